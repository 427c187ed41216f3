"""Other networks for the same demand, to compare a design with: standard ones, and those that the user gave."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from algorithms.errors import InputError, NoDesignError
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.observer import SILENT
from topogen.designing import design, same_switches
from topogen.evaluating import Evaluation, evaluate
from topogen.report.loads import common_routing, routes_if_quick
from topogen.topologies.design_file import Design, has_racks, known_speeds

SEEDS = 3
LEAF_SPINE = "leaf-spine"
METHODS = {"random-graph": "a random graph", "fixed-degree": "the paper's method", LEAF_SPINE: "a leaf-spine"}


class Baseline(NamedTuple):
    """The numbers are means over the seeds. ``algorithm`` is None for a topology that the user gave.

    ``gain`` is the share of the baseline's hops that the design saves. It is None if either has no EPL.
    ``throughput`` is None if it takes too long to compute, or is in other units than the design's.
    """

    algorithm: str | None
    name: str
    epl: float | None = None
    gain: float | None = None
    switches: float | None = None
    links: float | None = None
    ports_used: float | None = None
    ports_needed: int | None = None
    throughput: float | None = None


def baselines(evaluation: Evaluation, topologies: Mapping[str, Design] | None = None) -> list[Baseline]:
    """The ``topologies`` must already have the labels of the traffic."""
    speeds = known_speeds(evaluation.network)
    speed = speeds[0] if len(speeds) == 1 else None
    found = [(algorithm, name, _build(evaluation, algorithm)) for algorithm, name in METHODS.items()]
    given = [(None, name, [topology.network]) for name, topology in (topologies or {}).items()]
    return [
        _score(algorithm, name, [network.with_link_speed(speed) for network in networks], evaluation)
        for algorithm, name, networks in [*found, *given]
    ]


def _build(evaluation: Evaluation, algorithm: str) -> list[Network]:
    """One network for each seed, or none if the algorithm fails."""
    network, demand = evaluation.network, evaluation.demand
    options: dict[str, Any]
    if algorithm == LEAF_SPINE:
        # A spine needs a port for every rack, so it may be larger than the design's switches.
        options = {"ports": max(network.endpoints, int(network.ports.max())), **same_switches(network)}
    elif has_racks(network) or network.endpoints > demand.nodes:
        options = same_switches(network)
    else:
        ports = (Limits.of_network(network, demand.labels).degrees + 1).tolist()
        most = max(ports)
        fewer = {label: count for label, count in zip(demand.labels, ports, strict=True) if count < most}
        options = {"ports": most, "port_limits": fewer}
    try:
        return [
            design(demand, algorithm=algorithm, seed=seed, observer=SILENT, **options).network
            for seed in range(1 if algorithm == LEAF_SPINE else SEEDS)
        ]
    except (NoDesignError, InputError):
        return []


def _score(algorithm: str | None, name: str, networks: Sequence[Network], ours: Evaluation) -> Baseline:
    if not networks:
        return Baseline(algorithm, name)
    epl = fmean(evaluate(network, ours.demand, observer=SILENT).epl for network in networks)
    return Baseline(
        algorithm,
        name,
        epl if math.isfinite(epl) else None,
        1 - ours.epl / epl if math.isfinite(epl + ours.epl) else None,
        fmean(network.switches for network in networks),
        fmean(len(network.links) for network in networks),
        fmean(network.ports_used.sum() for network in networks),
        max(int(network.ports_used.max()) for network in networks),
        _throughput(networks, ours),
    )


def _throughput(networks: Sequence[Network], ours: Evaluation) -> float | None:
    if bool(known_speeds(networks[0])) != bool(known_speeds(ours.network)):
        return None
    found = [routes_if_quick(network, ours.demand, common_routing(ours)) for network in networks]
    return fmean(routes.throughput for routes in found if routes) if all(found) else None
