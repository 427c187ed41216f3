"""Link speeds as people write them, such as 100G or 2.5 Gbit/s."""

import math
import re
from decimal import Decimal

from algorithms.errors import InputError
from algorithms.options import RACKS, Option

PREFIXES = ("", "K", "M", "G", "T")
_SPEED = re.compile(
    r"(?P<number>(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?) ?(?P<prefix>[kmgt]?)(?P<unit>b?e|b|bps|b/s|bits?(/s)?)?",
    re.IGNORECASE,
)


def parse_speed(name: str, speed: str | float) -> float:
    """The speed in bits per second. ``name`` says in an error where the value came from.

    >>> parse_speed("--link-speed", "100G"), parse_speed("--link-speed", "2.5 Mbit/s")
    (100000000000.0, 2500000.0)
    """
    match = _SPEED.fullmatch(str(speed).strip())
    if match and match["unit"] in ("B", "Bps", "B/s"):
        raise InputError(f"{name} is {speed!r}, which may mean bytes; give bits per second, such as 100G")
    value = float(Decimal(match["number"]) * 1000 ** PREFIXES.index(match["prefix"].upper())) if match else 0
    if not 0 < value < math.inf:
        raise InputError(f"{name} is {speed!r}, which is not a speed above zero; write it like 100G or 2500M")
    return value


def format_speed(speed: float) -> str:
    """A short form with four digits, for people to read.

    >>> format_speed(2.5e9), format_speed(40)
    ('2.5G', '40')
    """
    power = min(max(int(math.log10(speed * 1.00005)) // 3, 0), len(PREFIXES) - 1) if speed >= 1 else 0
    return f"{speed / 1000**power:.4g}{PREFIXES[power]}"


LINK_SPEED = Option(
    RACKS, "SPEED", "The speed of new links, and of links that state none, such as 100G.", parse_speed
)
