"""Chooses which columns of a table are the source, the target, the weight, the time and the size."""

from collections.abc import Sequence
from dataclasses import dataclass

from topogen.readers.batch import ONE_PER_RECORD
from topogen.readers.column_names import BYTES, PACKET_SIZES, PACKETS, ROW_NAMES, Names, plain
from topogen.readers.source import Source


@dataclass(frozen=True)
class Columns:
    """Positions in ``names``. Several ``weights`` or ``sizes`` are added up.

    ``counters`` says that the weights count a flow's packets or bytes, which a log may leave unset.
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
    source: Source, format: str, header: Sequence[str], preview: str = "", usual: Sequence[int] = ()
) -> Columns:
    """Go by the options, then by the names, then by ``usual``: the source, target and weight by position."""
    options, names = source.options, Names(header)
    first, second = _endpoints(source, names, preview, usual)
    weights, counters = _weights(source, names, {first, second}, usual)
    time = _given(source, names, "--time", options.time) if options.time else names.time()
    if time in (first, second) and not options.time:
        time = None
    if options.has_window and time is None:
        raise source.error(None, f"--since and --until need a column of times; name it with --time{preview}")
    sizes = names.counters(PACKET_SIZES + BYTES) if source.for_replay else ()
    wants_time = options.has_window or source.for_replay
    columns = Columns(header, first, second, weights, counters, time if wants_time else None, sizes)

    for column in (first, second, *weights):
        given = options.source, options.target, options.weight
        if header[column] and header.count(header[column]) > 1 and str(column + 1) not in given:
            raise source.error(
                None,
                f"several columns are named {header[column]}; choose by number with --source, --target "
                f"and --weight{preview}",
            )
    weight = " + ".join(map(columns.title, weights)) or ONE_PER_RECORD
    source.took(names.format(format), columns.title(first), columns.title(second), weight)
    if not weights and not options.weight:
        _mention_unused_amount(source, names, {first, second, time})
    return columns


def _given(source: Source, names: Names, flag: str, wanted: str) -> int:
    """The column that the user calls by its name, or by its number from 1."""
    if wanted in names.header:
        return names.header.index(wanted)
    if wanted.isdecimal():
        column = int(wanted[:10]) - 1 if 0 < int(wanted[:10]) <= len(names.header) else None
    else:
        column = names.find(plain(wanted))
    if column is None:
        raise source.error(None, f"{flag} {wanted}: there is no such column; {_choices(names)}")
    return column


def _choices(names: Names) -> str:
    if not names.header:
        return "it has no columns at all"
    numbers = f"a number from 1 to {len(names.header)}"
    listed = ", ".join(name[:40] for name in names.header[:60] if name)
    return (
        f"give {numbers}, or one of {listed}" if listed else f"the columns have no names, so give {numbers}"
    )


def _endpoints(source: Source, names: Names, preview: str, usual: Sequence[int]) -> tuple[int, int]:
    options = source.options
    if options.group_by:
        if ends := names.ends_of(plain(options.group_by)):
            return ends
        kinds = ", ".join(filter(None, names.kinds()))
        raise source.error(
            None,
            f"--group-by {options.group_by}: no pair of columns is named like src{options.group_by} and "
            f"dst{options.group_by}; {f'give one of {kinds}, or ' if kinds else ''}use --source and --target",
        )
    found: Sequence[int | None] = names.endpoints() or usual[:2] or (None, None)
    first = _given(source, names, "--source", options.source) if options.source else found[0]
    second = _given(source, names, "--target", options.target) if options.target else found[1]
    if first is None or second is None:
        raise source.error(
            None,
            "cannot tell which columns are the source and the target; add --source COL --target COL, and "
            f"--weight COL if there is one ({_choices(names)}){preview}",
        )
    if first == second:
        raise source.error(
            None, f"column {first + 1} is both the source and the target; set --source and --target apart"
        )
    return first, second


def _weights(
    source: Source, names: Names, ends: set[int], usual: Sequence[int]
) -> tuple[tuple[int, ...], bool]:
    wanted = source.options.weight
    packets, sizes = names.counters(PACKETS), names.counters(BYTES + PACKET_SIZES)
    if wanted == "records":
        return (), False
    if wanted == "packets" and (packets or names.counters(PACKET_SIZES)):
        # A table of packet sizes has one packet a record.
        return packets, True
    if wanted == "bytes" and sizes:
        return sizes, True
    if wanted:
        column = _given(source, names, "--weight", wanted)
        if column in ends:
            raise source.error(None, f"--weight {wanted}: that column is an endpoint; choose another")
        return (column,), column in (*packets, *sizes)
    named = names.weight()
    if named is not None and named not in ends:
        return (named,), False
    if len(usual) == 3 and ends == set(usual[:2]):
        return (usual[2],), False
    return (packets, True) if ends.isdisjoint(packets) else ((), False)


def _mention_unused_amount(source: Source, names: Names, used: set[int | None]) -> None:
    """Counting records is right for packets, but a table of totals would lose its meaning unnoticed."""
    others = [
        column
        for column, name in enumerate(names.header)
        if plain(name) not in ROW_NAMES and column not in used
    ]
    amounts = names.counters(BYTES) or (others if len(others) == 1 else ())
    if amounts and not names.counters(PACKET_SIZES):
        name = names.header[amounts[0]]
        source.note(f"each record counts once; to weigh by the column {name}, add --weight '{name}'")
