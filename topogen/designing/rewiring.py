"""Improves an existing network with few new cables. Its switches all stay, and new ones are wired in."""

import math
from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from algorithms.arrays import Ints
from algorithms.constraints import CONSTRAINTS
from algorithms.errors import InputError
from algorithms.formatting import counted, name_some
from algorithms.model.network import Network
from algorithms.model.problem import OldNetwork, Problem
from algorithms.model.speeds import format_speed
from algorithms.objectives import OBJECTIVES
from algorithms.observer import SILENT, WARNING_PREFIX, Observer
from algorithms.option_names import option
from algorithms.options import MOST_PORTS
from topogen.equipment import with_spare_ports
from topogen.files import StrPath
from topogen.inventory import Inventory, ListedSwitch, Switches, choose_switches
from topogen.options.design import MAPPED, DesignOptions, count_changes
from topogen.results.rewiring import Gain, Rewiring
from topogen.topologies import as_design
from topogen.topologies.design_file import Design
from topogen.trace import Trace

if TYPE_CHECKING:
    from algorithms.solve import Solution

OLD_DESIGN = "the old design"
# Under a time limit, the share of it that one routing for the table of gains may take.
FOR_ONE_ROUTING = 0.04


def switches_of(old: Network, trace: Trace, options: DesignOptions, observer: Observer) -> Switches:
    """All switches of the old network, of the trace and of the inventory.

    The inventory and the options come first. Otherwise a switch stays as it was, and a new one is like most old ones.
    """
    from topogen.readers.spellings import KnownLabels

    inventory, hosts = options.switches, options.hosts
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
        observer.note(
            f"{inventory.name} does not list {name_some(unlisted)} of the old design, which stay in it."
        )
    listed += [
        ListedSwitch(label, None, None, OLD_DESIGN) for label in {**before, **racks} if label not in named
    ]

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

    merged = Inventory(inventory.name if inventory else OLD_DESIGN, tuple(map(completed, listed)))
    chosen = choose_switches(trace, merged, hosts or 1, observer)
    return replace(chosen, rows={label: row for label, row in chosen.rows.items() if row != OLD_DESIGN})


def read_old_design(options: DesignOptions, observer: Observer) -> Design | None:
    """The old limits hold unless others are given, so warn of old aims that do not."""
    if options.from_design is None:
        return None
    old = as_design(
        options.from_design, link_speed=options.link_speed, observer=observer, speed_has_other_use=True
    )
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
    return with_spare_ports(old)


def warn_of_assumed_ports(
    old: Design, new: Network, options: DesignOptions, port_limits: Container[str], observer: Observer
) -> None:
    """In a leaf-spine, each leaf is assumed to have as many ports for links as a spine."""
    if not old.ports_assumed or options.has_limit or (options.switches and options.switches.gives_all_ports):
        return
    degrees = dict(zip(new.labels, new.degrees.tolist(), strict=True))
    before = zip(old.network.labels, old.network.degrees.tolist(), strict=True)
    if grown := [label for label, degree in before if degrees[label] > degree and label not in port_limits]:
        observer.note(
            f"{WARNING_PREFIX}{OLD_DESIGN} states no port counts, and the new one has more links on "
            f"{name_some(grown)}; check that these ports exist, or give the real counts with {option('switches')} "
            f"or {option('ports')}"
        )


def warn_of_assumed_names(old: Design, switches: Switches, observer: Observer) -> None:
    named = {label for label, each in zip(old.network.labels, old.hardware, strict=False) if each.port_names}
    patterned = {label for label, row in switches.listed.items() if row.port_names} - named
    if old.port_numbers_assumed and (labels := [each for each in old.network.labels if each in patterned]):
        observer.note(
            f"{WARNING_PREFIX}{OLD_DESIGN} does not say which ports of {name_some(labels)} its cables are on, so "
            "the port names in the work order are assumed; for the real ones, start from a cabling list"
        )


def with_port_names(design: Design, observer: Observer) -> Design:
    """Give the work order the names of the ports. A name that is not known stays empty."""
    known = zip(design.network.labels, design.hardware, strict=False)
    names = {label: each.port_names for label, each in known if each.port_names}
    if design.rewiring is None or not names:
        return design
    steps = design.rewiring.steps
    plugs = [plug for step in steps for plug in ((step.switch_a, step.port_a), (step.switch_b, step.port_b))]
    had_names = names.keys() | set(design.rewiring.new_switches)
    unnamed = [switch for switch, port in plugs if switch in had_names and port not in names.get(switch, ())]
    if unnamed:
        observer.note(
            f"{WARNING_PREFIX}the work order uses ports of {name_some(list(dict.fromkeys(unnamed)))} whose names "
            f"are not known; to name them, give {option('switches')} an inventory with the column port_names"
        )
    return replace(design, rewiring=replace(design.rewiring, port_names=names))


def old_network(
    problem: Problem, old: Network, options: DesignOptions, port_limits: Iterable[str]
) -> OldNetwork:
    """The problem's nodes are the result of ``switches_of``."""
    labels = problem.demand.labels
    network = _renumbered(old, labels)
    listed = options.switches.switches if options.switches else ()
    stated = {*port_limits, *(each.label for each in listed if each.ports is not None)}
    # A cabling list may have cables on the ports 49 to 52, and not say how many ports there are.
    highest_used = np.zeros_like(network.ports)
    np.maximum.at(highest_used, network.links.ravel(), network.link_ports.ravel())
    is_known = (highest_used <= network.ports) | [
        label in stated or options.ports is not None for label in labels
    ]
    found = OldNetwork(
        network,
        count_changes(options.max_changes or 0, len(old.links)),
        np.where(is_known, problem.limits.ports(len(labels)), MOST_PORTS + 1),
        _speed_of_new_cables(problem, old, options),
    )
    if lost := len(old.links) - len(found.links):
        problem.observer.note(f"The new limits leave no port for {counted(lost, 'cable')} of {OLD_DESIGN}.")
    return found


def describe(
    problem: Problem, solution: "Solution", routing: str | None, inputs: tuple[StrPath, ...]
) -> Rewiring | None:
    """With a ``routing``, the figures include the peak loads."""
    if (old := problem.old) is None:
        return None
    from algorithms.paths.distances import expected_path_length
    from algorithms.rewiring.work_order import plan_work
    from algorithms.routing.judging import judge
    from algorithms.routing.routes import route
    from algorithms.search.changes import lacking

    def figures(links: Ints) -> tuple[float, float | None]:
        epl = expected_path_length(problem.demand, links)
        if routing is None or math.isinf(epl):
            return epl, None
        network = (
            old.network if links is old.network.links else plan_work(old, links, problem.limits, SILENT)[0]
        )
        # The problem's nodes include the spare switches, and routing looks for each node among the endpoints.
        network = replace(network, endpoints=network.switches, host_counts=None)
        seconds = problem.time_limit and FOR_ONE_ROUTING * problem.time_limit
        if problem.demand.windows or problem.failures:
            verdict = judge(network, problem.demand, routing, problem.failures, seconds)
            return epl, None if verdict.cut_off else verdict.peak
        return epl, route(network, problem.demand, routing, seconds).peak_load

    gains = tuple(
        Gain(allowed, int(lacking(links, old.links).sum()), *figures(links))
        for allowed, links in solution.layout.alternatives
    )
    return Rewiring(
        old.max_changes, solution.steps, old.new_switches, *figures(old.network.links), gains, inputs
    )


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
        raise InputError(
            f"rewiring for {problem.objective} needs links of one speed, but they are from {format_speed(mixed[0])} "
            f"to {format_speed(mixed[-1])}; leave out {option('objective')}, "
            f"and give {option('routing')} to see the loads"
        )
    counts = Counter(speed for speed in old.capacities.tolist() if not math.isnan(speed))
    usual: float = counts.most_common(1)[0][0]
    if given is None and len(speeds) > 1:
        problem.observer.note(
            f"{WARNING_PREFIX}the old links differ in speed, which a search for {problem.objective} ignores; new "
            f"cables get the most common speed, {format_speed(usual)}, unless you give {option('link_speed')}"
        )
    return given or usual
