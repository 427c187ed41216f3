"""The networks that ``anneal`` tries as starting points. It adds random links to each, and takes the best."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds.matching import heaviest_matching
from algorithms.completion import NO_LINKS
from algorithms.designers import fixed_degree, hybrid_deletion, steiner
from algorithms.designers.greedy_selection import select_greedily
from algorithms.designers.request import Request
from algorithms.kernels.adjacency import adjacency
from algorithms.model.demand import Demand
from algorithms.model.network import simple_links
from algorithms.model.statistics import node_weights

# Up to this many ports of each switch are left free for the random links.
MAX_RESERVED = 3


def plain_starts(request: Request) -> Iterator[Ints]:
    """Networks with no Steiner switch. The quickest come first, because a time limit may skip the rest."""
    degrees = request.limits.degrees
    yield from _greedy_starts(request)
    yield NO_LINKS
    yield from polarity_graphs(request.demand, int(degrees.min()))
    if degrees.min() >= 2:
        yield simple_links(fixed_degree.build(request).links, len(degrees))
        yield simple_links(hybrid_deletion.build(request).links, len(degrees))
    yield _rounded_matching(request)


def steiner_starts(request: Request, degrees: Ints) -> Iterator[Ints]:
    """Networks that may use the Steiner switches, whose limits follow those of the endpoints in ``degrees``."""
    if steiner.tree_degree(request) >= 3 and (links := steiner.build(request).links).max() < len(degrees):
        yield links
    least = int(degrees.min())
    for reserved in range(min(MAX_RESERVED + 1, least - 2)):
        yield fixed_degree.overlay_trees(request, *request.heaviest_first, least - reserved, len(degrees))
    yield from _greedy_starts(request)


def polarity_graphs(demand: Demand, degree: int) -> Iterator[Ints]:
    """Links among the busiest nodes, for all-to-all traffic. Annealing alone does not find these networks.

    Each is the affine part of an Erdős-Rényi polarity graph. It has no cycle of four links, so two hops from a
    switch reach as many others as possible. That helps only if the busy nodes are few enough.
    """
    weights = node_weights(demand)
    busiest = np.argsort(-weights, kind="stable").astype(np.int32)
    # The traffic is as concentrated as if it were spread evenly over this many nodes.
    core = round(float(weights.sum() ** 2 / (weights**2).sum()))
    most_columns = min(degree, math.isqrt(core - 1) + 1)
    if most_columns < 3 or core > 2 * degree**2:
        return
    above = next(filter(_is_prime, count(max(-(-core // most_columns), most_columns))))
    below = next(filter(_is_prime, range(above - 1, 1, -1)))
    for prime in (above, below):
        # Node (x, y) is linked to (x', y') if y + y' = x x' modulo the prime. So it has at most ``columns`` links.
        columns = min(most_columns, prime)
        x, y, other_x = np.indices((columns, prime, columns)).reshape(3, -1)
        other_y = (x * other_x - y) % prime
        links = simple_links(np.column_stack((y * columns + x, other_y * columns + other_x)), columns * prime)
        yield busiest[links[links.max(axis=1) < demand.nodes]]


def _is_prime(number: int) -> bool:
    return all(number % factor for factor in range(2, math.isqrt(number) + 1))


def _greedy_starts(request: Request) -> Iterator[Ints]:
    degrees = request.limits.degrees
    for reserved in range(min(MAX_RESERVED + 1, int(degrees.max()))):
        yield select_greedily(request.heaviest_first[0], degrees - reserved)


def _rounded_matching(request: Request) -> Ints:
    """Link the pairs that the matching bound links directly. Those with the largest share and profit go first."""
    demand, degrees = request.demand, request.limits.degrees
    matching = heaviest_matching(demand, adjacency(demand.nodes, demand.sources, demand.targets), degrees)
    profits = demand.weights - matching.prices[demand.sources] - matching.prices[demand.targets]
    order = np.lexsort((-profits, -matching.shares.round(2)))
    return select_greedily(np.column_stack((demand.sources[order], demand.targets[order])), degrees)
