"""The tables from which the search computes its cost: which switches are within 1, 2, ... ``depth`` hops.

The root of a demand pair is the end with more partners. Real traces have few roots. For each hop count, or
level, a switch has ``blocks`` rows with one bit for each root. Row ``switch * blocks + block`` is called a cell.
The EPL is 1 plus, for each level, the weight of the pairs whose bit is not set at that level.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.bitrows import ROW_BITS, ROW_WORDS, new_rows
from algorithms.kernels.compiled import inner_kernel
from algorithms.model.demand import Demand
from algorithms.paths.distances import group_by_root
from algorithms.search.wiring import LINK_COLUMNS, Wiring

MAX_DEPTH = 48


class DemandBits(NamedTuple):
    """The demand as one bit for each pair. ``bits`` is the bit number of each root, and -1 for other switches.

    The weight of bit ``i`` of a word is ``weights[firsts[word] + the number of bits set below i]``.
    """

    blocks: int
    bits: Ints
    rows: Words
    firsts: Ints
    weights: Floats


class Reach(NamedTuple):
    """``reached[level, cell]`` has the roots within ``level`` hops. ``fragile`` has those via at most one neighbour.

    The last level has only the bits of demand pairs. A pair that is farther apart counts ``extra_hops`` more.
    """

    depth: int
    extra_hops: float
    reached: Words
    fragile: Words


class Scratch(NamedTuple):
    """One thread's working memory: the lists of changed cells for two levels. They are empty between moves.

    ``slots`` is a cell's place in the current list, or -1. ``queue`` and ``sides`` are for searches. ``links`` has
    the links of a move, and ``work`` counts the rows used. Small arrays are padded to fill their cache lines.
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


class State(NamedTuple):
    """All that a thread needs to compute the cost of a move. The threads share everything but ``scratch``."""

    wiring: Wiring
    demand: DemandBits
    reach: Reach
    scratch: Scratch


def new_demand_bits(demand: Demand, switches: int, max_blocks: int) -> DemandBits:
    """If the roots need more than ``max_blocks`` blocks, they share bits, and the cost is only an estimate."""
    roots = group_by_root(demand.nodes, demand.sources, demand.targets).root_of_each_pair()
    ends = (demand.sources + demand.targets - roots).astype(np.int64)
    is_root = np.bincount(roots, minlength=switches) > 0
    blocks = min(-(-int(is_root.sum()) // ROW_BITS), max_blocks)
    bits = np.where(is_root, (np.cumsum(is_root) - 1) % (blocks * ROW_BITS), -1)
    places, place_of = np.unique(ends * (blocks * ROW_BITS) + bits[roots], return_inverse=True)
    rows = new_rows(switches * blocks)
    np.bitwise_or.at(rows.reshape(-1), places >> 6, np.uint64(1) << (places & 63).astype(np.uint64))
    counts = np.bincount(places >> 6, minlength=rows.size)
    firsts = (np.cumsum(counts) - counts).astype(np.int32)
    return DemandBits(blocks, bits, rows, firsts, np.bincount(place_of, demand.weights).astype(np.float64))


def new_reach(demand: DemandBits, depth: int, extra_hops: float) -> Reach:
    """Tables with only level 0 filled in, where each root reaches itself."""
    reached = new_rows(depth + 1, len(demand.rows))
    roots = np.flatnonzero(demand.bits >= 0)
    bits = demand.bits[roots]
    reached[0].reshape(len(demand.bits), -1)[roots, bits >> 6] = np.uint64(1) << (bits & 63).astype(np.uint64)
    return Reach(depth, extra_hops, reached, new_rows(depth + 1, len(demand.rows)))


def new_scratch(demand: DemandBits) -> Scratch:
    cells = len(demand.rows)
    return Scratch(
        np.full(cells, -1, np.int32),
        np.zeros(2 * cells + 2, np.uint32),
        new_rows(2 * cells + 2),
        new_rows(2 * cells + 2),
        np.zeros(len(demand.bits) + 1, np.uint32),
        np.zeros(len(demand.bits), np.int8),
        np.zeros((16, LINK_COLUMNS), np.int64),
        np.zeros(MAX_DEPTH + 16),
        np.zeros(16, np.int64),
    )


@inner_kernel
def hops_to_root(demand: DemandBits, reach: Reach, switch: int, root: int) -> int:
    """The hops between the ends of a demand pair, or ``depth + 1`` if there are more than ``depth``."""
    bit = demand.bits[root]
    cell, word, hops = switch * demand.blocks + bit // ROW_BITS, (bit >> 6) % ROW_WORDS, reach.depth + 1
    for level in range(1, reach.depth + 1):
        hops -= np.int64(reach.reached[level, cell, word]) >> (bit & 63) & 1
    return hops
