"""Starts from an existing network. Its switches stay unless retired, and new ones are wired in."""

import math
from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.constraints import CONSTRAINTS
from algorithms.errors import InputError
from algorithms.formatting import counted, name_some
from algorithms.model.network import Network
from algorithms.model.problem import OldNetwork, Problem
from algorithms.model.speeds import format_speed
from algorithms.objectives import OBJECTIVES
from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.option_names import option
from algorithms.options import MOST_PORTS
from topogen.equipment import with_spare_ports
from topogen.inventory import Inventory, ListedSwitch, Switches, choose_switches
from topogen.options.design import MAPPED, DesignOptions, count_changes
from topogen.port_rules import circuit_switch_names
from topogen.topologies import Topology, as_design
from topogen.topologies.design_file import Design
from topogen.trace import Trace

OLD_DESIGN, KEPT_NETWORK = "the old design", "the kept network"


def name_of_start(options: DesignOptions) -> str:
    """What messages call the network that the search starts from."""
    return KEPT_NETWORK if options.from_design is None else OLD_DESIGN


def switches_of(old: Network, trace: Trace, options: DesignOptions, observer: Observer) -> Switches:
    """All switches of the old network, of the trace and of the inventory.

    The inventory and the options come first. Otherwise a switch stays as it was, and a new one is like most old ones.
    One that the inventory gives no ports is retired.
    """
    from topogen.readers.spellings import KnownLabels

    inventory, hosts, start = options.switches, options.hosts, name_of_start(options)
    before = dict(zip(old.labels, zip(old.ports.tolist(), old.hosts.tolist(), strict=True), strict=True))
    usual_ports, usual_hosts = Counter(list(before.values())[: old.endpoints]).most_common(1)[0][0]
    racks = dict.fromkeys([*trace.demand.labels, *(trace.hosts if hosts == MAPPED else ())])
    spelling = KnownLabels([*before, *racks] if inventory else [])
    listed = [
        each._replace(label=spelling.find(each.label) or each.label)
        for each in (inventory.switches if inventory else ())
    ]
    named = {each.label for each in listed}
    if inventory and (unlisted := [label for label in old.labels[: old.endpoints] if label not in named]):
        observer.note(f"{inventory.name} does not list {name_some(unlisted)} of {start}, which stay in it.")
    listed += [ListedSwitch(label, None, None, start) for label in {**before, **racks} if label not in named]

    def completed(switch: ListedSwitch) -> ListedSwitch:
        ports, count = before.get(switch.label, (usual_ports, usual_hosts))
        if count or switch.label in racks:
            count = count or usual_hosts
            if hosts is not None:
                count = max(trace.hosts.get(switch.label, count), 1) if hosts == MAPPED else int(hosts)
        return switch._replace(
            ports=ports if switch.ports is None and not options.has_limit else switch.ports,
            hosts=count if switch.hosts is None else switch.hosts,
        )

    retired = {each.label: each.row for each in listed if each.ports == 0}
    _check_retired(retired, old, trace, options, observer)
    staying = tuple(completed(each) for each in listed if each.label not in retired)
    chosen = choose_switches(
        trace, Inventory(inventory.name if inventory else start, staying), hosts or 1, observer
    )
    rows = {label: row for label, row in chosen.rows.items() if row != start}
    return replace(chosen, rows=rows, retired=tuple(label for label in retired if label in before))


def _check_retired(
    rows: Mapping[str, str], old: Network, trace: Trace, options: DesignOptions, observer: Observer
) -> None:
    for label in sorted(rows.keys() & set(trace.demand.labels)):
        raise InputError(f"{rows[label]}: {label!r} has traffic, so it cannot be retired; give it ports")
    if options.from_design is None:
        for label in sorted(rows.keys() & set(old.labels)):
            raise InputError(
                f"{rows[label]}: {label!r} is in {KEPT_NETWORK}, so it cannot be retired; give it ports, "
                f"or remove it from the file of {option('keep')}"
            )
    if unknown := sorted(rows.keys() - set(old.labels)):
        observer.note(
            f"{WARNING_PREFIX}{rows[unknown[0]]}: {name_of_start(options)} has no switch {name_some(unknown)} "
            "to retire; correct or remove the row"
        )


def read_old_design(options: DesignOptions, observer: Observer) -> Design | None:
    """The old limits hold unless others are given, so warn of old aims that do not."""
    if options.from_design is None:
        return None
    old = read_network(options.from_design, options, observer)
    had = old.parameters.get("objective")
    if isinstance(had, str) and had in OBJECTIVES and had != options.objective:
        observer.note(
            f"{WARNING_PREFIX}{OLD_DESIGN} was made for {had}, but this search is for {options.objective}; "
            f"to keep the aim, add {option('objective', had)}"
        )
    for name in ("windows", "failures"):
        if name in old.parameters and not options.is_given(name):
            observer.note(
                f"{WARNING_PREFIX}{OLD_DESIGN} was made for {name}, but the new one is not; "
                f"to keep the aim, add {option(name, old.parameters[name])}"
            )
    for name in (old.parameters.keys() & CONSTRAINTS.keys()) - options.constraints.keys():
        observer.note(
            f"{WARNING_PREFIX}{OLD_DESIGN} was made to {CONSTRAINTS[name].aim}, but the new one may not; "
            f"to keep the guarantee, add {option(name, old.parameters[name])}"
        )
    # The fibres show which cables are fixed, unless all ports now go to other circuit switches.
    has_same_fibres = options.circuit_switches in (None, old.parameters.get("circuit_switches"))
    shows_fixed_cables = has_same_fibres and circuit_switch_names(old.hardware)
    if "kept_cables" in old.parameters and options.keep is None and not shows_fixed_cables:
        observer.note(
            f"{WARNING_PREFIX}{OLD_DESIGN} had cables that must stay, but this search may move any; "
            f"to keep them, add {option('keep')}"
        )
    return old


def read_network(topology: Topology, options: DesignOptions, observer: Observer) -> Design:
    """If the file states no port counts, a patching table says how many links a switch may have."""
    old = as_design(topology, link_speed=options.link_speed, observer=observer, speed_has_other_use=True)
    return with_spare_ports(old, MOST_PORTS if options.patching else None)


def with_old_rules(options: DesignOptions, old: Design) -> tuple[DesignOptions, Design]:
    """The old design's longest cable and fibres hold, unless the options give others."""
    had = old.parameters.get("circuit_switches")
    options = replace(
        options,
        max_length=options.max_length or old.max_length,
        circuit_switches=options.circuit_switches or (None if options.patching else had),
    )
    if options.circuit_switches != had:
        old = replace(old, hardware=tuple(replace(each, fibres={}) for each in old.hardware))
    return options, old


def warn_of_assumed_ports(
    old: Design, new: Network, options: DesignOptions, stated: Container[str], observer: Observer
) -> None:
    """In a leaf-spine, each leaf is assumed to have as many ports for links as a spine."""
    if options.has_limit or options.patching or not old.ports_assumed:
        return
    degrees = dict(zip(new.labels, new.degrees.tolist(), strict=True))
    before = zip(old.network.labels, old.network.degrees.tolist(), strict=True)
    if grown := [label for label, degree in before if degrees.get(label, 0) > degree and label not in stated]:
        observer.note(
            f"{WARNING_PREFIX}{name_of_start(options)} states no port counts, and the new one has more links on "
            f"{name_some(grown)}; check that these ports exist, or give the real counts with {option('switches')} "
            f"or {option('ports')}"
        )


def warn_of_assumed_names(
    old: Design, switches: Switches, options: DesignOptions, observer: Observer
) -> None:
    named = {label for label, each in zip(old.network.labels, old.hardware, strict=False) if each.port_names}
    patterned = {label for label, row in switches.listed.items() if row.port_names} - named
    if old.port_numbers_assumed and (labels := [each for each in old.network.labels if each in patterned]):
        observer.note(
            f"{WARNING_PREFIX}{name_of_start(options)} does not say which ports of {name_some(labels)} its cables "
            f"are on, so the port names in the {'design' if options.from_design is None else 'work order'} are "
            "assumed; for the real ones, start from a cabling list"
        )


def old_network(
    problem: Problem,
    old: Design,
    options: DesignOptions,
    stated: Container[str],
    retired: tuple[str, ...],
) -> OldNetwork:
    """The problem's nodes are the result of ``switches_of``. The user has ``stated`` the ports of some."""
    labels, limits = problem.demand.labels, problem.limits
    network = _renumbered(old.network, labels + retired)
    if options.from_design is None and old.names_no_ports:
        # The numbers of a kept network's ports are still ours to choose, so the hosts get the first ones.
        moves = limits.hosts - network.hosts
        network = replace(
            network, link_ports=network.link_ports + moves[network.links], host_counts=limits.hosts
        )
    elif old.hosts_assumed:
        network = _with_hosts_below_cables(network, limits.hosts)
    # A cabling list may have cables on the ports 49 to 52, and not say how many ports there are.
    highest_used = np.zeros_like(network.ports)
    np.maximum.at(highest_used, network.links.ravel(), network.link_ports.ravel())
    is_known = (highest_used <= network.ports)[: len(labels)] | [label in stated for label in labels]
    cables = len(network.links)
    found = OldNetwork(
        network,
        None if options.max_changes is None else count_changes(options.max_changes, cables),
        np.pad(np.where(is_known, limits.ports(len(labels)), MOST_PORTS + 1), (0, len(retired))),
        network.links,
        _speed_of_new_cables(problem, old.network, options),
    )
    lost = np.count_nonzero(~found.can_stay & (network.links < len(labels)).all(axis=1))
    if lost and found.max_changes is not None:
        problem.observer.note(
            f"The new limits leave no port for {counted(int(lost), 'cable')} of {OLD_DESIGN}."
        )
    return found


def _with_hosts_below_cables(old: Network, hosts: Ints) -> Network:
    """If the cables begin at port 49 and there are 48 hosts, those are already on the ports below."""
    lowest = np.full(old.switches, MOST_PORTS + 1)
    np.minimum.at(lowest, old.links.ravel(), old.link_ports.ravel())
    hosts = np.append(hosts, old.hosts[len(hosts) :])
    have_room = (old.degrees > 0) & (old.hosts < hosts) & (hosts < lowest)
    return replace(old, host_counts=np.where(have_room, hosts, old.hosts))


def _renumbered(old: Network, labels: tuple[str, ...]) -> Network:
    """The old cables and hosts among the switches ``labels``. Of parallel cables, the fastest come first."""
    index = {label: switch for switch, label in enumerate(labels)}
    places, hosts = (
        np.array([index[label] for label in old.labels], np.int32),
        np.zeros(len(labels), np.int64),
    )
    hosts[places] = old.hosts
    order = (
        np.arange(len(old.links)) if old.capacities is None else np.argsort(-old.capacities, kind="stable")
    )
    capacities = None if old.capacities is None else old.capacities[order]
    ports = np.zeros_like(hosts)
    ports[places] = old.ports
    return Network(
        labels, len(labels), places[old.links[order]], old.link_ports[order], ports, hosts, capacities
    )


def _speed_of_new_cables(problem: Problem, old: Network, options: DesignOptions) -> float | None:
    given, speeds = options.link_speed, old.speeds
    if options.shown_routing:
        from algorithms.routing.routes import link_capacities

        link_capacities(old)  # Refuses unusable speeds now, and not after the search.
    if old.capacities is None or not speeds:
        return given
    mixed = sorted({*speeds, given or speeds[0]})
    if OBJECTIVES[problem.objective].counts_loads and len(mixed) > 1:
        work = "a design" if options.from_design is None else "rewiring"
        raise InputError(
            f"{work} for {problem.objective} needs links of one speed, but they are from {format_speed(mixed[0])} "
            f"to {format_speed(mixed[-1])}; leave out {option('objective')}, "
            f"and give {option('routing')} to see the loads"
        )
    counts = Counter(speed for speed in old.capacities.tolist() if not math.isnan(speed))
    usual: float = counts.most_common(1)[0][0]
    if given is None and len(speeds) > 1:
        which = "kept" if options.from_design is None else "old"
        problem.observer.note(
            f"{WARNING_PREFIX}the {which} links differ in speed, which a search for {problem.objective} ignores; "
            f"new cables get the most common speed, {format_speed(usual)}, unless you give {option('link_speed')}"
        )
    return given or usual
