"""Groups hosts into switches, by IP prefix or by a mapping file."""

import re
from ipaddress import ip_network

from algorithms.errors import InputError
from topogen.files import StrPath
from topogen.readers.aggregate.labels import (
    Address,
    Grouping,
    address_text,
    parse_address,
    plain_ipv4,
    unicode_key,
)
from topogen.readers.log import quote
from topogen.readers.options import ReadOptions
from topogen.readers.side_tables import read_rows

USUAL_IPV6_PREFIX = 64


def choose_grouping(options: ReadOptions) -> Grouping | None:
    if options.mapping is not None:
        return ByMapping(options.mapping)
    return None if options.prefix is None else ByPrefix(str(options.prefix))


def _leading_bits(address: Address, length: int) -> int:
    return int(address) >> (address.max_prefixlen - length)


class ByPrefix:
    """Groups by prefix length. ``24`` means /24 for IPv4 and /64 for IPv6. ``24,48`` sets both."""

    def __init__(self, lengths: str) -> None:
        match = re.fullmatch(r"/?(\d{1,3})(?:, */?(\d{1,3}))?", lengths)
        self._lengths = {4: int(match[1]), 6: int(match[2] or USUAL_IPV6_PREFIX)} if match else {}
        if not match or self._lengths[4] > 32 or self._lengths[6] > 128:
            raise InputError(
                f"--prefix {lengths}: give an IPv4 length up to 32, as in 24, "
                "or that and an IPv6 length up to 128, as in 24,48"
            )

    def __call__(self, label: str, address: Address | None) -> str:
        if address is None:
            raise InputError(
                f"--prefix needs IP addresses, but one node is {quote(label)}; use --mapping or --group-by"
            )
        address = plain_ipv4(address)
        length = self._lengths[address.version]
        network = _leading_bits(address, length) << (address.max_prefixlen - length)
        return f"{type(address)(network)}/{length}"


class ByMapping:
    """Groups by rows of ``host,switch``. A host may be a prefix such as ``10.1.0.0/16``. The longest match wins."""

    def __init__(self, path: StrPath) -> None:
        self._hosts: dict[str, str] = {}
        self._prefixes: dict[tuple[int, int], dict[int, str]] = {}
        rows = read_rows(path)
        while len(rows) > 1 and len(rows[0][1]) == 1:
            rows.pop(0)  # A title.
        if not rows:
            raise InputError(f"{path}: the mapping is empty; give it rows of host,switch")
        for line, cells in rows:
            if len(cells) != 2 or not cells[0]:
                raise InputError(f"{path}, line {line}: this is not two cells; write each row as host,switch")
            host, switch = cells
            if (earlier := self._add(unicode_key(host), switch)) != switch:
                raise InputError(
                    f"{path}, line {line}: {quote(host)} is already mapped to {quote(earlier)}; keep one row"
                )
        self._prefixes = dict(sorted(self._prefixes.items(), reverse=True))

    def _add(self, host: str, switch: str) -> str:
        """Add a row and return the host's switch. If an earlier row has this host, its switch is kept."""
        if address := parse_address(host):
            return self._hosts.setdefault(address_text(address), switch)
        try:
            network = ip_network(host, strict=False)
        except ValueError:
            return self._hosts.setdefault(host, switch)
        self._hosts.setdefault(host, switch)
        same_length = self._prefixes.setdefault((network.prefixlen, network.version), {})
        return same_length.setdefault(_leading_bits(network.network_address, network.prefixlen), switch)

    def __call__(self, label: str, address: Address | None) -> str | None:
        label = unicode_key(label)
        if label in self._hosts or address is None:
            return self._hosts.get(label)
        address = plain_ipv4(address)
        for (length, version), switches in self._prefixes.items():
            if version == address.version and (switch := switches.get(_leading_bits(address, length))):
                return switch
        return None
