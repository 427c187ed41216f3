"""Reads numbers that have a decimal point or a decimal comma, and perhaps thousands separators."""

import math
import re

import numpy as np
import polars as pl

from algorithms.arrays import Flags, Floats
from algorithms.option_names import option
from topogen.readers.files.trace_file import RowError, TraceFile
from topogen.text.log import quote

NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# 1,234 and 1.234 can each be read in two ways. All other numbers are clear.
AMBIGUOUS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
SHORTENED = re.compile(
    r"(\d{1,18}(?:[.,]\d{3}){0,6}(?:[.,]\d\d?)?)\s?(?:([kKMGT])(i)?(?:B|bps|b(?:it)?/s)?|[Bb]ytes|B|bps)",
    re.ASCII,
)
GROUP_MARKS = " '\u2019\xa0\u202f"
MARK_NAMES = {".": "point", ",": "comma"}


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def without_multiple(text: str) -> float:
    """Read a counter that nfdump or Wireshark has shortened. Return NaN for other text.

    >>> without_multiple("1.2 M"), without_multiple("2 KiB"), without_multiple("1,290 bytes")
    (1200000.0, 2048.0, 1290.0)
    """
    if not (match := SHORTENED.fullmatch(text.strip())):
        return math.nan
    number = float(re.sub(r"[.,](?=\d{3}\b)", "", match[1]).replace(",", "."))
    return number * math.pow(1024 if match[3] else 1000, " kmgt".index((match[2] or " ").lower()))


def _number_pattern(mark: str) -> str:
    """Return a regular expression for the numbers that use this decimal mark."""
    groups = GROUP_MARKS + ("," if mark == "." else ".")
    grouped = rf"[1-9][0-9]{{0,2}}([{groups}][0-9]{{3}})+([{mark}][0-9]*)?"
    return rf"^[+-]?({grouped}|[0-9]*([{mark}][0-9]*)?([eE][+-]?[0-9]+)?)$"


class Numbers:
    """Reads the numbers of one file. The first number with a clear decimal mark sets it for the whole file.

    A number such as 1,234 fits both marks. In a file with semicolons it is read as a decimal, with a warning.
    """

    def __init__(self, file: TraceFile, delimiter: str | None = None) -> None:
        self._file = file
        self._mark = file.options.decimal_mark
        self._semicolons = delimiter == ";"

    def parse(self, cells: pl.Series, row_error: RowError) -> Floats:
        """Convert cells to numbers. A cell that is not a number becomes NaN."""
        if cells.dtype.is_numeric():
            return cells.cast(pl.Float64).to_numpy()
        cells = cells.cast(pl.String)
        if self._mark is None:
            self._mark = self._find_mark(cells, row_error)
        if self._mark != ",":
            values = cells.cast(pl.Float64, strict=False)
            if not values.has_nulls():
                return values.to_numpy()
        mark = self._mark or "."
        cells = cells.str.strip_chars()
        digits = cells.str.replace_all(rf"[^0-9eE+\-{mark}]", "").str.replace(",", ".", literal=True)
        valid = cells.str.contains(_number_pattern(mark)).fill_null(False).to_numpy()
        return np.where(valid, digits.cast(pl.Float64, strict=False).to_numpy(), np.nan)

    def weights(self, cells: pl.Series, row_error: RowError, what: str) -> Floats:
        """Convert cells that must all be valid weights. ``what`` is the word for a cell in an error message."""
        weights = self.parse(cells, row_error)
        if (bad := invalid_weights(weights)).any():
            row = int(bad.argmax())
            raise row_error(row, self.problem(cells[row], what))
        return weights

    def problem(self, cell: object, what: str = "weight") -> str:
        """Explain why a cell is not a valid weight."""
        text = "" if cell is None else str(cell).strip()
        if not text:
            return f"the {what} is empty; fill it in, with 0 for no traffic"
        if text.startswith("-") and is_number(text):
            return f"the {what} {quote(text)} is negative; weights must be at least 0"
        fitting = [mark for mark in MARK_NAMES if re.match(_number_pattern(mark), text)]
        if self._mark and fitting and self._mark not in fitting:
            return (
                f"the {what} {quote(text)} does not fit the decimal {MARK_NAMES[self._mark]} "
                f"of this file; write all numbers one way, or set {option('decimal')}"
            )
        return f"the {what} {quote(text)} is not a finite number; correct it, or remove the record"

    def _find_mark(self, cells: pl.Series, row_error: RowError) -> str | None:
        marked = cells.str.contains_any([".", ","])
        if not marked.any():
            return None
        cells = cells.str.strip_chars()
        ambiguous = cells.str.contains(AMBIGUOUS)
        clear = cells.filter(marked & ~ambiguous)
        firsts = {mark: clear.str.contains(_number_pattern(mark)).arg_true() for mark in MARK_NAMES}
        if found := [(rows[0], mark) for mark, rows in firsts.items() if len(rows)]:
            return min(found)[1]
        if not ambiguous.any():
            return None
        row = int(ambiguous.arg_true()[0])
        cell: str = cells[row]
        mark, other = (",", ".") if "," in cell else (".", ",")
        if self._semicolons:
            self._file.warn(
                f"{cell} is read with a decimal {MARK_NAMES[mark]}; "
                f"if that marks thousands, add {option('decimal', MARK_NAMES[other])}"
            )
        elif mark == ",":
            raise row_error(
                row,
                f"{cell} may mean {cell.replace(',', '')} or {cell.replace(',', '.')}; "
                f"add {option('decimal', 'point')} for the first, or {option('decimal', 'comma')} for the second",
            )
        return mark


def invalid_weights(weights: Floats) -> Flags:
    return ~(np.isfinite(weights) & (weights >= 0))
