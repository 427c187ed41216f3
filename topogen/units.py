"""What a trace's weights are, such as Gbps or bytes, and what a link load then means."""

import re
from typing import Any, NamedTuple

from algorithms.errors import InputError
from algorithms.formatting import format_load, format_share
from algorithms.model.speeds import format_speed

_PREFIXES = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4, "p": 5}
_UNIT = re.compile(
    r"(?P<prefix>[kKmMgGtTpP]?)(?P<binary>i?)(?P<base>b|B|[bB]its?|[bB]ytes?|octets?)(?P<rate>ps|/s|/sec)?"
)
# The end of a column's name that gives its unit away, when the name is in lower case with _ between its words.
_NAMED_UNITS = {
    r"(?:^|_)([kmgt]?)(?:bps|bit_?s_?per_?sec(?:ond)?|bit_s)": "{}bps",
    r"()(?:bytes|octets)_?per_?sec(?:ond)?": "bytes/s",
    r"(?:^|_)([kmgt])(?:b|bytes)": "{}B",
    r"()(?:bytes?|byt|octets?|octet_?delta_?count|doctets)(?:_(?:sent|total|in|out))?": "bytes",
    r"(?:^|_)()bits": "bits",
}


class Unit(NamedTuple):
    """A weight of 1 is so many ``bits``, or bits per second if the unit ``is_rate``."""

    name: str
    bits: float
    is_rate: bool

    def is_named_by(self, weight: str) -> bool:
        named = unit_in_name(weight)
        return named is not None and parse_unit("", named)[1:] == self[1:]


def parse_unit(name: str, unit: Any) -> Unit:
    """``name`` is that of the option.

    >>> parse_unit("--unit", "Gbps"), parse_unit("--unit", "KiB").bits
    (Unit(name='Gbps', bits=1000000000.0, is_rate=True), 8192.0)
    """
    if isinstance(unit, Unit):
        return unit
    found = _UNIT.fullmatch(str(unit).strip())
    # A bare "mb" or "Gb" is as often meant for bytes as for bits.
    if not found or (found["base"] == "b" and not found["rate"]) or (found["binary"] and not found["prefix"]):
        raise InputError(
            f"{name} is {unit!r}; give a rate such as bps, Gbps or MB/s, or an amount such as bytes, MB or Gbit"
        )
    is_bits = found["base"] == "b" or found["base"].lower().startswith("bit")
    factor = (1024.0 if found["binary"] else 1000.0) ** _PREFIXES[found["prefix"].lower()]
    return Unit(found[0], factor * (1 if is_bits else 8), bool(found["rate"]))


def unit_in_name(weight: str) -> str | None:
    """The unit that the name of a weight gives away.

    >>> [unit_in_name(name) for name in ("rate (Gbps)", "sizeMB", "orig_bytes + resp_bytes", "weight")]
    ['Gbps', 'MB', 'bytes', None]
    """
    first = re.split(r", | \+ ", weight)[0]
    words = "_".join(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", first).lower()))
    for pattern, unit in _NAMED_UNITS.items():
        if found := re.search(f"{pattern}$", words):
            return unit.format(found[1].upper())
    return None


class LoadScale(NamedTuple):
    """Turns loads into an engineer's figures. ``seconds`` is the length of a window, if that is known."""

    unit: Unit | None = None
    has_speeds: bool = False
    seconds: float | None = None

    @property
    def is_known(self) -> bool:
        return self.unit is not None and self.has_speeds

    def utilisation(self, load: float) -> float | None:
        """1 is a full link."""
        if self.unit is None or not self.has_speeds:
            return None
        return load if self.unit.is_rate else self.seconds and load / self.seconds

    def transfer_seconds(self, load: float) -> float | None:
        """The time that a link with this load needs at full speed."""
        if self.unit is None or not self.has_speeds:
            return None
        return self.seconds and load * self.seconds if self.unit.is_rate else load

    @property
    def shown_unit(self) -> tuple[str, float]:
        """The unit in which ``short`` writes a load, and the factor for it. With "%", 1 is a full link."""
        for name, factor in ("%", self.utilisation(1.0)), ("s", self.transfer_seconds(1.0)):
            if factor is not None:
                return name, factor
        if self.unit is None:
            return "", 1.0
        return ("bit/s", 1.0) if self.unit.is_rate else ("B", 1 / 8)

    def short(self, load: float) -> str:
        """
        >>> gbps, megabytes = parse_unit("", "Gbps"), parse_unit("", "MB")
        >>> LoadScale(gbps, True).short(0.61), LoadScale(megabytes, True).short(2.5), LoadScale(gbps).short(4e10)
        ('61.0%', '2.5 s', '40 Gbit/s')
        """
        name, factor = self.shown_unit
        if name == "%":
            return format_share(load * factor)
        if name in ("s", ""):
            return f"{format_load(load * factor)} {name}".strip()
        return re.sub(r"[A-Z]?$", r" \g<0>", format_speed(load * factor), count=1) + name

    def of_busiest_link(self, load: float) -> str:
        if self.utilisation(load) is not None:
            return f"the busiest link is {self.short(load)} full"
        if self.unit is None:
            return f"the peak load is {self.short(load)}"
        return f"the busiest link {'needs' if self.has_speeds else 'carries'} {self.short(load)}"
