"""Turns labels into node numbers. Decides which labels are the same host, and which are not hosts."""

import re
from collections.abc import Callable
from ipaddress import IPv4Address

import numpy as np
import polars as pl

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.readers import limits
from topogen.readers.log import ReadLog
from topogen.readers.spellings import (
    MAC_ADDRESS,
    SHORTENED_ADDRESS,
    Address,
    Spellings,
    address_text,
    is_hardware_address,
    label_key,
    parse_address,
    plain_ipv4,
)
from topogen.readers.tables.batches import MISSING_LABELS
from topogen.text.log import quote

# A label that is not a node gets a negative number: -1 for the first reason, -2 for the next.
REASONS = (
    "missing endpoint",
    "not IP",
    "multicast",
    "broadcast",
    "unspecified address",
    "not in the mapping",
)
UNSEEN = np.iinfo(np.int32).min

# Takes a host's label and address. Returns its switch, or None if it has none.
Grouping = Callable[[str, Address | None], str | None]

MULTICAST_MAC_PREFIXES = ("01:00:5e:", "01:80:c2:", "01:00:0c:", "33:33:")
# Wireshark's names for MAC addresses that are not hosts.
MULTICAST_NAMES = re.compile(
    r"IPv[46]mcast|Spanning-tree-|Nearest-|LLDP_Multicast|CDP/VTP|PVST\+|Slow-Protocols"
)
BROADCAST = IPv4Address("255.255.255.255")


class NodeNumbers:
    """Numbers the nodes. ``labels`` lists them: the hosts, or their switches if there is a ``grouping``.

    With a grouping, ``group_of_host`` has the switch of each host that was seen, by the key of its label.
    Each different cell text is examined only once, however many records have it.
    """

    def __init__(self, grouping: Grouping | None, as_written: bool, log: ReadLog) -> None:
        self._grouping, self._log = grouping, log
        self._spellings = None if as_written else Spellings()
        self._nodes: dict[str, int] = {}
        self._has_ip = self._has_mac = self._has_shortened = False
        self.group_of_host: dict[str, str] = {}
        self.labels: list[str] = []
        # Polars gives each text a code. It keeps the codes only while a categorical series exists.
        self._keeps_codes = pl.Series(dtype=pl.Categorical)
        self._node_of_code = np.empty(0, np.int32)
        self._spellings_seen = 0
        self.loopbacks: list[int] = []
        self.first_unmapped: str | None = None

    def number(self, name: str, sources: pl.Series, targets: pl.Series) -> tuple[Ints, Ints]:
        """Return the nodes at both ends of records from the file ``name``. A negative one refers to ``REASONS``."""
        columns = [cells.fill_null("") if cells.has_nulls() else cells for cells in (sources, targets)]
        codes = [cells.cast(pl.Categorical).to_physical().to_numpy() for cells in columns]
        if (needed := max(int(part.max()) for part in codes) + 1) > len(self._node_of_code):
            more = np.full(2 * needed - len(self._node_of_code), UNSEEN, np.int32)
            self._node_of_code = np.concatenate((self._node_of_code, more))
        nodes = [self._node_of_code.take(part) for part in codes]
        new: dict[int, str] = {}
        for cells, part, known in zip(columns, codes, nodes, strict=True):
            if len(unseen := np.flatnonzero(known == UNSEEN)):
                # Number new labels in file order, because Polars' threads assign codes in any order.
                rows = unseen[np.sort(pl.Series(part[unseen]).arg_unique().to_numpy())]
                limits.check_nodes(name, self._spellings_seen + len(rows))
                new.update(zip(part[rows].tolist(), cells.gather(rows).to_list(), strict=True))
        if new:
            self._spellings_seen += len(new)
            limits.check_nodes(name, self._spellings_seen)
            try:
                self._node_of_code[list(new)] = self._new_nodes(name, [cell.strip() for cell in new.values()])
            except InputError as error:
                raise InputError(f"{name}: {error}") from error
            nodes = [self._node_of_code.take(part) for part in codes]
        return nodes[0], nodes[1]

    def _new_nodes(self, name: str, cells: list[str]) -> list[int]:
        for cell in cells:
            if len(cell) > limits.LABEL_CHARACTERS or "\n" in cell:
                raise InputError(
                    f"the label {quote(cell)} is not one line of at most {limits.LABEL_CHARACTERS:,} "
                    f"characters; check the quotes around it, and {option('source')} and {option('target')}"
                )
        addresses = list(map(parse_address, cells))
        self._mention_shortened(name, cells)
        if spellings := self._spellings:
            others = [cell for cell, address in zip(cells, addresses, strict=True) if address is None]
            spellings.survey(others)
            said = len(spellings.changes)
            for at, cell in enumerate(cells):
                if addresses[at] is None and (label := spellings.node(cell)) != cell:
                    cells[at], addresses[at] = label, parse_address(label)
            for kind, (cell, label) in list(spellings.changes.items())[said:]:
                self._log.warn(
                    f"{name}: {kind}, so {quote(cell)} is the node {quote(label)}; "
                    f"to keep labels as they are written, add {option('keep_labels', True)}"
                )
            self._has_ip = self._has_ip or any(addresses)
            self._has_mac = self._has_mac or any(is_hardware_address(cell) for cell in others if ":" in cell)
        return [self._node(name, label, address) for label, address in zip(cells, addresses, strict=True)]

    def _mention_shortened(self, name: str, cells: list[str]) -> None:
        shortened = (cell for cell in cells if ":" in cell and SHORTENED_ADDRESS.fullmatch(cell))
        if not self._has_shortened and (cell := next(shortened, None)):
            self._has_shortened = True
            self._log.warn(
                f"{name}: addresses such as {quote(cell)} are shortened, so different hosts may look like one; "
                "export them in full, as with nfdump -6 or nfdump -o csv"
            )

    def _node(self, name: str, label: str, address: Address | None) -> int:
        if label in MISSING_LABELS:
            return _no_node("missing endpoint")
        if reason := skip_reason(label, address) or (address is None and self._frame_reason(name, label)):
            return _no_node(reason)
        if address is not None and address.version == 6:
            label = address_text(address)
        group = self._grouping(label, address) if self._grouping else label
        if group is None:
            self.first_unmapped = self.first_unmapped or label
            return _no_node("not in the mapping")
        plain = (address is not None and not self._grouping) or (self._spellings is None and group.isascii())
        node = self._nodes.setdefault(group if plain else label_key(group), len(self.labels))
        if node == len(self.labels):
            self.labels.append(group)
        if self._grouping:
            self.group_of_host[label_key(label) if address is None else str(plain_ipv4(address))] = (
                self.labels[node]
            )
        if address is not None and plain_ipv4(address).is_loopback:
            self.loopbacks.append(node)
        return node

    def _frame_reason(self, name: str, label: str) -> str | None:
        """Among addresses, a MAC address or one of Wireshark's names belongs to a frame that is not IP."""
        if not self._has_ip and not self._has_mac:
            return None
        if label.lower() == "broadcast":
            return "broadcast"
        if MULTICAST_NAMES.match(label):
            return "multicast"
        if not self._has_ip or not is_hardware_address(label):
            return None
        self._log.warn(
            f"{name}: it has IP addresses, so records with MAC addresses are skipped; "
            f"to keep them, add {option('keep_labels', True)}"
        )
        return "not IP"


def _no_node(reason: str) -> int:
    return -1 - REASONS.index(reason)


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
        if label_key(label).startswith(MULTICAST_MAC_PREFIXES):
            return "multicast"
        return "broadcast" if label_key(label) == "ff:ff:ff:ff:ff:ff" else None
    return None
