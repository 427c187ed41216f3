"""Lower bounds on the EPL of every network within given limits."""

import math

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.bounds.matching import heaviest_matching
from algorithms.kernels.adjacency import adjacency
from algorithms.kernels.compiled import in_parallel
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.model.statistics import conditional_entropy

# At degree 2 there are up to n/2 radii. Prices hold for any radius, so only a spread of them is solved.
RADIUS_SPACING = 1.25


def entropy_bound(demand: Demand, limits: Limits) -> float:
    """The paper's bound: the conditional entropy in base Δ + 1, less one."""
    degree = max(int(limits.degrees.max()), limits.steiner_degree)
    return conditional_entropy(demand) / math.log2(degree + 1) - 1


def matching_bound(demand: Demand, limits: Limits) -> float:
    """1 + the sum over k >= 1 of the traffic that cannot be within k hops.

    A switch reaches only so many others in k hops, so the pairs within k hops form a b-matching.

    >>> star = Demand.from_pairs([("hub", leaf, 1) for leaf in "abcd"])
    >>> round(matching_bound(star, Limits(np.full(5, 2), 0)), 9)
    1.5
    """
    kinds, kind_of = np.unique(limits.degrees, return_inverse=True)
    reach = _reach_by_radius(demand, limits, kinds, kind_of)
    if len(reach) == 0:
        return 1.0
    partners = adjacency(demand.nodes, demand.sources, demand.targets)

    def ceilings_from(radius: int) -> Floats:
        matching = heaviest_matching(demand, partners, reach[radius][kind_of])
        return np.asarray((reach * np.bincount(kind_of, matching.prices)).sum(axis=1) + matching.profit)

    solved = [0]
    while (following := max(solved[-1] + 1, int(solved[-1] * RADIUS_SPACING))) < len(reach):
        solved.append(following)
    within = np.min(in_parallel(ceilings_from, solved), axis=0)
    return 1 + float((1 - within).clip(min=0).sum())


def _reach_by_radius(demand: Demand, limits: Limits, kinds: Ints, kind_of: Ints) -> Ints:
    """Row k: the most switches within k + 1 hops of one with each limit, while some node has more partners.

    The most are reached when the largest switches come first; each adds its limit less the link it came by.
    """
    most_partners = np.zeros(len(kinds), np.int64)
    np.maximum.at(most_partners, kind_of, demand.degrees)
    relays = np.concatenate((limits.degrees, np.full(demand.nodes, max(limits.steiner_degree, 1))))
    onward = np.concatenate(([0], np.cumsum(np.sort(relays)[::-1] - 1)))
    rows: list[Ints] = []
    reach = kinds.astype(np.int64)
    while (reach < most_partners).any() and not (rows and np.array_equal(reach, rows[-1])):
        rows.append(reach)
        reach = np.minimum(kinds + onward[np.minimum(reach, demand.nodes)], np.maximum(kinds, demand.nodes))
    return np.array(rows, np.int64)
