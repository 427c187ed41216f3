"""Chooses the columns that give a record's weight and direction, and mentions a likely one that is not used."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from algorithms.option_names import option
from topogen.readers.columns import column_names as known
from topogen.readers.columns.column_names import ColumnNames, simplify, words
from topogen.readers.columns.counters import BYTES, PACKETS, Counters, find_counters
from topogen.readers.columns.numbers import is_number, without_multiple
from topogen.readers.columns.sampling import sampling_rates
from topogen.readers.files.trace_file import TraceFile
from topogen.units import Unit

# Gives some cells from the top of a column.
Examples = Callable[[int], Sequence[str]]

MOST_NAMED = 12


@dataclass(frozen=True)
class Weight:
    """The weight of a record is the sum of the columns ``added``, or 1 if there are none.

    ``counters`` says that they are a flow's packets or bytes, which a flow log may leave unset. The columns
    ``forward`` and ``backward`` give the direction. Without them, ``share`` goes from source to target.
    """

    added: tuple[int, ...] = ()
    counters: bool = False
    forward: int | None = None
    backward: int | None = None
    share: float = 1.0


class Amounts:
    """The columns of one table that have amounts of traffic."""

    def __init__(self, names: ColumnNames, ends: tuple[int, int], examples: Examples) -> None:
        self._names, self._ends, self._examples = names, ends, examples
        header = ["" if column in ends else name for column, name in enumerate(names.unwrapped(ends))]
        self.named = names.weight(header)
        self.packets, self.bytes = self._counters(header, PACKETS), self._counters(header, BYTES)
        size = ColumnNames(header, nested=False).find(*known.PACKET_SIZES, *known.SIZES)
        self.size = names.find(*known.PACKET_SIZES) if size is None else size

    def _counters(self, header: Sequence[str], unit: str) -> Counters:
        """Deltas are better than totals, unless only some records have them, as in a FortiGate's log."""

        def filled(counters: Counters) -> int:
            return sum(
                any(map(str.isdecimal, cell)) for at in counters.added[:1] for cell in self._examples(at)
            )

        found = find_counters(header, unit)
        if not any("delta" in header[column].casefold() for column in found.added):
            return found
        totals = find_counters(["" if "delta" in name.casefold() else name for name in header], unit)
        return max(found, totals, key=filled)

    def choose(self, file: TraceFile, usual: Sequence[int]) -> Weight:
        wanted = file.options.weight or self._in_unit(file.options.unit)
        share = 0.5 if self._names.are_alike(self._ends) else 1.0
        if wanted == "records":
            return Weight(share=share)
        if wanted == "packets" and self.packets.added:
            return self._counted(file, self.packets, share)
        if wanted == "packets" and self.size is not None:
            return Weight(share=share)  # In a table of packet sizes, each record is one packet.
        if wanted == "bytes" and self.bytes.added:
            return self._counted(file, self.bytes, share)
        if wanted == "bytes" and self.size is not None:
            return Weight((self.size,), True, share=share)
        if wanted and wanted not in self._names.header and (inside := self._numbers_in(wanted)):
            return Weight(inside, True, share=share)
        if wanted:
            return self._given(file, given_column(file, self._names, "weight", wanted), share)
        if self.named is not None:
            return Weight((self.named,), share=share)
        if len(usual) == 3 and set(self._ends) == set(usual[:2]):
            return Weight((usual[2],), share=share)
        if self._names.format("") == "hpcc" and self.size is not None:
            return Weight((self.size,))
        return self._counted(file, self.packets, share) if self.packets.added else Weight(share=share)

    def _in_unit(self, unit: Unit | None) -> str | None:
        """What to take as the weight, if the user gave only its unit and the names show where that is."""
        if unit is None:
            return None
        if unit.bits == 8 and not unit.is_rate and (self.bytes.added or self.size is not None):
            return "bytes"
        named = [name for name in self._names.header if unit.is_named_by(name)]
        return named[0] if len(named) == 1 else None

    def _numbers_in(self, key: str) -> tuple[int, ...]:
        """The fields of a nested object that have amounts."""
        inside = (at for at, name in enumerate(self._names.header) if name.startswith(f"{key}."))
        return tuple(column for column in inside if _are_amounts(self._examples(column)))

    def _given(self, file: TraceFile, column: int, share: float) -> Weight:
        if column in self._ends:
            raise file.error(
                f"{option('weight', file.options.weight)}: that column is an endpoint; choose another"
            )
        for counters in (self.packets, self.bytes):
            if column == counters.total:
                return self._counted(file, counters, share)
            if column in (counters.forward, counters.backward):
                return Weight((column,), True, share=float(column == counters.forward or counters.doubtful))
        return Weight((column,), column == self.size, share=share)

    def _counted(self, file: TraceFile, counters: Counters, share: float) -> Weight:
        header = self._names.header
        if counters.doubtful:
            sent, received = (header[column] for column in counters.added)
            file.warn(
                f"{sent} and {received} are added up as two directions; "
                f"if they count the same packets, add {_with_column('weight', header, counters.added[0])}"
            )
        weight = Weight(counters.added, True, counters.forward, counters.backward, share)
        two_way = self.packets.two_way or self.bytes.two_way or self._names.is_conversation(self._ends)
        if two_way or simplify(header[counters.added[0]]) in known.TWO_WAY_TOTALS:
            return replace(weight, share=0.5)
        return weight

    def mention_unused(self, file: TraceFile, weight: Weight, used: set[int | None]) -> None:
        """Counting rows is wrong for a table of totals, and so is counting samples that have different rates."""
        header, rates = self._names.header, sampling_rates(self._names)
        of_rates = {column for rate in rates for column in rate.columns}
        if rates and of_rates.isdisjoint({*used, *weight.added}):
            columns, _, formula = rates[0]
            if _are_amounts(self._examples(columns[0])):
                file.warn(
                    f"the records are samples, and {header[columns[0]]} is not used; to scale them up"
                    f"{formula and f' by {formula}'}, add {_with_column('multiply_by', header, columns[0])}"
                )
        if not weight.added and not file.options.weight:
            self._mention_numbers(file, used | of_rates)

    def _mention_numbers(self, file: TraceFile, used: set[int | None]) -> None:
        names, header = self._names, self._names.header
        of_packets = names.find(*known.PACKET_SIZES) is not None or (
            names.find("length", "len") is not None and names.find(*known.PROTOCOLS) is not None
        )
        if of_packets and not self.bytes.added:
            return
        used = {*used, *names.ports(), *names.times()}
        others = [at for at, name in enumerate(header) if at not in used and (name or not any(header))]
        others = [at for at in others if not _only_describes(header[at])]
        likely = [at for at in others if not known.AMOUNT_WORDS.isdisjoint(words(header[at])[-2:])]
        wrapped = [at for at in others if simplify(header[at].rpartition(".")[0]) in known.WRAPPERS]
        ranked = dict.fromkeys((*self.bytes.added, *likely, *wrapped, *others))
        numbers = list(islice((at for at in ranked if _are_amounts(self._examples(at))), MOST_NAMED + 1))
        if not numbers:
            return
        titles = [header[column] or f"column {column + 1}" for column in numbers]
        listed = ", ".join(titles[:MOST_NAMED]) + " and more" * (len(titles) > MOST_NAMED)
        parent = titles[0].rpartition(".")[0]
        if len(self.bytes.added) > 1:
            chosen, advice = "the bytes", option("weight", "bytes")
        elif not {*likely, *self.bytes.added} & {*numbers} and len(self._numbers_in(parent)) > 1:
            chosen, advice = f"the sum of {parent}", option("weight", metavar=repr(parent))
        else:
            chosen, advice = (
                titles[0] if len(titles) > 1 else "them",
                _with_column("weight", header, numbers[0]),
            )
        file.warn(
            f"each record counts once, and the numbers in {listed} are not used; "
            f"to use {chosen} as the weight, add {advice}"
        )

    def mention_running_total(self, file: TraceFile, weight: Weight) -> None:
        """A counter that a device reports again and again, without setting it to zero, must not be added up."""
        header = self._names.header
        if not weight.added or not re.search("total_?count|cumul", header[weight.added[0]], re.IGNORECASE):
            return
        flow = (*self._ends, *self._names.ports(), *self._names.times(known.START_TIMES)[:1])
        series: dict[tuple[str, ...], list[float]] = {}
        for count, *key in zip(*map(self._examples, (weight.added[0], *flow)), strict=False):
            series.setdefault(tuple(key), []).append(float(count) if count.isdecimal() else math.nan)
        if look_like_running_totals(series.values()):
            file.warn(
                f"{header[weight.added[0]]} looks like a running total, so earlier traffic is counted again; "
                "export the change since the last report, or keep only the last report of each flow"
            )


def look_like_running_totals(series: Iterable[Sequence[float]]) -> bool:
    """Whether most steps within these series rise, and hardly any falls. A counter falls when it is reset.

    >>> look_like_running_totals([[10, 20, 35], [7]]), look_like_running_totals([[10, 20, 15, 25]])
    (True, False)
    """
    steps = [later - earlier for values in series for earlier, later in pairwise(values)]
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return rises > 1 and rises > 10 * falls and 4 * rises > len(steps)


def _only_describes(name: str) -> bool:
    parts = words(name)
    return bool(parts) and (parts[-1] in known.NOT_AMOUNTS or parts[0] == "unnamed")


def _are_amounts(examples: Sequence[str]) -> bool:
    cells = [cell for cell in examples if cell not in ("", "-")]
    amounts = ((is_number(cell) and cell[0] != "-") or without_multiple(cell) >= 0 for cell in cells)
    return bool(cells) and all(amounts)


def _with_column(keyword: str, header: Sequence[str], column: int) -> str:
    """An option with a column as its value, ready to paste into a shell or into Python."""
    name = header[column]
    is_plain = repr(name) == f"'{name}'" and not name.startswith("-")
    if is_plain and header.count(name) == 1:
        return option(keyword, metavar=repr(name))
    return option(keyword, column + 1)


def given_column(file: TraceFile, names: ColumnNames, keyword: str, wanted: str) -> int:
    """Find the column that the user gave, by its name or by its number (the first is 1)."""
    if wanted in names.header:
        return names.header.index(wanted)
    if wanted.isdecimal():
        column = int(wanted[:10]) - 1 if 0 < int(wanted[:10]) <= len(names.header) else None
    else:
        column = names.find(simplify(wanted))
    if column is None:
        raise file.error(f"{option(keyword, wanted)}: there is no such column; {names.choices()}")
    return column
