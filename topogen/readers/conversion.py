"""Turns the chosen columns of any table into batches of records."""

import numpy as np
import polars as pl

from algorithms.arrays import Flags, Floats
from algorithms.errors import InputError
from topogen.readers.batch import Batch, shown
from topogen.readers.columns import Columns
from topogen.readers.endpoints import MISSING_LABELS
from topogen.readers.numbers import Blame, unusable
from topogen.readers.source import Source
from topogen.readers.times import parse_times

# How Zeek and AWS, and Facebook, write a counter that has no value.
UNSET = ["-", "\\N"]


class Converter:
    """A frame names each column by its position in the table, as text."""

    def __init__(self, source: Source, columns: Columns, delimiter: str | None = None) -> None:
        self._source = source
        self._columns = columns
        self._weights = source.numbers(delimiter)
        self._sizes = source.numbers(delimiter)

    def batch(self, frame: pl.DataFrame, blame: Blame) -> Batch:
        columns = self._columns
        sources, targets = frame[str(columns.source)], frame[str(columns.target)]
        kept = np.ones(len(frame), np.bool_)
        weights = self._read_weights(frame, blame, kept) if columns.weights else None
        times = self._read_times(frame, blame, kept) if columns.time is not None else None
        sizes = self._read_sizes(frame, blame) if columns.sizes else None
        if kept.all():
            return Batch(sources, targets, weights, times, sizes)
        amounts = (None if values is None else values[kept] for values in (weights, times, sizes))
        return Batch(sources.filter(pl.Series(kept)), targets.filter(pl.Series(kept)), *amounts)

    def _drop_endless(self, frame: pl.DataFrame, kept: Flags) -> None:
        """A record with no endpoint, such as a NODATA line, owes no weight and no time."""
        for column in (self._columns.source, self._columns.target):
            self._source.account.drop(
                kept, _is_one_of(frame[str(column)], list(MISSING_LABELS)), "missing endpoint"
            )

    def _read_weights(self, frame: pl.DataFrame, blame: Blame, kept: Flags) -> Floats:
        total = np.zeros(len(frame))
        all_unset = np.ones(len(frame), np.bool_)
        for column in self._columns.weights:
            cells = frame[str(column)]
            values = self._weights.parse(cells, blame)
            unset = np.zeros(len(frame), np.bool_)
            if (bad := unusable(values)).any():
                self._drop_endless(frame, kept)
                if self._columns.counters:
                    unset = _is_one_of(cells, UNSET)
                if (wrong := bad & kept & ~unset).any():
                    row = int(wrong.argmax())
                    raise blame(row, f"{self._weights.problem(cells[row])} (--weight chooses another column)")
            with np.errstate(over="ignore"):
                total += np.where(bad, 0, values)
            all_unset &= unset
        self._source.account.drop(kept, all_unset, "missing weight")
        return total

    def _read_times(self, frame: pl.DataFrame, blame: Blame, kept: Flags) -> Floats:
        """Only a window needs every time; a replay goes without them if any is unreadable."""
        cells = frame[str(self._columns.time)]
        times = parse_times(cells, self._columns.names[self._columns.time or 0])
        if self._source.options.has_window and np.isnan(times).any():
            self._drop_endless(frame, kept)
            if (wrong := np.isnan(times) & kept).any():
                row = int(wrong.argmax())
                raise blame(
                    row,
                    f"the time {shown(str(cells[row] or ''))} is neither seconds nor a date such as "
                    "2024-03-01 12:00:00; correct it, or name another column with --time",
                )
        return times

    def _read_sizes(self, frame: pl.DataFrame, blame: Blame) -> Floats:
        try:
            parts = [self._sizes.parse(frame[str(column)], blame) for column in self._columns.sizes]
        except InputError:
            return np.full(len(frame), np.nan)
        sizes: Floats = np.sum(parts, axis=0)
        return sizes


def _is_one_of(cells: pl.Series, markers: list[str]) -> Flags:
    """A null counts as any marker."""
    return cells.cast(pl.String).str.strip_chars().is_in(markers).fill_null(True).to_numpy()
