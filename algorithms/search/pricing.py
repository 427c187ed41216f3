"""What a change of links does to the cost: estimated without changing anything, or exactly by making it.

Both work outward a level at a time, from the list of cells that changed one level down. The two lists in use
take turns in the two halves of the scratch arrays, and are blanked as they are read.
"""

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.bitrows import Row, load, no_bits, occupied_words, store
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.search.reach import Reach, Scratch, Wants, weigh
from algorithms.search.wiring import NOBODY, Wiring, degree, exchange_links, signed

# The ends of the changed links come first in a list; past so many entries they are not looked for.
ENDS_LISTED = 8


@lean_kernel
def estimate(
    wiring: Wiring,
    wants: Wants,
    reach: Reach,
    scratch: Scratch,
    removed: Ints,
    added: Ints,
    allowance: float,
    margins: Floats,
) -> float:
    """The change in cost; infinite once, after some level, it is more than that level's margin over ``allowance``.

    It takes a bit that is not fragile to survive, so it errs, rarely, on the hopeful side. ``scratch.costs``
    gets the change up to each level.
    """
    cost, first, last = 0.0, 0, 0
    for level in range(1, reach.depth + 1):
        start = len(wants.rows) + 1 - first
        end = _note_link_ends(wants, reach, scratch, level, removed, added, first, last, start)
        for entry in range(first, last):
            end = _note_neighbours(wiring, wants, reach, scratch, level, removed, entry, end)
        change, last = _net_changes(wants, reach, scratch, level, start, end)
        first = start
        cost += change * _hops_charged(reach, level)
        scratch.costs[level] = cost
        if level < len(margins) and cost > allowance + margins[level]:
            cost = np.inf
            break
    for entry in range(first, last):
        _take(scratch, entry)
    return cost


@lean_kernel
def apply(wiring: Wiring, wants: Wants, reach: Reach, scratch: Scratch, removed: Ints, added: Ints) -> float:
    """Make the change, and return exactly what it did to the cost."""
    exchange_links(wiring, removed, added)
    cost, first, last = 0.0, 0, 0
    for level in range(1, reach.depth + 1):
        start = end = len(wants.rows) + 1 - first
        for links in (removed, added):
            for place in range(2 * len(links)):
                for block in range(wants.blocks):
                    end = _mark(scratch, end, links[place >> 1, place & 1] * wants.blocks + block, True)
        for entry in range(first, last):
            end = _mark_neighbours(wiring, wants, scratch, level == reach.depth, entry, end)
        first = last = start
        for entry in range(start, end):
            cell = scratch.cells[np.uint64(entry)]
            scratch.slots[cell] = -1
            old = load(reach.reached, level * len(wants.rows) + cell)
            new, rows_read = _recount(wiring, wants, reach, level, cell)
            scratch.work[0] += 10 + rows_read
            cost += weigh(wants, cell, old & ~new, new & ~old) * _hops_charged(reach, level)
            if level < reach.depth:
                last = _pass_on(scratch, last, cell, old & ~new, new & ~old)
    return cost


@lean_kernel
def fill_rows(wiring: Wiring, wants: Wants, reach: Reach) -> float:
    """Compute all rows from nothing, and return the cost."""
    cost = 1.0
    for level in range(1, reach.depth + 1):
        for cell in range(len(wants.rows)):
            reached, _ = _recount(wiring, wants, reach, level, cell)
            cost += weigh(wants, cell, ~reached, no_bits()) * _hops_charged(reach, level)
    return cost


@inner_kernel
def _note_link_ends(
    wants: Wants,
    reach: Reach,
    scratch: Scratch,
    level: int,
    removed: Ints,
    added: Ints,
    first: int,
    last: int,
    end: int,
) -> int:
    """An end of a link loses, or gains, all that the other end reaches one level down."""
    here, below = level * len(wants.rows), (level - 1) * len(wants.rows)
    for links, is_new in ((removed, False), (added, True)):
        for place in range(2 * len(links)):
            near, far = (
                links[place >> 1, place & 1] * wants.blocks,
                links[place >> 1, ~place & 1] * wants.blocks,
            )
            for block in range(wants.blocks):
                lost, gained = load(reach.reached, below + far + block), no_bits()
                if is_new:
                    lost, gained = gained, lost
                    for entry in range(first, min(last, first + ENDS_LISTED)):
                        if scratch.cells[entry] == far + block:
                            gained = (gained & ~load(scratch.lost, entry)) | load(scratch.gained, entry)
                if occupied_words((lost | gained) & load(reach.fragile, here + near + block)):
                    end = _note(scratch, end, near + block, lost, gained)
        scratch.work[0] += 4 * wants.blocks * len(links)
    return end


@inner_kernel
def _note_neighbours(
    wiring: Wiring,
    wants: Wants,
    reach: Reach,
    scratch: Scratch,
    level: int,
    removed: Ints,
    entry: int,
    end: int,
) -> int:
    """Hand a cell's changes to the neighbours that keep their link to it, and that they could matter to."""
    lost, gained = _take(scratch, entry)
    switch, block = _split(wants, scratch.cells[entry])
    gone = NOBODY
    for place in range(2 * len(removed)):
        gone = removed[place >> 1, ~place & 1] if removed[place >> 1, place & 1] == switch else gone
    # Two passes, because a branch on whether a neighbour matters would be mispredicted all the time.
    hits, here = 0, level * len(wants.rows)
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        cell = wiring.neighbours[port] * wants.blocks + block
        scratch.queue[np.uint64(hits)] = cell
        matters = occupied_words((lost | gained) & load(reach.fragile, here + cell)) != 0
        hits += matters & (wiring.neighbours[port] != gone)
    for hit in range(hits):
        end = _note(scratch, end, scratch.queue[hit], lost, gained)
    scratch.work[0] += 6 + degree(wiring, switch) + 2 * hits
    return end


@inner_kernel
def _net_changes(
    wants: Wants, reach: Reach, scratch: Scratch, level: int, start: int, end: int
) -> tuple[float, int]:
    """Reduce the noted bits to those that really change. Returns their weight, and the list's new end."""
    change, kept, here = 0.0, start, level * len(wants.rows)
    for entry in range(start, end):
        cell = scratch.cells[np.uint64(entry)]
        scratch.slots[cell] = -1
        lost, gained = _take(scratch, entry)
        fragile = load(reach.fragile, here + cell)
        lost, gained = lost & fragile & ~gained, gained & fragile & ~load(reach.reached, here + cell)
        change += weigh(wants, cell, lost, gained)
        if level < reach.depth:
            kept = _pass_on(scratch, kept, cell, lost, gained)
    scratch.work[0] += 8 * (end - start)
    return change, kept


@inner_kernel
def _mark_neighbours(
    wiring: Wiring, wants: Wants, scratch: Scratch, last_level: bool, entry: int, end: int
) -> int:
    lost, gained = _take(scratch, entry)
    switch, block = _split(wants, scratch.cells[entry])
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        cell = wiring.neighbours[port] * wants.blocks + block
        end = _mark(
            scratch,
            end,
            cell,
            not last_level or occupied_words((lost | gained) & load(wants.rows, cell)) != 0,
        )
    scratch.work[0] += 2 * degree(wiring, switch)
    return end


@inner_kernel
def _recount(wiring: Wiring, wants: Wants, reach: Reach, level: int, cell: int) -> tuple[Row, int]:
    """Recompute a cell's rows from its neighbours' rows one level down. Returns what it reaches, and its degree."""
    switch, block = _split(wants, cell)
    here, below = level * len(wants.rows) + cell, (level - 1) * len(wants.rows) + block
    once = twice = load(reach.reached, cell)
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        row = load(reach.reached, below + wiring.neighbours[port] * wants.blocks)
        twice |= once & row
        once |= row
    mask = load(wants.rows, cell) if level == reach.depth else ~no_bits()
    store(reach.reached, here, once & mask)
    store(reach.fragile, here, ~twice & mask)
    return once & mask, degree(wiring, switch)


@inner_kernel
def _note(scratch: Scratch, end: int, cell: int, lost: Row, gained: Row) -> int:
    """Add bits to a cell's entry in the list that ends at ``end``; return the new end."""
    slot = scratch.slots[np.uint64(cell)]
    entry = end if slot < 0 else slot
    scratch.slots[np.uint64(cell)], scratch.cells[np.uint64(entry)] = entry, cell
    store(scratch.lost, entry, load(scratch.lost, entry) | lost)
    store(scratch.gained, entry, load(scratch.gained, entry) | gained)
    return int(end + (slot < 0))


@inner_kernel
def _mark(scratch: Scratch, end: int, cell: int, matters: bool) -> int:
    """List a cell, once, if it matters."""
    fresh = matters & (scratch.slots[np.uint64(cell)] < 0)
    scratch.cells[np.uint64(end)] = cell
    scratch.slots[np.uint64(cell)] += fresh
    return int(end + fresh)


@inner_kernel
def _pass_on(scratch: Scratch, end: int, cell: int, lost: Row, gained: Row) -> int:
    """List a cell for the next level, if it changed."""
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
def _split(wants: Wants, cell: int) -> tuple[int, int]:
    """A cell's switch and block. A division is slow, and most demands have one block."""
    switch = np.uint32(cell) if wants.blocks == 1 else np.uint32(cell) // np.uint32(wants.blocks)
    return int(switch), signed(cell) - signed(int(switch)) * wants.blocks


@inner_kernel
def _hops_charged(reach: Reach, level: int) -> float:
    return reach.tail if level == reach.depth else 1.0
