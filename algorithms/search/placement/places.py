"""The hops between all places of a network."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Ints, Words
from algorithms.kernels.adjacency import Adjacency, adjacency
from algorithms.kernels.compiled import in_parallel, inner_kernel, lean_kernel
from algorithms.kernels.randomness import random_below, random_unit
from algorithms.model.network import Network
from algorithms.observer import SILENT, Observer
from algorithms.paths.distances import plain_search

NEAREST, ROOTS_AT_ONCE = 48, 512
# The share of the exchanges that go to any place, and not to one nearby.
ANYWHERE = 0.05


class Places(NamedTuple):
    """``nearest`` lists some other places for each, from the nearest.

    No place has its k-th nearest at fewer than ``least[k]`` hops.
    """

    hops: NDArray[np.uint16]
    nearest: Ints
    least: Ints


class Placed(NamedTuple):
    place_of: Ints
    interrupted: bool = False


def measure_places(network: Network, observer: Observer = SILENT) -> Places:
    """The places must all be connected."""
    count, graph = network.endpoints, adjacency(network.switches, *network.links.T)
    hops, nearest = np.empty((count, count), np.uint16), np.empty((count, min(NEAREST, count - 1)), np.int32)
    least = np.full((2, count - 1), count + network.switches, np.int32)

    def search(half: int, roots: Ints) -> None:
        depths, queue = np.empty((2, network.switches), np.int32)
        _search_from(graph, roots[half::2].copy(), Places(hops, nearest, least[half]), depths, queue)

    for first in range(0, count, ROOTS_AT_ONCE):
        observer.progress("Measuring path lengths", first, count)
        roots = np.arange(first, min(first + ROOTS_AT_ONCE, count))
        in_parallel(partial(search, roots=roots), range(2))
    return Places(hops, nearest, least.min(axis=0))


@lean_kernel
def _search_from(graph: Adjacency, roots: Ints, places: Places, depths: Ints, queue: Ints) -> None:
    for root in roots:
        plain_search(graph, root, depths, queue)
        for place in range(len(places.hops)):
            places.hops[root, place] = depths[place]
        found = 0
        for switch in queue[1:]:
            if found == len(places.least):
                break
            if switch < len(places.hops):
                places.least[found] = min(places.least[found], depths[switch])
                if found < places.nearest.shape[1]:
                    places.nearest[root, found] = switch
                found += 1


@inner_kernel
def place_near(places: Places, place: int, generator: Words) -> int:
    """A random place. Nearer ones are more likely, since an exchange with those is more often a gain."""
    draw = random_unit(generator)
    if draw < ANYWHERE:
        return random_below(generator, len(places.hops))
    return int(
        places.nearest[place, int(places.nearest.shape[1] * ((draw - ANYWHERE) / (1 - ANYWHERE)) ** 3)]
    )
