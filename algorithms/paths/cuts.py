"""Finds where a network is easy to split. A cut is a set of links whose loss separates some switches from the rest."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.kernels.adjacency import Adjacency, adjacency, compact
from algorithms.kernels.compiled import kernel

NONE = -1


class Cut(NamedTuple):
    """``size`` links separate the switches ``side`` from the rest. ``place`` is explained at ``small_cut``."""

    place: int
    size: int
    side: Ints


def edge_connectivity(switches: int, links: Ints, endpoints: int) -> int:
    """The fewest links whose loss separates two of the first ``endpoints`` switches.

    >>> edge_connectivity(4, np.array([[0, 1], [1, 2], [2, 0], [2, 3]]), 3)
    2
    """
    graph, order = adjacency(switches, links[:, 0], links[:, 1]), testing_order(endpoints)
    least, place = int(np.diff(graph.offsets)[:endpoints].min()), 1
    while cut := small_cut(graph, order, least, place):
        place, least = cut.place, cut.size
    return least


def testing_order(endpoints: int) -> Ints:
    """In a random order, some earlier switch is nearly always close by. So most searches are very short."""
    return np.random.default_rng(0).permutation(endpoints).astype(np.int32)


def small_cut(graph: Adjacency, order: Ints, wanted: int, start: int = 1) -> Cut | None:
    """Find a cut of fewer than ``wanted`` links between switches of ``order``, or return None.

    Each switch, from ``order[start]`` on, needs ``wanted`` paths to the switches before it that share no link.
    The first that has fewer is ``order[cut.place]``, and it is in ``cut.side``.
    """
    place, size, side = _first_with_few_paths(graph, compact(order), int(wanted), int(start))
    return None if place == NONE else Cut(place, size, side)


def single_points(switches: int, links: Ints) -> tuple[Flags, Flags]:
    """Mark each link, and each switch, whose loss alone separates other switches.

    >>> [marks.tolist() for marks in single_points(3, np.array([[0, 1], [0, 1], [1, 2]]))]
    [[False, False, True], [False, True, False]]
    """
    return _single_points(adjacency(switches, links[:, 0], links[:, 1]))


@kernel
def _first_with_few_paths(graph: Adjacency, order: Ints, wanted: int, start: int) -> tuple[int, int, Ints]:
    """A maximum flow from each switch. A link is in use if ``used_for`` has the current place."""
    switches, links = len(graph.offsets) - 1, len(graph.edges) // 2
    is_goal, seen_in = np.zeros(switches, np.bool_), np.zeros(switches, np.int64)
    used_for, entered_from = np.zeros(links, np.int64), np.empty(links, np.int32)
    queue, parent, via = (
        np.empty(switches, np.int32),
        np.empty(switches, np.int32),
        np.empty(switches, np.int32),
    )
    search = 0
    for place in range(len(order)):
        source = order[place]
        for paths in range(wanted if place >= start else 0):
            search += 1
            queue[0], seen_in[source] = source, search
            head, tail, goal = 0, 1, NONE
            while head < tail and goal == NONE:
                near = queue[head]
                head += 1
                for position in range(graph.offsets[near], graph.offsets[near + 1]):
                    far, link = graph.neighbours[position], graph.edges[position]
                    if seen_in[far] != search and (used_for[link] != place or entered_from[link] != near):
                        seen_in[far], parent[far], via[far], queue[tail] = search, near, link, far
                        tail += 1
                        if is_goal[far]:
                            goal = far
                            break
            if goal == NONE:
                return place, paths, queue[:tail]
            while goal != source:
                # A path that runs against an earlier one frees the link.
                link = via[goal]
                used_for[link], entered_from[link] = 0 if used_for[link] == place else place, parent[goal]
                goal = parent[goal]
        is_goal[source] = True
    return NONE, wanted, queue[:0]


@kernel
def _single_points(graph: Adjacency) -> tuple[Flags, Flags]:
    """Tarjan's depth-first search. ``highest`` is the least depth that a switch's subtree has a link to."""
    switches = len(graph.offsets) - 1
    is_bridge, is_joint = np.zeros(len(graph.edges) // 2, np.bool_), np.zeros(switches, np.bool_)
    depths, highest, scanned = (
        np.zeros(switches, np.int64),
        np.zeros(switches, np.int64),
        np.zeros(switches, np.int64),
    )
    parent, via = np.empty(switches, np.int32), np.empty(switches, np.int32)
    for root in range(switches):
        if depths[root]:
            continue
        near, branches = root, 0
        depths[root], highest[root], parent[root], via[root] = 1, 1, NONE, NONE
        while near != NONE:
            position = graph.offsets[near] + scanned[near]
            if position < graph.offsets[near + 1]:
                scanned[near] += 1
                far, link = graph.neighbours[position], graph.edges[position]
                if depths[far] == 0:
                    depths[far] = highest[far] = depths[near] + 1
                    parent[far], via[far] = near, link
                    branches += near == root
                    near = far
                elif link != via[near] and depths[far] < highest[near]:
                    highest[near] = depths[far]
                continue
            child, near = near, parent[near]
            if near != NONE:
                is_bridge[via[child]] = highest[child] > depths[near]
                is_joint[near] |= highest[child] >= depths[near]
                if highest[child] < highest[near]:
                    highest[near] = highest[child]
        is_joint[root] = branches > 1
    return is_bridge, is_joint
