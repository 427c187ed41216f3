"""The search's state: which roots each switch reaches within 1, 2, ... ``depth`` hops, one bit per root.

The roots are a vertex cover of the demand, so every pair is one bit in the rows of its other end. Real traces
have few roots. A switch has ``blocks`` rows per level, and row ``switch * blocks + block`` is called a cell.
The EPL is 1 plus, for each level, the weight of the pairs that are not yet reached there.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.bitrows import (
    ROW_BITS,
    ROW_WORDS,
    Row,
    count_bits,
    load,
    lowest_bit,
    new_rows,
    occupied_words,
    word_of,
)
from algorithms.kernels.compiled import inner_kernel
from algorithms.model.demand import Demand

MOST_DEPTH = 48


class Wants(NamedTuple):
    """The demand by cell. The weight of bit ``i`` of a word is at ``firsts[word]`` + the bits set below ``i``.

    ``bits`` is each switch's bit, or -1 if it is no root.
    """

    blocks: int
    bits: Ints
    rows: Words
    firsts: Ints
    weights: Floats


class Reach(NamedTuple):
    """``reached[level, cell]``: the roots within so many hops. ``fragile``: not reached via two neighbours.

    The last level holds wanted bits only. A pair beyond it is taken to need ``tail`` hops more.
    """

    depth: int
    tail: float
    reached: Words
    fragile: Words


class Scratch(NamedTuple):
    """One thread's lists of changed cells, for this level and the last; blank between uses.

    ``slots`` is a cell's place in this level's list, or -1. ``queue`` and ``sides`` serve searches, ``links``
    spells out a move, and ``work`` counts rows touched. The small ones are padded to their own cache lines.
    """

    slots: Ints
    cells: Ints
    lost: Words
    gained: Words
    queue: Ints
    sides: Ints
    links: Ints
    costs: Floats
    work: Ints


def rooted_pairs(demand: Demand) -> tuple[Ints, Ints]:
    """Each pair's end with fewer partners, and its root, the end with more."""
    from_source = demand.degrees[demand.sources] >= demand.degrees[demand.targets]
    return np.where(from_source, demand.targets, demand.sources), np.where(
        from_source, demand.sources, demand.targets
    )


def new_wants(demand: Demand, switches: int, most_blocks: int) -> Wants:
    """Past ``most_blocks``, roots share bits, which makes the search's prices approximate."""
    ends, roots = rooted_pairs(demand)
    is_root = np.bincount(roots, minlength=switches) > 0
    blocks = min(-(-int(is_root.sum()) // ROW_BITS), most_blocks)
    bits = np.where(is_root, (np.cumsum(is_root) - 1) % (blocks * ROW_BITS), -1)
    places, place_of = np.unique(
        ends.astype(np.int64) * (blocks * ROW_BITS) + bits[roots], return_inverse=True
    )
    rows = new_rows(switches * blocks)
    np.bitwise_or.at(rows.reshape(-1), places >> 6, np.uint64(1) << (places & 63).astype(np.uint64))
    counts = np.bincount(places >> 6, minlength=rows.size)
    firsts = (np.cumsum(counts) - counts).astype(np.int32)
    return Wants(blocks, bits, rows, firsts, np.bincount(place_of, demand.weights).astype(np.float64))


def new_reach(wants: Wants, depth: int, tail: float) -> Reach:
    """Level 0 only: each root reaches itself."""
    reached = new_rows(depth + 1, len(wants.rows))
    roots = np.flatnonzero(wants.bits >= 0)
    bits = wants.bits[roots]
    reached[0].reshape(len(wants.bits), -1)[roots, bits >> 6] = np.uint64(1) << (bits & 63).astype(np.uint64)
    return Reach(depth, tail, reached, new_rows(depth + 1, len(wants.rows)))


def new_scratch(wants: Wants) -> Scratch:
    cells = len(wants.rows)
    return Scratch(
        np.full(cells, -1, np.int32),
        np.zeros(2 * cells + 2, np.uint32),
        new_rows(2 * cells + 2),
        new_rows(2 * cells + 2),
        np.zeros(len(wants.bits) + 1, np.uint32),
        np.zeros(len(wants.bits), np.int8),
        np.zeros((16, 2), np.int64),
        np.zeros(MOST_DEPTH + 16),
        np.zeros(16, np.int64),
    )


@inner_kernel
def weigh(wants: Wants, cell: int, lost: Row, gained: Row) -> float:
    """The weight of the wanted bits that are lost, less that of those gained."""
    wanted = load(wants.rows, cell)
    changed = (lost | gained) & wanted
    total, words = 0.0, occupied_words(changed)
    while words:
        word = lowest_bit(words)
        words &= words - 1
        bits, losses, among = word_of(changed, word), word_of(lost, word), word_of(wanted, word)
        first = wants.firsts[np.uint64(cell * ROW_WORDS + word)]
        while bits:
            bit = bits & -bits
            bits ^= bit
            weight = wants.weights[np.uint64(first + count_bits(among & (bit - 1)))]
            total += weight if losses & bit else -weight
    return total


@inner_kernel
def hops_to_root(wants: Wants, reach: Reach, switch: int, root: int) -> int:
    """The hops of a demand pair, or ``depth + 1`` if it is farther than ``depth``."""
    bit = wants.bits[root]
    cell, word, hops = switch * wants.blocks + bit // ROW_BITS, (bit >> 6) % ROW_WORDS, reach.depth + 1
    for level in range(1, reach.depth + 1):
        hops -= np.int64(reach.reached[level, cell, word]) >> (bit & 63) & 1
    return hops
