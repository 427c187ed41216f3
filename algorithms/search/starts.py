"""Connected networks to start the search from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds.matching import heaviest_matching
from algorithms.completion import NO_LINKS, complete
from algorithms.designers import fixed_degree, hybrid_deletion, steiner
from algorithms.designers.greedy_selection import select_greedily
from algorithms.designers.request import Request
from algorithms.kernels.adjacency import adjacency
from algorithms.model.network import simple_links
from algorithms.observer import SILENT
from algorithms.search.polarity import polarity_cores

MOST_RESERVED = 3


def plain_starts(request: Request) -> Iterator[Ints]:
    """Without Steiner switches. The cheapest come first, since a time limit may cut the list short."""
    degrees, quiet = request.limits.degrees, replace(request, observer=SILENT)

    def partial_networks() -> Iterator[Ints]:
        yield from _greedy_with_reserves(quiet)
        yield NO_LINKS
        yield from polarity_cores(request.demand, int(degrees.min()))
        if degrees.min() >= 2:
            yield simple_links(fixed_degree.build(quiet).links, len(degrees))
            yield simple_links(hybrid_deletion.build(quiet).links, len(degrees))
        yield _rounded_matching(request)

    return (complete(links, degrees, request.generator) for links in partial_networks())


def steiner_starts(request: Request, degrees: Ints) -> Iterator[Ints]:
    """With the Steiner switches that ``degrees`` lists after the endpoints."""
    quiet, least = replace(request, observer=SILENT), int(degrees.min())

    def partial_networks() -> Iterator[Ints]:
        if steiner.tree_degree(request.limits) >= 3:
            links = steiner.build(quiet).links
            if links.max() < len(degrees):
                yield links
        for reserved in range(min(MOST_RESERVED + 1, least - 2)):
            yield fixed_degree.overlay_trees(quiet, *quiet.heaviest_first, least - reserved, len(degrees))
        yield from _greedy_with_reserves(quiet)

    return (complete(links, degrees, request.generator) for links in partial_networks())


def _greedy_with_reserves(request: Request) -> Iterator[Ints]:
    degrees = request.limits.degrees
    for reserved in range(min(MOST_RESERVED + 1, int(degrees.max()))):
        yield select_greedily(request.heaviest_first[0], degrees - reserved)


def _rounded_matching(request: Request) -> Ints:
    """The pairs that the lower bound would link directly, the surest and most profitable first."""
    demand, degrees = request.demand, request.limits.degrees
    matching = heaviest_matching(demand, adjacency(demand.nodes, demand.sources, demand.targets), degrees)
    profits = demand.weights - matching.prices[demand.sources] - matching.prices[demand.targets]
    order = np.lexsort((-profits, -matching.shares.round(2)))
    return select_greedily(np.column_stack((demand.sources[order], demand.targets[order])), degrees)
