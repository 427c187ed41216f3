"""Chooses which columns of a table are the source, the target, the weight, the time and the size."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from algorithms.option_names import option
from topogen.readers.advice import ANY_COLUMN, together
from topogen.readers.columns import column_names as known
from topogen.readers.columns.column_names import ColumnNames, simplify
from topogen.readers.columns.observers import Observers, find_observers
from topogen.readers.columns.sampling import Factor, factor_of
from topogen.readers.columns.weight_choice import Amounts, Examples, Weight, given_column
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.log import ONE_PER_RECORD
from topogen.readers.spellings import is_hardware_address

TUNNEL = "tunnel around other flows"
DATE_OR_UNIX_TIME = re.compile(r"\d{10}|.{0,30}\d[-/:]\d")
TIME_OF_DAY = re.compile(r"\d\d?:\d\d[\d:.,]*( ?[AP]M)?", re.IGNORECASE)


class Unwanted(NamedTuple):
    """Rows with one of these lower-case ``values`` in this ``column`` are skipped for this ``reason``."""

    column: int
    values: Sequence[str]
    reason: str


@dataclass(frozen=True)
class Columns:
    """The chosen columns, as positions in ``names``. Several ``sizes`` are added up.

    The weight is multiplied by ``factor``. ``spare_ends`` are the ends of the rows in which the others are empty.
    ``date`` has the day, if ``time`` has only the time of day.
    """

    names: Sequence[str]
    source: int
    target: int
    weight: Weight
    factor: Factor | None
    time: int | None
    date: int | None
    sizes: tuple[int, ...]
    spare_ends: tuple[int, ...]
    unwanted: tuple[Unwanted, ...]
    observers: Sequence[Observers]

    @property
    def needed(self) -> list[int]:
        weight = self.weight
        columns = {self.source, self.target, *weight.added, weight.forward, weight.backward, self.time}
        columns |= {self.date, *self.sizes, *self.spare_ends, *(rows.column for rows in self.unwanted)}
        if self.factor:
            columns |= {*self.factor.columns}
        for observers in self.observers:
            columns |= {*observers.columns, *observers.flow, observers.time}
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
    amounts = Amounts(names, ends, examples)
    weight = amounts.choose(file, usual)
    factor = None
    if options.multiply_by:
        factor = factor_of(names, given_column(file, names, "multiply_by", options.multiply_by))
    time = given_column(file, names, "time", options.time) if options.time else _time(names, examples, ends)
    file.log.has_times |= time is not None
    if options.has_window and time is None:
        raise file.error(
            f"{option('since')} and {option('until')} need a column of times; "
            f"name it with {option('time')}{preview}"
        )
    sizes = amounts.bytes.added if amounts.size is None else (amounts.size,)
    hosts = (_hosts(names, examples) or ()) if options.names_endpoints else ()
    all_ends = list(dict.fromkeys((*ends, *hosts)))
    observers = find_observers(file, names, examples, all_ends, time, bool(amounts.packets.added))
    wants_times = options.has_window or options.for_replay or options.for_periods
    columns = Columns(
        header,
        first,
        second,
        weight,
        factor,
        time if wants_times else None,
        _date(names, examples, time) if wants_times or observers else None,
        sizes if options.for_replay else (),
        () if options.names_endpoints else names.spare_ends(ends),
        _unwanted(file, names, examples, ends),
        observers,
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
    summed += "" if factor is None else f", times {factor.formula or columns.title(factor.columns[0])}"
    file.report_columns(names.format(format), columns.title(first), columns.title(second), summed)
    amounts.mention_unused(file, weight, {*all_ends, time, *(factor.columns if factor else ())})
    amounts.mention_running_total(file, weight)
    return columns


def _time(names: ColumnNames, examples: Examples, ends: tuple[int, int]) -> int | None:
    """Some exporters have a column for the start of a flow, but leave it empty or zero."""
    found = {column: examples(column) for column in names.times() if column not in ends}
    has_dates = any(DATE_OR_UNIX_TIME.match(cell) for cells in found.values() for cell in cells[:1])
    unset = ("", "-", "0", "0.0") if has_dates else ("", "-")
    return max(found, key=lambda column: sum(cell not in unset for cell in found[column]), default=None)


def _date(names: ColumnNames, examples: Examples, time: int | None) -> int | None:
    date = names.find("date", "startdate", "day")
    if date is None or time is None or date == time:
        return None
    return date if any(map(TIME_OF_DAY.fullmatch, examples(time))) else None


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
        if 2 * sum(map(is_hardware_address, cells)) < len(cells) or (not cells and names.spare_ends(ends)):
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


def _unwanted(
    file: TraceFile, names: ColumnNames, examples: Examples, ends: tuple[int, int]
) -> tuple[Unwanted, ...]:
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
    for titles, verdicts in known.REJECTED:
        columns = dict.fromkeys(map(names.find, titles))
        found += [Unwanted(at, verdicts, "rejected") for at in columns if at is not None and at not in ends]
    return (*found, *_tunnels(file, names, examples))


def _tunnels(file: TraceFile, names: ColumnNames, examples: Examples) -> list[Unwanted]:
    """Zeek logs a tunnel, and each flow inside it. Those flows name the tunnel as their parent."""
    parents, service, uid = map(names.find, ("tunnelparents", "service", "uid"))
    if parents is None or file.options.keep_duplicates:
        return []
    cells = {cell.casefold() for cell in examples(parents)} - {"", "-", "(empty)", "[]"}
    if service is None:
        named = [name for cell in cells for name in re.findall(r"\w+", cell)]
        return [Unwanted(uid, named, TUNNEL)] if named and uid is not None else []
    has_tunnels = any(cell.casefold() in known.TUNNEL_SERVICES for cell in examples(service))
    # If the flows inside were filtered out, the tunnel is the only record of their traffic.
    return [] if has_tunnels and not cells else [Unwanted(service, known.TUNNEL_SERVICES, TUNNEL)]
