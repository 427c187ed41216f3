"""The paths that each flow uses, and the search for cheaper ones when every arc has a price."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import Adjacency
from algorithms.kernels.compiled import in_parallel, inner_kernel, kernel
from algorithms.routing.fabric import PARTS, Fabric, Flows

# With fewer arcs to search in a round, starting the threads takes longer than they save.
THREADS_PAY_FROM = 500_000


class Paths(NamedTuple):
    """Flow ``f`` uses the paths from ``first_paths[f]`` up to ``first_paths[f + 1]``.

    Path ``p`` carries ``amounts[p]`` over ``arcs[first_arcs[p] : first_arcs[p + 1]]``, listed from either end.
    """

    first_paths: Ints
    first_arcs: Ints
    arcs: Ints
    amounts: Floats

    def traffic(self, arcs: int) -> Floats:
        """The traffic on each of so many arcs."""
        return np.bincount(self.arcs, self.amounts.repeat(np.diff(self.first_arcs)), arcs).astype(np.float64)


class Searches(NamedTuple):
    """One search serves all flows with the same source, or all with the same target.

    Search ``s`` starts at ``roots[s]``, and against the arcs if ``backward[s]``. It serves the flows from
    ``first_flows[s]`` up to ``first_flows[s + 1]``, whose other ends are their ``goals``.
    """

    roots: Ints
    backward: Ints
    first_flows: Ints
    goals: Ints
    amounts: Floats


class PathFinder:
    """Finds paths for ``flows``, which it keeps in an order of its own."""

    def __init__(self, fabric: Fabric, flows: Flows) -> None:
        self._fabric = fabric
        keys = _search_keys(fabric.switches, flows)
        self.flows = flows = flows.sorted_by(keys)
        keys.sort()
        distinct, firsts = np.unique(keys, return_index=True)
        goals = np.where(keys & 1, flows.sources, flows.targets).astype(np.int32)
        self.searches = Searches(
            distinct >> 1, distinct & 1, np.append(firsts, len(keys)), goals, flows.amounts
        )

    def no_paths(self) -> Paths:
        none = np.zeros(len(self.flows.amounts) + 1, np.int64)
        return Paths(none, np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))

    def extend(self, paths: Paths, prices: Floats) -> tuple[Paths, float]:
        """Drop the unused paths, and add each flow's cheapest. A flow that had no path takes the new one.

        Also returns what all traffic would pay on its cheapest paths.
        """
        graph, heads, searches = self._fabric.graph, self._fabric.heads, self.searches
        count = PARTS if len(searches.roots) * len(heads) >= THREADS_PAY_FROM else 1
        ends = np.arange(count + 1) * len(searches.roots) // count
        parts = in_parallel(
            lambda part: _extend(graph, heads, searches, ends[part], ends[part + 1], paths, prices),
            range(count),
        )
        counts, lengths, arcs, amounts, bills = zip(*parts, strict=True)
        first_paths, first_arcs = (np.cumsum(np.concatenate(([0], *sizes))) for sizes in (counts, lengths))
        extended = Paths(first_paths, first_arcs, np.concatenate(arcs), np.concatenate(amounts))
        return extended, float(sum(bills))


def prices_from(fabric: Fabric, root: int, backward: int, prices: Floats) -> Floats:
    """The price of the cheapest path from ``root`` to each switch, or from each switch to it if ``backward``."""
    costs, reached_by = np.empty(fabric.switches), np.empty(fabric.switches, np.int32)
    _dijkstra(
        fabric.graph, prices, root, backward, np.arange(fabric.switches, dtype=np.int32), costs, reached_by
    )
    return costs


def _search_keys(switches: int, flows: Flows) -> Ints:
    """Twice each flow's root, plus 1 for a backward search. A few busy switches often cover all flows."""
    sent, received = (np.bincount(ends, minlength=switches) for ends in flows[:2])
    from_target = 2 * flows.targets.astype(np.int64) + 1
    from_busier = np.where(sent[flows.sources] > received[flows.targets], 2 * flows.sources, from_target)
    return min(from_target, from_busier, key=lambda keys: len(np.unique(keys)))


@kernel
def _extend(
    graph: Adjacency, heads: Ints, searches: Searches, first: int, end: int, old: Paths, prices: Floats
) -> tuple[Ints, Ints, Ints, Floats, float]:
    """For a range of searches: the paths of each flow, their lengths, arcs and amounts, and the total price."""
    switches, first_flow, end_flow = (
        len(graph.offsets) - 1,
        searches.first_flows[first],
        searches.first_flows[end],
    )
    most_paths = old.first_paths[end_flow] - old.first_paths[first_flow] + end_flow - first_flow
    counts, lengths = np.zeros(end_flow - first_flow, np.int64), np.zeros(most_paths, np.int64)
    arcs, amounts = np.empty(4 * most_paths, np.int32), np.zeros(most_paths)
    costs, reached_by = np.empty(switches), np.empty(switches, np.int32)
    path, used, bill = 0, 0, 0.0
    for search in range(first, end):
        root, backward = searches.roots[search], searches.backward[search]
        start, stop = searches.first_flows[search], searches.first_flows[search + 1]
        _dijkstra(graph, prices, root, backward, searches.goals[start:stop], costs, reached_by)
        for flow in range(start, stop):
            switch, cheapest, first_path = searches.goals[flow], np.inf, path
            bill += searches.amounts[flow] * costs[switch]
            old_arcs = old.first_arcs[old.first_paths[flow + 1]] - old.first_arcs[old.first_paths[flow]]
            arcs = _with_room(arcs, used + old_arcs + switches)
            for kept in range(old.first_paths[flow], old.first_paths[flow + 1]):
                if old.amounts[kept] > 0:
                    price = 0.0
                    for place in range(old.first_arcs[kept], old.first_arcs[kept + 1]):
                        arcs[used] = old.arcs[place]
                        price += prices[arcs[used]]
                        used += 1
                    lengths[path] = old.first_arcs[kept + 1] - old.first_arcs[kept]
                    amounts[path], cheapest = old.amounts[kept], min(cheapest, price)
                    path += 1
            if costs[switch] < cheapest * (1 - 1e-9):
                while switch != root:
                    arcs[used] = reached_by[switch] ^ backward
                    switch = heads[reached_by[switch] ^ 1]
                    used += 1
                    lengths[path] += 1
                amounts[path] = searches.amounts[flow] if path == first_path else 0.0
                path += 1
            counts[flow - first_flow] = path - first_path
    return counts, lengths[:path], arcs[:used], amounts[:path], bill


@kernel
def _with_room(values: Ints, needed: int) -> Ints:
    if needed <= len(values):
        return values
    larger = np.empty(2 * needed, np.int32)
    for place in range(len(values)):
        larger[place] = values[place]
    return larger


@kernel
def _dijkstra(
    graph: Adjacency, prices: Floats, root: int, backward: int, goals: Ints, costs: Floats, reached_by: Ints
) -> None:
    """Fill ``costs`` and ``reached_by`` (an arc away from the root), at least for the goals and their paths."""
    keys, queued = np.empty(len(graph.edges) + 2), np.empty(len(graph.edges) + 2, np.int32)
    costs[:] = np.inf
    costs[root], keys[0], queued[0] = 0.0, 0.0, root
    size, settled = 1, 0
    while size:
        cost, switch = keys[0], queued[0]
        while settled < len(goals) and costs[goals[settled]] <= cost:
            settled += 1
        if settled == len(goals):
            return
        size -= 1
        _remove_first(keys, queued, size)
        if cost == costs[switch]:
            for port in range(graph.offsets[switch], graph.offsets[switch + 1]):
                far, arc = graph.neighbours[port], graph.edges[port]
                onward = cost + prices[np.uint32(arc ^ backward)]
                if onward < costs[np.uint32(far)]:
                    costs[far], reached_by[far] = onward, arc
                    _rise(keys, queued, size, onward, far)
                    size += 1


@inner_kernel
def _remove_first(keys: Floats, queued: Ints, size: int) -> None:
    """Move the gap at the top of a binary heap down to a leaf, and fill it with the entry at ``size``."""
    gap = 0
    while 2 * gap + 2 < size:
        child = np.uint64(2 * gap + 1)
        child += np.uint64(keys[child + np.uint64(1)] < keys[child])
        keys[np.uint64(gap)], queued[np.uint64(gap)] = keys[child], queued[child]
        gap = int(np.int64(child))
    if 2 * gap + 1 < size:
        keys[gap], queued[gap] = keys[2 * gap + 1], queued[2 * gap + 1]
        gap = 2 * gap + 1
    _rise(keys, queued, gap, keys[size], queued[size])


@inner_kernel
def _rise(keys: Floats, queued: Ints, gap: int, key: float, switch: int) -> None:
    while gap > 0 and keys[np.uint64((gap - 1) >> 1)] > key:
        parent = (gap - 1) >> 1
        keys[gap], queued[gap] = keys[parent], queued[parent]
        gap = parent
    keys[gap], queued[gap] = key, switch
