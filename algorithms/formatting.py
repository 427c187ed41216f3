"""How each kind of figure is written for people. The summaries, the report and the tables all use these."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

# A name and a value: one line of what a command prints.
Row = tuple[str, str]

BAR, BAR_WIDTH = "█", 30
MOST_NAMED = 5


def format_epl(hops: float | None, digits: int = 4) -> str:
    """A mean number of hops.

    >>> format_epl(1.25), format_epl(math.inf), format_epl(None)
    ('1.2500', 'infinite', 'none')
    """
    if hops is None:
        return "none"
    return f"{hops:,.{digits}f}" if math.isfinite(hops) else "infinite"


def format_load(load: float, digits: int = 4) -> str:
    """A link load. Only a very large or very small one has an exponent.

    >>> format_load(313.78), format_load(12345.6), format_load(1.8715e12), format_load(0.25)
    ('313.8', '12,346', '1.872e+12', '0.25')
    """
    return f"{load:,.0f}" if 10 ** (digits - 1) <= load < 1e9 else f"{load:.{digits}g}"


def format_share(share: float) -> str:
    """A share, without rounding a small one to 0% or a large one to 100%.

    >>> [format_share(share) for share in (0, 1e-6, 0.0042, 0.25, 0.99999)]
    ['0%', '<0.01%', '0.42%', '25.0%', '>99.9%']
    """
    if share <= 0:
        return "0%"
    if share < 0.01:
        return "<0.01%" if share < 1e-4 else f"{share:.2%}"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-9 else f"{share:,.1%}"


def format_count(mean_count: float) -> str:
    """A count, or a mean of counts.

    >>> format_count(1200.0), format_count(7.25)
    ('1,200', '7.2')
    """
    return f"{mean_count:,.1f}".removesuffix(".0")


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "pair"), counted(1200, "pair")
    ('1 pair', '1,200 pairs')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def name_some(labels: Sequence[str]) -> str:
    """
    >>> name_some("abcdefg")
    "'a', 'b', 'c', 'd', 'e' and 2 more"
    """
    more = f" and {len(labels) - MOST_NAMED:,} more" if len(labels) > MOST_NAMED else ""
    return ", ".join(map(repr, labels[:MOST_NAMED])) + more


def listed_in_words(words: Sequence[str], last: str = "and") -> str:
    """
    >>> listed_in_words("a"), listed_in_words("abc", "or")
    ('a', 'a, b or c')
    """
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def above_bound(gap: float) -> str:
    """A gap, in words that stay true when it is large.

    >>> above_bound(0), above_bound(0.0508), above_bound(1.5)
    ('reaches it, and so is optimal', 'is 5.08% above it', 'is 2.5 times as high')
    """
    if gap < 1e-9:
        return "reaches it, and so is optimal"
    return f"is {max(gap, 1e-4):.2%} above it" if gap < 1 else f"is {gap + 1:.1f} times as high"


def bar(share: float) -> str:
    return BAR * round(share * BAR_WIDTH)


def histogram_rows(shares: Mapping[int, float], most: int = 12) -> list[Row]:
    """Rows with a bar for the share of traffic at each hop count, in at most ``most`` bins."""
    step = math.ceil(max(shares, default=1) / most)
    bins: dict[int, float] = {}
    for hops, share in sorted(shares.items()):
        low = (hops - 1) // step * step + 1
        bins[low] = bins.get(low, 0.0) + share
    rows = []
    for low, share in bins.items():
        span = f"{low}-{low + step - 1} hops" if step > 1 else counted(low, "hop")
        rows.append((f"  {span}", f"{share:6.1%} {bar(share)}"))
    return rows


def as_printed(result: Mapping[str, Any]) -> dict[str, Any]:
    """A result as a reader of its JSON gets it: with lists for tuples, and with text for keys."""
    printed: dict[str, Any] = json.loads(json.dumps(result, allow_nan=False))
    return printed


def finite(value: float | None) -> float | None:
    """Replace infinity with None, because JSON cannot hold it."""
    return value if value is not None and math.isfinite(value) else None


def format_length(metres: float) -> str:
    """A length, to the centimetre.

    >>> format_length(1234.5), format_length(3.0)
    ('1,234.5 m', '3 m')
    """
    return f"{metres:,.2f}".rstrip("0").rstrip(".") + " m"
