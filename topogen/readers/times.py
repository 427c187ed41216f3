"""Times of records, in seconds, and the window that keeps some of them."""

import math
import re

import numpy as np
import polars as pl

from algorithms.arrays import Flags, Floats
from algorithms.errors import InputError
from topogen.readers.column_names import TICKS_PER_SECOND, words

# No clock counts this many seconds, so a larger number is a Unix time in a finer unit.
EPOCH_TICKS = {1e17: 1e9, 1e14: 1e6, 1e11: 1e3}
# Only the year-first forms: 01/02/2024 has two readings.
DATE_FORMATS = (
    "%Y-%m-%d %H:%M:%S%.f",
    "%Y-%m-%d %H:%M:%S%.f%#z",
    "%Y-%m-%d %H:%M",
    "%Y-%m-%d %H:%M%#z",
    "%Y-%m-%d",
)
OFFSET = re.compile(r"\+(\d+\.?\d*)(ms|s|m|h|d)?")
OFFSET_UNITS = {"ms": 1e-3, None: 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def parse_times(cells: pl.Series, column_name: str = "") -> Floats:
    """Seconds, from numbers or from ISO 8601 dates (UTC unless they say); NaN where a cell is neither."""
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
    if ticks := TICKS_PER_SECOND.get(next(reversed(words(column_name)), "")):
        return values / ticks
    epoch_ticks = np.select([values >= least for least in EPOCH_TICKS], list(EPOCH_TICKS.values()), 1)
    return np.asarray(values / epoch_ticks, np.float64)


class Window:
    """From ``since`` up to, but not including, ``until``. An offset counts from the first record."""

    def __init__(self, since: str | float | None, until: str | float | None) -> None:
        self._bounds = _bound("--since", since, -math.inf), _bound("--until", until, math.inf)
        (start, start_is_offset), (end, end_is_offset) = self._bounds
        if start_is_offset == end_is_offset and start >= end:
            raise InputError(f"--since {since} is not before --until {until}; swap or widen them")
        self._first: float | None = None
        self.earliest, self.latest = math.inf, -math.inf

    def holds(self, times: Floats) -> Flags:
        if self._first is None:
            self._first = float(times[0])
        self.earliest, self.latest = min(self.earliest, times.min()), max(self.latest, times.max())
        start, end = (value + self._first * is_offset for value, is_offset in self._bounds)
        return (times >= start) & (times < end)


def _bound(flag: str, value: str | float | None, otherwise: float) -> tuple[float, bool]:
    """Seconds, and whether they are an offset."""
    if value is None:
        return otherwise, False
    if offset := OFFSET.fullmatch(str(value)):
        return float(offset[1]) * OFFSET_UNITS[offset[2]], True
    seconds = float(parse_times(pl.Series([str(value).encode(errors="replace").decode()]))[0])
    if math.isnan(seconds):
        raise InputError(
            f"{flag} {value}: this is no time; give seconds on the trace's clock, a date such as "
            "2024-03-01T12:00, or an offset from the first record such as +90s, +5m or +2h"
        )
    return seconds, False
