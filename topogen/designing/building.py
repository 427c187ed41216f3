"""Runs a design algorithm, and checks that its result fits the port limits."""

import importlib
from dataclasses import replace

import numpy as np

from algorithms.designers import ALGORITHMS
from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from topogen.inventory import Switches
from topogen.topologies.design_file import Design
from topogen.topologies.findings import ConnectivityCost

# The share of a time limit that is left for raising the connectivity.
FOR_CONNECTIVITY = 0.1


def build(algorithm: str, request: Request, switches: Switches, for_connectivity: bool) -> Design:
    """Return the network, with the parameters that the algorithm chose and the seconds that it took."""
    # Numba is slow to import, so wrong options are reported first.
    from algorithms.designers.connectivity import check_ports
    from algorithms.designers.finishing import finish, wire
    from algorithms.kernels.compiled import announcing_compilation, clock

    may_add = ALGORITHMS[algorithm].adds_switches or request.extra_switches
    must_connect, limit = switches.must_connect or for_connectivity, request.time_limit
    if (limits := request.given_limits) is not None:
        if for_connectivity:
            most = request.demand.nodes + (request.min_connectivity + 1 if may_add else 0)
            check_ports(request, limits.for_switches(most), limits.endpoints)
        if must_connect and not may_add:
            _check_connectable(limits, switches)
    module = ALGORITHMS[algorithm].module if request.objective == "hops" else "anneal_throughput"
    run = importlib.import_module(f"algorithms.designers.{module}").build

    request.observer.progress(f"Designing ({algorithm})", 0, None)
    started, cost = clock(), None
    with announcing_compilation(request.observer.note):
        shorter = replace(request, time_limit=limit and (1 - FOR_CONNECTIVITY) * limit)
        layout: Layout = run(shorter if for_connectivity else request)
        if must_connect:
            layout = finish(request, layout)
        network = wire(request, layout, switches.host_counts)
        try:
            network.check_fit()
        except NoDesignError as error:
            raise NoDesignError(f"{algorithm!r} needs degree {network.max_degree} here: {error}") from None
        if for_connectivity:
            layout, cost = _strengthened(request, layout, network, limit and started + limit)
            network = wire(request, layout, switches.host_counts)
    return Design(
        network,
        parameters=layout.parameters,
        seconds=clock() - started,
        interrupted=layout.interrupted,
        connectivity=cost,
    )


def _strengthened(
    request: Request, layout: Layout, network: Network, deadline: float | None
) -> tuple[Layout, ConnectivityCost]:
    from algorithms.designers.connectivity import check_ports, strengthen
    from algorithms.paths.cuts import edge_connectivity
    from algorithms.paths.distances import expected_path_length

    wanted, degrees = request.min_connectivity, network.ports - network.hosts
    if request.given_limits is None:
        # The algorithm chose its own degree. The connectivity may need more, and an even number of ports in all.
        degrees = np.maximum(degrees, wanted + wanted * network.switches % 2)
    check_ports(request, degrees, network.endpoints)
    links = strengthen(request, network.links, degrees, network.endpoints, deadline)
    before = edge_connectivity(network.switches, network.links, network.endpoints)
    epl_before = expected_path_length(request.demand, network.links)
    epl = epl_before if links is network.links else expected_path_length(request.demand, links)
    return replace(layout, links=links), ConnectivityCost(wanted, before, epl_before, epl)


def _check_connectable(limits: Limits, switches: Switches) -> None:
    from algorithms.completion import check_connectable

    try:
        check_connectable(limits.degrees)
    except NoDesignError as error:
        label = switches.labels[int(limits.degrees.argmin())]
        row = f" ({switches.rows[label]})" if label in switches.rows else ""
        raise NoDesignError(f"{error}. For example, {label!r}{row} has only one port for a link") from None
