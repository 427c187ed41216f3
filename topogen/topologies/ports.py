"""The ports at the ends of a file's cables: which cables they show to be the same, their numbers and their names."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from algorithms.model.network import Network
from algorithms.options import MOST_PORTS
from topogen.hardware import Hardware, if_any
from topogen.port_names import as_port, counts_lanes, is_name, number_in
from topogen.topologies.source import ENDS, LINE, PORT_KEYS, Row, Source, and_more, plugs_of

# Where an edge has the names of its ports, beside their numbers.
NAME_KEYS = ("source_port_name", "target_port_name")


def each_cable_once(edges: Iterable[Row], source: Source) -> list[Row]:
    """A table of neighbours lists a cable from both its ends. Any other second use of a port is an error."""
    plugged: dict[tuple[str, int | str | None], Row] = {}
    cables = []
    for edge in edges:
        plugs = plugs_of(edge)
        known = [plug for plug in plugs if plug[1] is not None]
        if known and known[0] in plugged and plugs_of(plugged[known[0]]) == plugs[::-1]:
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


def _are_usable(plugs: Sequence[tuple[str, object]]) -> bool:
    are_numbers = all(isinstance(port, int) and 1 <= port <= MOST_PORTS + 1 for _, port in plugs)
    return are_numbers and len(set(plugs)) == len(plugs)


def with_usable_ports(cables: Sequence[Row], source: Source) -> list[Row]:
    """Remove all ports, unless each is a number that its switch uses once."""
    plugs = [plug for cable in cables for plug in plugs_of(cable)]
    if _are_usable(plugs):
        return list(cables)
    given = [plug for plug in plugs if plug[1] is not None]
    if odd := [plug[1] for plug in given if not _are_usable([plug])]:
        source.warn(f"the port {odd[0]!r} is not a number from 1 up, so all ports get new numbers")
    elif given:
        warn_of_new_numbers(source)
    return without_ports(cables)


def warn_of_new_numbers(source: Source) -> None:
    source.warn(
        "its port numbers are incomplete, or two links use the same port, so all ports get new numbers"
    )


def without_ports(edges: Iterable[Row]) -> list[Row]:
    return [{key: value for key, value in edge.items() if key not in PORT_KEYS} for edge in edges]


def _name_at(cable: Row, side: int) -> str | None:
    given = (as_port(cable.get(keys[side])) for keys in (NAME_KEYS, PORT_KEYS))
    return next((port for port in given if isinstance(port, str)), None)


def has_names(cables: Iterable[Row]) -> bool:
    return any(is_name(cable[key]) for cable in cables for key in (*PORT_KEYS, *NAME_KEYS) if key in cable)


def number_named_ports(
    cables: Sequence[Row], hosts: Mapping[str, int], names_are_numbers: bool, source: Source
) -> tuple[list[Row], bool]:
    """Give every port a number beside its name. Also return whether topogen chose all the numbers.

    ``hosts`` has the switches in the order of the network.
    """
    plugs = [plug for cable in cables for plug in plugs_of(cable)]
    stated = [(switch, number_in(port) if isinstance(port, str) else port) for switch, port in plugs]
    is_sonic = counts_lanes(port for _, port in plugs if isinstance(port, str))
    if not (names_are_numbers and not is_sonic and _are_usable(stated)):
        stated = [(switch, None if isinstance(port, str) else port) for switch, port in plugs]
        unnamed = [plug for plug in plugs if not isinstance(plug[1], str)]
        if not _are_usable(unnamed):
            if any(port is not None for _, port in unnamed):
                warn_of_new_numbers(source)
            stated = [(switch, None) for switch, _ in plugs]
    numbers, taken = [port for _, port in stated], set(stated)

    # As in any topology without port numbers, the hosts come first, and the links follow in order of neighbour.
    places = {switch: place for place, switch in enumerate(hosts)}
    unused = {switch: itertools.count(count + 1) for switch, count in hosts.items()}
    for end in sorted(range(len(plugs)), key=lambda end: places.get(plugs[end ^ 1][0], -1)):
        switch = plugs[end][0]
        if numbers[end] is None and switch in unused:
            numbers[end] = next(number for number in unused[switch] if (switch, number) not in taken)
    numbered: list[Row] = [
        {
            **cable,
            **dict(zip(PORT_KEYS, numbers[2 * at : 2 * at + 2], strict=True)),
            **{key: _name_at(cable, side) for side, key in enumerate(NAME_KEYS)},
        }
        for at, cable in enumerate(cables)
    ]
    return numbered, all(port is None for _, port in stated)


def named_hardware(
    network: Network, links: Sequence[Row], to_hosts: Iterable[Row], source: Source
) -> tuple[Hardware, ...]:
    """The names of the ports of ``links``, which have numbers, and of the ports that the hosts are on."""
    numbers: dict[str, dict[str, int]] = defaultdict(dict)
    shared = []
    for cable, side in itertools.product(links, range(2)):
        switch, name, number = str(cable[ENDS[side]]), cable.get(NAME_KEYS[side]), cable.get(PORT_KEYS[side])
        if name and number and numbers[switch].setdefault(name, number) != number:
            shared.append(f"port {name} of switch {switch!r}")
    if shared:
        source.warn(
            f"{shared[0]}{and_more(len(shared))} has several cables, and only the first keeps that name; "
            "give each leg of a breakout cable a port of its own"
        )
    host_ports: dict[str, list[int]] = defaultdict(list)
    for place, port in network.host_cables.tolist():
        host_ports[network.labels[place]].append(port)
    ends = [(str(cable[ENDS[side]]), _name_at(cable, side)) for cable in to_hosts for side in range(2)]
    named = [(switch, name) for switch, name in ends if name]
    # A design has its hosts on the lowest ports without a link. A name such as swp1 gets its own number first.
    for switch, name in sorted(named, key=lambda end: number_in(end[1]) not in host_ports[end[0]]):
        if (free := host_ports[switch]) and name not in numbers[switch]:
            numbers[switch][name] = next((port for port in free if port == number_in(name)), free[0])
            free.remove(numbers[switch][name])
    names = ({number: name for name, number in numbers[label].items()} for label in network.labels)
    return if_any([Hardware(port_names=each) for each in names])
