"""A reconstruction of Split&Join (Peres and Avin), made without its text.

A node has a seat in each forest that it is part of. It is in no more forests than it has partners, so
seat ``first_seats[v] + i`` for forest ``i`` keeps memory linear in the pairs.
"""

import numpy as np

from algorithms.arrays import Ints
from algorithms.designers.request import Layout, Request
from algorithms.kernels.adjacency import find_root
from algorithms.kernels.compiled import kernel


def build(request: Request) -> Layout:
    degrees = request.demand.degrees
    pairs, _ = request.heaviest_first
    seats, forests = _split_into_forests(pairs, np.cumsum(degrees) - degrees)
    _put_parents_first(seats)
    owners = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    return Layout(owners[_stars_to_binary_trees(seats)], {"forests": forests})


@kernel
def _split_into_forests(pairs: Ints, first_seats: Ints) -> tuple[Ints, int]:
    """Repeated maximum spanning forests, in one pass: a pair joins the first forest where it makes no cycle.

    Nodes connected in one forest are connected in all before it, so that forest is found by bisection.
    """
    parents = np.empty(2 * len(pairs), np.int32)
    for seat in range(len(parents)):
        parents[seat] = seat
    forests_of = np.zeros(len(first_seats), np.int64)
    seats, forests = np.empty((len(pairs), 2), np.int32), 0
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        low, high = 0, min(forests_of[one], forests_of[other])
        # Most pairs land in the first forest that one end is not yet in, so look there first.
        middle = high - 1
        while low < high:
            if find_root(parents, first_seats[one] + middle) == find_root(
                parents, first_seats[other] + middle
            ):
                low = middle + 1
            else:
                high = middle
            middle = (low + high) // 2
        if forests_of[one] > forests_of[other]:
            one, other = other, one
        seats[pair, 0], seats[pair, 1] = first_seats[one] + low, first_seats[other] + low
        parents[find_root(parents, seats[pair, 0])] = find_root(parents, seats[pair, 1])
        forests_of[one], forests_of[other] = max(forests_of[one], low + 1), max(forests_of[other], low + 1)
        forests = max(forests, low + 1)
    return seats, forests


@kernel
def _put_parents_first(seats: Ints) -> None:
    """Root each tree at its centre by peeling leaves. A leaf's last edge is the XOR of those it has left."""
    counts, edges_left = np.zeros(2 * len(seats), np.int32), np.zeros(2 * len(seats), np.int32)
    for edge in range(len(seats)):
        for side in range(2):
            counts[seats[edge, side]] += 1
            edges_left[seats[edge, side]] ^= edge
    leaves, head, tail = np.empty(len(counts), np.int32), 0, 0
    for seat in range(len(counts)):
        leaves[tail] = seat
        tail += counts[seat] == 1
    while head < tail:
        leaf = leaves[head]
        head += 1
        if counts[leaf] == 1:
            edge = edges_left[leaf]
            parent = seats[edge, 0] + (seats[edge, 1] - leaf)
            seats[edge, 0], seats[edge, 1] = parent, leaf
            edges_left[parent] ^= edge
            counts[parent] -= 1
            if counts[parent] == 1:
                leaves[tail] = parent
                tail += 1


@kernel
def _stars_to_binary_trees(seats: Ints) -> Ints:
    """Lay each parent's children out as a heap below it, in the order in which they come."""
    starts = np.zeros(2 * len(seats) + 1, np.int32)
    for edge in range(len(seats)):
        starts[seats[edge, 0] + 1] += 1
    for seat in range(len(starts) - 1):
        starts[seat + 1] += starts[seat]
    placed, links = np.zeros(len(starts), np.int32), np.empty_like(seats)
    for edge in range(len(seats)):
        parent = seats[edge, 0]
        start, rank = starts[parent], placed[parent]
        links[start + rank, 0] = parent if rank < 2 else links[start + rank // 2 - 1, 1]
        links[start + rank, 1] = seats[edge, 1]
        placed[parent] += 1
    return links
