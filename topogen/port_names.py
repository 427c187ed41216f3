"""The real names of ports, such as swp1 or Ethernet96: how they differ from numbers, and patterns for them."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from algorithms.errors import InputError
from algorithms.options import MOST_PORTS

# Spreadsheets and pandas write 4 as 4.0. Other decimals are names: 1.1 and 1.10 are two ports.
PLAIN_NUMBER = re.compile(r"[+-]?[0-9]{1,15}(\.0*)?")
NUMBERED_NAME = re.compile(r"(?:eth|swp|e1-|ethernet-1/|ethernet|et|port|p)([0-9]{1,5})", re.IGNORECASE)
# {first..last} or {first..last..step}, as in a shell, or [first-last], as in NetBox.
RANGE = re.compile(
    r"\{([0-9]{1,6})\.\.([0-9]{1,6})(?:\.\.([1-9][0-9]{0,5}))?\}|\[([0-9]{1,6})-([0-9]{1,6})\]"
)
BETWEEN_PATTERNS = re.compile(r"\s*[,;]\s*|(?<=[}\]])\s+")
PATTERN_ADVICE = "write it like swp{1..32}, or with a step like Ethernet{0..124..4}"


def as_port(written: Any) -> int | str | None:
    """A number or a name, or None for an empty cell.

    >>> as_port("4.0"), as_port(" swp4"), as_port("1.10"), as_port("")
    (4, 'swp4', '1.10', None)
    """
    text = "" if written is None or written != written else str(written).strip()
    return int(text.partition(".")[0]) if PLAIN_NUMBER.fullmatch(text) else text or None


def is_name(written: Any) -> bool:
    return isinstance(as_port(written), str)


def number_in(name: str) -> int | None:
    """The port number that a name such as eth3 or swp3 usually stands for."""
    match = NUMBERED_NAME.fullmatch(name)
    return int(match[1]) if match else None


def counts_lanes(names: Iterable[str]) -> bool:
    """SONiC names a port after its first lane, so its Ethernet8 is not port 8.

    >>> counts_lanes(["Ethernet4", "Ethernet8"]), counts_lanes(["Ethernet4", "Ethernet5"])
    (True, False)
    """
    numbers = {number_in(name) for name in names if name.startswith("Ethernet")}
    return 0 in numbers or (len(numbers) > 1 and all(number and number % 4 == 0 for number in numbers))


def expand_pattern(pattern: str, row: str) -> tuple[str, ...]:
    """The names of the ports 1, 2, 3 and so on. ``row`` says where the pattern is, for errors.

    >>> expand_pattern("swp{1..2}s{0..1} Ethernet{0..4..4}", "line 2")
    ('swp1s0', 'swp1s1', 'swp2s0', 'swp2s1', 'Ethernet0', 'Ethernet4')
    """

    def wrong(cause: str) -> InputError:
        return InputError(f"{row}: the pattern of port names {pattern!r} {cause}; {PATTERN_ADVICE}")

    names: list[str] = []
    for part in filter(None, BETWEEN_PATTERNS.split(pattern.strip())):
        form, ranges = RANGE.sub("{}", part), list(map(_numbers, RANGE.finditer(part)))
        if re.search(r"[{}\[\]%*]", RANGE.sub("", part)) or not all(ranges):
            raise wrong("has no range from a first to a last number")
        if len(names) + math.prod(map(len, ranges)) > MOST_PORTS + 1:
            raise wrong("gives more names than a switch can have")
        names += itertools.starmap(form.format, itertools.product(*ranges))
    if len(names) < 2 and not RANGE.search(pattern):
        raise wrong("has no range from a first to a last number")
    if not all(map(is_name, names)):
        raise wrong("gives plain numbers, which are no names")
    if repeated := [name for name, uses in Counter(names).items() if uses > 1]:
        raise wrong(f"gives {repeated[0]!r} twice")
    return tuple(names)


def _numbers(match: re.Match[str]) -> list[str]:
    first, last, step = match[1] or match[4], match[2] or match[5], match[3] or 1
    width = len(first) if first.startswith("0") else 0
    return [str(number).zfill(width) for number in range(int(first), int(last) + 1, int(step))]
