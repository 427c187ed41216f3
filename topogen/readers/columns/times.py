"""Converts the times of records to seconds."""

import numpy as np
import polars as pl

from algorithms.arrays import Floats
from algorithms.option_names import option
from topogen.readers.columns.column_names import TICKS_PER_SECOND, words
from topogen.readers.columns.dates import DAY_FIRST, MONTH_FIRST, likely_orders, midnight, split_clock
from topogen.readers.files.trace_file import RowError, TraceFile
from topogen.text.log import quote

# A number this large cannot be seconds. It is a Unix time in a smaller unit.
EPOCH_TICKS = {1e17: 1e9, 1e14: 1e6, 1e11: 1e3}
DATE_FORMATS = (
    "%Y-%m-%d %H:%M:%S%.f",
    "%Y-%m-%d %H:%M:%S%.f%#z",
    "%Y-%m-%d %H:%M",
    "%Y-%m-%d %H:%M%#z",
    "%Y-%m-%d",
)


class Times:
    """Reads a column of times, with dates in any order. If it ``is_silent``, it neither warns nor refuses."""

    def __init__(self, file: TraceFile, column_name: str, is_silent: bool) -> None:
        self._file, self._name, self._is_silent = file, column_name, is_silent
        self._order = file.options.date_order
        self._has_warned = False

    def parse(self, cells: pl.Series, row_error: RowError) -> Floats:
        """Convert cells to seconds. A cell that is not a time becomes NaN."""
        seconds = parse_times(cells, self._name)
        rows = np.flatnonzero(np.isnan(seconds))
        text = cells.gather(rows).cast(pl.String, strict=False).str.strip_chars()
        filled = (text.str.len_bytes() > 0).fill_null(False)
        if not filled.any():
            return seconds
        rows = rows[filled.to_numpy()]
        dates, clocks = split_clock(text.filter(filled))
        distinct = dates.unique(maintain_order=True).to_list()
        order = self._order = self._order or self._choose_order(distinct)
        days = {date: midnight(date, order or DAY_FIRST) for date in distinct}
        other = MONTH_FIRST if order == DAY_FIRST else DAY_FIRST
        for date, day in days.items():
            if np.isnan(day) and not self._is_silent and not np.isnan(midnight(date, other)):
                problem = (
                    f"the date {quote(date)} is not {order}; correct it, or add {option('date_order', other)}"
                )
                raise row_error(int(rows[(dates == date).arg_true()[0]]), problem)
        seconds[rows] = dates.replace_strict(days, return_dtype=pl.Float64).to_numpy() + clocks
        return seconds

    def _choose_order(self, dates: list[str]) -> str | None:
        orders, log = likely_orders(dates), self._file.log
        if self._is_silent or not orders:
            return next(iter(orders), None)
        if log.date_order not in orders:
            log.date_order = orders[0]
            if len(orders) > 1:
                self.warn(
                    f"dates such as {quote(dates[0])} are read as {orders[0]}; "
                    f"if that is wrong, add {option('date_order', orders[1])}"
                )
        return log.date_order

    def warn(self, text: str) -> None:
        """Warn at most once for a file."""
        if not self._is_silent and not self._has_warned:
            self._has_warned = True
            self._file.warn(text)
            self._file.log.time_warnings.append(f"{self._file.name}: {text}")


def parse_times(cells: pl.Series, column_name: str = "") -> Floats:
    """Convert numbers or ISO 8601 dates to seconds. Other cells become NaN. A date without a zone is UTC."""
    if cells.dtype in (pl.Datetime, pl.Date):
        return _from_microseconds(cells.dt.epoch("us"))
    if cells.dtype == pl.Duration:
        return _from_microseconds(cells.dt.total_microseconds())
    text = cells.cast(pl.String).str.strip_chars()
    seconds = _in_seconds(text.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy(), column_name)
    if np.isnan(seconds).any():
        text = text.str.replace_all("/", "-").str.replace(r"(\d)T", "${1} ").str.replace(r" ?(Z|UTC)$", "")
        text = text.set(~text.str.contains(r"^\d{4}-").fill_null(False), None)
        for format in DATE_FORMATS:
            dates = text.str.to_datetime(format, time_unit="us", strict=False)
            seconds = np.where(np.isnan(seconds), _from_microseconds(dates.dt.epoch("us")), seconds)
            if not np.isnan(seconds).any():
                break
    return seconds


def _from_microseconds(ticks: pl.Series) -> Floats:
    return np.asarray(ticks.to_numpy() / 1e6, np.float64)


def _in_seconds(values: Floats, column_name: str) -> Floats:
    values = np.where(np.isfinite(values), values, np.nan)
    if ticks := TICKS_PER_SECOND.get(next(reversed(words(column_name.casefold())), "")):
        return values / ticks
    epoch_ticks = np.select([values >= least for least in EPOCH_TICKS], list(EPOCH_TICKS.values()), 1)
    return np.asarray(values / epoch_ticks, np.float64)
