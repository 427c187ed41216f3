"""The peak load that a design for throughput lowers: in the worst or the mean window, and after any one loss."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints
from algorithms.model.demand import pair_keys
from algorithms.model.network import Network
from algorithms.model.problem import Problem
from algorithms.routing.losses import worst_loss
from algorithms.routing.routes import NEAR_EQUAL, route
from algorithms.routing.window_loads import Peaks

# A search judges many networks, so each gets less work than the figures that are reported.
WEIGHTS_EFFORT, LOSS_WORK = 0.25, 1e8


class Verdict(NamedTuple):
    """``cut_off`` is the share of the traffic that the worst loss leaves with no path."""

    cut_off: float
    peak: float
    hops: float
    windows: Peaks | None = None


def best_of(verdicts: Sequence[Verdict]) -> int:
    """The index of the best. Among nearly equal peaks, the fewest hops win."""
    least_cut_off, lowest = min(verdict[:2] for verdict in verdicts)
    near = [at for at, verdict in enumerate(verdicts) if verdict[:2] <= (least_cut_off, NEAR_EQUAL * lowest)]
    return min(near, key=lambda at: verdicts[at].hops)


def judge(problem: Problem, links: Ints, routing: str, seconds: float | None) -> Verdict:
    """For links of one speed. They join the banks of the problem's nodes, and of any further switches."""
    demand, switches = problem.demand, problem.ports.switches_of(links)
    labels = [*demand.labels, *[""] * (int(switches.max()) + 1 - demand.nodes)]
    network = Network.wire(labels, demand.nodes, switches, parallel_links=True)
    order = np.argsort(pair_keys(switches[:, 0], switches[:, 1], len(labels)))  # As the network has them.
    return judge_network(problem, network, problem.ports.circuit_switches_of(links[order]), routing, seconds)


def judge_network(
    problem: Problem, network: Network, circuit_switches: Ints, routing: str, seconds: float | None
) -> Verdict:
    demand, failures = problem.demand, problem.failures
    half = seconds and seconds / 2
    routes = route(network, demand, routing, half if demand.windows else seconds)
    if demand.windows is None and failures is None:
        # A network must not lose because the balanced routing could trade its peak for fewer hops.
        return Verdict(0.0, routes.lowest_peak_load, routes.routed_hops)
    routes = routes.for_windows(demand, half, WEIGHTS_EFFORT)
    series = demand.series(network.locate(demand.labels))
    windows = routes.carrier.window_loads(series).peaks
    if failures is None:
        return Verdict(0.0, series.combined(windows.loads), routes.routed_hops, windows)
    loss = worst_loss(routes.carrier, series, failures, LOSS_WORK, circuit_switches=circuit_switches)
    cut_off = loss.cut_off_share and math.ceil(loss.cut_off_share * 1e9) / 1e9  # Rounding must not decide.
    return Verdict(cut_off, series.combined(loss.peaks), routes.routed_hops, windows)
