"""Converts the times of records to seconds."""

import numpy as np
import polars as pl

from algorithms.arrays import Floats
from topogen.readers.columns.column_names import TICKS_PER_SECOND, words

# A number this large cannot be seconds. It is a Unix time in a smaller unit.
EPOCH_TICKS = {1e17: 1e9, 1e14: 1e6, 1e11: 1e3}
# Only dates that start with the year are accepted, because 01/02/2024 can mean two days.
DATE_FORMATS = (
    "%Y-%m-%d %H:%M:%S%.f",
    "%Y-%m-%d %H:%M:%S%.f%#z",
    "%Y-%m-%d %H:%M",
    "%Y-%m-%d %H:%M%#z",
    "%Y-%m-%d",
)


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
