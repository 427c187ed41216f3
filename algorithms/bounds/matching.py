"""An upper bound on the weight W of a fractional b-matching, in which node v takes at most b(v) demand pairs.

Any prices y >= 0 on the nodes prove that W <= sum b(v) y(v) + sum max(0, p(u,v) - y(u) - y(v)). The term for
a pair is its profit. Improving one price at a time can get stuck, because this sum is not smooth. So each pair
has a share in the matching that follows its profit gradually (the proximal method of multipliers).
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import Adjacency
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.model.demand import Demand

# A pair's share goes from 0 to 1 as its profit crosses this fraction of its weight.
FIRST_SOFTNESS, LAST_SOFTNESS = 1.0, 0.1
SOFTNESS_DECAY = 0.8
NEWTON_STEPS = 6
# Small demands are solved up to rounding errors, so that an optimal design shows a gap of 0.
SMALL_WORK, FINE_GAP, COARSE_GAP = 2e6, 1e-12, 2e-4
SWEEPS = 60


class Matching(NamedTuple):
    """For any capacities b, a matching weighs at most ``b @ prices + profit``. Each pair has one of ``shares``."""

    prices: Floats
    profit: float
    shares: Floats


class _Solver(NamedTuple):
    """``weights`` and ``shares`` have an entry for each pair, and the others for each node."""

    weights: Floats
    shares: Floats
    capacity: Floats
    prices: Floats


def heaviest_matching(demand: Demand, partners: Adjacency, capacities: Ints) -> Matching:
    """Find the prices that give the lowest bound. ``partners`` is the adjacency of the demand."""
    over_capacity = np.flatnonzero(demand.degrees > capacities)
    capacity = capacities.astype(np.float64)
    prices, shares = np.zeros(demand.nodes), np.full(demand.pairs, 0.5)
    best = Matching(prices.copy(), 1.0, shares)
    upper, lower, softness = 1.0, 0.0, FIRST_SOFTNESS
    solver, buffer = (
        _Solver(demand.weights, shares, capacity, prices),
        np.empty((2, int(demand.degrees.max()))),
    )
    for sweep in range(max(SWEEPS, min(int(SMALL_WORK / demand.pairs), 1000))):
        _update_prices(solver, partners, over_capacity, softness, buffer)
        profit, weight = _update_shares(
            solver, demand.sources, demand.targets, softness, np.zeros(demand.nodes)
        )
        value = float((capacity * prices).sum()) + profit
        if value < upper:
            upper, best = value, Matching(prices.copy(), profit, shares)
        lower = max(lower, weight)
        if upper - lower < (FINE_GAP if sweep * demand.pairs < SMALL_WORK else COARSE_GAP):
            break
        softness = max(LAST_SOFTNESS, softness * SOFTNESS_DECAY)
    return best


@lean_kernel
def _update_prices(
    solver: _Solver, partners: Adjacency, over_capacity: Ints, softness: float, buffer: Floats
) -> None:
    """Set the price of each node with too many pairs, so that their next shares just fill its capacity."""
    weights, shares, capacity, prices = solver
    levels, slopes = buffer[0], buffer[1]
    for node in over_capacity:
        start, count = partners.offsets[node], partners.offsets[node + 1] - partners.offsets[node]
        highest = 0.0
        for rank in range(count):
            pair = partners.edges[start + rank]
            # At price y the pair's share is (level - y) * slope, clipped to [0, 1].
            width = softness * max(weights[pair], 1e-300)
            levels[rank] = weights[pair] - prices[partners.neighbours[start + rank]] + shares[pair] * width
            slopes[rank] = 1 / width
            highest = max(highest, levels[rank])
        prices[node] = _solve_price(levels[:count], slopes[:count], capacity[node], prices[node], highest)


@inner_kernel
def _solve_price(levels: Floats, slopes: Floats, capacity: float, price: float, high: float) -> float:
    """Use Newton's method, and keep the price between limits that close in on the solution."""
    low, zero_tried = 0.0, False
    for _ in range(NEWTON_STEPS):
        excess, slope = -capacity, 0.0
        for rank in range(len(levels)):
            share = (levels[rank] - price) * slopes[rank]
            excess += min(max(share, 0.0), 1.0)
            slope += slopes[rank] if 0 < share < 1 else 0.0
        zero_tried |= price == 0
        if abs(excess) < 1e-9 or (price == 0 and excess < 0):
            break
        if excess > 0:
            low = price
        else:
            high = min(high, price)
        price = price + excess / slope if slope > 0 else (high if excess > 0 else low)
        if price <= 0 and low == 0 and not zero_tried:
            price = 0.0
        elif not low < price < high:
            price = np.sqrt(low) * np.sqrt(high) if low > 0 else high / 4
    return price


@lean_kernel
def _update_shares(
    solver: _Solver, sources: Ints, targets: Ints, softness: float, used: Floats
) -> tuple[float, float]:
    """Update the shares. Return the total profit, and the weight of the shares when scaled down to fit."""
    weights, shares, capacity, prices = solver
    total_profit = 0.0
    for pair in range(len(weights)):
        profit = weights[pair] - prices[sources[pair]] - prices[targets[pair]]
        total_profit += max(profit, 0.0)
        shares[pair] = min(max(shares[pair] + profit / (softness * weights[pair]), 0.0), 1.0)
        used[sources[pair]] += shares[pair]
        used[targets[pair]] += shares[pair]
    for node in range(len(used)):
        used[node] = max(used[node] / capacity[node], 1.0)
    weight = 0.0
    for pair in range(len(weights)):
        weight += weights[pair] * shares[pair] / max(used[sources[pair]], used[targets[pair]])
    return total_profit, weight
