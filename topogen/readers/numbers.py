"""Reads numbers as people write them: with a decimal point or comma, and with thousands marked."""

import re
from collections.abc import Callable

import numpy as np
import polars as pl

from algorithms.arrays import Flags, Floats
from algorithms.errors import InputError
from topogen.readers.batch import shown

# Makes the error for a problem in one row of a batch.
Blame = Callable[[int, str], InputError]

NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# 1,234 and 1.234 each have two readings. Any other number with a mark has one at most.
AMBIGUOUS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
GROUP_MARKS = " '\u2019\xa0\u202f"
MARK_NAMES = {".": "point", ",": "comma"}


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def _spelling(mark: str) -> str:
    """The numbers that can be written with this decimal mark."""
    groups = GROUP_MARKS + ("," if mark == "." else ".")
    grouped = rf"[1-9][0-9]{{0,2}}([{groups}][0-9]{{3}})+([{mark}][0-9]*)?"
    return rf"^[+-]?({grouped}|[0-9]*([{mark}][0-9]*)?([eE][+-]?[0-9]+)?)$"


class Numbers:
    """One file's numbers. The first that show a decimal mark settle it for the rest.

    Where they fit either mark, a file with semicolons is read as written, with a note.
    """

    def __init__(self, mark: str | None, semicolons: bool, note: Callable[[str], None]) -> None:
        self._mark = mark
        self._semicolons = semicolons
        self._note = note

    def parse(self, cells: pl.Series, blame: Blame) -> Floats:
        """NaN stands for a cell that is no number."""
        if cells.dtype.is_numeric():
            return cells.cast(pl.Float64).to_numpy()
        cells = cells.cast(pl.String)
        if self._mark is None:
            self._mark = self._find_mark(cells, blame)
        if self._mark != ",":
            values = cells.cast(pl.Float64, strict=False)
            if not values.has_nulls():
                return values.to_numpy()
        mark = self._mark or "."
        cells = cells.str.strip_chars()
        digits = cells.str.replace_all(rf"[^0-9eE+\-{mark}]", "").str.replace(",", ".", literal=True)
        well_spelt = cells.str.contains(_spelling(mark)).fill_null(False).to_numpy()
        return np.where(well_spelt, digits.cast(pl.Float64, strict=False).to_numpy(), np.nan)

    def problem(self, cell: object, what: str = "weight") -> str:
        """Why a cell is no weight."""
        text = "" if cell is None else str(cell).strip()
        if not text:
            return f"the {what} is empty; fill it in, with 0 for no traffic"
        if text.startswith("-") and is_number(text):
            return f"the {what} {shown(text)} is negative; weights must be at least 0"
        if (
            self._mark
            and re.match(_spelling("," if self._mark == "." else "."), text)
            and not re.match(_spelling(self._mark), text)
        ):
            return (
                f"the {what} {shown(text)} does not fit the decimal {MARK_NAMES[self._mark]} "
                "of this file; write all numbers one way, or set --decimal"
            )
        return f"the {what} {shown(text)} is not a finite number; correct it, or remove the record"

    def _find_mark(self, cells: pl.Series, blame: Blame) -> str | None:
        marked = cells.str.contains_any([".", ","])
        if not marked.any():
            return None
        cells = cells.str.strip_chars()
        ambiguous = cells.str.contains(AMBIGUOUS)
        telling = cells.filter(marked & ~ambiguous)
        firsts = {mark: telling.str.contains(_spelling(mark)).arg_true() for mark in MARK_NAMES}
        if found := [(rows[0], mark) for mark, rows in firsts.items() if len(rows)]:
            return min(found)[1]
        if not ambiguous.any():
            return None
        row = int(ambiguous.arg_true()[0])
        cell: str = cells[row]
        mark, other = (",", ".") if "," in cell else (".", ",")
        if self._semicolons:
            self._note(
                f"{cell} is read with a decimal {MARK_NAMES[mark]}; "
                f"if that marks thousands, add --decimal {MARK_NAMES[other]}"
            )
        elif mark == ",":
            raise blame(
                row,
                f"{cell} may mean {cell.replace(',', '')} or {cell.replace(',', '.')}; "
                "add --decimal point for the first, or --decimal comma for the second",
            )
        return mark


def unusable(weights: Floats) -> Flags:
    return ~(np.isfinite(weights) & (weights >= 0))


def parse_weights(numbers: Numbers, cells: pl.Series, blame: Blame, what: str = "weight") -> Floats:
    """Numbers that must all be weights."""
    weights = numbers.parse(cells, blame)
    if (bad := unusable(weights)).any():
        row = int(bad.argmax())
        raise blame(row, numbers.problem(cells[row], what))
    return weights
