"""Other networks for the same demand, to compare a design with: standard ones, and those that the user gave."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from algorithms.designers.own import row_of
from algorithms.errors import InputError, NoDesignError
from algorithms.formatting import finite
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.observer import SILENT
from topogen.designing import make_design
from topogen.options.design import DesignOptions
from topogen.report.loads import SEARCH_SECONDS, common_routing, routes_if_quick
from topogen.results.evaluation import Evaluation
from topogen.results.run import Baseline
from topogen.topologies.design_file import Design, has_racks
from topogen.traffic import as_trace

SEEDS = 3
METHODS = {
    "random-graph": "a random graph",
    "fixed-degree": "the paper's method",
    "leaf-spine": "a leaf-spine",
}
# With a routing, these are added unless they have as many cables as the leaf-spine above.
FOR_LOADS = {
    "half-leaf-spine": "a leaf-spine with half the links",
    "full-leaf-spine": "a leaf-spine with all links",
}


def baselines(evaluation: Evaluation, topologies: Mapping[str, Design] | None = None) -> list[Baseline]:
    """The ``topologies`` must already have the labels of the traffic."""
    speeds = evaluation.network.speeds
    speed = speeds[0] if len(speeds) == 1 else None
    found = [(algorithm, name, _build(evaluation, algorithm)) for algorithm, name in METHODS.items()]
    for algorithm, name in FOR_LOADS.items() if evaluation.routes else ():
        shown = {len(each.links) for method, _, built in found if row_of(method).is_clos for each in built}
        if (networks := _build(evaluation, algorithm)) and len(networks[0].links) not in shown:
            found.append((algorithm, name, networks))
    given = [(None, name, [topology.network]) for name, topology in (topologies or {}).items()]
    return [
        _score(algorithm, name, [network.with_link_speed(speed) for network in networks], evaluation)
        for algorithm, name, networks in [*found, *given]
    ]


def _build(evaluation: Evaluation, algorithm: str) -> list[Network]:
    """One network for each seed, or none if the algorithm fails."""
    network, demand = evaluation.network, evaluation.demand
    options: dict[str, Any]
    if is_clos := row_of(algorithm).is_clos:
        # A spine needs a port for every rack, so it may be larger than the design's switches.
        options = {"ports": max(network.endpoints, int(network.ports.max())), **same_switches(network)}
    elif has_racks(network) or network.endpoints > demand.nodes:
        options = same_switches(network)
    else:
        ports = (Limits.of_network(network, demand.labels).degrees + 1).tolist()
        most = max(ports)
        fewer = {label: count for label, count in zip(demand.labels, ports, strict=True) if count < most}
        options = {"ports": most, "port_limits": fewer}
    trace = as_trace(demand)
    try:
        return [
            make_design(
                DesignOptions(algorithm=algorithm, seed=seed, **options), trace, trace, SILENT
            ).network
            for seed in range(1 if is_clos else SEEDS)
        ]
    except (NoDesignError, InputError):
        return []


def same_switches(network: Network) -> dict[str, Any]:
    """The options of ``design`` for another network on the same endpoints, with their hosts and ports.

    Add ``ports`` to set the size of the switches that an algorithm adds.
    """
    ports = np.maximum(network.ports, network.hosts + network.degrees.clip(min=1)).tolist()
    rows = zip(network.labels[: network.endpoints], ports, network.hosts.tolist(), strict=False)
    return {"switches": {label: {"ports": ports, "hosts": hosts} for label, ports, hosts in rows}}


def _score(algorithm: str | None, name: str, networks: Sequence[Network], ours: Evaluation) -> Baseline:
    if not networks:
        return Baseline(algorithm, name)
    epl = fmean(Evaluation.of(network, ours.demand).epl for network in networks)
    return Baseline(
        algorithm,
        name,
        epl if math.isfinite(epl) else None,
        1 - ours.epl / epl if math.isfinite(epl + ours.epl) else None,
        fmean(network.switches for network in networks),
        fmean(len(network.links) for network in networks),
        fmean(network.ports_used.sum() for network in networks),
        max(int(network.ports_used.max()) for network in networks),
        *_loads(networks, ours),
    )


def _loads(networks: Sequence[Network], ours: Evaluation) -> list[float | None]:
    """The throughput, and the peak loads for the same windows and failures as ours."""
    if bool(networks[0].speeds) != bool(ours.network.speeds):
        return []
    traffic, routing = ours.trace or ours.demand, common_routing(ours)
    found = [routes_if_quick(network, ours.demand, routing) for network in networks]
    if not all(found):
        return []
    throughput = fmean(routes.throughput for routes in found if routes)
    if not (ours.window_peaks or ours.failures):
        return [throughput]
    fixed = (routes.for_windows(ours.demand, SEARCH_SECONDS) for routes in found if routes)
    others = [Evaluation.of(routes.network, traffic, routes, failures=ours.failures) for routes in fixed]
    columns = ([getattr(each, name) for each in others] for name in Baseline._fields[-3:])
    return [throughput, *(None if None in values else finite(fmean(values)) for values in columns)]
