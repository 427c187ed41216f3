"""Split&Join (Peres and Avin). This is a reconstruction, because their text was not available.

The demand is split into forests, and a node has one copy in each forest that it is in. Copy ``first_copy[v] + i``
is node ``v`` in forest ``i``. A node has no more copies than partners, so memory is linear in the pairs.
"""

import numpy as np

from algorithms.arrays import Ints
from algorithms.designers.request import Layout, Request
from algorithms.kernels.adjacency import find_root
from algorithms.kernels.compiled import kernel


def build(request: Request) -> Layout:
    degrees = request.demand.degrees
    pairs, _ = request.heaviest_first
    copies, forests = _split_into_forests(pairs, np.cumsum(degrees) - degrees)
    _put_parents_first(copies)
    owners = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    return Layout(owners[_stars_to_binary_trees(copies)], {"forests": forests})


@kernel
def _split_into_forests(pairs: Ints, first_copy: Ints) -> tuple[Ints, int]:
    """Find all maximum spanning forests in one pass. A pair joins the first forest where it makes no cycle.

    Nodes that are connected in one forest are connected in all earlier ones, so a binary search finds that forest.
    """
    parents = np.arange(2 * len(pairs), dtype=np.int32)
    forests_of = np.zeros(len(first_copy), np.int64)
    copies, forests = np.empty((len(pairs), 2), np.int32), 0
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        low, high = 0, min(forests_of[one], forests_of[other])
        # Most pairs go to the first forest that does not have both ends yet, so look there first.
        middle = high - 1
        while low < high:
            root = find_root(parents, first_copy[one] + middle)
            if root == find_root(parents, first_copy[other] + middle):
                low = middle + 1
            else:
                high = middle
            middle = (low + high) // 2
        if forests_of[one] > forests_of[other]:
            one, other = other, one
        copies[pair, 0], copies[pair, 1] = first_copy[one] + low, first_copy[other] + low
        parents[find_root(parents, copies[pair, 0])] = find_root(parents, copies[pair, 1])
        forests_of[one], forests_of[other] = max(forests_of[one], low + 1), max(forests_of[other], low + 1)
        forests = max(forests, low + 1)
    return copies, forests


@kernel
def _put_parents_first(copies: Ints) -> None:
    """Root each tree at its centre, by removing leaves. The XOR of a leaf's remaining edges is its only edge."""
    counts, edges_left = np.zeros(2 * len(copies), np.int32), np.zeros(2 * len(copies), np.int32)
    for edge in range(len(copies)):
        for side in range(2):
            counts[copies[edge, side]] += 1
            edges_left[copies[edge, side]] ^= edge
    leaves, head, tail = np.empty(len(counts), np.int32), 0, 0
    for copy in range(len(counts)):
        leaves[tail] = copy
        tail += counts[copy] == 1
    while head < tail:
        leaf = leaves[head]
        head += 1
        if counts[leaf] == 1:
            edge = edges_left[leaf]
            parent = copies[edge, 0] + (copies[edge, 1] - leaf)
            copies[edge, 0], copies[edge, 1] = parent, leaf
            edges_left[parent] ^= edge
            counts[parent] -= 1
            if counts[parent] == 1:
                leaves[tail] = parent
                tail += 1


@kernel
def _stars_to_binary_trees(copies: Ints) -> Ints:
    """Arrange the children of each parent as a complete binary tree below it, in the order given."""
    starts = np.zeros(2 * len(copies) + 1, np.int32)
    for edge in range(len(copies)):
        starts[copies[edge, 0] + 1] += 1
    for copy in range(len(starts) - 1):
        starts[copy + 1] += starts[copy]
    placed, links = np.zeros(len(starts), np.int32), np.empty_like(copies)
    for edge in range(len(copies)):
        parent = copies[edge, 0]
        start, rank = starts[parent], placed[parent]
        links[start + rank, 0] = parent if rank < 2 else links[start + rank // 2 - 1, 1]
        links[start + rank, 1] = copies[edge, 1]
        placed[parent] += 1
    return links
