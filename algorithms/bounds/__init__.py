"""Lower bounds: no network within the given limits has a lower EPL."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.bounds.matching import Matching, heaviest_matching
from algorithms.kernels.adjacency import adjacency
from algorithms.kernels.compiled import in_parallel
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.model.statistics import conditional_entropy

# At degree 2 there are up to n/2 hop counts. Prices are valid for all of them, so only some are solved.
RADIUS_SPACING = 1.25
# With a longest cable, each hop count needs a matching of its own. Beyond this many, the distances alone count.
MOST_DISTANT_RADII = 8


class Matchings(NamedTuple):
    """At most ``within[k]`` of the traffic is within k + 1 hops. The arrays end where that is all of it.

    ``nearest`` has the matchings for one and two hops, and ``reach`` has their capacity for each node.
    """

    within: Floats
    nearest: list[Matching]
    reach: list[Ints]

    @property
    def bound(self) -> float:
        return 1 + float((1 - self.within).sum())


def entropy_bound(demand: Demand, limits: Limits) -> float:
    """The paper's bound: the conditional entropy in base Δ + 1, minus 1."""
    degree = max(int(limits.degrees.max()), limits.steiner_degree)
    return conditional_entropy(demand) / math.log2(degree + 1) - 1


def matching_bound(demand: Demand, limits: Limits) -> float:
    """1 plus the sum, over k >= 1, of the share of traffic that cannot be within k hops.

    A switch reaches at most some number b of others in k hops, so the pairs within k hops form a b-matching.

    >>> star = Demand.from_pairs([("hub", leaf, 1) for leaf in "abcd"])
    >>> round(matching_bound(star, Limits(np.full(5, 2), 0)), 9)
    1.5
    """
    return solve_matchings(demand, limits).bound


def solve_matchings(demand: Demand, limits: Limits) -> Matchings:
    """Compute the matching bound, and keep what the coupled bound needs to start from it."""
    degrees, group_of = np.unique(limits.degrees, return_inverse=True)
    reach = _reach_by_radius(demand, limits, degrees, group_of)
    if len(reach) == 0:
        return Matchings(np.ones(0), [], [])
    partners = adjacency(demand.nodes, demand.sources, demand.targets)

    def solve(radius: int) -> tuple[Floats, Matching | None]:
        matching = heaviest_matching(demand, partners, reach[radius][group_of])
        upper_bounds = (reach * np.bincount(group_of, matching.prices)).sum(axis=1) + matching.profit
        return upper_bounds, matching if radius < 2 else None

    solved = [0]
    while (following := max(solved[-1] + 1, int(solved[-1] * RADIUS_SPACING))) < len(reach):
        solved.append(following)
    results = in_parallel(solve, solved)
    within = np.min([upper_bounds for upper_bounds, _ in results], axis=0).clip(max=1)
    nearest = [matching for _, matching in results if matching]
    return Matchings(within, nearest, [row[group_of] for row in reach[:2]])


def with_distant_pairs(start: Matchings, demand: Demand, limits: Limits, least_hops: Ints) -> Matchings:
    """Tighten the matchings, given that no network has a pair nearer than its ``least_hops``."""
    degrees, group_of = np.unique(limits.degrees, return_inverse=True)
    reach = _reach_by_radius(demand, limits, degrees, group_of)
    least_hops = np.minimum(least_hops, demand.nodes)
    possible = np.cumsum(np.bincount(least_hops, demand.weights))[1:-1]
    within = np.pad(start.within, (0, max(len(possible) - len(start.within), 0)), constant_values=1)
    within[: len(possible)] = np.minimum(within[: len(possible)], possible)

    def solve(radius: int) -> float:
        is_near = least_hops <= radius + 1
        sources, targets = demand.sources[is_near], demand.targets[is_near]
        near = replace(
            demand, sources=sources, targets=targets, weights=demand.weights[is_near], forward=None
        )
        capacities = reach[radius][group_of]
        matching = heaviest_matching(near, adjacency(demand.nodes, sources, targets), capacities)
        return float(capacities @ matching.prices + matching.profit)

    radii = np.flatnonzero(possible[: min(len(reach), MOST_DISTANT_RADII)])
    within[radii] = np.minimum(within[radii], in_parallel(solve, radii.tolist()))
    return start._replace(within=within)


def _reach_by_radius(demand: Demand, limits: Limits, degrees: Ints, group_of: Ints) -> Ints:
    """Row k has, for each of ``degrees``, the most switches that such a switch can reach in k + 1 hops.

    That is when the largest switches are nearest. The rows end when every node could reach all its partners.
    """
    most_partners = np.zeros(len(degrees), np.int64)
    np.maximum.at(most_partners, group_of, demand.degrees)
    relays = np.concatenate((limits.degrees, np.full(demand.nodes, max(limits.steiner_degree, 1))))
    onward = np.concatenate(([0], np.cumsum(np.sort(relays)[::-1] - 1)))
    rows: list[Ints] = []
    reach = degrees.astype(np.int64)
    while (reach < most_partners).any() and not (rows and np.array_equal(reach, rows[-1])):
        rows.append(reach)
        reach = np.minimum(
            degrees + onward[np.minimum(reach, demand.nodes)], np.maximum(degrees, demand.nodes)
        )
    return np.array(rows, np.int64)
