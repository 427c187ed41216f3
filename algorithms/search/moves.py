"""Proposes moves. A move links a to c. To make room, it replaces the links a-b and c-d with b-d.

If a or c has a free port, it may keep all its links. There are four ways to pick the switches:

- SHORTCUT: a and c are a few steps from the two ends of a demand pair, so the new link shortens its path.
- FILL: a has a free port, or both a and c have one.
- SWAP: b and c are a few steps apart, and exchange one neighbour each. Nearby switches have similar distances
  to the rest, so even valuable links can move this way.
- UNDO: only when rewiring. The move restores an old link, or just removes a new one.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.compiled import inner_kernel, pasted_kernel, shared_kernel
from algorithms.kernels.randomness import random_below
from algorithms.model.demand import Demand
from algorithms.model.ports import KEPT, PLAIN, Ports
from algorithms.paths.distances import group_by_root
from algorithms.search.changes import ChangeLimit, undo_move
from algorithms.search.state import State, hops_to_root
from algorithms.search.wiring import (
    NONE,
    Wiring,
    degree,
    far_end,
    free_ports,
    in_reach,
    mate,
    port_of_kind,
    port_to,
    set_link,
    signed,
)

SHORTCUT, FILL, SWAP, UNDO = range(4)
ALL_PORTS = 2**30
MAX_SHORTCUT_STEPS = 5
NO_MOVE = -2
JOINS = 4

# A kind of move is (way, first, second, candidates, joins). It removes the least valuable of ``candidates``
# links, and adds the link b-d only if it ``joins``.
# SHORTCUT: first and second are the steps from the two ends. FILL: second says whether c needs a free port.
# SWAP: first is the number of steps from b to c.
FILLS = ((FILL, 0, True, 1), (FILL, 0, False, 3))
SWAPS = ((SWAP, 2, 0, 1), (SWAP, 2, 0, 3), (SWAP, 1, 0, 1))

# The switches a, b, c and d. A move also has the kind of the port at a.
Draw = tuple[int, int, int, int]
Move = tuple[int, int, int, int, int]


class MoveChoices(NamedTuple):
    """What moves are drawn from: their ``kinds``, demand ``pairs`` as (end, root), and switches with a free port."""

    kinds: Ints
    pairs: Ints
    with_free_port: Ints
    limit: ChangeLimit


def move_kinds(depth: int, rewiring: bool) -> Ints:
    """The fills come first. There is a shortcut for each position on a path of each length up to the depth."""
    hops = min(depth, MAX_SHORTCUT_STEPS)
    places = [(from_end, steps - from_end) for steps in range(hops) for from_end in range(steps + 1)]
    shortcuts = [(SHORTCUT, *place, candidates) for place in places for candidates in (1, 3, ALL_PORTS)]
    kinds = [*FILLS, *SWAPS, *shortcuts, *[(UNDO, 0, 0, 0)] * rewiring]
    # When rewiring, the link b-d counts as a change too, and often is not worth it.
    return np.array([(*kind, joins) for kind in kinds for joins in (True, False)[: 1 + rewiring]], np.int64)


def sample_pairs(demand: Demand) -> Ints:
    """The pairs, as their end and their root, with the heavier ones repeated."""
    roots = group_by_root(demand.nodes, demand.sources, demand.targets).root_of_each_pair()
    ends = demand.sources + demand.targets - roots
    drawn = lottery(demand.weights)
    return np.column_stack((ends[drawn], roots[drawn])).astype(np.uint32)


def lottery(weights: Floats) -> Ints:
    """Indices, each repeated in proportion to the square root of its weight, so that light ones are tried too."""
    cumulative = np.cumsum(np.sqrt(weights))
    size = max(4096, min(4 * len(weights), len(weights) + 2**20))
    return np.asarray(np.searchsorted(cumulative, (np.arange(size) + 0.5) * (cumulative[-1] / size)))


@pasted_kernel
def propose(state: State, choices: MoveChoices, kind: int, generator: Words) -> Draw:
    """Draw switches a, b, c, d. If the draw is useless, a is NO_MOVE. For a free port, b or d is NONE."""
    wiring, row = state.wiring, choices.kinds[kind]
    way, first, second, candidates = row[0], row[1], row[2], row[3]
    if way == SWAP:
        return _swap(wiring, first, candidates, generator)
    if way == UNDO:
        a, b, c, d = undo_move(choices.limit, wiring, generator)
        return (NO_MOVE if b == c else a), b, c, d
    if way == FILL:
        a, before_a = _any_switch(wiring, choices, True, generator), NONE
        c, before_c = _any_switch(wiring, choices, second != 0, generator), NONE
    else:
        pair = random_below(generator, len(choices.pairs))
        end, root = signed(choices.pairs[pair, 0]), signed(choices.pairs[pair, 1])
        if hops_to_root(state.demand, state.reach, end, root) <= first + second + 1:
            return NO_MOVE, 0, 0, 0
        a, before_a = walk_from(wiring, end, first, generator)
        c, before_c = walk_from(wiring, root, second, generator)
    if not _can_link(wiring, a, c):
        return NO_MOVE, 0, 0, 0
    b = _link_to_remove(wiring, a, before_a, candidates, generator)
    d = _link_to_remove(wiring, c, before_c, candidates, generator)
    if b == NO_MOVE or d == NO_MOVE or (b == d and b != NONE):
        return NO_MOVE, 0, 0, 0
    return a, b, c, d


@inner_kernel
def fit_to_ports(rules: Ports, wiring: Wiring, draw: Draw, parallel_links: bool, generator: Words) -> Move:
    """A move that the ports allow, and that is as close to the draw as possible."""
    a, b, c, d = draw
    if a == NO_MOVE or len(rules.counts) == 0:
        return a, b, c, d, PLAIN
    if c == NONE:
        return _on_matching_ports(rules, wiring, draw, generator)
    if not in_reach(rules, a, c) or not (parallel_links or _can_link(wiring, a, c)):
        return NO_MOVE, 0, 0, 0, 0
    return _on_matching_ports(rules, wiring, (c, d, a, b) if random_below(generator, 2) else draw, generator)


@shared_kernel
def _on_matching_ports(rules: Ports, wiring: Wiring, draw: Draw, generator: Words) -> Move:
    """Keep b unless its link must stay. That decides the kind, and so which links c can give up."""
    a, drawn_b, c, drawn_d = draw
    b, kind, best = NO_MOVE, 0, -1
    count = degree(wiring, a) + free_ports(wiring, a)
    pick = random_below(generator, count)
    for step in range(pick, pick + count):
        port = signed(wiring.starts[a]) + step - count * (step >= count)
        far = far_end(wiring, a, port)
        if wiring.kinds[port] != KEPT and int(far == drawn_b) > best:
            b, kind, best = far, signed(wiring.kinds[port]), int(far == drawn_b)
    if b == NO_MOVE or c == NONE:
        return (a if b >= 0 else NO_MOVE), b, c, NONE, kind
    d, best = NO_MOVE, -1
    count = degree(wiring, c) + free_ports(wiring, c)
    pick = random_below(generator, count)
    for step in range(pick, pick + count):
        port = signed(wiring.starts[c]) + step - count * (step >= count)
        far = far_end(wiring, c, port)
        if wiring.kinds[port] == mate(kind) and far != a and (far != b or b == NONE):
            rank = 2 * (min(b, far) == NONE or in_reach(rules, b, far)) + (far == drawn_d)
            if rank > best:
                d, best = far, rank
    return (NO_MOVE if d == NO_MOVE or b == c else a), b, c, d, kind


@inner_kernel
def changed_links(
    rules: Ports, wiring: Wiring, move: Move, joins: bool, parallel_links: bool, links: Ints
) -> tuple[Ints, Ints]:
    """The links that a move removes, and those that it adds. Both are stored in ``links``."""
    a, b, c, d, kind = move
    set_link(links[0], a, b, kind)
    removed = int(b != NONE)
    set_link(links[removed], c, d, mate(kind))
    removed += d != NONE
    set_link(links[2], a, c, kind)
    set_link(links[3], b, d, mate(kind))
    joins = joins and removed == 2 and (parallel_links or port_to(wiring, b, d) == NONE)
    added = 2 if joins and in_reach(rules, b, d) else int(c != NONE)
    return links[:removed], links[2 : 2 + added]


@inner_kernel
def still_possible(wiring: Wiring, move: Move) -> bool:
    """Whether a move can still be made, now that other moves have changed the links."""
    a, b, c, d, kind = move
    if port_of_kind(wiring, a, b, kind) == NONE:
        return False
    return c == NONE or (port_of_kind(wiring, c, d, mate(kind)) != NONE and port_to(wiring, a, c) == NONE)


@inner_kernel
def _swap(wiring: Wiring, steps: int, candidates: int, generator: Words) -> Draw:
    b = random_below(generator, len(wiring.ends))
    c, between = walk_from(wiring, b, steps, generator)
    a = _link_to_remove(wiring, b, c if steps == 1 else between, candidates, generator)
    d = _link_to_remove(wiring, c, between, candidates, generator)
    if min(a, d) >= 0 and b != c and _can_link(wiring, a, c) and _can_link(wiring, b, d):
        return a, b, c, d
    return NO_MOVE, 0, 0, 0


@inner_kernel
def _can_link(wiring: Wiring, one: int, other: int) -> bool:
    return one != other and port_to(wiring, one, other) == NONE


@inner_kernel
def _any_switch(wiring: Wiring, choices: MoveChoices, prefer_free: bool, generator: Words) -> int:
    if prefer_free and len(choices.with_free_port) > 1:
        return int(choices.with_free_port[random_below(generator, len(choices.with_free_port))])
    return random_below(generator, len(wiring.ends))


@inner_kernel
def walk_from(wiring: Wiring, switch: int, steps: int, generator: Words) -> tuple[int, int]:
    """Take a random walk that avoids turning back. Return its last switch, and the one before that."""
    previous = NONE
    for _ in range(steps):
        count = degree(wiring, switch)
        if count == 0:
            break
        pick = random_below(generator, count)
        if wiring.neighbours[wiring.starts[switch] + pick] == previous:
            pick = pick + 1 if pick + 1 < count else 0
        previous, switch = switch, signed(wiring.neighbours[wiring.starts[switch] + pick])
    return switch, previous


@inner_kernel
def _link_to_remove(wiring: Wiring, switch: int, kept: int, candidates: int, generator: Words) -> int:
    """The neighbour on the least valuable of ``candidates`` consecutive ports, starting at a random one."""
    count = degree(wiring, switch)
    if free_ports(wiring, switch) > 0 and (candidates > 1 or random_below(generator, 2) == 0 or count == 0):
        return NONE
    cheapest, chosen, pick = np.inf, NO_MOVE, random_below(generator, count)
    for _ in range(min(candidates, count)):
        port = np.uint64(wiring.starts[switch] + pick)
        value = np.inf if wiring.neighbours[port] == kept else wiring.value[port]
        chosen = signed(wiring.neighbours[port]) if value < cheapest else chosen
        cheapest = min(cheapest, value)
        pick = pick + 1 if pick + 1 < count else 0
    return chosen
