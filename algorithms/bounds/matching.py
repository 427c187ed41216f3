"""The heaviest fractional b-matching of a demand, bounded from above through prices on the nodes.

Any prices y >= 0 prove W <= sum b(v) y(v) + sum max(0, p(u,v) - y(u) - y(v)). Plain coordinate descent on
that stalls at its kinks, so each pair's share follows its profit gradually (the proximal method of
multipliers), which has the same optimum and no kinks.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import Adjacency
from algorithms.kernels.compiled import kernel
from algorithms.model.demand import Demand

# A pair's share goes from 0 to 1 as its profit crosses this fraction of its weight.
FIRST_SOFTNESS, LAST_SOFTNESS = 1.0, 0.1
COOLING = 0.8
NEWTON_STEPS = 6
# Small demands are solved to rounding, so that an optimal design is seen to be one.
SMALL_WORK, FINE_GAP, COARSE_GAP = 2e6, 1e-12, 2e-4
MOST_SWEEPS = 60


class Matching(NamedTuple):
    """For any capacities b, the matching weighs at most ``b @ prices + profit``. ``shares`` are per pair."""

    prices: Floats
    profit: float
    shares: Floats


def heaviest_matching(demand: Demand, partners: Adjacency, capacities: Ints) -> Matching:
    """``partners`` is the demand's own adjacency."""
    crowded = np.flatnonzero(demand.degrees > capacities)
    capacity = capacities.astype(np.float64)
    prices, shares = np.zeros(demand.nodes), np.full(demand.pairs, 0.5)
    best = Matching(prices.copy(), 1.0, shares)
    ceiling, floor, softness = 1.0, 0.0, FIRST_SOFTNESS
    room = np.empty((2, int(demand.degrees.max())))
    for sweep in range(max(MOST_SWEEPS, min(int(SMALL_WORK / demand.pairs), 1000))):
        _reprice(partners, demand.weights, capacity, crowded, shares, prices, softness, room)
        profit, weight = _follow_profits(
            demand.sources, demand.targets, demand.weights, capacity, shares, prices, softness
        )
        value = float((capacity * prices).sum()) + profit
        if value < ceiling:
            ceiling, best = value, Matching(prices.copy(), profit, shares)
        floor = max(floor, weight)
        if ceiling - floor < (FINE_GAP if sweep * demand.pairs < SMALL_WORK else COARSE_GAP):
            break
        softness = max(LAST_SOFTNESS, softness * COOLING)
    return best


@kernel
def _reprice(
    partners: Adjacency,
    weights: Floats,
    capacity: Floats,
    crowded: Ints,
    shares: Floats,
    prices: Floats,
    softness: float,
    room: Floats,
) -> None:
    """Set each crowded node's price so that its pairs' next shares just fill its capacity."""
    levels, slopes = room[0], room[1]
    for node in crowded:
        start, count = partners.offsets[node], partners.offsets[node + 1] - partners.offsets[node]
        highest = 0.0
        for rank in range(count):
            pair = partners.edges[start + rank]
            # At price y the pair's share is (level - y) * slope, clipped to [0, 1].
            width = softness * max(weights[pair], 1e-300)
            levels[rank] = weights[pair] - prices[partners.neighbours[start + rank]] + shares[pair] * width
            slopes[rank] = 1 / width
            highest = max(highest, levels[rank])
        prices[node] = _clearing_price(levels[:count], slopes[:count], capacity[node], prices[node], highest)


@kernel
def _clearing_price(levels: Floats, slopes: Floats, capacity: float, price: float, high: float) -> float:
    """Newton's method inside a shrinking bracket."""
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


@kernel
def _follow_profits(
    sources: Ints,
    targets: Ints,
    weights: Floats,
    capacity: Floats,
    shares: Floats,
    prices: Floats,
    softness: float,
) -> tuple[float, float]:
    """Move the shares; return the total profit, and the weight of the shares once scaled to fit."""
    used = np.zeros(len(prices))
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
