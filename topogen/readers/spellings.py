"""The different ways to write one node. A trace and its side tables follow the same rules."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from ipaddress import IPv4Address, IPv6Address, ip_address
from socket import inet_aton

Address = IPv4Address | IPv6Address

IPV4_ADDRESS = re.compile(r"\.".join([r"(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)"] * 4), re.ASCII)
MAC_ADDRESS = re.compile(r"[0-9a-f]{2}([:-])[0-9a-f]{2}(\1[0-9a-f]{2}){4}", re.IGNORECASE)
# Wireshark puts the maker's name in place of the first three bytes.
NAMED_MAC_ADDRESS = re.compile(r".+_[0-9a-f]{2}:[0-9a-f]{2}(:[0-9a-f]{2})?|[0-9a-f]{4}(\.[0-9a-f]{4}){2}")
# pandas writes 2.0, R writes 1e+05, and NumPy writes 2.000e+00.
WHOLE_FLOAT = re.compile(r"-?(0|[1-9]\d{0,17})(\.0+|,00?)|\d(\.\d{1,30})?[eE]\+[01]\d", re.ASCII)
DOTTED_NAME = re.compile(r"\d+[.,]0*[1-9]\d*", re.ASCII)
ADDRESS_AND_PORT = re.compile(r"\[(.+)\](?::[\w-]+)?|([\d.]+):[\w.-]+|(.+)\.\d{1,5}|(::ffff:[\d.]+):\d{1,5}")
NAME_AND_PORT = re.compile(r"([A-Za-z][\w.-]*):(\d{1,5})", re.ASCII)
PUNCTUATION = re.compile(r"[.,:+]")
# Soft hyphens, zero-width spaces, marks of direction and so on. Between other letters than ASCII, a joiner or
# a variation selector changes how the text looks, so it stays.
INVISIBLE = re.compile(
    r"[\xad\u034f\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u206f\u3164\ufeff]"
    r"|(?<![^\0-\x7f])[\u200c\u200d\ufe00-\ufe0f]+|[\u200c\u200d]+\Z"
)
OTHER_SPACES = re.compile(r"[\xa0\u2000-\u200a\u202f\u205f]")
# nfdump cuts the middle out of a long IPv6 address, and Wireshark cuts off its end.
SHORTENED_ADDRESS = re.compile(r"[0-9a-f]{1,4}:[0-9a-f:]*(\.\.|…)[0-9a-f:.]*")
CLIENT_PORTS = range(1024, 1 << 16)
BETWEEN_ADDRESSES = re.compile(r"\s*[,;|]\s*|\s+")


class Spellings:
    """Finds the node in a cell. Some cells are clear only beside the others, so call ``survey`` first.

    ``changes`` has an example of each kind of change that was made.

    >>> spellings = Spellings()
    >>> [spellings.node(cell) for cell in ("2.0", "10.0.0.1:443", "10.0.0.3,10.0.0.2", "007")]
    ['2', '10.0.0.1', '10.0.0.3', '007']
    """

    def __init__(self) -> None:
        self.changes: dict[str, tuple[str, str]] = {}
        self._dotted_names = False
        self._named_ports: bool | None = None

    def survey(self, cells: Sequence[str]) -> None:
        # Beside 2.1, the label 2.0 is a name such as pod.switch, and not a number.
        self._dotted_names = self._dotted_names or any(map(DOTTED_NAME.fullmatch, cells))
        if self._named_ports is None and cells:
            # gpu:0 is a node, but web:40001 is a host and its port.
            matches = [NAME_AND_PORT.fullmatch(cell) for cell in cells if ":" in cell]
            high = any(match and int(match[2]) in CLIENT_PORTS for match in matches)
            self._named_ports = high and 2 * len(matches) > len(cells)

    def node(self, cell: str) -> str:
        """Return the label of a cell that is not a plain address."""
        if not cell.isascii() and (visible := _visible(cell)) != cell:
            self.changes.setdefault("invisible characters are left out", (cell, visible))
            cell = visible
        if not PUNCTUATION.search(cell):
            return cell
        for kind, rule in (
            ("whole numbers lose their decimals", self._whole_number),
            ("ports are left out", self._without_port),
            ("the first of several addresses is used", _outer_address),
        ):
            if (label := rule(cell)) is not None:
                self.changes.setdefault(kind, (cell, label))
                return label
        return cell

    def _whole_number(self, cell: str) -> str | None:
        if self._dotted_names or not WHOLE_FLOAT.fullmatch(cell):
            return None
        number = Decimal(cell.replace(",", "."))
        return str(int(number)) if number == int(number) else None

    def _without_port(self, cell: str) -> str | None:
        if parse_address(cell) is not None:
            return None
        if (match := ADDRESS_AND_PORT.fullmatch(cell)) and parse_address(host := match[match.lastindex or 0]):
            return host
        match = NAME_AND_PORT.fullmatch(cell)
        return match[1] if match and self._named_ports else None


def _visible(cell: str) -> str:
    return OTHER_SPACES.sub(" ", INVISIBLE.sub("", INVISIBLE.sub("", cell))).strip()


def _outer_address(cell: str) -> str | None:
    """A tunnel or an ICMP error has one IP header inside another, and tshark lists the outer one first."""
    parts = BETWEEN_ADDRESSES.split(cell)
    several = len(parts) > 1 and all(parse_address(part) or MAC_ADDRESS.fullmatch(part) for part in parts)
    return parts[0] if several else None


class KnownLabels:
    """Finds the label that a side table means, however the table spells it.

    >>> known = KnownLabels(["2", "2001:db8::1"])
    >>> known.find("2.0"), known.find("2001:DB8:0::1"), known.find("3")
    ('2', '2001:db8::1', None)
    """

    def __init__(self, labels: Iterable[str]) -> None:
        self._exact = dict.fromkeys(labels)
        self._by_key = {label_key(label): label for label in self._exact}
        self._spellings = Spellings()
        self._spellings.survey(list(self._exact))

    def find(self, cell: str) -> str | None:
        if cell in self._exact:
            return cell
        return self._by_key.get(label_key(cell)) or self._by_key.get(label_key(self._spellings.node(cell)))


def label_key(label: str) -> str:
    """Give one key for all spellings of an IPv6 or MAC address, and both Unicode forms of an accented letter."""
    if len(label) == 17 and MAC_ADDRESS.fullmatch(label):
        return label.lower().replace("-", ":")
    if ":" in label and (address := parse_address(label)):
        return address_text(address)
    return unicodedata.normalize("NFC", label)


def is_hardware_address(label: str) -> bool:
    return bool(MAC_ADDRESS.fullmatch(label) or NAMED_MAC_ADDRESS.fullmatch(label))


def parse_address(label: str) -> Address | None:
    # This is several times faster than letting ipaddress check the text.
    if IPV4_ADDRESS.fullmatch(label):
        return IPv4Address(inet_aton(label))
    if label.count(":") < 2:
        return None
    try:
        return ip_address(label)
    except ValueError:
        return None


def address_text(address: Address) -> str:
    """Write an address in its short lower-case form, in the same way on every version of Python.

    >>> address_text(ip_address("2001:0DB8:0:0::1")), address_text(ip_address("::ffff:102:304"))
    ('2001:db8::1', '::ffff:1.2.3.4')
    """
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        return f"::ffff:{address.ipv4_mapped}"
    return str(address)


def plain_ipv4(address: Address) -> Address:
    """Return the IPv4 address inside ``::ffff:a.b.c.d``. Return any other address unchanged."""
    return address.ipv4_mapped or address if isinstance(address, IPv6Address) else address
