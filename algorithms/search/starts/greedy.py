"""Starting networks that link the heaviest pairs, directly or through the trees of the paper's algorithms."""

from collections.abc import Iterator

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds.matching import heaviest_matching
from algorithms.designers import fixed_degree, hybrid_deletion, steiner
from algorithms.designers.greedy_selection import select_greedily
from algorithms.kernels.adjacency import adjacency
from algorithms.model.network import simple_links
from algorithms.model.problem import Problem

# Up to this many ports of each switch are left free for the random links.
MAX_RESERVED = 3


def heaviest_pairs(problem: Problem) -> Iterator[Ints]:
    """Greedy selection with more and more ports left free."""
    degrees = problem.limits.degrees
    for reserved in range(min(MAX_RESERVED + 1, int(degrees.max()))):
        yield select_greedily(problem.heaviest_first[0], degrees - reserved)


def published_designs(problem: Problem) -> Iterator[Ints]:
    degrees = problem.limits.degrees
    if degrees.min() >= 2:
        yield simple_links(fixed_degree.build(problem).links, len(degrees))
        yield simple_links(hybrid_deletion.build(problem).links, len(degrees))


def rounded_matching(problem: Problem) -> Iterator[Ints]:
    """Link the pairs that the matching bound links directly. Those with the largest share and profit go first."""
    demand, degrees = problem.demand, problem.limits.degrees
    matching = heaviest_matching(demand, adjacency(demand.nodes, demand.sources, demand.targets), degrees)
    profits = demand.weights - matching.prices[demand.sources] - matching.prices[demand.targets]
    order = np.lexsort((-profits, -matching.shares.round(2)))
    yield select_greedily(np.column_stack((demand.sources[order], demand.targets[order])), degrees)


def steiner_starts(problem: Problem, degrees: Ints) -> Iterator[Ints]:
    """Networks that may use the Steiner switches, whose limits follow those of the endpoints in ``degrees``."""
    if steiner.tree_degree(problem) >= 3 and (links := steiner.build(problem).links).max() < len(degrees):
        yield links
    least = int(degrees.min())
    for reserved in range(min(MAX_RESERVED + 1, least - 2)):
        yield fixed_degree.overlay_trees(problem, *problem.heaviest_first, least - reserved, len(degrees))
    yield from heaviest_pairs(problem)
