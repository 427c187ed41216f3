"""Turns labels into node numbers. Decides which labels are the same host, and which are not hosts."""

import re
import unicodedata
from collections.abc import Callable
from ipaddress import IPv4Address, IPv6Address, ip_address

import numpy as np
import polars as pl

from algorithms.arrays import Ints
from algorithms.errors import InputError
from topogen.readers import limits
from topogen.readers.log import quote
from topogen.readers.tables.batches import MISSING_LABELS

# A label that is not a node gets a negative number: -1 for the first reason, -2 for the next.
REASONS = ("missing endpoint", "multicast", "broadcast", "unspecified address", "not in the mapping")
UNSEEN = np.iinfo(np.int32).min

Address = IPv4Address | IPv6Address
# Takes a host's label and address. Returns its switch, or None if it has none.
Grouping = Callable[[str, Address | None], str | None]

MAC_ADDRESS = re.compile(r"[0-9a-f]{2}(:[0-9a-f]{2}){5}", re.IGNORECASE)
MULTICAST_MAC_PREFIXES = ("01:00:5e:", "01:80:c2:", "33:33:")
BROADCAST = IPv4Address("255.255.255.255")


class NodeNumbers:
    """Numbers the nodes. ``labels`` lists them: the hosts, or their switches if there is a ``grouping``.

    Each different cell text is examined only once, however many records have it.
    """

    def __init__(self, grouping: Grouping | None) -> None:
        self._grouping = grouping
        self._nodes: dict[str, int] = {}
        self.labels: list[str] = []
        # Polars gives each text a code. It keeps the codes only while a categorical series exists.
        self._keeps_codes = pl.Series(dtype=pl.Categorical)
        self._node_of_code = np.empty(0, np.int32)
        self._spellings_seen = 0
        self.loopbacks: list[int] = []
        self.first_unmapped: str | None = None

    def number(self, name: str, cells: pl.Series) -> Ints:
        """Return the node of each cell of the file ``name``. A negative number refers to ``REASONS``."""
        cells = cells.fill_null("") if cells.has_nulls() else cells
        codes = cells.cast(pl.Categorical).to_physical().to_numpy()
        if (needed := int(codes.max()) + 1) > len(self._node_of_code):
            more = np.full(2 * needed - len(self._node_of_code), UNSEEN, np.int32)
            self._node_of_code = np.concatenate((self._node_of_code, more))
        nodes = self._node_of_code.take(codes)
        if len(unseen := np.flatnonzero(nodes == UNSEEN)):
            # Number new labels in file order, because Polars' threads assign codes in any order.
            rows = unseen[np.sort(np.unique(codes[unseen], return_index=True)[1])]
            self._spellings_seen += len(rows)
            limits.check_nodes(name, self._spellings_seen)
            try:
                self._node_of_code[codes[rows]] = [self._node(cell) for cell in cells.gather(rows).to_list()]
            except InputError as error:
                raise InputError(f"{name}: {error}") from error
            nodes = self._node_of_code.take(codes)
        return nodes

    def _node(self, cell: str) -> int:
        label = cell.strip()
        if label in MISSING_LABELS:
            return _no_node("missing endpoint")
        if len(label) > limits.LABEL_CHARACTERS or "\n" in label:
            raise InputError(
                f"the label {quote(label)} is not one line of at most {limits.LABEL_CHARACTERS:,} "
                "characters; check the quotes around it, and --source and --target"
            )
        address = parse_address(label)
        if reason := skip_reason(label, address):
            return _no_node(reason)
        if address is not None and address.version == 6:
            label = address_text(address)
        group = self._grouping(label, address) if self._grouping else label
        if group is None:
            self.first_unmapped = self.first_unmapped or label
            return _no_node("not in the mapping")
        node = self._nodes.setdefault(unicode_key(group), len(self.labels))
        if node == len(self.labels):
            self.labels.append(group)
        if address is not None and plain_ipv4(address).is_loopback:
            self.loopbacks.append(node)
        return node


def _no_node(reason: str) -> int:
    return -1 - REASONS.index(reason)


def unicode_key(label: str) -> str:
    """Give the same key for both Unicode forms of an accented letter. macOS stores it as two characters."""
    return unicodedata.normalize("NFC", label)


def parse_address(label: str) -> Address | None:
    if label.count(".") != 3 and label.count(":") < 2:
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


def skip_reason(label: str, address: Address | None) -> str | None:
    """If this label is not a single host, return the reason to skip its traffic."""
    if address is not None:
        address = plain_ipv4(address)
        if address.is_multicast:
            return "multicast"
        if address.is_unspecified:
            return "unspecified address"
        return "broadcast" if address == BROADCAST else None
    if len(label) == 17 and MAC_ADDRESS.fullmatch(label):
        if label.lower().startswith(MULTICAST_MAC_PREFIXES):
            return "multicast"
        return "broadcast" if label.lower() == "ff:ff:ff:ff:ff:ff" else None
    return None
