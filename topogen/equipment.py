"""Gives a topology from another tool its real hosts and ports, from the inventory and the traffic."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError, NoDesignError
from algorithms.formatting import counted, name_some
from algorithms.model.demand import Demand
from algorithms.model.network import Network
from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.options import MOST_PORTS
from topogen.hardware import NO_HARDWARE, Hardware, if_any
from topogen.inventory import Inventory, ListedSwitch, by_label
from topogen.patching import Patching, in_turn, patched
from topogen.port_rules import split
from topogen.topologies.design_file import Design
from topogen.topologies.matching import fit_to_traffic


def equip(design: Design, inventory: Inventory | None, demand: Demand | None, observer: Observer) -> Design:
    """Fit the labels to any traffic. The inventory comes before the file, and the file before any assumption.

    If neither states the hosts of a switch, it has one, unless it has no traffic or no free port.
    """
    if demand is not None:
        design = fit_to_traffic(design if inventory is None else _all_as_endpoints(design), demand, observer)
    if inventory is None and (demand is None or not design.hosts_assumed):
        return design
    network = design.network
    hosts, ports = network.hosts.copy(), network.ports.copy()
    if demand is not None and design.hosts_assumed:
        busy = set(demand.labels)
        hosts = np.array([label in busy for label in network.labels], np.int64)
    listed = {} if inventory is None else _listed_switches(design, inventory, observer)
    for switch, row in listed.items():
        if row.hosts is not None:
            hosts[switch] = row.hosts
        elif demand is None and design.hosts_assumed and row.ports == network.degrees[switch]:
            hosts[switch] = 0
    if design.ports_assumed:
        ports = network.degrees + hosts
    for switch, row in listed.items():
        if row.ports is not None:
            ports[switch] = row.ports
        _check_ports(row, int(network.degrees[switch]), int(hosts[switch]), int(ports[switch]))
    renumber = inventory is not None and design.port_numbers_assumed
    is_known = demand is not None or any(row.hosts is not None for row in listed.values())
    rows = {network.labels[switch]: row for switch, row in listed.items()}
    equipped = with_listed_names(_with_hosts_and_ports(design, hosts, ports, renumber), rows, observer)
    known = zip(equipped.network.labels, equipped.hardware or [NO_HARDWARE] * network.switches, strict=True)
    hardware = if_any([rows[label].added_to(each) if label in rows else each for label, each in known])
    return replace(equipped, hardware=hardware, hosts_assumed=design.hosts_assumed and not is_known)


def with_listed_names(design: Design, rows: Mapping[str, ListedSwitch], observer: Observer) -> Design:
    """Name the ports by the inventory's patterns. A port that has a name keeps it, and gets the pattern's number."""
    network = design.network
    hardware = list(design.hardware or [NO_HARDWARE] * network.switches)
    link_ports, renamed = network.link_ports.copy(), []
    for switch, label in enumerate(network.labels):
        if label not in rows or not rows[label].port_names:
            continue
        row, known = rows[label], hardware[switch]
        names = dict(enumerate(row.port_names, 1))
        is_renamed = not design.port_numbers_assumed and set(row.port_names).isdisjoint(
            known.port_names.values()
        )
        if known.port_names and is_renamed:
            renamed.append(label)
        elif known.port_names:
            is_here = network.links == switch
            used = link_ports[is_here].tolist()
            hosts = network.host_cables[network.host_cables[:, 0] == switch, 1].tolist()
            names, moves = _numbers_by_pattern(known, row, used, hosts)
            link_ports[is_here] = [moves[port] for port in used]
            known = known.renumbered(moves)
        hardware[switch] = replace(known, port_names=names)
    if renamed:
        observer.note(
            f"{WARNING_PREFIX}the ports of {name_some(renamed)} had other names than the inventory gives them; "
            "each keeps its number, and gets the inventory's name"
        )
    return replace(design, network=replace(network, link_ports=link_ports), hardware=if_any(hardware))


def _numbers_by_pattern(
    known: Hardware, row: ListedSwitch, links: list[int], hosts: list[int]
) -> tuple[dict[int, str], dict[int, int]]:
    """Return the name of each new number, and the new number of each port that has a link or a fibre."""
    numbers = {name: number for number, name in enumerate(row.port_names, 1)}
    used = sorted({*links, *known.fibres})
    for port in (*used, *hosts):
        if port in known.port_names and known.port_names[port] not in numbers:
            raise InputError(
                f"{row.row}: switch {row.label!r} uses the port {known.port_names[port]!r}, but its pattern gives "
                f"{name_some(row.port_names)}; correct the pattern"
            )
    moves = {port: numbers.get(known.port_name(port), port) for port in used}
    host_names = [known.port_names[port] for port in hosts if port in known.port_names]
    taken = {*(moves[port] for port in used if port in known.port_names), *map(numbers.get, host_names)}
    if clash := next((port for port in used if port not in known.port_names and port in taken), None):
        raise InputError(
            f"{row.row}: switch {row.label!r} has a cable on port {clash}, with no name, and another on "
            f"{row.port_names[clash - 1]!r}, which is that port by the pattern; name both in the topology"
        )
    # A design has its hosts on the lowest ports without a link, so the real hosts' names must go there.
    names = dict(enumerate(row.port_names, 1))
    lowest = [number for number in names if number not in moves.values()][: len(host_names)]
    places = [number for number in lowest if names[number] not in host_names]
    strays = [name for name in host_names if numbers[name] not in lowest]
    for place, name in zip(places, strays, strict=True):
        names[place], names[numbers[name]] = name, names[place]
    return names, moves


def _all_as_endpoints(design: Design) -> Design:
    """The inventory may put hosts on any switch, so the trace may name any."""
    network = design.network
    return replace(design, network=replace(network, endpoints=network.switches, host_counts=network.hosts))


def _listed_switches(design: Design, inventory: Inventory, observer: Observer) -> dict[int, ListedSwitch]:
    """Like a trace, the inventory may use the ids or the names."""
    from topogen.readers.spellings import KnownLabels

    def rows_by_label(labels: tuple[str, ...]) -> dict[str, ListedSwitch]:
        spelling = KnownLabels(labels)
        return by_label(
            row._replace(label=spelling.find(row.label) or row.label) for row in inventory.switches
        )

    ways = [
        (labels, rows_by_label(labels)) for labels in (design.network.labels, *design.other_labels.values())
    ]
    labels, rows = max(ways, key=lambda way: len(way[1].keys() & way[0]))
    listed = {switch: rows.pop(label) for switch, label in enumerate(labels) if label in rows}
    if not listed:
        raise InputError(
            f"{inventory.name} lists {name_some(list(rows))}, but the topology has {name_some(labels)}; "
            "give the inventory that belongs to it"
        )
    if rows:
        observer.note(
            f"{WARNING_PREFIX}{inventory.name} lists {name_some(list(rows))}, which the topology does not have"
        )
    if unlisted := [label for switch, label in enumerate(labels) if switch not in listed]:
        observer.note(f"{inventory.name} does not list {name_some(unlisted)}, which stay as in the topology.")
    return listed


def _check_ports(row: ListedSwitch, links: int, hosts: int, ports: int) -> None:
    if links + hosts > ports:
        raise InputError(
            f"{row.row}: switch {row.label!r} has {counted(links, 'link')} and {counted(hosts, 'host')}, "
            f"but only {counted(ports, 'port')}; give it at least {links + hosts}"
        )


def _with_hosts_and_ports(design: Design, hosts: Ints, ports: Ints, renumber: bool) -> Design:
    """The switches with hosts must come first, so the order may change."""
    old = design.network
    order = np.argsort(hosts == 0, kind="stable")
    counts = hosts[order[: np.count_nonzero(hosts)]]
    link_ports = old.link_ports + (hosts - old.hosts)[old.links] if renumber else old.link_ports

    def in_order(labels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(labels[switch] for switch in order)

    network = Network(
        in_order(old.labels),
        len(counts),
        np.argsort(order).astype(np.int32)[old.links],
        link_ports.astype(np.int32),
        ports[order],
        None if (counts == 1).all() else counts,
        old.capacities,
    )
    hardware = design.hardware
    if renumber:
        counts_by_switch = zip(hardware, old.hosts.tolist(), hosts.tolist(), strict=False)
        hardware = tuple(_after_hosts(*each) for each in counts_by_switch)
    hardware = tuple(hardware[switch] for switch in order) if hardware else ()
    other_labels = {way: in_order(labels) for way, labels in design.other_labels.items()}
    return replace(design, network=network, other_labels=other_labels, with_hosts=None, hardware=hardware)


def _after_hosts(hardware: Hardware, before: int, now: int) -> Hardware:
    """The names and the fibres follow their ports, when those make room for another number of hosts."""
    ports = {*hardware.port_names, *hardware.fibres}
    moves = {port: port for port in ports if port <= min(before, now)}
    return hardware.renumbered(moves | {port: port + now - before for port in ports if port > before})


def without_assumed_hosts(design: Design, rows: Mapping[str, ListedSwitch]) -> Design:
    """For rewiring: a full spine needs port 1 for a link, though reading the file left that port for a host."""
    if not (design.hosts_assumed and design.port_numbers_assumed):
        return design
    network = design.network
    counts = {label: (row.hosts, row.ports) for label, row in rows.items()}
    degrees = zip(network.labels, network.degrees.tolist(), strict=True)
    is_full = np.array([counts.get(label) == (0, degree) for label, degree in degrees])
    if not is_full.any():
        return design
    return _with_hosts_and_ports(design, network.hosts * ~is_full, network.ports, renumber=True)


def with_fibres(
    design: Design, circuit_switches: int | None, patching: Patching | None, hosts_assumed: bool
) -> Design:
    """Replace the fibres. If the topology names no ports, its cables get ports that fit, if that is possible."""
    if not (patching or circuit_switches) or (
        not patching and circuit_switches == design.parameters.get("circuit_switches")
    ):
        return design
    network = design.network
    hardware = [replace(each, fibres={}) for each in design.hardware or [NO_HARDWARE] * network.switches]
    placed = network.without_links(range(len(network.links))) if design.names_no_ports else network
    if patching:
        hardware = patched(
            placed, hardware, patching, np.full(network.switches, MOST_PORTS), may_add_switches=False
        )
    elif circuit_switches:
        # Whether a switch has traffic must not change which circuit switch its ports go to.
        placed = replace(
            placed, endpoints=network.switches, host_counts=np.maximum(network.hosts, hosts_assumed)
        )
        degrees = np.maximum(network.ports - network.hosts, network.degrees)
        if design.names_no_ports and design.ports_assumed:
            degrees = np.full_like(degrees, max(network.max_degree, circuit_switches))
        hardware = in_turn(placed, hardware, circuit_switches, degrees, np.zeros(len(placed.links), np.bool_))
    if design.names_no_ports:
        with suppress(NoDesignError):  # The evaluation gives the reason.
            network = split(network, hardware)
    return replace(design, network=network, hardware=tuple(hardware))


def with_spare_ports(design: Design, ports: int | None = None) -> Design:
    """For rewiring: if the file states no port counts, each switch has ``ports``, or as many links as the largest."""
    if not design.ports_assumed:
        return design
    usual = design.network.max_degree + design.network.hosts
    network = replace(design.network, ports=usual if ports is None else np.full_like(usual, ports))
    return replace(
        design, network=network, with_hosts=design.with_hosts and with_spare_ports(design.with_hosts, ports)
    )
