"""Groups hosts into switches, by IP prefix, by rank or by a mapping file."""

import re
from collections import Counter
from collections.abc import Mapping
from ipaddress import ip_network

from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.files import StrPath
from topogen.readers.aggregate.labels import Grouping
from topogen.readers.options import ReadOptions, prefix_lengths
from topogen.readers.side_tables import HOST, SWITCH, read_table
from topogen.readers.spellings import Address, Spellings, label_key, parse_address, plain_ipv4
from topogen.text.log import quote


def choose_grouping(options: ReadOptions) -> Grouping | None:
    if options.mapping is not None:
        return ByMapping(options.mapping, options.keep_labels)
    if options.ranks_per_server is not None:
        return ByRank(options.ranks_per_server)
    return None if options.prefix is None else ByPrefix(options.prefix)


class ByRank:
    """Groups consecutive ranks into servers."""

    def __init__(self, ranks_per_server: int) -> None:
        self._size = ranks_per_server

    def __call__(self, label: str, address: Address | None) -> str:
        if not re.fullmatch("[0-9]{1,18}", label):
            raise InputError(
                f"{option('ranks_per_server')} needs ranks that count from 0, but one node is {quote(label)}; "
                f"use {option('mapping')}"
            )
        return str(int(label) // self._size)


def _leading_bits(address: Address, length: int) -> int:
    return int(address) >> (address.max_prefixlen - length)


class ByPrefix:
    """Groups by prefix length. ``24`` means /24 for IPv4 and /64 for IPv6. ``24,48`` sets both."""

    def __init__(self, lengths: str) -> None:
        self._lengths = prefix_lengths(lengths)

    def __call__(self, label: str, address: Address | None) -> str:
        if address is None:
            raise InputError(
                f"{option('prefix')} needs IP addresses, but one node is {quote(label)}; "
                f"use {option('mapping')} or {option('group_by')}"
            )
        address = plain_ipv4(address)
        length = self._lengths[address.version]
        network = _leading_bits(address, length) << (address.max_prefixlen - length)
        return f"{type(address)(network)}/{length}"


def _labels(cells: list[str], as_written: bool) -> list[str]:
    if as_written:
        return cells
    spellings = Spellings()
    spellings.survey(cells)
    return list(map(spellings.node, cells))


class ByMapping:
    """Groups by rows of ``host,switch``. A host may be a prefix such as ``10.1.0.0/16``. The longest match wins."""

    def __init__(self, path: StrPath, as_written: bool) -> None:
        self._hosts: dict[str, str] = {}
        self._prefixes: dict[tuple[int, int], dict[int, str]] = {}
        self._prefix_labels: dict[str, str] = {}
        rows = read_table(path, (HOST, SWITCH))
        hosts, switches = (
            _labels([row.labels[name] for row in rows], as_written) for name in ("host", "switch")
        )
        spelling: dict[str, str] = {}
        switches = [spelling.setdefault(label_key(switch), switch) for switch in switches]
        for row, host, switch in zip(rows, hosts, switches, strict=True):
            if (earlier := self._add(label_key(host), switch)) != switch:
                raise row.error(f"{quote(host)} is already mapped to {quote(earlier)}; keep one row")
        self._prefixes = dict(sorted(self._prefixes.items(), reverse=True))
        # A first row of words above rows with numbers is a header of unknown names, unless its host is seen.
        worded = [not re.search(r"\d", host + switch) for host, switch in zip(hosts, switches, strict=True)]
        is_header = worded[0] and len(rows) > 1 and not any(worded[1:]) and switches.count(switches[0]) == 1
        self._possible_header = label_key(hosts[0]) if is_header else None

    def _add(self, host: str, switch: str) -> str:
        """Add a row and return the host's switch. If an earlier row has this host, its switch is kept."""
        if address := parse_address(host):
            return self._hosts.setdefault(str(plain_ipv4(address)), switch)
        try:
            network = ip_network(host, strict=False)
        except ValueError:
            return self._hosts.setdefault(host, switch)
        self._prefix_labels.setdefault(host, switch)
        same_length = self._prefixes.setdefault((network.prefixlen, network.version), {})
        return same_length.setdefault(_leading_bits(network.network_address, network.prefixlen), switch)

    def count_hosts(self, seen: Mapping[str, str]) -> dict[str, int]:
        """Count the hosts of every switch: those that are listed, and those ``seen`` inside its prefixes."""
        listed = {host: switch for host, switch in self._hosts.items() if host != self._possible_header}
        return dict.fromkeys(self._prefix_labels.values(), 0) | Counter({**listed, **seen}.values())

    def __call__(self, label: str, address: Address | None) -> str | None:
        if address is None:
            return self._hosts.get(label_key(label)) or self._prefix_labels.get(label)
        if switch := self._hosts.get(str(plain_ipv4(address))):
            return switch
        address = plain_ipv4(address)
        for (length, version), switches in self._prefixes.items():
            if version == address.version and (switch := switches.get(_leading_bits(address, length))):
                return switch
        return None
