"""Finds one set of weights that keeps the peak load low in all windows (compiled).

For each destination the switches are put in an order, and traffic may go only to an earlier switch. So there is no
loop. The shares of a switch are the softmax of free numbers, which gradient descent (Adam) changes to lower a norm of
the loads. The norm's power grows, so that it comes closer and closer to the peak.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from algorithms.kernels.adjacency import components
from algorithms.kernels.compiled import in_parallel, inner_kernel, kernel
from algorithms.model.budget import Budget
from algorithms.model.windows import BLOCK_NUMBERS, BLOCK_WINDOWS, Series
from algorithms.option_names import option
from algorithms.routing import DEFAULT_ROUTING
from algorithms.routing.fabric import Fabric, starts_of
from algorithms.routing.fewest_hops import NO_TIE_BREAKERS
from algorithms.routing.forwarding import NO_FORWARDING, Forwarding, longest_ways
from algorithms.routing.window_loads import Carrier, add_scaled

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes

# Destinations times links. Each takes about 200 bytes.
MOST_SIZE = 10_000_000
# The work is the weights times the windows times the steps. It takes a few seconds.
WORK, FEWEST_STEPS, MOST_STEPS, FEWEST_WINDOWS = 2e9, 40, 600, 8
# After each phase all windows are scored, and those that matter are chosen again.
PHASES = 5
FIRST_POWER, LAST_POWER = 8.0, 100.0
FIRST_RATE, LAST_RATE, MOMENTUM, MEMORY = 0.3, 0.05, 0.8, 0.98
# How much the hops count beside the peak. It keeps traffic off detours that gain nothing.
HOP_WEIGHT = 0.02
# A next hop that the starting routes do not use starts with this share. In the end, a smaller one is dropped.
FIRST_SHARE, LEAST_SHARE = 0.02, 0.002


class _Choices(NamedTuple):
    """The allowed next hops, nearest first. Those for destination ``d`` begin at ``starts[d]``."""

    starts: Ints
    arcs: Ints
    tails: Ints
    heads: Ints


def check_size(destinations: int, links: int) -> None:
    if destinations * links > MOST_SIZE:
        raise InputError(
            f"weights for all windows would take too long for {destinations:,} destinations and {links:,} links, "
            f"since their product is over {MOST_SIZE:,}; group the hosts into racks, "
            f"or use {option('routing', DEFAULT_ROUTING)}"
        )


def balanced(routes: "Routes", fabric: Fabric, series: Series, budget: Budget) -> Forwarding:
    """Descend from two starts, and keep the better result. ``routes`` are those for the sum of the windows."""
    bundles = fabric.bundles
    check_size(len(np.unique(series.targets)), len(bundles.merged.links))

    def for_the_sum(destination: int) -> Floats:
        return np.bincount(bundles.arcs, routes.arc_weights(destination)).astype(np.float64)

    starts = for_the_sum, _electrical_shares(bundles.merged, series)
    found = in_parallel(lambda start: _Descent(bundles.merged, series, start).run(budget), starts)
    return min(found, key=lambda each: each[0])[1].on_cables(bundles)


def _electrical_shares(fabric: Fabric, series: Series) -> Callable[[int], Floats]:
    """The shares with which a current would flow to each destination, mostly from the sources with the largest bursts.

    A current leaves its source over all links. That is what a burst needs, even if its destination is a neighbour.
    """
    from scipy.sparse import csc_array, diags_array
    from scipy.sparse.linalg import splu

    tails, heads, switches = fabric.tails, fabric.heads, fabric.switches
    conductances = fabric.arc_capacities / fabric.capacities.max()
    sums = np.bincount(tails, conductances, switches)
    # The small leak makes the equations solvable.
    laplacian = diags_array(sums + 1e-9) - csc_array((conductances, (tails, heads)), (switches, switches))
    solve, parts = splu(csc_array(laplacian)).solve, components(switches, tails, heads)
    bursts, starts = series.amounts.max(axis=0).toarray().ravel(), starts_of(series.targets, switches)

    def shares(destination: int) -> Floats:
        flows = slice(*starts[destination : destination + 2])
        currents = np.bincount(series.sources[flows], (bursts[flows] / bursts[flows].max()) ** 2, switches)
        # Every switch sends a little, so that each has a next hop.
        currents += 1e-3 / switches * (parts == parts[destination])
        currents[destination] -= currents.sum()
        voltages = solve(currents)
        amounts = (voltages[tails] - voltages[heads]).clip(min=0) * conductances
        return np.asarray(amounts / np.bincount(tails, amounts).clip(min=1e-300)[tails])

    return shares


class _Descent:
    def __init__(self, fabric: Fabric, series: Series, weights_toward: Callable[[int], Floats]) -> None:
        self._fabric, self._series = fabric, series
        destinations = np.unique(series.targets)
        allowed = [
            _allowed_hops(fabric, weights_toward(destination)) for destination in destinations.tolist()
        ]
        arcs, self._first_shares = map(np.concatenate, zip(*allowed, strict=True))
        owners = destinations.astype(np.int64).repeat([len(each) for each, _ in allowed])
        self._choices = _Choices(
            starts_of(owners, fabric.switches), arcs, fabric.tails[arcs], fabric.heads[arcs]
        )
        is_first = np.diff(owners * fabric.switches + self._choices.tails, prepend=-1) != 0
        self._groups, self._group_of = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        self._flows = starts_of(series.targets, fabric.switches), series.sources

    def run(self, budget: Budget) -> tuple[float, Forwarding]:
        """Return the lowest peak that was found, and its weights."""
        series, size = self._series, len(self._first_shares)
        fits = BLOCK_NUMBERS // max(len(series.sources), len(self._fabric.tails))
        count = int(np.clip(min(WORK / MOST_STEPS / size, fits), FEWEST_WINDOWS, BLOCK_WINDOWS))
        steps = np.clip(WORK / size / (min(count, series.windows) + 10), FEWEST_STEPS, MOST_STEPS)
        budget = Budget(budget.seconds_left, work=budget.effort * steps)
        logits, generator = np.log(self._first_shares + FIRST_SHARE), np.random.default_rng(0)
        mean, square, step = np.zeros(size), np.zeros(size), 0
        importance = np.full(series.windows, -1.0)
        best = math.inf, NO_FORWARDING
        for phase in range(PHASES + 1):
            forwarding = self._rounded(self._shares(logits) if phase else self._first_shares)
            peaks = Carrier(self._fabric, forwarding, NO_TIE_BREAKERS).window_loads(series).peaks
            best = min(best, (series.combined(peaks.loads), forwarding), key=lambda each: each[0])
            if budget.spent(step) >= 1:
                break
            importance = np.maximum(importance, peaks.importance)
            table = series.that_matter(count, peaks.loads, importance, generator)
            table /= table.sum()
            while (progress := budget.spent(step)) < (phase + 1) / PHASES:
                power = FIRST_POWER * (LAST_POWER / FIRST_POWER) ** progress
                gradient = self._gradient(self._shares(logits), table, power)
                step += 1
                mean += (1 - MOMENTUM) * (gradient - mean)
                square += (1 - MEMORY) * (gradient**2 - square)
                spread = np.sqrt(square / (1 - MEMORY**step)) + 1e-12
                logits -= FIRST_RATE * (LAST_RATE / FIRST_RATE) ** progress * mean / spread
        return best

    def _shares(self, logits: Floats) -> Floats:
        highest = np.maximum.reduceat(logits, self._groups)[self._group_of]
        weights = np.exp((logits - highest).clip(min=-30))
        return np.asarray(weights / np.add.reduceat(weights, self._groups)[self._group_of])

    def _rounded(self, shares: Floats) -> Forwarding:
        is_kept = shares >= LEAST_SHARE * np.maximum.reduceat(shares, self._groups)[self._group_of]
        starts = np.concatenate(([0], np.cumsum(is_kept)))[self._choices.starts]
        return Forwarding(starts, self._choices.arcs[is_kept], shares[is_kept])

    def _gradient(self, shares: Floats, table: Floats, power: float) -> Floats:
        """How the logarithm of the cost changes with each free number."""
        capacities = self._fabric.arc_capacities[:, None] / self._fabric.capacities.max()
        traffic = _send(self._choices, shares, *self._flows, table, len(capacities))
        loads = traffic / capacities
        axis = 0 if self._series.is_mean else None
        peaks = loads.max(axis=axis)
        relative = (loads / peaks).clip(min=0.01)
        slopes = relative ** (power - 1)
        sums = (slopes * relative).sum(axis=axis)
        norms = peaks * sums ** (1 / power)
        prices = slopes * sums ** (1 / power - 1) / (capacities * np.sum(norms)) + HOP_WEIGHT / traffic.sum()
        return _send_back(self._choices, shares, *self._flows, table, prices)


def _allowed_hops(fabric: Fabric, weights: Floats) -> tuple[Ints, Floats]:
    """The arcs to an earlier switch, in an order that the ``weights`` follow, and the weight of each.

    Among switches that are equally far, those with more capacity toward the destination come first.
    """
    used, tails, heads = weights > 0, fabric.tails, fabric.heads
    depths = longest_ways(fabric.switches, tails[used], heads[used])
    onward = np.bincount(tails, fabric.arc_capacities * (depths[heads] < depths[tails]), fabric.switches)
    ranks = np.argsort(np.lexsort((-onward, depths)))
    arcs = np.flatnonzero((ranks[tails] > ranks[heads]) & (depths[tails] > 0))
    arcs = arcs[np.argsort(ranks[tails[arcs]], kind="stable")]
    return arcs, weights[arcs]


@inner_kernel
def _hold(
    choices: _Choices, shares: Floats, starts: Ints, sources: Ints, table: Floats, to: int, held: Floats
) -> None:
    """Fill in how much of the traffic for one destination passes each switch, in each window."""
    for switch in range(len(held)):
        for window in range(held.shape[1]):
            held[switch, window] = 0.0
    for flow in range(starts[to], starts[to + 1]):
        add_scaled(held[sources[flow]], table[flow], 1.0)
    for entry in range(choices.starts[to + 1] - 1, choices.starts[to] - 1, -1):
        add_scaled(held[choices.heads[entry]], held[choices.tails[entry]], shares[entry])


@kernel
def _send(choices: _Choices, shares: Floats, starts: Ints, sources: Ints, table: Floats, arcs: int) -> Floats:
    traffic, held = np.zeros((arcs, table.shape[1])), np.zeros((len(starts) - 1, table.shape[1]))
    for to in range(len(held)):
        if starts[to] < starts[to + 1]:
            _hold(choices, shares, starts, sources, table, to, held)
            for entry in range(choices.starts[to], choices.starts[to + 1]):
                add_scaled(traffic[choices.arcs[entry]], held[choices.tails[entry]], shares[entry])
    return traffic


@kernel
def _send_back(
    choices: _Choices, shares: Floats, starts: Ints, sources: Ints, table: Floats, prices: Floats
) -> Floats:
    """For each next hop: what its traffic pays from there on, beyond what its switch's traffic pays on average."""
    gradient, windows = np.zeros(len(shares)), table.shape[1]
    held, onward = np.zeros((len(starts) - 1, windows)), np.zeros((len(starts) - 1, windows))
    for to in range(len(held)):
        if starts[to] == starts[to + 1]:
            continue
        _hold(choices, shares, starts, sources, table, to, held)
        entries = range(choices.starts[to], choices.starts[to + 1])
        for switch in range(len(held)):
            for window in range(windows):
                onward[switch, window] = 0.0
        for entry in entries:
            add_scaled(onward[choices.tails[entry]], prices[choices.arcs[entry]], shares[entry])
            add_scaled(onward[choices.tails[entry]], onward[choices.heads[entry]], shares[entry])
        for entry in entries:
            arc, tail, head, extra = choices.arcs[entry], choices.tails[entry], choices.heads[entry], 0.0
            for window in range(windows):
                extra += held[tail, window] * (
                    prices[arc, window] + onward[head, window] - onward[tail, window]
                )
            gradient[entry] = shares[entry] * extra
    return gradient
