"""Exact hop counts. A breadth-first search runs from 512 sources at once, with one bit each, in linear memory."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints, Words
from algorithms.cores import thread_count
from algorithms.kernels.adjacency import Adjacency, adjacency, compact, components
from algorithms.kernels.bitrows import ROW_BITS, load, new_rows, no_bits, occupied_words, store
from algorithms.kernels.compiled import in_parallel, lean_kernel
from algorithms.model.demand import Demand
from algorithms.observer import SILENT, Observer
from algorithms.paths.both_ends import meet_in_the_middle

NO_PATH = -1

# One level takes about as long as one plain search, so pairs that are farther apart get plain searches.
MAX_LEVELS = 64
# Smaller networks are never searched from both ends. Visiting a row costs about as much as ROW_COST plain visits.
BOTH_ENDS_FROM, SAMPLED_ROOTS, ROW_COST = 20_000, 24, 1.5
BLOCKS_PER_REPORT = 64


class PairsByRoot(NamedTuple):
    """The search from ``roots[i]`` finds ``pairs[offsets[i] : offsets[i + 1]]``. ``goals`` are their other ends."""

    roots: Ints
    offsets: Ints
    pairs: Ints
    goals: Ints

    def root_of_each_pair(self) -> Ints:
        roots = np.empty_like(self.pairs)
        roots[self.pairs] = np.repeat(self.roots, np.diff(self.offsets))
        return roots


def group_by_root(switches: int, sources: Ints, targets: Ints) -> PairsByRoot:
    """The root of a pair is the end with more partners. Often a few hubs are the roots of all pairs."""
    counts = np.bincount(sources, minlength=switches) + np.bincount(targets, minlength=switches)
    sizes, cursors = np.zeros((2, len(counts)), np.int64)
    pairs, goals = np.empty((2, len(sources)), np.int32)
    _sort_by_busier_end(counts, compact(sources), compact(targets), sizes, cursors, pairs, goals)
    roots = np.flatnonzero(sizes).astype(np.int32)
    return PairsByRoot(roots, np.concatenate(([0], np.cumsum(sizes[roots]))), pairs, goals)


def pair_hops(switches: int, links: Ints, sources: Ints, targets: Ints, observer: Observer = SILENT) -> Ints:
    """The hops between each source and its target, or NO_PATH.

    >>> pair_hops(4, np.array([[0, 1], [1, 2]]), np.array([0, 0]), np.array([2, 3])).tolist()
    [2, -1]
    """
    graph = adjacency(switches, links[:, 0], links[:, 1])
    grouped = group_by_root(switches, sources, targets)
    hops = np.full(len(sources), NO_PATH, np.int32)
    search = _search_from_both_ends if _both_ends_pay(graph, grouped, hops) else _search_block
    blocks = range(0, len(grouped.roots), ROW_BITS)
    for some in range(0, len(blocks), BLOCKS_PER_REPORT):
        if some:
            observer.progress("Measuring path lengths", some, len(blocks))
        in_parallel(
            lambda first: search(graph, grouped, first, hops), blocks[some : some + BLOCKS_PER_REPORT]
        )
    return hops


def _both_ends_pay(graph: Adjacency, grouped: PairsByRoot, hops: Ints) -> bool:
    """Try a few roots. With few pairs for each root in a huge network, a search from both ends visits far less."""
    if len(graph.offsets) < BOTH_ENDS_FROM:
        return False
    sample = np.unique(np.linspace(0, len(grouped.roots) - 1, SAMPLED_ROOTS).astype(np.int64))[
        : len(grouped.roots)
    ]
    visits = meet_in_the_middle(graph, *grouped, sample, hops) / max(len(sample), 1)
    levels = int(hops.max(initial=0))
    shared_visits = len(graph.edges) * (
        ROW_COST * min(levels, MAX_LEVELS) / ROW_BITS + (levels >= MAX_LEVELS)
    )
    return visits < shared_visits


def _search_from_both_ends(graph: Adjacency, grouped: PairsByRoot, first: int, hops: Ints) -> None:
    meet_in_the_middle(graph, *grouped, np.arange(first, min(first + ROW_BITS, len(grouped.roots))), hops)


def expected_path_length(demand: Demand, links: Ints) -> float:
    """The EPL, or infinity if a pair has no path. Switches numbered above the nodes are Steiner switches."""
    switches = max(demand.nodes, int(links.max(initial=0)) + 1)
    hops = pair_hops(switches, links, demand.sources, demand.targets)
    return float("inf") if hops.min() == NO_PATH else 1 + float((demand.weights * (hops - 1)).sum())


def diameter(switches: int, links: Ints) -> int | None:
    """The most hops between any two switches, or None if the network is not connected."""
    if components(switches, links[:, 0], links[:, 1]).any():
        return None
    graph = adjacency(switches, links[:, 0], links[:, 1])
    # A switch's greatest distance is at most 1 more than a neighbour's, so most switches need no search.
    upper_bounds = np.full(switches, switches, np.int32)
    order = np.random.default_rng(0).permutation(switches).astype(np.int32)
    longest = 0
    while len(order := order[upper_bounds[order] > longest]):
        roots = order[: ROW_BITS * thread_count()]
        blocks = np.split(roots, range(ROW_BITS, len(roots), ROW_BITS))
        upper_bounds[roots] = np.concatenate(in_parallel(lambda block: _eccentricities(graph, block), blocks))
        longest = max(longest, int(upper_bounds[roots].max()))
        for near, far in (links.T, links.T[::-1]):
            np.minimum.at(upper_bounds, near, upper_bounds[far] + 1)
    return longest


def _search_block(graph: Adjacency, grouped: PairsByRoot, first: int, hops: Ints) -> None:
    """Fill ``hops`` for one block of roots."""
    switches, roots = len(graph.offsets) - 1, grouped.roots[first : first + ROW_BITS]
    ends = grouped.offsets[first + 1 : first + ROW_BITS + 1].copy()
    rows, wider, grown = _first_rows(switches, roots), new_rows(switches), new_rows(1)
    for level in range(MAX_LEVELS):
        if not (_note_found(grouped, first, ends, rows, level, hops) and _advance(graph, rows, wider, grown)):
            return
        rows, wider = wider, rows
    depths, queue = np.empty((2, switches), np.int32)
    for root, start, end in zip(roots, grouped.offsets[first:], ends, strict=False):
        if end > start:
            plain_search(graph, root, depths, queue)
            hops[grouped.pairs[start:end]] = depths[grouped.goals[start:end]]


def _eccentricities(graph: Adjacency, roots: Ints) -> Ints:
    switches, farthest = len(graph.offsets) - 1, np.zeros(len(roots), np.int32)
    rows, wider, grown = _first_rows(switches, roots), new_rows(switches), new_rows(1)
    for _ in range(MAX_LEVELS):
        if not _advance(graph, rows, wider, grown):
            return farthest
        rows, wider = wider, rows
        farthest += np.unpackbits(grown.astype("<u8").view(np.uint8), count=len(roots), bitorder="little")
    depths, queue = np.empty((2, switches), np.int32)
    return np.array([plain_search(graph, root, depths, queue) for root in roots], np.int32)


def _first_rows(switches: int, roots: Ints) -> Words:
    """The rows before the first hop. Bit ``i`` of row ``v`` is set once ``roots[i]`` has reached ``v``."""
    rows, bits = new_rows(switches), np.arange(len(roots))
    rows[roots, bits >> 6] = np.uint64(1) << (bits & 63).astype(np.uint64)
    return rows


@lean_kernel
def _sort_by_busier_end(
    counts: Ints, sources: Ints, targets: Ints, sizes: Ints, cursors: Ints, pairs: Ints, goals: Ints
) -> None:
    for pair in range(len(sources)):
        source, target = sources[pair], targets[pair]
        sizes[source if counts[source] >= counts[target] else target] += 1
    for node in range(1, len(counts)):
        cursors[node] = cursors[node - 1] + sizes[node - 1]
    for pair in range(len(sources)):
        root, goal = sources[pair], targets[pair]
        if counts[root] < counts[goal]:
            root, goal = goal, root
        pairs[cursors[root]], goals[cursors[root]] = pair, goal
        cursors[root] += 1


@lean_kernel
def _note_found(grouped: PairsByRoot, first: int, ends: Ints, rows: Words, level: int, hops: Ints) -> int:
    """Set the hops of the pairs just found. Return how many are left. They stay at the front of their root's list."""
    pairs, goals, waiting = grouped.pairs, grouped.goals, 0
    for bit in range(len(ends)):
        start = kept = grouped.offsets[first + bit]
        for position in range(start, ends[bit]):
            pair, goal = pairs[position], goals[position]
            if rows[goal, bit >> 6] >> np.uint64(bit & 63) & np.uint64(1):
                hops[pair] = level
            else:
                pairs[kept], goals[kept] = pair, goal
                kept += 1
        ends[bit] = kept
        waiting += kept - start
    return waiting


@lean_kernel
def _advance(graph: Adjacency, rows: Words, wider: Words, grown: Words) -> bool:
    """Advance every search by one hop, into ``wider``. ``grown`` marks the searches that reached a new node."""
    moved = no_bits()
    for node in range(len(rows)):
        row = load(rows, node)
        for position in range(graph.offsets[node], graph.offsets[node + 1]):
            row |= load(rows, graph.neighbours[position])
        store(wider, node, row)
        moved |= row ^ load(rows, node)
    store(grown, 0, moved)
    return bool(occupied_words(moved))


@lean_kernel
def plain_search(graph: Adjacency, root: int, depths: Ints, queue: Ints) -> int:
    """Fill ``depths`` with the hops from one root, and return the largest."""
    depths[:] = NO_PATH
    depths[root], queue[0] = 0, root
    head, tail = 0, 1
    while head < tail:
        node = queue[head]
        head += 1
        for position in range(graph.offsets[node], graph.offsets[node + 1]):
            far = graph.neighbours[position]
            if depths[far] == NO_PATH:
                depths[far], queue[tail] = depths[node] + 1, far
                tail += 1
    return int(depths[queue[tail - 1]])
