"""The networks that ``anneal`` tries as starting points. It adds random links to each, and takes the best."""

from collections.abc import Iterator

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds.matching import heaviest_matching
from algorithms.completion import NO_LINKS
from algorithms.designers import fixed_degree, hybrid_deletion, steiner
from algorithms.designers.greedy_selection import select_greedily
from algorithms.designers.request import Request
from algorithms.kernels.adjacency import adjacency
from algorithms.model.network import simple_links
from algorithms.regular.grouped import grouped_hubs
from algorithms.regular.polarity import polarity_graphs
from algorithms.regular.shifted import shifted_rings

# Up to this many ports of each switch are left free for the random links.
MAX_RESERVED = 3


def plain_starts(request: Request) -> Iterator[Ints]:
    """Networks with no Steiner switch. The quickest come first, because a time limit may skip the rest."""
    degrees = request.limits.degrees
    yield from _greedy_starts(request)
    yield NO_LINKS
    for pattern in (polarity_graphs, grouped_hubs, shifted_rings):
        yield from pattern(request.demand, int(degrees.min()))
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
