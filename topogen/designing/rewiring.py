"""Improves an existing network with few new cables. Its switches all stay, and new ones are wired in."""

import math
from collections import Counter
from collections.abc import Container
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.designers.request import Request
from algorithms.errors import InputError, NoDesignError
from algorithms.model.network import Network
from algorithms.model.speeds import format_speed
from algorithms.observer import SILENT, WARNING_PREFIX, Observer
from topogen.files import StrPath
from topogen.inventory import MAPPED, Inventory, ListedSwitch, Switches, choose_switches, name_some
from topogen.topologies.design_file import Design, known_speeds
from topogen.topologies.findings import Gain, Rewiring
from topogen.trace import Trace

OLD_DESIGN = "the old design"
# Under a time limit, the share of it for the table of gains and the work order.
FOR_RESULTS = 0.04


def switches_of(
    old: Network,
    trace: Trace,
    inventory: Inventory | None,
    hosts: int | str | None,
    has_limit: bool,
    observer: Observer,
) -> Switches:
    """All switches of the old network, of the trace and of the inventory.

    The inventory and the options come first. Otherwise a switch stays as it was, and a new one is like most old ones.
    """
    from topogen.readers.spellings import KnownLabels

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
            ports=ports if switch.ports is None and not has_limit else switch.ports,
            hosts=count if switch.hosts is None else switch.hosts,
        )

    merged = Inventory(inventory.name if inventory else OLD_DESIGN, tuple(map(completed, listed)))
    chosen = choose_switches(trace, merged, hosts or 1, observer)
    return replace(chosen, rows={label: row for label, row in chosen.rows.items() if row != OLD_DESIGN})


def warn_of_dropped_aims(
    old: Design, objective: str, min_connectivity: int | None, observer: Observer
) -> None:
    """The old limits hold unless others are given, so a user may expect the same of the old aims."""
    if old.parameters.get("objective") == "throughput" and objective == "hops":
        observer.note(
            f"{WARNING_PREFIX}{OLD_DESIGN} was made for throughput, but this search is for hops and may raise the "
            "peak load; to keep the aim, add --objective throughput"
        )
    if isinstance(had := old.parameters.get("min_connectivity"), int) and min_connectivity is None:
        observer.note(
            f"{WARNING_PREFIX}{OLD_DESIGN} was made to survive a cut cable, but the new one may not; "
            f"to keep the guarantee, add --min-connectivity {had}"
        )


def warn_of_assumed_ports(old: Network, new: Network, stated: Container[str], observer: Observer) -> None:
    """In a leaf-spine, each leaf is assumed to have as many ports for links as a spine."""
    degrees = dict(zip(new.labels, new.degrees.tolist(), strict=True))
    before = zip(old.labels, old.degrees.tolist(), strict=True)
    if grown := [label for label, degree in before if degrees[label] > degree and label not in stated]:
        observer.note(
            f"{WARNING_PREFIX}{OLD_DESIGN} states no port counts, and the new one has more links on "
            f"{name_some(grown)}; check that these ports exist, or give the real counts with --switches or --ports"
        )


def rewire(
    request: Request,
    old: Network,
    most: int,
    speed: float | None,
    routing: str | None,
    inputs: tuple[StrPath, ...],
) -> Design:
    """The request's nodes are the result of ``switches_of``. With a ``routing``, the gains have peak loads."""
    # Numba is slow to import, so wrong options are reported first.
    from algorithms.designers import rewiring
    from algorithms.designers.anneal_compiling import compile_anneal
    from algorithms.designers.anneal_throughput import check_size
    from algorithms.kernels.compiled import announcing_compilation, clock
    from algorithms.search.changes import lacking
    from topogen.designing.work_order import plan_work

    known, labels, limit = set(old.labels), request.demand.labels, request.time_limit
    new_switches = [label for label in labels if label not in known]
    if request.objective != "hops":
        check_size(request)
    speed = _speed_of_new_cables(request, old, speed, routing)
    before = _renumbered(old, labels)
    request.observer.progress("Rewiring", 0, None)
    started = clock()
    with announcing_compilation(request.observer.note):
        compile_anneal()
        start = _start(request, before.links, most, new_switches)
        left = limit and max((1 - FOR_RESULTS) * limit - (clock() - started), 1e-3)
        layout, options = rewiring.rewire(replace(request, time_limit=left), before.links, start, most)
        network, steps = plan_work(before, layout.links, request.limits, speed, request.observer)
        seconds = clock() - started
        old_figures = _figures(request, before, before.links, speed, routing)
        gains = [
            Gain(
                allowed,
                int(lacking(links, before.links).sum()),
                *_figures(request, before, links, speed, routing),
            )
            for allowed, links in options
        ]
    return Design(
        network,
        parameters={"max_changes": most},
        seconds=seconds,
        interrupted=layout.interrupted,
        rewiring=Rewiring(most, steps, tuple(new_switches), *old_figures, tuple(gains), inputs),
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


def _speed_of_new_cables(
    request: Request, old: Network, given: float | None, routing: str | None
) -> float | None:
    from algorithms.routing.routes import link_capacities

    if routing:
        link_capacities(old)  # Refuses unusable speeds now, and not after the search.
    if old.capacities is None or not (speeds := known_speeds(old)):
        return given
    if request.objective != "hops" and len(mixed := sorted({*speeds, given or speeds[0]})) > 1:
        raise InputError(
            f"rewiring for throughput needs links of one speed, but they are from {format_speed(mixed[0])} to "
            f"{format_speed(mixed[-1])}; use --objective hops, with --routing to see the loads"
        )
    counts = Counter(speed for speed in old.capacities.tolist() if not math.isnan(speed))
    usual: float = counts.most_common(1)[0][0]
    if given is None and len(speeds) > 1:
        request.observer.note(
            f"{WARNING_PREFIX}the old links differ in speed, which a search for hops ignores; new cables get the "
            f"most common speed, {format_speed(usual)}, unless you give --link-speed"
        )
    return given or usual


def _start(request: Request, old: Ints, most: int, new_switches: list[str]) -> Ints:
    from algorithms.designers.connectivity import check_ports
    from algorithms.designers.rewiring_start import starting_network

    check_ports(request, request.limits.degrees, request.limits.endpoints)
    start = starting_network(request, old)
    if start.new_links <= most:
        return start.links
    aim = f"wire in {name_some(new_switches)}" if new_switches else "connect all switches within their limits"
    if request.min_connectivity > 1:
        aim += f", with --min-connectivity {request.min_connectivity}"
    cables = f"{start.new_links} new cable{'s' * (start.new_links != 1)}"
    need = (
        f"that takes at least {cables}" if start.is_least else f"the best way that was found takes {cables}"
    )
    raise NoDesignError(
        f"too few changes are allowed to {aim}: {need}; give --max-changes {start.new_links} or more"
    )


def _figures(
    request: Request, old: Network, links: Ints, speed: float | None, routing: str | None
) -> tuple[float, float | None]:
    """The EPL and the peak load of one way to wire the switches."""
    from algorithms.paths.distances import expected_path_length
    from algorithms.routing.routes import route
    from topogen.designing.work_order import plan_work

    epl = expected_path_length(request.demand, links)
    if routing is None or math.isinf(epl):
        return epl, None
    network = old if links is old.links else plan_work(old, links, request.limits, speed, SILENT)[0]
    # The request's nodes include the spare switches, and routing looks for each node among the endpoints.
    network = replace(network, endpoints=network.switches, host_counts=None)
    seconds = request.time_limit and FOR_RESULTS * request.time_limit
    return epl, route(network, request.demand, routing, seconds).peak_load
