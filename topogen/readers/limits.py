"""Size limits for a trace. They stop a wrong or damaged file early. Real traces are much smaller."""

from algorithms.errors import InputError
from algorithms.option_names import option

NODES = 10_000_000
PAIRS = 200_000_000
COLUMNS = 100_000
LABEL_CHARACTERS = 1000
PACKET_BYTES = 16 << 20
XML_DEPTH = 100
# To find duplicates, this many flows or packets are kept, in 64 bytes each.
REMEMBERED_FLOWS = 1 << 21

# How much is read at a time. This sets the memory for parsing, whatever the size of the file.
BATCH_ROWS = 1 << 16


def check_nodes(name: str, nodes: int) -> None:
    if nodes > NODES:
        raise InputError(
            f"{name}: more than {NODES:,} nodes, which is the limit; check that this is the right file, "
            f"and that {option('source')} and {option('target')} name hosts or racks"
        )


def check_pairs(name: str, pairs: int) -> None:
    if pairs > PAIRS:
        raise InputError(
            f"{name}: more than {PAIRS:,} pairs, which is the limit; "
            f"group the hosts with {option('group_by')}, {option('prefix')} or {option('mapping')}"
        )
