"""The share of traffic on each link, when every pair is split evenly over its shortest paths."""

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import Adjacency, adjacency
from algorithms.kernels.compiled import in_parallel, kernel
from algorithms.paths.distances import NO_PATH, PairsByRoot, group_by_root

# This is fixed, so that the rounding of the sums does not depend on the number of cores.
PARTS = 8


def link_loads(switches: int, links: Ints, sources: Ints, targets: Ints, weights: Floats) -> Floats:
    """The load of each link, by Brandes' method. The loads sum to the EPL. A pair with no path adds nothing.

    >>> square = np.array([[0, 1], [1, 2], [2, 3], [0, 3]])
    >>> link_loads(4, square, np.array([0]), np.array([2]), np.array([1.0])).tolist()
    [0.5, 0.5, 0.5, 0.5]
    """
    graph = adjacency(switches, links[:, 0], links[:, 1])
    grouped = group_by_root(switches, sources, targets)
    parts = in_parallel(lambda part: _accumulate(graph, grouped, weights, part), range(PARTS))
    return np.asarray(sum(parts))


@kernel
def _accumulate(graph: Adjacency, grouped: PairsByRoot, weights: Floats, part: int) -> Floats:
    switches = len(graph.offsets) - 1
    loads, paths, flows = np.zeros(len(graph.edges) // 2), np.zeros(switches), np.zeros(switches)
    depths, order = np.full(switches, NO_PATH, np.int32), np.empty(switches, np.int32)
    for index in range(part, len(grouped.roots), PARTS):
        start, end = grouped.offsets[index], grouped.offsets[index + 1]
        for position in range(start, end):
            flows[grouped.goals[position]] += weights[grouped.pairs[position]]
        reached = _count_paths(graph, grouped.roots[index], grouped.goals[start:end], depths, paths, order)
        for rank in range(reached - 1, -1, -1):
            node = order[rank]
            if rank > 0 and flows[node] > 0:
                for position in range(graph.offsets[node], graph.offsets[node + 1]):
                    nearer = graph.neighbours[position]
                    if depths[nearer] == depths[node] - 1:
                        share = flows[node] * paths[nearer] / paths[node]
                        loads[graph.edges[position]] += share
                        flows[nearer] += share
            depths[node], paths[node], flows[node] = NO_PATH, 0, 0
        for position in range(start, end):
            flows[grouped.goals[position]] = 0
    return loads


@kernel
def _count_paths(graph: Adjacency, root: int, goals: Ints, depths: Ints, paths: Floats, order: Ints) -> int:
    """Count the shortest paths to each node, until all goals are reached. Return the number of nodes reached."""
    depths[root], paths[root], order[0] = 0, 1, root
    head, tail = 0, 1
    while head < tail:
        depth, level_end = depths[order[head]], tail
        # The last level is by far the largest. Searching back from the goals is less work if they are few.
        if level_end - head > len(goals):
            unreached = 0
            for goal in goals:
                if depths[goal] == NO_PATH:
                    for position in range(graph.offsets[goal], graph.offsets[goal + 1]):
                        if depths[graph.neighbours[position]] == depth:
                            paths[goal] += paths[graph.neighbours[position]]
                    if paths[goal] > 0:
                        depths[goal], order[tail] = depth + 1, goal
                        tail += 1
                    else:
                        unreached += 1
            if unreached == 0:
                break
            for rank in range(level_end, tail):
                paths[order[rank]] = 0
        for rank in range(head, level_end):
            node = order[rank]
            for position in range(graph.offsets[node], graph.offsets[node + 1]):
                far = graph.neighbours[position]
                if depths[far] == NO_PATH:
                    depths[far], order[tail] = depth + 1, far
                    tail += 1
                if depths[far] == depth + 1:
                    paths[far] += paths[node]
        head = level_end
    return tail
