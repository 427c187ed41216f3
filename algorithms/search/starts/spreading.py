"""Starting networks for throughput, which spread the heavy traffic evenly over the ports of its switches."""

from collections.abc import Iterator

import numpy as np

from algorithms.arrays import Ints
from algorithms.completion import can_connect, complete
from algorithms.designers.greedy_selection import select_greedily
from algorithms.model.demand import Demand, pair_keys
from algorithms.model.statistics import node_weights
from algorithms.search.starts.regular import busiest_first

# How many ports of each switch are wired at random, so that the light pairs have short paths too.
RANDOM_PORTS = (1, 2, 0)


def proportional_bundles(demand: Demand, degrees: Ints, generator: np.random.Generator) -> Iterator[Ints]:
    """Connected networks. Each next cable goes to the pair that would then have the most traffic on each."""
    forward = 0.5 if demand.forward is None else np.maximum(demand.forward, 1 - demand.forward)
    ends = np.column_stack((demand.sources, demand.targets))
    # A pair gets hardly more than its share of the ports at one of its ends, so no more cables are listed.
    fair = (degrees[ends] * demand.weights[:, None] / node_weights(demand)[ends]).max(axis=1)
    counts = np.minimum(1 + 2 * fair, degrees[ends].min(axis=1)).astype(np.int64)
    pairs = np.arange(demand.pairs).repeat(counts)
    numbers = np.arange(len(pairs)) - (np.cumsum(counts) - counts)[pairs] + 1
    cables = ends[pairs[np.argsort(-(demand.weights * forward)[pairs] / numbers, kind="stable")]]
    for reserved in RANDOM_PORTS:
        links = select_greedily(cables, degrees - reserved)
        is_first = np.zeros(len(links), np.bool_)
        is_first[np.unique(pair_keys(links[:, 0], links[:, 1], len(degrees)), return_index=True)[1]] = True
        left = degrees - np.bincount(links[~is_first].ravel(), minlength=len(degrees))
        if can_connect(left):
            yield np.concatenate((complete(links[is_first], left, generator), links[~is_first]))


def shared_neighbours(demand: Demand, degrees: Ints) -> Iterator[Ints]:
    """The busiest nodes become the leaves of a small leaf-spine, whose spines are the quietest nodes.

    Any traffic among those leaves then uses all their ports evenly, whichever pairs it is between.
    """
    order = busiest_first(demand)
    width = int(degrees[order[0]])
    spines = order[::-1][:width]
    # Each spine keeps some ports for all the other nodes.
    most = int(degrees[spines].min()) - 1
    for count in sorted({most, most - 1, most // 2}):
        if 2 <= count <= demand.nodes - width:
            yield select_greedily(
                np.column_stack((order[:count].repeat(width), np.tile(spines, count))), degrees
            )
