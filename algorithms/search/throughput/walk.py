"""One run of simulated annealing that lowers the ECMP loads. Every move is priced by computing all loads."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.randomness import random_below, random_unit
from algorithms.search.changes import COUNT, NO_LIMIT, PRICE, ChangeLimit, has_room, more_new_links, undo_move
from algorithms.search.moves import NO_MOVE, Move, changed_links, walk_from
from algorithms.search.throughput.ecmp_loads import Blocks, Buffers, fill_loads
from algorithms.search.wiring import NONE, Wiring, degree, exchange_links, free_ports, port_to, signed

# The ways to choose the two switches that get a new link: near the ends of a flow, or of a busy link.
ALONG_FLOW, BESIDE_BUSY_LINK, AWAY_FROM_BUSY_LINK, AT_RANDOM, UNDO = range(5)
TRIED, UPHILL, WORK = range(3)
COST, BEST_SCORE = range(2)


class Goal(NamedTuple):
    """The cost is ``log(norm) + hop_weight * log(hops)``, where the norm of the loads has the power ``2 ** squarings``.

    A higher power comes closer to the peak load, but gives the search less guidance.
    """

    squarings: int
    hop_weight: float
    parallel_links: bool


class WalkState(NamedTuple):
    """``wiring.value`` has each port's load. ``backup`` is the wiring before the move that is being tried.

    ``best`` is the wiring with the lowest score so far. The score is the cost with the peak in place of the
    norm. ``figures`` has the cost and the best score. ``counts`` has the moves tried, those uphill, and the work.
    """

    wiring: Wiring
    backup: Wiring
    best: Wiring
    buffers: Buffers
    limit: ChangeLimit
    links: Ints
    generator: Words
    figures: Floats
    counts: Ints


@lean_kernel
def take_steps(
    walk: WalkState, blocks: Blocks, ends: Ints, goal: Goal, temperature: float, work: int
) -> None:
    """Try moves until this much work is done. ``ends`` lists flows, the heavier ones more often."""
    wiring, counts, limit = walk.wiring, walk.counts, walk.limit
    cost = _price(walk, blocks, goal)
    _copy(wiring, walk.backup)
    while counts[WORK] < work:
        counts[WORK] += 100
        move = _propose(walk, ends, goal.parallel_links)
        if move[0] == NO_MOVE:
            continue
        # When rewiring, the link b-d counts as a change too, and often is not worth it.
        joins = limit.most == NO_LIMIT or random_below(walk.generator, 2) == 0
        removed, added = changed_links(wiring, move, joins, walk.links)
        added = walk.links[2:4] if goal.parallel_links and joins and len(removed) == 2 else added
        more = more_new_links(limit, wiring, removed, added)
        if not has_room(limit, more):
            continue
        exchange_links(wiring, removed, added)
        counts[TRIED] += 1
        new_cost = _price(walk, blocks, goal)
        rise = new_cost - cost + more * limit.figures[PRICE]
        if rise <= -temperature * np.log(1 - random_unit(walk.generator)):
            counts[UPHILL] += rise > 1e-7
            limit.figures[COUNT] += more
            cost = new_cost
            _copy(wiring, walk.backup)
        else:
            _copy(walk.backup, wiring)
    walk.figures[COST] = cost


@inner_kernel
def _price(walk: WalkState, blocks: Blocks, goal: Goal) -> float:
    """Compute the loads and return the cost. Keep a copy of the wiring if it is the best so far."""
    loads = walk.wiring.value
    work = fill_loads(walk.wiring, blocks, walk.buffers, loads)
    walk.counts[WORK] += max(work, len(loads))
    if work < 0:
        return np.inf
    peak, hops, powers = 0.0, 0.0, 0.0
    for load in loads:
        peak, hops = max(peak, load), hops + load
    for load in loads:
        power = load / peak + 1e-3
        for _ in range(goal.squarings):
            power *= power
        powers += power
    score = np.log(peak) + goal.hop_weight * np.log(hops)
    cost = score + np.log(powers) / (1 << goal.squarings)
    if score < walk.figures[BEST_SCORE]:
        walk.figures[BEST_SCORE] = score
        _copy(walk.wiring, walk.best)
    return float(cost)


@inner_kernel
def _propose(walk: WalkState, ends: Ints, parallel_links: bool) -> Move:
    """Switches a, b, c, d, to turn links a-b and c-d into a-c and b-d. For a free port, b or d is NONE."""
    wiring, generator = walk.wiring, walk.generator
    way, b = random_below(generator, UNDO + (walk.limit.most != NO_LIMIT)), NO_MOVE
    if way == UNDO:
        a, b, c, d = undo_move(walk.limit, wiring, generator)
        return (NO_MOVE if b == c else a), b, c, d
    if way == ALONG_FLOW:
        flow = random_below(generator, len(ends))
        a, c = signed(ends[flow, 0]), signed(ends[flow, 1])
    elif way == AT_RANDOM:
        a = random_below(generator, len(wiring.ends))
        c = walk_from(wiring, a, 1 + random_below(generator, 4), generator)[0]
    else:
        a, c = _busy_link(wiring, generator)
    if way == AWAY_FROM_BUSY_LINK:
        b, c = c, walk_from(wiring, c, 1 + random_below(generator, 3), generator)[0]
    elif way != AT_RANDOM:
        a = walk_from(wiring, a, random_below(generator, 2), generator)[0]
        c = walk_from(wiring, c, random_below(generator, 2), generator)[0]
    if a == c or (not parallel_links and port_to(wiring, a, c) != NONE):
        return NO_MOVE, 0, 0, 0
    b = _quiet_neighbour(wiring, a, generator) if b == NO_MOVE else b
    d = _quiet_neighbour(wiring, c, generator)
    if b == c or d == a or b == d != NONE:
        return NO_MOVE, 0, 0, 0
    return a, b, c, d


@inner_kernel
def _busy_link(wiring: Wiring, generator: Words) -> tuple[int, int]:
    """The ends of the busiest link in a random run of switches, which may be one switch or all of them."""
    switches = len(wiring.ends)
    first, count = random_below(generator, switches), int((switches + 1) ** random_unit(generator) ** 0.5)
    one, other, highest = first, first, -1.0
    for step in range(count):
        switch = first + step - switches * (first + step >= switches)
        for port in range(wiring.starts[switch], wiring.ends[switch]):
            if wiring.value[port] > highest:
                one, other, highest = switch, signed(wiring.neighbours[port]), wiring.value[port]
    return (one, other) if random_below(generator, 2) else (other, one)


@inner_kernel
def _quiet_neighbour(wiring: Wiring, switch: int, generator: Words) -> int:
    """The far end of the least loaded among a few random links of a switch, or NONE for a free port."""
    links = degree(wiring, switch)
    if free_ports(wiring, switch) > 0 and (links == 0 or random_below(generator, 4)):
        return NONE
    chosen, lowest = NONE, np.inf
    for _ in range(1 + random_below(generator, 4)):
        port = wiring.starts[switch] + random_below(generator, links)
        far = signed(wiring.neighbours[port])
        load = wiring.value[port] + wiring.value[port_to(wiring, far, switch)]
        if load < lowest:
            chosen, lowest = far, load
    return chosen


@inner_kernel
def _copy(source: Wiring, target: Wiring) -> None:
    for switch in range(len(source.ends)):
        target.ends[switch] = source.ends[switch]
    for port in range(len(source.neighbours)):
        target.neighbours[port], target.value[port] = source.neighbours[port], source.value[port]
