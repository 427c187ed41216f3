"""Turns next hops into whole paths, for tools that cannot split traffic at a switch."""

import heapq
from graphlib import TopologicalSorter

import numpy as np

from algorithms.routing.routes import Routes

# Link ``i`` is the arc ``2 * i`` from its first switch, and ``2 * i + 1`` from its second.
Arcs = tuple[int, ...]
NEGLIGIBLE = 1e-12


class PathsTo:
    """The paths that the routes to one destination use."""

    def __init__(self, routes: Routes, destination: int) -> None:
        self._destination = destination
        self._ends: list[int] = routes.network.links.ravel().tolist()
        self._hops: dict[int, list[tuple[float, int]]] = {}
        weights = routes.arc_weights(destination)
        for arc in np.flatnonzero(weights).tolist():
            self._hops.setdefault(self._ends[arc], []).append((float(weights[arc]), arc))
        later = {switch: [self._ends[arc ^ 1] for _, arc in hops] for switch, hops in self._hops.items()}
        self._order = {switch: -place for place, switch in enumerate(TopologicalSorter(later).static_order())}

    def reaches(self, source: int) -> bool:
        return source in self._hops

    def heaviest(self, source: int) -> Arcs:
        """The path that takes the next hop with the largest weight at each switch."""
        arcs = []
        while source != self._destination:
            arcs.append(max(self._hops[source])[1])
            source = self._ends[arcs[-1] ^ 1]
        return tuple(arcs)

    def split(self, source: int) -> list[tuple[Arcs, float]]:
        """Paths and their shares, from the largest. They load each link exactly as the next hops do.

        There are at most as many as links, although the next hops may allow far more.
        """
        arrived: dict[int, list[tuple[Arcs, float]]] = {source: [((), 1.0)]}
        waiting = [(self._order[source], source)]
        while waiting and (switch := heapq.heappop(waiting)[1]) != self._destination:
            paths = arrived.pop(switch)
            total = sum(share for _, share in paths)
            for weight, arc in self._hops[switch]:
                neighbour = self._ends[arc ^ 1]
                if neighbour not in arrived:
                    arrived[neighbour] = []
                    heapq.heappush(waiting, (self._order[neighbour], neighbour))
                arrived[neighbour] += [((*arcs, arc), share) for arcs, share in _take(paths, total * weight)]
        return sorted(arrived[self._destination], key=lambda path: -path[1])


def _take(paths: list[tuple[Arcs, float]], wanted: float) -> list[tuple[Arcs, float]]:
    """Remove this much traffic from the list. At most one path is divided."""
    taken = []
    while paths and wanted > NEGLIGIBLE:
        arcs, share = paths.pop()
        if share > wanted + NEGLIGIBLE:
            paths.append((arcs, share - wanted))
            share = wanted
        taken.append((arcs, share))
        wanted -= share
    return taken
