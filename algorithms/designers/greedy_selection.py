"""Greedy edge selection (section 5.4): link the heaviest pairs while both ends have a free port."""

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.kernels.adjacency import compact, components
from algorithms.kernels.compiled import lean_kernel


def build(request: Request) -> Layout:
    demand = request.demand
    links = select_greedily(request.heaviest_first[0], request.limits.degrees)
    component = components(demand.nodes, links[:, 0], links[:, 1])
    cut = np.flatnonzero(component[demand.sources] != component[demand.targets])
    if len(cut):
        one, other = demand.labels[demand.sources[cut[0]]], demand.labels[demand.targets[cut[0]]]
        raise NoDesignError(
            f"greedy selection left the network disconnected: heavier pairs took the ports, and {len(cut):,} of "
            f"{demand.pairs:,} pairs have no path, such as {one!r} and {other!r}; raise the limit or use 'anneal'"
        )
    return Layout(links)


def select_greedily(pairs: Ints, degrees: Ints) -> Ints:
    """Take the pairs in the given order, and skip each one that has an end with no free port."""
    taken = np.zeros(len(pairs), np.bool_)
    _take_fitting(compact(pairs), degrees.astype(np.int64), taken)
    return pairs[taken]


@lean_kernel
def _take_fitting(pairs: Ints, free: Ints, taken: Flags) -> None:
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        if free[one] > 0 and free[other] > 0:
            taken[pair] = True
            free[one] -= 1
            free[other] -= 1
