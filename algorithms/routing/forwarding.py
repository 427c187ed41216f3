"""Turns paths into what switches can do: for each destination, a share of the traffic on each arc."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.compiled import kernel
from algorithms.routing.cheapest_paths import Paths
from algorithms.routing.fabric import Bundles, Fabric, starts_of

NEW, OPEN, FINISHED, DEAD_END = range(4)


class Forwarding(NamedTuple):
    """Entries ``starts[d]`` up to ``starts[d + 1]`` give the ``amounts`` for destination ``d`` on ``arcs``.

    The arcs of one destination form no cycle, and every way along them ends at the destination.
    """

    starts: Ints
    arcs: Ints
    amounts: Floats

    def on_cables(self, bundles: Bundles) -> "Forwarding":
        """For entries on merged arcs: share each amount among the cables of its bundle, by their capacities."""
        cables = np.argsort(bundles.arcs, kind="stable")
        firsts = starts_of(bundles.arcs[cables], len(bundles.merged.tails))
        counts = np.diff(firsts)[self.arcs]
        ends = np.concatenate(([0], np.cumsum(counts)))
        arcs = cables[np.arange(ends[-1]) + (firsts[self.arcs] - ends[:-1]).repeat(counts)]
        return Forwarding(ends[self.starts], arcs, self.amounts.repeat(counts) * bundles.shares[arcs])

    def renumbered(self, places: Ints, switches: int) -> "Forwarding":
        """For a network of so many switches, in which switch ``i`` is at ``places[i]``."""
        destinations = places.repeat(np.diff(self.starts))
        order = np.argsort(destinations, kind="stable")
        return Forwarding(starts_of(destinations[order], switches), self.arcs[order], self.amounts[order])

    def nearest_first(self, fabric: Fabric) -> "Forwarding":
        """The same entries, with those of each switch after those of all switches that it sends to."""
        order = np.arange(len(self.arcs))
        for destination in np.flatnonzero(np.diff(self.starts)).tolist():
            entries = slice(*self.starts[destination : destination + 2])
            arcs = self.arcs[entries]
            depths = longest_ways(fabric.switches, fabric.tails[arcs], fabric.heads[arcs])
            order[entries] = entries.start + np.argsort(depths[fabric.tails[arcs]], kind="stable")
        return Forwarding(self.starts, self.arcs[order], self.amounts[order])


# With no entries, every switch follows its shortest paths.
NO_FORWARDING = Forwarding(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


@kernel
def longest_ways(switches: int, tails: Ints, heads: Ints) -> Ints:
    """The most hops that a packet can take from each switch, over these arcs. With a loop, some are ``switches``."""
    depths, has_grown = np.zeros(switches, np.int64), True
    while has_grown:
        has_grown = False
        for arc in range(len(tails)):
            depth = min(depths[heads[arc]] + 1, switches)
            if depth > depths[tails[arc]]:
                depths[tails[arc]], has_grown = depth, True
    return depths


def sum_by_destination(fabric: Fabric, targets: Ints, path_sets: list[Paths]) -> Forwarding:
    """Add up the paths to each target. Traffic that goes round in a circle is removed, which only helps."""
    arc_count = len(fabric.tails)
    by_tail = np.argsort(fabric.tails, kind="stable")
    ranks = np.argsort(by_tail)
    keys, amounts = [], []
    for paths in path_sets:
        lengths = np.diff(paths.first_arcs)
        destinations = targets.astype(np.int64).repeat(np.diff(paths.first_paths)).repeat(lengths)
        keys.append(destinations * arc_count + ranks[paths.arcs])
        amounts.append(paths.amounts.repeat(lengths))
    distinct, entries = np.unique(np.concatenate(keys), return_inverse=True)
    destinations, arcs = distinct // arc_count, by_tail[distinct % arc_count]
    sums = np.bincount(entries, np.concatenate(amounts)).astype(np.float64)
    _remove_cycles(starts_of(destinations, fabric.switches), fabric.tails[arcs], fabric.heads[arcs], sums)
    used = sums > 0
    return Forwarding(starts_of(destinations[used], fabric.switches), arcs[used], sums[used])


@kernel
def _remove_cycles(starts: Ints, tails: Ints, heads: Ints, amounts: Floats) -> None:
    """Search each destination's entries depth first. They are sorted by their tails."""
    switches = len(starts) - 1
    states, cursors = np.zeros(switches, np.int8), np.zeros(switches, np.int64)
    stack = np.empty(switches, np.int64)
    for destination in range(switches):
        first, end = starts[destination], starts[destination + 1]
        for entry in range(end - 1, first - 1, -1):
            states[tails[entry]], cursors[tails[entry]] = NEW, entry
        states[destination] = FINISHED
        for entry in range(first, end):
            if states[tails[entry]] == NEW:
                stack[0] = tails[entry]
                _explore(tails[:end], heads, amounts, first, states, cursors, stack)


@kernel
def _explore(
    tails: Ints, heads: Ints, amounts: Floats, first: int, states: Ints, cursors: Ints, stack: Ints
) -> None:
    """The open switches are on ``stack``. The cursor of each is at the entry that leads to the next."""
    top, states[stack[0]] = 0, OPEN
    while top >= 0:
        switch = stack[top]
        entry = cursors[switch]
        if entry == len(tails) or tails[entry] != switch:
            # Rounding can leave a trace of traffic that enters a switch and never leaves it.
            states[switch], top = DEAD_END, top - 1
            while entry > first and tails[entry - 1] == switch:
                entry -= 1
                states[switch] = FINISHED if amounts[entry] > 0 else states[switch]
        elif amounts[entry] == 0 or states[heads[entry]] >= FINISHED:
            amounts[entry] *= states[heads[entry]] != DEAD_END
            cursors[switch] += 1
        elif states[heads[entry]] == NEW:
            top += 1
            stack[top], states[heads[entry]] = heads[entry], OPEN
        else:
            top = _cancel_cycle(amounts, states, cursors, stack[: top + 1], heads[entry])


@kernel
def _cancel_cycle(amounts: Floats, states: Ints, cursors: Ints, stack: Ints, start: int) -> int:
    """Subtract the least amount on the cycle from ``start`` to the top of the stack. Returns the new top."""
    bottom = len(stack) - 1
    least = amounts[cursors[stack[bottom]]]
    while stack[bottom] != start:
        bottom -= 1
        least = min(least, amounts[cursors[stack[bottom]]])
    for place in range(bottom, len(stack)):
        amounts[cursors[stack[place]]] -= least
        states[stack[place]] = OPEN if place == bottom else NEW
    return bottom
