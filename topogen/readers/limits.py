"""Size limits for a trace. They stop a wrong or damaged file early. Real traces are much smaller."""

from algorithms.errors import InputError
from algorithms.option_names import option

NODES = 10_000_000
PAIRS = 200_000_000
LINE_BYTES = 64 << 20
COLUMNS = 100_000
LABEL_CHARACTERS = 1000
PACKET_BYTES = 16 << 20
XML_DEPTH = 100
ARCHIVE_DEPTH = 4

# How much is read at a time. These set the memory for parsing, whatever the size of the file.
BLOCK_BYTES = 8 << 20
BATCH_ROWS = 1 << 16
# Work on this many bytes fits in the processor's cache.
SLICE_BYTES = 1 << 18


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


def check_line(name: str, line: int, length: int) -> None:
    if length > LINE_BYTES:
        raise InputError(
            f"{name}, line {line}: longer than {LINE_BYTES >> 20} MiB, which is the limit; "
            "check that this is the right file, with one record a line"
        )
