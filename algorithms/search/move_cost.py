"""Computes how a move changes the cost. ``estimate`` leaves the network as it is, and ``apply`` makes the move.

Both go outward one level at a time, starting from the list of cells that changed at the level before. The two
lists take turns in the two halves of the scratch arrays. Reading an entry clears it.
"""

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.bitrows import (
    ROW_WORDS,
    Row,
    count_bits,
    load,
    lowest_bit,
    no_bits,
    occupied_words,
    store,
    word_of,
)
from algorithms.kernels.compiled import inner_kernel, lean_kernel, shared_kernel
from algorithms.search.state import DemandBits, Reach, Scratch, State
from algorithms.search.wiring import NONE, Wiring, degree, exchange_links, signed

# The ends of the changed links come first in a list, so only this many entries are searched for them.
ENDS_LISTED = 8


@shared_kernel
def estimate(state: State, removed: Ints, added: Ints, threshold: float, margins: Floats) -> float:
    """The change in cost, or infinity as soon as it is more than a level's margin above ``threshold``.

    It assumes that a root reached via two neighbours stays reached, so in rare cases the result is too low.
    ``scratch.costs`` gets the change up to each level.
    """
    _, demand, reach, scratch = state
    cost, first, last = 0.0, signed(0), signed(0)  # A literal 0 would compile an inner kernel twice.
    for level in range(1, reach.depth + 1):
        start = len(demand.rows) + 1 - first
        end = _note_link_ends(state, level, removed, added, first, last, start)
        for entry in range(first, last):
            end = _note_neighbours(state, level, removed, entry, end)
        change, last = _net_changes(state, level, start, end)
        first = start
        cost += change * _hops_counted(reach, level)
        scratch.costs[level] = cost
        if level < len(margins) and cost > threshold + margins[level]:
            cost = np.inf
            break
    for entry in range(first, last):
        _take(scratch, entry)
    return cost


@shared_kernel
def apply(state: State, removed: Ints, added: Ints) -> float:
    """Change the links, and return the exact change in cost."""
    wiring, demand, reach, scratch = state
    exchange_links(wiring, removed, added)
    cost, first, last = 0.0, 0, 0
    for level in range(1, reach.depth + 1):
        start = end = len(demand.rows) + 1 - first
        for links in (removed, added):
            for place in range(2 * len(links)):
                for block in range(demand.blocks):
                    end = _mark(scratch, end, links[place >> 1, place & 1] * demand.blocks + block, True)
        for entry in range(first, last):
            end = _mark_neighbours(state, level == reach.depth, entry, end)
        first = last = start
        for entry in range(start, end):
            cell = scratch.cells[np.uint64(entry)]
            scratch.slots[cell] = -1
            old = load(reach.reached, level * len(demand.rows) + cell)
            new, rows_read = _recount(wiring, demand, reach, level, cell)
            scratch.work[0] += 10 + rows_read
            cost += _weight_change(demand, cell, old & ~new, new & ~old) * _hops_counted(reach, level)
            if level < reach.depth:
                last = _pass_on(scratch, last, cell, old & ~new, new & ~old)
    return cost


@lean_kernel
def fill_rows(state: State) -> float:
    """Compute all rows from the links, and return the cost."""
    (wiring, demand, reach, _), cost = state, 1.0
    for level in range(1, reach.depth + 1):
        # With the type that ``apply`` has for a cell, the inner kernels are compiled only once.
        for index in range(len(demand.rows)):
            cell = int(np.uint32(index))
            reached, _ = _recount(wiring, demand, reach, level, cell)
            cost += _weight_change(demand, cell, ~reached, no_bits()) * _hops_counted(reach, level)
    return cost


@inner_kernel
def _weight_change(demand: DemandBits, cell: int, lost: Row, gained: Row) -> float:
    """The weight of the demand pairs among the lost bits, minus the weight of those among the gained bits."""
    wanted = load(demand.rows, cell)
    changed = (lost | gained) & wanted
    total, words = 0.0, occupied_words(changed)
    while words:
        word = lowest_bit(words)
        words &= words - 1
        bits, losses, among = word_of(changed, word), word_of(lost, word), word_of(wanted, word)
        first = demand.firsts[np.uint64(cell * ROW_WORDS + word)]
        while bits:
            bit = bits & -bits
            bits ^= bit
            weight = demand.weights[np.uint64(first + count_bits(among & (bit - 1)))]
            total += weight if losses & bit else -weight
    return total


@inner_kernel
def _note_link_ends(
    state: State, level: int, removed: Ints, added: Ints, first: int, last: int, end: int
) -> int:
    """Each end of a changed link loses, or gains, the roots that the other end reaches at the level before."""
    _, demand, reach, scratch = state
    here, below = level * len(demand.rows), (level - 1) * len(demand.rows)
    for links, is_new in ((removed, False), (added, True)):
        for place in range(2 * len(links)):
            near = links[place >> 1, place & 1] * demand.blocks
            far = links[place >> 1, ~place & 1] * demand.blocks
            for block in range(demand.blocks):
                lost, gained = load(reach.reached, below + far + block), no_bits()
                if is_new:
                    lost, gained = gained, lost
                    for entry in range(first, min(last, first + ENDS_LISTED)):
                        if scratch.cells[entry] == far + block:
                            gained = (gained & ~load(scratch.lost, entry)) | load(scratch.gained, entry)
                if occupied_words((lost | gained) & load(reach.fragile, here + near + block)):
                    end = _note(scratch, end, near + block, lost, gained)
        scratch.work[0] += 4 * demand.blocks * len(links)
    return end


@inner_kernel
def _note_neighbours(state: State, level: int, removed: Ints, entry: int, end: int) -> int:
    """Pass the changes of a cell on to the neighbours that stay linked to it and may be affected."""
    wiring, demand, reach, scratch = state
    lost, gained = _take(scratch, entry)
    switch, block = _split(demand, scratch.cells[entry])
    gone = NONE
    for place in range(2 * len(removed)):
        gone = removed[place >> 1, ~place & 1] if removed[place >> 1, place & 1] == switch else gone
    # This takes two passes, because the CPU could not predict a branch on whether a neighbour is affected.
    hits, here = 0, level * len(demand.rows)
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        cell = wiring.neighbours[port] * demand.blocks + block
        scratch.queue[np.uint64(hits)] = cell
        matters = occupied_words((lost | gained) & load(reach.fragile, here + cell)) != 0
        hits += matters & (wiring.neighbours[port] != gone)
    for hit in range(hits):
        end = _note(scratch, end, scratch.queue[hit], lost, gained)
    scratch.work[0] += 6 + degree(wiring, switch) + 2 * hits
    return end


@inner_kernel
def _net_changes(state: State, level: int, start: int, end: int) -> tuple[float, int]:
    """Keep only the listed bits that really change. Return their weight, and the new end of the list."""
    _, demand, reach, scratch = state
    change, kept, here = 0.0, start, level * len(demand.rows)
    for entry in range(start, end):
        cell = scratch.cells[np.uint64(entry)]
        scratch.slots[cell] = -1
        lost, gained = _take(scratch, entry)
        fragile = load(reach.fragile, here + cell)
        lost, gained = lost & fragile & ~gained, gained & fragile & ~load(reach.reached, here + cell)
        change += _weight_change(demand, cell, lost, gained)
        if level < reach.depth:
            kept = _pass_on(scratch, kept, cell, lost, gained)
    scratch.work[0] += 8 * (end - start)
    return change, kept


@inner_kernel
def _mark_neighbours(state: State, last_level: bool, entry: int, end: int) -> int:
    wiring, demand, _, scratch = state
    lost, gained = _take(scratch, entry)
    switch, block = _split(demand, scratch.cells[entry])
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        cell = wiring.neighbours[port] * demand.blocks + block
        matters = not last_level or occupied_words((lost | gained) & load(demand.rows, cell)) != 0
        end = _mark(scratch, end, cell, matters)
    scratch.work[0] += 2 * degree(wiring, switch)
    return end


@inner_kernel
def _recount(wiring: Wiring, demand: DemandBits, reach: Reach, level: int, cell: int) -> tuple[Row, int]:
    """Recompute a cell from its neighbours at the level before. Return the roots reached, and the degree."""
    switch, block = _split(demand, cell)
    here, below = level * len(demand.rows) + cell, (level - 1) * len(demand.rows) + block
    once = twice = load(reach.reached, cell)
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        row = load(reach.reached, below + wiring.neighbours[port] * demand.blocks)
        twice |= once & row
        once |= row
    mask = load(demand.rows, cell) if level == reach.depth else ~no_bits()
    store(reach.reached, here, once & mask)
    store(reach.fragile, here, ~twice & mask)
    return once & mask, degree(wiring, switch)


@inner_kernel
def _note(scratch: Scratch, end: int, cell: int, lost: Row, gained: Row) -> int:
    """Add bits to the entry of a cell in the list that ends at ``end``. Return the new end."""
    slot = scratch.slots[np.uint64(cell)]
    entry = end if slot < 0 else slot
    scratch.slots[np.uint64(cell)], scratch.cells[np.uint64(entry)] = entry, cell
    store(scratch.lost, entry, load(scratch.lost, entry) | lost)
    store(scratch.gained, entry, load(scratch.gained, entry) | gained)
    return int(end + (slot < 0))


@inner_kernel
def _mark(scratch: Scratch, end: int, cell: int, matters: bool) -> int:
    """Add a cell to the list, if it matters and is not there yet."""
    fresh = matters & (scratch.slots[np.uint64(cell)] < 0)
    scratch.cells[np.uint64(end)] = cell
    scratch.slots[np.uint64(cell)] += fresh
    return int(end + fresh)


@inner_kernel
def _pass_on(scratch: Scratch, end: int, cell: int, lost: Row, gained: Row) -> int:
    """Add a cell to the list for the next level, if it changed."""
    scratch.cells[np.uint64(end)] = cell
    store(scratch.lost, end, lost)
    store(scratch.gained, end, gained)
    return int(end + (occupied_words(lost | gained) != 0))


@inner_kernel
def _take(scratch: Scratch, entry: int) -> tuple[Row, Row]:
    lost, gained = load(scratch.lost, entry), load(scratch.gained, entry)
    store(scratch.lost, entry, no_bits())
    store(scratch.gained, entry, no_bits())
    return lost, gained


@inner_kernel
def _split(demand: DemandBits, cell: int) -> tuple[int, int]:
    """The switch and block of a cell. Most demands have one block, and so avoid the slow division."""
    switch = np.uint32(cell) if demand.blocks == 1 else np.uint32(cell) // np.uint32(demand.blocks)
    return int(switch), signed(cell) - signed(int(switch)) * demand.blocks


@inner_kernel
def _hops_counted(reach: Reach, level: int) -> float:
    return reach.extra_hops if level == reach.depth else 1.0
