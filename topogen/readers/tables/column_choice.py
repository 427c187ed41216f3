"""Chooses which columns of a table are the source, the target, the weight, the time and the size."""

from collections.abc import Sequence
from dataclasses import dataclass

from topogen.readers.files.trace_file import TraceFile
from topogen.readers.log import ONE_PER_RECORD
from topogen.readers.tables.column_names import BYTES, PACKET_SIZES, PACKETS, ROW_NAMES, ColumnNames, simplify


@dataclass(frozen=True)
class Columns:
    """The chosen columns, as positions in ``names``. Several ``weights`` or ``sizes`` are added up.

    ``counters`` says that the weights are a flow's packets or bytes. A flow log may leave those unset.
    """

    names: Sequence[str]
    source: int
    target: int
    weights: tuple[int, ...]
    counters: bool
    time: int | None
    sizes: tuple[int, ...]

    @property
    def needed(self) -> list[int]:
        times = () if self.time is None else (self.time,)
        return sorted({self.source, self.target, *self.weights, *times, *self.sizes})

    def title(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"


def choose_columns(
    file: TraceFile, format: str, header: Sequence[str], preview: str = "", usual: Sequence[int] = ()
) -> Columns:
    """Choose by the user's options first, then by the column names, then by the positions in ``usual``."""
    options, names = file.options, ColumnNames(header)
    first, second = _endpoints(file, names, preview, usual)
    weights, counters = _weights(file, names, {first, second}, usual)
    time = _given(file, names, "--time", options.time) if options.time else names.time()
    if time in (first, second) and not options.time:
        time = None
    if options.has_window and time is None:
        raise file.error(f"--since and --until need a column of times; name it with --time{preview}")
    sizes = names.counters(PACKET_SIZES + BYTES) if options.for_replay else ()
    wants_time = options.has_window or options.for_replay
    columns = Columns(header, first, second, weights, counters, time if wants_time else None, sizes)

    for column in (first, second, *weights):
        given = options.source, options.target, options.weight
        if header[column] and header.count(header[column]) > 1 and str(column + 1) not in given:
            raise file.error(
                f"several columns are named {header[column]}; choose by number with --source, --target "
                f"and --weight{preview}"
            )
    weight = " + ".join(map(columns.title, weights)) or ONE_PER_RECORD
    file.report_columns(names.format(format), columns.title(first), columns.title(second), weight)
    if not weights and not options.weight:
        _mention_unused_amount(file, names, {first, second, time})
    return columns


def _given(file: TraceFile, names: ColumnNames, flag: str, wanted: str) -> int:
    """Find the column that the user gave, by its name or by its number (the first is 1)."""
    if wanted in names.header:
        return names.header.index(wanted)
    if wanted.isdecimal():
        column = int(wanted[:10]) - 1 if 0 < int(wanted[:10]) <= len(names.header) else None
    else:
        column = names.find(simplify(wanted))
    if column is None:
        raise file.error(f"{flag} {wanted}: there is no such column; {_choices(names)}")
    return column


def _choices(names: ColumnNames) -> str:
    if not names.header:
        return "it has no columns at all"
    numbers = f"a number from 1 to {len(names.header)}"
    listed = ", ".join(name[:40] for name in names.header[:60] if name)
    return (
        f"give {numbers}, or one of {listed}" if listed else f"the columns have no names, so give {numbers}"
    )


def _endpoints(file: TraceFile, names: ColumnNames, preview: str, usual: Sequence[int]) -> tuple[int, int]:
    options = file.options
    if options.group_by:
        if ends := names.ends_of(simplify(options.group_by)):
            return ends
        kinds = ", ".join(filter(None, names.kinds()))
        raise file.error(
            f"--group-by {options.group_by}: no pair of columns is named like src{options.group_by} and "
            f"dst{options.group_by}; {f'give one of {kinds}, or ' if kinds else ''}use --source and --target"
        )
    found: Sequence[int | None] = names.endpoints() or usual[:2] or (None, None)
    first = _given(file, names, "--source", options.source) if options.source else found[0]
    second = _given(file, names, "--target", options.target) if options.target else found[1]
    if first is None or second is None:
        raise file.error(
            "cannot tell which columns are the source and the target; add --source COL --target COL, and "
            f"--weight COL if there is one ({_choices(names)}){preview}"
        )
    if first == second:
        raise file.error(
            f"column {first + 1} is both the source and the target; give different --source and --target"
        )
    return first, second


def _weights(
    file: TraceFile, names: ColumnNames, ends: set[int], usual: Sequence[int]
) -> tuple[tuple[int, ...], bool]:
    wanted = file.options.weight
    packets, sizes = names.counters(PACKETS), names.counters(BYTES + PACKET_SIZES)
    if wanted == "records":
        return (), False
    if wanted == "packets" and (packets or names.counters(PACKET_SIZES)):
        # In a table of packet sizes, each record is one packet.
        return packets, True
    if wanted == "bytes" and sizes:
        return sizes, True
    if wanted:
        column = _given(file, names, "--weight", wanted)
        if column in ends:
            raise file.error(f"--weight {wanted}: that column is an endpoint; choose another")
        return (column,), column in (*packets, *sizes)
    named = names.weight()
    if named is not None and named not in ends:
        return (named,), False
    if len(usual) == 3 and ends == set(usual[:2]):
        return (usual[2],), False
    return (packets, True) if ends.isdisjoint(packets) else ((), False)


def _mention_unused_amount(file: TraceFile, names: ColumnNames, used: set[int | None]) -> None:
    """Warn if a column looks like a weight but is not used. Counting rows is wrong for a table of totals."""
    others = [
        column
        for column, name in enumerate(names.header)
        if simplify(name) not in ROW_NAMES and column not in used
    ]
    amounts = names.counters(BYTES) or (others if len(others) == 1 else ())
    if amounts and not names.counters(PACKET_SIZES):
        name = names.header[amounts[0]]
        file.warn(f"each record counts once; to use the column {name} as the weight, add --weight '{name}'")
