"""Proposes moves: link a to c, and make room by turning their links a-b and c-d into b-d.

Where a or c has a free port, it need give up no link. There are three ways to pick the switches:

- AIM at a demand pair: a and c are some steps from its two ends, so that the new link shortens its path.
- FILL a free port at a, or at both a and c.
- TRADE: b and c are a few steps apart, and exchange a neighbour each. Near switches reach much the same, so even
  valuable links can move this way.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints, Words
from algorithms.kernels.compiled import inner_kernel
from algorithms.kernels.randomness import random_below
from algorithms.model.demand import Demand
from algorithms.search.reach import Reach, Wants, hops_to_root, rooted_pairs
from algorithms.search.wiring import NOBODY, Wiring, degree, free_ports, port_to, signed

AIM, FILL, TRADE = range(3)
ALL_PORTS = 2**30
LONGEST_AIM = 5
NO_MOVE = -2

# A kind of move is (way, first, second, rivals). It gives up the cheapest of ``rivals`` links. To AIM, first and
# second are the steps from the two ends; to FILL, second says whether c needs a free port; to TRADE, first is
# the steps from b to c.
FILLS = ((FILL, 0, True, 1), (FILL, 0, False, 3))
TRADES = ((TRADE, 2, 0, 1), (TRADE, 2, 0, 3), (TRADE, 1, 0, 1))

Move = tuple[int, int, int, int]


class Menu(NamedTuple):
    """What to draw from: ``kinds`` of move, ``pairs`` as (end, root), and the switches with a free port."""

    kinds: Ints
    pairs: Ints
    open_switches: Ints


def move_kinds(depth: int) -> Ints:
    """The fills come first. Aims cover each place on each path length that the search can see."""
    hops = min(depth, LONGEST_AIM)
    places = [(from_end, steps - from_end) for steps in range(hops) for from_end in range(steps + 1)]
    aims = [(AIM, *place, rivals) for place in places for rivals in (1, 3, ALL_PORTS)]
    return np.array([*FILLS, *TRADES, *aims], np.int64)


def pair_lottery(demand: Demand) -> Ints:
    """Pairs repeated in proportion to the square root of their weight, so that light ones get a turn."""
    ends, roots = rooted_pairs(demand)
    cumulative = np.cumsum(np.sqrt(demand.weights))
    tickets = max(4096, min(4 * demand.pairs, demand.pairs + 2**20))
    drawn = np.searchsorted(cumulative, (np.arange(tickets) + 0.5) * (cumulative[-1] / tickets))
    return np.column_stack((ends[drawn], roots[drawn])).astype(np.uint32)


@inner_kernel
def propose(wiring: Wiring, wants: Wants, reach: Reach, menu: Menu, kind: int, state: Words) -> Move:
    """Switches a, b, c, d. The first is NO_MOVE if the draw was of no use; b or d is NOBODY for a free port."""
    way, first, second, rivals = (
        menu.kinds[kind, 0],
        menu.kinds[kind, 1],
        menu.kinds[kind, 2],
        menu.kinds[kind, 3],
    )
    if way == TRADE:
        return _trade(wiring, first, rivals, state)
    if way == FILL:
        a, before_a = _any_switch(wiring, menu, True, state), NOBODY
        c, before_c = _any_switch(wiring, menu, second != 0, state), NOBODY
    else:
        ticket = random_below(state, len(menu.pairs))
        end, root = signed(menu.pairs[ticket, 0]), signed(menu.pairs[ticket, 1])
        if hops_to_root(wants, reach, end, root) <= first + second + 1:
            return NO_MOVE, 0, 0, 0
        a, before_a = _walk(wiring, end, first, state)
        c, before_c = _walk(wiring, root, second, state)
    if not _strangers(wiring, a, c):
        return NO_MOVE, 0, 0, 0
    b = _link_to_give_up(wiring, a, before_a, rivals, state)
    d = _link_to_give_up(wiring, c, before_c, rivals, state)
    if b == NO_MOVE or d == NO_MOVE or (b == d and b != NOBODY):
        return NO_MOVE, 0, 0, 0
    return a, b, c, d


@inner_kernel
def spell_out(wiring: Wiring, move: Move, links: Ints) -> tuple[Ints, Ints]:
    """The links that a move removes and adds, as parts of ``links``."""
    a, b, c, d = move
    removed = 0
    for near, far in ((a, b), (c, d)):
        links[removed, 0], links[removed, 1] = near, far
        removed += far != NOBODY
    links[2, 0], links[2, 1], links[3, 0], links[3, 1] = a, c, b, d
    added = 2 if removed == 2 and port_to(wiring, b, d) == NOBODY else 1
    return links[:removed], links[2 : 2 + added]


@inner_kernel
def still_possible(wiring: Wiring, move: Move) -> bool:
    """Whether a move that was proposed earlier still fits the links."""
    a, b, c, d = move
    for near, far in ((a, b), (c, d)):
        if free_ports(wiring, near) == 0 if far == NOBODY else port_to(wiring, near, far) == NOBODY:
            return False
    return port_to(wiring, a, c) == NOBODY


@inner_kernel
def _trade(wiring: Wiring, steps: int, rivals: int, state: Words) -> Move:
    b = random_below(state, len(wiring.ends))
    c, between = _walk(wiring, b, steps, state)
    a = _link_to_give_up(wiring, b, c if steps == 1 else between, rivals, state)
    d = _link_to_give_up(wiring, c, between, rivals, state)
    if min(a, d) >= 0 and b != c and _strangers(wiring, a, c) and _strangers(wiring, b, d):
        return a, b, c, d
    return NO_MOVE, 0, 0, 0


@inner_kernel
def _strangers(wiring: Wiring, one: int, other: int) -> bool:
    return one != other and port_to(wiring, one, other) == NOBODY


@inner_kernel
def _any_switch(wiring: Wiring, menu: Menu, prefer_open: bool, state: Words) -> int:
    if prefer_open and len(menu.open_switches) > 1:
        return int(menu.open_switches[random_below(state, len(menu.open_switches))])
    return random_below(state, len(wiring.ends))


@inner_kernel
def _walk(wiring: Wiring, switch: int, steps: int, state: Words) -> tuple[int, int]:
    """Where a random walk that avoids turning back ends, and the switch before that."""
    previous = NOBODY
    for _ in range(steps):
        count = degree(wiring, switch)
        if count == 0:
            break
        pick = random_below(state, count)
        if wiring.neighbours[wiring.starts[switch] + pick] == previous:
            pick = pick + 1 if pick + 1 < count else 0
        previous, switch = switch, signed(wiring.neighbours[wiring.starts[switch] + pick])
    return switch, previous


@inner_kernel
def _link_to_give_up(wiring: Wiring, switch: int, kept: int, rivals: int, state: Words) -> int:
    """The far end of the cheapest among ``rivals`` ports in a row, from a random one on."""
    count = degree(wiring, switch)
    if free_ports(wiring, switch) > 0 and (rivals > 1 or random_below(state, 2) == 0 or count == 0):
        return NOBODY
    cheapest, chosen, pick = np.inf, NO_MOVE, random_below(state, count)
    for _ in range(min(rivals, count)):
        port = np.uint64(wiring.starts[switch] + pick)
        worth = np.inf if wiring.neighbours[port] == kept else wiring.worth[port]
        chosen = signed(wiring.neighbours[port]) if worth < cheapest else chosen
        cheapest = min(cheapest, worth)
        pick = pick + 1 if pick + 1 < count else 0
    return chosen
