"""Exact hop counts by searching from both ends of each pair, until the two searches meet."""

import numpy as np

from algorithms.arrays import Ints
from algorithms.kernels.adjacency import Adjacency
from algorithms.kernels.compiled import inner_kernel, kernel

# Bits in a switch's mark. No switch has the bit NOWHERE.
FROM_ROOT, FROM_GOAL, NOWHERE = 1, 2, 4


@kernel
def meet_in_the_middle(
    graph: Adjacency, roots: Ints, offsets: Ints, pairs: Ints, goals: Ints, chosen: Ints, hops: Ints
) -> int:
    """Fill ``hops`` for the pairs of the ``chosen`` roots, where there is a path. Returns the links visited.

    The arrays are those of ``PairsByRoot``. One search from a root serves all its pairs. While the two searches
    have not met, the next step is always one that could close a shortest path, so the first meeting is one.
    """
    switches = len(graph.offsets) - 1
    marks, depths = np.zeros(switches, np.int8), np.empty(switches, np.int32)
    near, far = np.empty(switches + 1, np.int32), np.empty(switches + 1, np.int32)
    visited = 0
    for index in chosen:
        root = roots[index]
        marks[root], depths[root], near[0] = FROM_ROOT, 0, root
        near_start, near_end, radius = 0, 1, 0
        for place in range(offsets[index], offsets[index + 1]):
            goal, waiting = goals[place], offsets[index + 1] - place
            if marks[goal]:
                hops[pairs[place]] = depths[goal]
                continue
            marks[goal], far[0] = FROM_GOAL, goal
            far_start, far_end, steps = 0, 1, 0
            while far_start < far_end and near_start < near_end:
                visited += far_end - far_start
                if _touches(graph, marks, far, far_start, far_end, FROM_ROOT):
                    hops[pairs[place]] = radius + steps + 1
                    break
                if 2 * (near_end - near_start) < (far_end - far_start) * waiting:
                    visited += near_end - near_start
                    visited += _touches(graph, marks, near, near_start, near_end, NOWHERE)
                    near_start, near_end = (
                        near_end,
                        _grow(graph, marks, near, near_start, near_end, FROM_ROOT),
                    )
                    radius += 1
                    for rank in range(near_start, near_end):
                        depths[np.uint32(near[rank])] = radius
                else:
                    far_start, far_end = far_end, _grow(graph, marks, far, far_start, far_end, FROM_GOAL)
                    steps += 1
            for rank in range(far_end):
                marks[np.uint32(far[rank])] = 0
        for rank in range(near_end):
            marks[np.uint32(near[rank])] = 0
    return visited * len(graph.edges) // switches


@inner_kernel
def _touches(graph: Adjacency, marks: Ints, queue: Ints, start: int, end: int, wanted: int) -> bool:
    """Whether a switch of this level has a neighbour with the ``wanted`` mark.

    It writes nothing, so the CPU fetches many lists at once. That also makes a following ``_grow`` much faster.
    """
    for rank in range(start, end):
        switch, seen = np.uint32(queue[rank]), 0
        for port in range(graph.offsets[switch], graph.offsets[switch + 1]):
            seen |= marks[np.uint32(graph.neighbours[np.uint64(port)])]
        if seen & wanted:
            return True
    return False


@inner_kernel
def _grow(graph: Adjacency, marks: Ints, queue: Ints, start: int, end: int, mark: int) -> int:
    """Append the next level to ``queue``, and return its end."""
    tail = end
    for rank in range(start, end):
        switch = np.uint32(queue[rank])
        for port in range(graph.offsets[switch], graph.offsets[switch + 1]):
            neighbour = graph.neighbours[np.uint64(port)]
            if not marks[np.uint32(neighbour)]:
                marks[np.uint32(neighbour)], queue[np.uint64(tail)] = mark, neighbour
                tail += 1
    return tail
