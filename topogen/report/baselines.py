"""Other networks for the same demand, to compare a design with: standard ones, and those that the user gave."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from algorithms.designers.own import row_of
from algorithms.errors import InputError, NoDesignError
from algorithms.formatting import finite
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.observer import SILENT, Observer
from algorithms.option_names import option
from topogen.designing import make_design
from topogen.designing.placing import placed
from topogen.given_networks import fitted
from topogen.options.design import DesignOptions, ProblemOptions
from topogen.report.loads import SEARCH_SECONDS, common_routing, routes_if_quick
from topogen.results.evaluation import Evaluation
from topogen.results.run import Baseline
from topogen.topologies.design_file import Design, has_racks
from topogen.traffic import as_trace

SEEDS, PLACING_EFFORT = 3, 0.3
PEAKS = ("worst_peak_load", "mean_peak_load", "failure_peak_load")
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


def given_baselines(
    topologies: Mapping[str, Design], demand: Demand, place: bool, observer: Observer
) -> dict[str, Design]:
    """The user's topologies, with the labels of the traffic."""
    if not place:
        return {name: fitted(name, each, demand, observer) for name, each in topologies.items()}
    try:
        return {name: _placed(each, demand) for name, each in topologies.items()}
    except InputError as error:
        raise InputError(f"{option('topologies')}: {error}") from None


def _placed(design: Design, demand: Demand) -> Design:
    return placed(
        design, demand, demand.labels, ProblemOptions(effort=PLACING_EFFORT), design.seed or 0, SILENT
    )


def baselines(
    evaluation: Evaluation, topologies: Mapping[str, Design] | None = None, place: bool = False
) -> list[Baseline]:
    """The ``topologies`` are from ``given_baselines``. With ``place``, the nodes are placed on the random graph."""
    speeds = evaluation.network.speeds
    speed = speeds[0] if len(speeds) == 1 else None
    found = [(algorithm, name, _build(evaluation, algorithm, place)) for algorithm, name in METHODS.items()]
    for algorithm, name in FOR_LOADS.items() if evaluation.routes else ():
        shown = {len(each.links) for method, _, built in found if row_of(method).is_clos for each in built}
        if (networks := _build(evaluation, algorithm, place)) and len(networks[0].links) not in shown:
            found.append((algorithm, name, networks))
    given = [(None, name, [topology.network]) for name, topology in (topologies or {}).items()]
    return [
        _score(
            algorithm, name, [network.with_link_speed(speed) for network in networks], evaluation
        )._replace(placed=place if algorithm is None or row_of(algorithm).is_fixed else None)
        for algorithm, name, networks in [*found, *given]
    ]


def _build(evaluation: Evaluation, algorithm: str, place: bool) -> list[Network]:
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
    if place and row_of(algorithm).is_fixed:
        options |= {"place": True, "effort": PLACING_EFFORT}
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
    )._replace(**dict[str, Any](zip(("throughput", *PEAKS), _loads(networks, ours), strict=False)))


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
    columns = ([getattr(each, name) for each in others] for name in PEAKS)
    return [throughput, *(None if None in values else finite(fmean(values)) for values in columns)]
