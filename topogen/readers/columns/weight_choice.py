"""Chooses the columns that give a record's weight and direction, and mentions a likely one that is not used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from algorithms.option_names import option
from topogen.readers.columns import column_names as known
from topogen.readers.columns.column_names import ColumnNames, simplify, words
from topogen.readers.columns.counters import BYTES, PACKETS, Counters, find_counters
from topogen.readers.columns.numbers import is_number
from topogen.readers.files.trace_file import TraceFile

# Gives some cells from the top of a column.
Examples = Callable[[int], Sequence[str]]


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

    def __init__(self, names: ColumnNames, ends: tuple[int, int]) -> None:
        self._names, self._ends = names, ends
        header = ["" if column in ends else name for column, name in enumerate(names.unwrapped(ends))]
        self.named = names.weight(header)
        self.packets, self.bytes = find_counters(header, PACKETS), find_counters(header, BYTES)
        size = ColumnNames(header, nested=False).find(*known.PACKET_SIZES, *known.SIZES)
        self.size = names.find(*known.PACKET_SIZES) if size is None else size

    def choose(self, file: TraceFile, usual: Sequence[int]) -> Weight:
        wanted = file.options.weight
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
        if wanted:
            return self._given(file, given_column(file, self._names, "weight", wanted), share)
        if self.named is not None:
            return Weight((self.named,), share=share)
        if len(usual) == 3 and set(self._ends) == set(usual[:2]):
            return Weight((usual[2],), share=share)
        return self._counted(file, self.packets, share) if self.packets.added else Weight(share=share)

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

    def mention_unused(
        self, file: TraceFile, weight: Weight, used: set[int | None], examples: Examples
    ) -> None:
        """Counting rows is wrong for a table of totals, and so is counting samples that have different rates."""
        names, header = self._names, self._names.header

        def has_amounts(column: int) -> bool:
            cells = [cell for cell in examples(column) if cell not in ("", "-")]
            return (
                column not in used
                and bool(cells)
                and all(is_number(cell) and cell[0] != "-" for cell in cells)
            )

        rate = names.find(*known.SAMPLING_RATES)
        if rate is not None and rate not in weight.added and has_amounts(rate):
            file.warn(
                f"the records are samples, and {header[rate]} is not used; "
                f"to scale them up, add {_with_column('multiply_by', header, rate)}"
            )
        of_packets = names.find(*known.PACKET_SIZES) is not None or (
            names.find("length", "len") is not None and names.find(*known.PROTOCOLS) is not None
        )
        if weight.added or file.options.weight or (of_packets and not self.bytes.added):
            return
        if len(self.bytes.added) > 1:
            listed = " and ".join(header[column] for column in self.bytes.added)
            file.warn(
                f"each record counts once; to use {listed} as the weight, add {option('weight', 'bytes')}"
            )
            return
        others = [
            at for at, name in enumerate(header) if simplify(name) not in known.ROW_NAMES and at not in used
        ]
        likely = [at for at in others if not known.AMOUNT_WORDS.isdisjoint(words(header[at])[-2:])]
        lone = (
            others if len(others) == 1 and not known.NOT_AMOUNTS.search(simplify(header[others[0]])) else []
        )
        for column in filter(has_amounts, (*self.bytes.added, *likely[:20], *lone)):
            if column != rate:
                file.warn(
                    f"each record counts once; to use the column {header[column]} as the weight, "
                    f"add {_with_column('weight', header, column)}"
                )
                return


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
