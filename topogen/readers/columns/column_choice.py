"""Chooses which columns of a table are the source, the target, the weight, the time and the size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from algorithms.option_names import option
from topogen.readers.advice import ANY_COLUMN, together
from topogen.readers.columns import column_names as known
from topogen.readers.columns.column_names import ColumnNames, simplify
from topogen.readers.columns.weight_choice import Amounts, Examples, Weight, given_column
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.log import ONE_PER_RECORD
from topogen.readers.spellings import is_hardware_address


class Unwanted(NamedTuple):
    """Rows with one of these lower-case ``values`` in this ``column`` are skipped for this ``reason``."""

    column: int
    values: Sequence[str]
    reason: str


@dataclass(frozen=True)
class Columns:
    """The chosen columns, as positions in ``names``. Several ``sizes`` are added up.

    The weight is multiplied by ``factor``. ``ipv6`` are the ends of the rows that have no IPv4 addresses.
    """

    names: Sequence[str]
    source: int
    target: int
    weight: Weight
    factor: int | None
    time: int | None
    sizes: tuple[int, ...]
    ipv6: tuple[int, ...]
    unwanted: tuple[Unwanted, ...]

    @property
    def needed(self) -> list[int]:
        weight = self.weight
        columns = {self.source, self.target, *weight.added, weight.forward, weight.backward, self.factor}
        columns |= {self.time, *self.sizes, *self.ipv6, *(rows.column for rows in self.unwanted)}
        return sorted(column for column in columns if column is not None)

    def title(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"


def choose_columns(
    file: TraceFile,
    format: str,
    header: Sequence[str],
    examples: Examples,
    preview: str = "",
    usual: Sequence[int] = (),
) -> Columns:
    """Choose by the user's options first, then by the column names, then by the positions in ``usual``."""
    options, names = file.options, ColumnNames(header)
    ends = first, second = _endpoints(file, names, examples, preview, usual)
    amounts = Amounts(names, ends)
    weight = amounts.choose(file, usual)
    factor = given_column(file, names, "multiply_by", options.multiply_by) if options.multiply_by else None
    time = given_column(file, names, "time", options.time) if options.time else names.time()
    if time in ends and not options.time:
        time = None
    if options.has_window and time is None:
        raise file.error(
            f"{option('since')} and {option('until')} need a column of times; "
            f"name it with {option('time')}{preview}"
        )
    sizes = amounts.bytes.added if amounts.size is None else (amounts.size,)
    columns = Columns(
        header,
        first,
        second,
        weight,
        factor,
        time if options.has_window or options.for_replay or options.for_periods else None,
        sizes if options.for_replay else (),
        () if options.names_endpoints else names.ipv6_ends(ends),
        _unwanted(file, names, examples),
    )

    for column in (*ends, *weight.added):
        given = options.source, options.target, options.weight
        if header[column] and header.count(header[column]) > 1 and str(column + 1) not in given:
            same = " or ".join(str(at + 1) for at, name in enumerate(header) if name == header[column])
            keyword = {first: "source", second: "target"}.get(column, "weight")
            raise file.error(
                f"several columns are named {header[column]}; add {option(keyword, metavar=same)}{preview}"
            )
    summed = " + ".join(map(columns.title, weight.added)) or ONE_PER_RECORD
    summed += "" if factor is None else f", times {columns.title(factor)}"
    file.report_columns(names.format(format), columns.title(first), columns.title(second), summed)
    amounts.mention_unused(file, weight, {*ends, time, factor}, examples)
    reporter = names.find("reporter")
    if reporter is not None and len({cell.casefold() for cell in examples(reporter)} & known.REPORTERS) > 1:
        file.warn(f"a flow that both ends report is counted twice; keep the rows of one {header[reporter]}")
    return columns


def _endpoints(
    file: TraceFile, names: ColumnNames, examples: Examples, preview: str, usual: Sequence[int]
) -> tuple[int, int]:
    options = file.options
    if options.group_by:
        return _groups(file, names, examples, options.group_by)
    found: Sequence[int | None] = _hosts(names, examples) or usual[:2] or (None, None)
    first = given_column(file, names, "source", options.source) if options.source else found[0]
    second = given_column(file, names, "target", options.target) if options.target else found[1]
    if first is None or second is None:
        raise file.error(
            "cannot tell which columns are the source and the target; "
            f"add {together(source=ANY_COLUMN, target=ANY_COLUMN)}, "
            f"and {option('weight', ANY_COLUMN)} if there is one ({names.choices()}){preview}"
        )
    if first == second:
        raise file.error(
            f"column {first + 1} is both the source and the target; "
            f"give different {option('source')} and {option('target')}"
        )
    return first, second


def _hosts(names: ColumnNames, examples: Examples) -> tuple[int, int] | None:
    """Use MAC addresses only if there is nothing else. They often belong to routers on the way, not to hosts."""
    candidates = names.endpoint_candidates()
    for ends in candidates[:-1]:
        cells = list(filter(None, examples(ends[0])))
        if 2 * sum(map(is_hardware_address, cells)) < len(cells) or (not cells and names.ipv6_ends(ends)):
            return ends
    return next((ends for ends in reversed(candidates) if any(examples(ends[0]))), names.endpoints())


def _groups(file: TraceFile, names: ColumnNames, examples: Examples, kind: str) -> tuple[int, int]:
    if not (groups := names.ends_of(simplify(kind))):
        kinds = ", ".join(filter(None, names.kinds()))
        raise file.error(
            f"{option('group_by', kind)}: no pair of columns is named like src{kind} and dst{kind}; "
            f"{f'give one of {kinds}, or ' if kinds else ''}use {option('source')} and {option('target')}"
        )
    hosts, side = _hosts(names, examples), file.options.hosts_of_side
    # To count the hosts of each group, a record leads from a host to its group.
    return groups if side is None else ((hosts or groups)[side], groups[side])


def _unwanted(file: TraceFile, names: ColumnNames, examples: Examples) -> tuple[Unwanted, ...]:
    found = []
    protocol = names.find(*known.PROTOCOLS)
    if protocol is not None and not file.options.keep_labels:
        # Most tables have only IP traffic, and reading one more column takes time.
        seen = {cell.casefold() for cell in examples(protocol)}
        if names.find(*known.SIGNS_OF_FRAMES) is not None or not seen.isdisjoint(known.NOT_IP):
            found.append(Unwanted(protocol, known.NOT_IP, "not IP"))
    for name, values, final in known.RUNNING_TOTALS:
        if (column := names.find(name)) is not None and final in map(str.casefold, examples(column)):
            found.append(Unwanted(column, values, "repeats a flow's counters"))
    return tuple(found)
