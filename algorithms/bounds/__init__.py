"""Lower bounds: no network within the given limits has a lower EPL."""

import math

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.bounds.matching import heaviest_matching
from algorithms.kernels.adjacency import adjacency
from algorithms.kernels.compiled import in_parallel
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.model.statistics import conditional_entropy

# At degree 2 there are up to n/2 hop counts. Prices are valid for all of them, so only some are solved.
RADIUS_SPACING = 1.25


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
    degrees, group_of = np.unique(limits.degrees, return_inverse=True)
    reach = _reach_by_radius(demand, limits, degrees, group_of)
    if len(reach) == 0:
        return 1.0
    partners = adjacency(demand.nodes, demand.sources, demand.targets)

    def upper_bounds_from(radius: int) -> Floats:
        matching = heaviest_matching(demand, partners, reach[radius][group_of])
        return np.asarray((reach * np.bincount(group_of, matching.prices)).sum(axis=1) + matching.profit)

    solved = [0]
    while (following := max(solved[-1] + 1, int(solved[-1] * RADIUS_SPACING))) < len(reach):
        solved.append(following)
    within = np.min(in_parallel(upper_bounds_from, solved), axis=0)
    return 1 + float((1 - within).clip(min=0).sum())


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
