"""Reads dates that do not begin with the year, such as ``31/12/2024 23:59`` and ``Dec 31, 2024 11:59 PM``."""

import re
from collections.abc import Iterable
from datetime import date

import numpy as np
import polars as pl

from algorithms.arrays import Floats

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
CLOCK = (
    r"(?i)(?:^|[\sT:,@]+)(?<hour>[01]?[0-9]|2[0-4]):(?<minute>[0-5][0-9])(?::(?<second>[0-6][0-9](?:[.,][0-9]+)?))?"
    r"\s*(?:(?<half>[ap])\.?m\b\.?)?"
    r"\s*(?:Z\b|UTC|GMT)?(?:(?<sign>[+-])(?<zone_hours>[0-9]{2}):?(?<zone_minutes>[0-9]{2})?)?"
)
NUMERIC_DATE = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
# English, and the German, French and Spanish names that differ. A longer name comes before its beginning.
MONTHS = (
    *("jan|jän|ene", "feb|fév", "mar|mär|mrz", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil"),
    *("aug|aoû|ago", "sep", "oct|okt", "nov", "dec|dez|déc|dic"),
)
MONTH = re.compile(rf"(?<![^\W\d])(?:{'|'.join(f'({names})' for names in MONTHS)})", re.IGNORECASE)
FIRST_DAY = date(1970, 1, 1)
DAY_SECONDS = 86400


def split_clock(text: pl.Series) -> tuple[pl.Series, Floats]:
    """Return each cell without its time of day, and that time in seconds after midnight in UTC."""
    parts = text.str.extract_groups(CLOCK).struct.unnest()

    def number(name: str) -> pl.Expr:
        return pl.col(name).str.replace(",", ".").cast(pl.Float64).fill_null(0)

    half = pl.col("half").str.to_lowercase()
    hour = pl.when(half.is_null()).then(number("hour")).otherwise(number("hour") % 12 + 12 * (half == "p"))
    zone = (60 * number("zone_hours") + number("zone_minutes")) * pl.when(sign="-").then(-1).otherwise(1)
    seconds = parts.select(3600 * hour + 60 * (number("minute") - zone) + number("second"))
    return text.str.replace(CLOCK, " ").str.strip_chars(), seconds.to_series().to_numpy()


def midnight(text: str, order: str) -> float:
    """The start of a day as a Unix time, or NaN. A time of day with no date counts from midnight.

    >>> midnight("2/1/1970", DAY_FIRST), midnight("Fri Jan 2nd, 1970", DAY_FIRST)
    (86400.0, 86400.0)
    """
    if not text:
        return 0.0
    numbers = re.findall("[0-9]+", text)
    if NUMERIC_DATE.fullmatch(text):
        day, month, year = numbers if order == DAY_FIRST else (numbers[1], numbers[0], numbers[2])
    elif len(numbers) == 2 and (named := list(MONTH.finditer(text))):
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        month = str(named[-1].lastindex)
    elif len(numbers) == 3 and len(numbers[0]) == 4 and re.fullmatch(r"[-/.\d]+", text):
        year, month, day = numbers
    else:
        return np.nan
    try:
        found = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except (ValueError, OverflowError):
        return np.nan
    return float((found - FIRST_DAY).days * DAY_SECONDS)


def likely_orders(dates: Iterable[str]) -> list[str]:
    """The orders that fit most of these dates. The one that puts them closer together is first.

    >>> likely_orders(["12/31/2024"]), likely_orders(["03/01/2024", "03/02/2024"])
    (['month-first'], ['month-first', 'day-first'])
    """
    numeric = list(filter(NUMERIC_DATE.fullmatch, dates))
    orders = (DAY_FIRST, MONTH_FIRST)
    days = {order: np.array([midnight(text, order) for text in numeric]) for order in orders}
    days = {order: found[~np.isnan(found)] for order, found in days.items()}
    most = max(map(len, days.values()))
    if not most:
        return []
    fitting = [order for order in orders if len(days[order]) == most]
    # No country writes the month first with dots.
    if len(fitting) > 1 and "." in numeric[0]:
        return [DAY_FIRST]
    return sorted(fitting, key=lambda order: np.ptp(days[order]))
