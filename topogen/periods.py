"""How a trace is cut into periods of time, and how those are named for people."""

import re
from collections.abc import Sequence
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.errors import InputError
from algorithms.options import check_count

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from algorithms.arrays import Floats, Ints

BY_TIME, BY_MATRIX, BY_PHASE, BY_RECORD = "time", "matrix", "phase", "record"
# In these orders, each batch of records has its number.
NUMBERED = BY_MATRIX, BY_PHASE
EACH = "each"
MOST_WINDOWS = 100_000
_DURATION = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) ?(us|ms|s|m|min|h|d)")
_SECONDS = {"us": 1e-6, "ms": 1e-3, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
# Times from 1973 to the year 5000 are taken as Unix times.
_CLOCK_TIMES = 1e8, 1e11


class Cuts(NamedTuple):
    """Where periods begin: at these ``fractions`` of the trace, every so many ``seconds``, or else at each time."""

    fractions: Sequence[float] | None = None
    seconds: float | None = None

    @classmethod
    def of(cls, windows: int | str) -> "Cuts":
        """``windows`` has passed ``check_windows``."""
        if isinstance(windows, int):
            return cls([number / windows for number in range(1, windows)])
        found = _DURATION.fullmatch(windows)
        return cls(None, float(found[1]) * _SECONDS[found[2]] if found else None)


def check_windows(name: str, windows: Any) -> int | str:
    if isinstance(windows, str) and windows.isdecimal() and len(windows) < 20:
        windows = int(windows)
    if not isinstance(windows, str):
        return check_count(name, windows, 1, MOST_WINDOWS)
    if windows != EACH and not Cuts.of(windows).seconds:
        raise InputError(
            f"{name} is {windows!r}; give their number, a length such as 30s, 5m, 1h or 1d, or the word {EACH}"
        )
    return windows


class Periods(NamedTuple):
    """What the reader found in consecutive periods. Every array but ``cuts`` has one row for each.

    Each period but the first begins at one of ``cuts``. ``spans`` has the start and the end for people, and
    ``seconds`` is the length of each period, if that is known. ``amounts`` is as in ``Windows``. ``samples`` counts the
    different times or matrices. ``doubt`` is a warning about the order.
    """

    order: str
    cuts: "Floats"
    spans: "Floats"
    seconds: float | None
    amounts: "csr_array"
    records: "Ints"
    samples: "Ints"
    unseen_shares: Sequence[float | None]
    doubt: str | None


def span_in_words(order: str, start: float, end: float) -> str:
    """
    >>> span_in_words("time", 1796605200, 1796608800), span_in_words("time", 3, 3), span_in_words("matrix", 1, 4)
    ('Mon 7 Dec 01:00 to 02:00 UTC', 'time 3', 'matrices 1 to 4')
    """
    if order != BY_TIME:
        plural = "matrices" if order == BY_MATRIX else f"{order}s"
        if start >= end:
            return f"{order} {start:,.0f}" if start == end else f"no {plural}"
        return f"{plural} {start:,.0f} to {end:,.0f}"
    if not _CLOCK_TIMES[0] < start <= end < _CLOCK_TIMES[1]:
        first, last = (f"{round(each, 6):.13g}" for each in (start, end))
        return f"time {first}" if start == end else f"times {first} to {last}"
    moments = [datetime.fromtimestamp(each, timezone.utc) for each in (start, end)]
    is_round = start % 60 == end % 60 == 0 or end - start >= 600
    has_fractions = 0 < end - start < 10 if start < end else start % 1 > 0
    precision = "minutes" if is_round else "milliseconds" if has_fractions else "seconds"
    days = [f"{each:%a} {each.day} {each:%b} " for each in moments]
    times = [each.time().isoformat(precision) for each in moments]
    until = "" if start == end else f" to {days[1] * (days[0] != days[1])}{times[1]}"
    return f"{days[0]}{times[0]}{until} UTC"
