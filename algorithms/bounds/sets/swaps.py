"""Looks quickly for a set with a high value, by swapping members (compiled). It may miss the best set."""

from algorithms.arrays import Ints
from algorithms.bounds.sets.values import BARRED, LARGEST, set_value
from algorithms.kernels.bitrows import lowest_bit
from algorithms.kernels.compiled import lean_kernel
from algorithms.kernels.int_rows import LANES, equal_lanes, filled, highest_lane, larger, load, store


@lean_kernel
def swap_members(
    singles: Ints, doubles: Ints, members: Ints, swaps: int, held: int, best: Ints, value: int, gains: Ints
) -> int:
    """A tabu search from ``members``. A set worth more than ``value`` goes to ``best``. Return the highest value.

    The first member stays for ``held`` swaps. Any other stays for two, and a node that leaves stays out for two.
    """
    blocks, empty = len(singles) // LANES, len(doubles) - 1
    for block in range(blocks):
        row = load(singles, block)
        for member in members:
            row += load(doubles, member * blocks + block)
        store(gains, block, row)
    for member in members:
        gains[member] += BARRED * (member < empty)
    gains[empty] = BARRED
    present, left, left_before = set_value(singles, doubles, members), empty, empty
    newest = second_newest = -1
    for swap in range(swaps + 1):
        if present > value:
            value = present
            for place in range(len(members)):
                best[place] = members[place]
        if swap == swaps:
            break
        change, where, wanted = -2 * LARGEST, -1, 0
        for place in range(1 if swap < held else 0, len(members)):
            member, top = members[place], filled(BARRED)
            if place == newest or (place == second_newest and len(members) > 3):
                continue
            for block in range(blocks):
                top = larger(top, load(gains, block) - load(doubles, member * blocks + block))
            # The place can also be left empty, unless it is already.
            gain = max(highest_lane(top), BARRED * (member == empty))
            found = gain - (gains[member] - BARRED)
            if found > change:
                change, where, wanted = found, place, gain
        if where < 0:
            break
        old, new = members[where], empty
        for block in range(blocks):
            row = load(gains, block) - load(doubles, old * blocks + block)
            lanes = equal_lanes(row, filled(wanted))
            if lanes:
                new = block * LANES + lowest_bit(lanes)
            store(gains, block, row)
        for block in range(blocks):
            store(gains, block, load(gains, block) + load(doubles, new * blocks + block))
        gains[new] += BARRED * (new < empty)
        gains[left_before] -= BARRED * (left_before < empty)
        present += change
        members[where], left, left_before, newest, second_newest = new, old, left, where, newest
    return value
