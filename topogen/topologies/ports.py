"""The ports at the ends of a file's cables: which cables they show to be the same, and their numbers."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from algorithms.options import MOST_PORTS
from topogen.topologies.cables import is_blank, whole
from topogen.topologies.source import LINE, PORT_KEYS, Row, Source

NUMBERED_INTERFACE = re.compile(r"(?:eth|swp|e1-|ethernet-1/|ethernet|et|port|p)?([0-9]{1,5})", re.IGNORECASE)


def port_number(interface: Any) -> Any:
    """The number in a name such as eth3 or swp3. Any other name stays as it is."""
    match = NUMBERED_INTERFACE.fullmatch(str(interface))
    return int(match[1]) if match else interface


def _plugs(edge: Row) -> list[tuple[str, Any]]:
    return [(str(edge[end]), whole(edge.get(f"{end}_port"))) for end in ("source", "target")]


def each_cable_once(edges: Iterable[Row], source: Source) -> list[Row]:
    """A table of neighbours lists a cable from both its ends. Any other second use of a port is an error."""
    plugged: dict[tuple[str, Any], Row] = {}
    cables = []
    for edge in edges:
        plugs = _plugs(edge)
        known = [plug for plug in plugs if not is_blank(plug[1])]
        if known and known[0] in plugged and _plugs(plugged[known[0]]) == plugs[::-1]:
            continue
        for switch, port in known:
            first = plugged.setdefault((switch, port), edge)
            # Only NetBox's JSON has no lines, and there the legs of a breakout cable share a port.
            if first is not edge and LINE in edge:
                raise source.error(
                    f"port {port} of switch {switch!r} is already used on line {first[LINE]}; give it a free port",
                    edge[LINE],
                )
        cables.append(edge)
    return cables


def with_usable_ports(cables: Sequence[Row], source: Source) -> list[Row]:
    """Remove all ports, unless each is a number that its switch uses once."""
    plugs = [plug for cable in cables for plug in _plugs(cable)]
    odd = [port for _, port in plugs if type(port) is not int or not 1 <= port <= MOST_PORTS + 1]
    if named := [port for port in odd if not is_blank(port)]:
        source.warn(f"the port {named[0]!r} is not a number from 1 up, so all ports get new numbers")
    elif not odd and len(set(plugs)) == len(plugs):
        return list(cables)
    elif len(odd) < len(plugs):
        warn_of_new_numbers(source)
    return without_ports(cables)


def warn_of_new_numbers(source: Source) -> None:
    source.warn(
        "its port numbers are incomplete, or two links use the same port, so all ports get new numbers"
    )


def without_ports(edges: Iterable[Row]) -> list[Row]:
    return [{key: value for key, value in edge.items() if key not in PORT_KEYS} for edge in edges]
