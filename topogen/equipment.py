"""Gives a topology from another tool its real hosts and ports, from the inventory and the traffic."""

from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.formatting import counted, name_some
from algorithms.model.demand import Demand
from algorithms.model.network import Network
from algorithms.observer import WARNING_PREFIX, Observer
from topogen.hardware import NO_HARDWARE, if_any
from topogen.inventory import Inventory, ListedSwitch, by_label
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
    known = enumerate(design.hardware or [NO_HARDWARE] * network.switches)
    design = replace(
        design, hardware=if_any([listed[at].added_to(each) if at in listed else each for at, each in known])
    )
    equipped = _with_hosts_and_ports(design, hosts, ports, renumber)
    return replace(equipped, hosts_assumed=design.hosts_assumed and not is_known)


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
    hardware = tuple(design.hardware[switch] for switch in order) if design.hardware else ()
    other_labels = {way: in_order(labels) for way, labels in design.other_labels.items()}
    return replace(design, network=network, other_labels=other_labels, with_hosts=None, hardware=hardware)


def with_spare_ports(design: Design) -> Design:
    """For rewiring: if the file states no port counts, each switch may have as many links as the largest."""
    if not design.ports_assumed:
        return design
    network = replace(design.network, ports=design.network.max_degree + design.network.hosts)
    return replace(
        design, network=network, with_hosts=design.with_hosts and with_spare_ports(design.with_hosts)
    )
