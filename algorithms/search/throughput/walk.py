"""One run of simulated annealing that lowers the ECMP loads."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.randomness import random_below, random_unit
from algorithms.search.changes import COUNT, NO_LIMIT, PRICE, ChangeLimit, has_room, more_new_links, undo_move
from algorithms.search.moves import NO_MOVE, Draw, changed_links, fit_to_ports, walk_from
from algorithms.search.throughput.flow_loads import WORK
from algorithms.search.throughput.pricing import (
    HOPS,
    PEAK,
    SCORE,
    Goal,
    Pricer,
    copy,
    price,
    show_loads,
    update_loads,
)
from algorithms.search.wiring import KIND, NONE, Wiring, degree, exchange_links, free_ports, port_to, signed

# The ways to choose the two switches that get a new link: near the ends of a flow, or of a busy link.
ALONG_FLOW, BESIDE_BUSY_LINK, AWAY_FROM_BUSY_LINK, AT_RANDOM, UNDO = range(5)
TRIED, UPHILL = range(2)
BUNDLE_SHARE = 0.3


class WalkState(NamedTuple):
    """``wiring.value`` has each port's load. The three backups are from before the move that is being tried.

    ``best`` is the wiring with the lowest score so far, and ``best_figures`` has its figures. ``counts`` has the
    moves tried, and those uphill.
    """

    wiring: Wiring
    backup: Wiring
    backup_loads: Floats
    backup_hops: Ints
    best: Wiring
    best_figures: Floats
    limit: ChangeLimit
    links: Ints
    generator: Words
    counts: Ints


@lean_kernel
def take_steps(
    walk: WalkState, pricer: Pricer, ends: Ints, goal: Goal, temperature: float, work: int
) -> float:
    """Try moves until this much work is done, and return the cost. ``ends`` lists flows, heavier ones more often."""
    wiring, counts, limit, work_done = walk.wiring, walk.counts, walk.limit, pricer.buffers.counts
    cost = _price(walk, pricer, goal, np.inf)
    _accept(walk, pricer, goal)
    while work_done[WORK] < work:
        work_done[WORK] += 100
        draw = _propose(walk, ends, goal.parallel_links)
        move = fit_to_ports(limit.ports, wiring, draw, goal.parallel_links, walk.generator)
        if move[0] == NO_MOVE:
            continue
        # When rewiring, the link b-d counts as a change too, and often is not worth it.
        joins = limit.most == NO_LIMIT or random_below(walk.generator, 2) == 0
        removed, added = changed_links(limit.ports, wiring, move, joins, goal.parallel_links, walk.links)
        if not has_room(limit, more_new_links(limit, wiring, removed, added)):
            continue
        more = 0
        for _ in range(_repeats(walk, removed, goal)):
            more += more_new_links(limit, wiring, removed, added)
            exchange_links(wiring, removed, added)
        if not has_room(limit, more):
            _copy_wiring(walk.backup, wiring)
            continue
        counts[TRIED] += 1
        neutral = cost - more * limit.figures[PRICE]
        too_high = neutral - temperature * np.log(1 - random_unit(walk.generator))
        is_connected = update_loads(pricer, walk.backup, wiring, removed, added)
        new_cost = _price(walk, pricer, goal, too_high) if is_connected else np.inf
        if new_cost <= too_high:
            counts[UPHILL] += new_cost > neutral + 1e-7
            limit.figures[COUNT] += more
            cost = new_cost
            _accept(walk, pricer, goal)
        else:
            _copy_wiring(walk.backup, wiring)
            copy(walk.backup_loads, pricer.loads)
            copy(walk.backup_hops, pricer.hops)
    return cost


@inner_kernel
def _repeats(walk: WalkState, removed: Ints, goal: Goal) -> int:
    """Sometimes a whole bundle is moved. One cable at a time, it would be overloaded before it is gone."""
    if not goal.parallel_links or len(removed) < 2 or random_unit(walk.generator) > BUNDLE_SHARE:
        return 1
    wiring, thinnest = walk.wiring, len(walk.wiring.value)
    for link in range(2):
        cables = 0
        for port in range(wiring.starts[removed[link, 0]], wiring.ends[removed[link, 0]]):
            cables += (
                wiring.neighbours[port] == removed[link, 1] and wiring.kinds[port] == removed[link, KIND]
            )
        thinnest = min(thinnest, cables)
    return thinnest


@inner_kernel
def _price(walk: WalkState, pricer: Pricer, goal: Goal, too_high: float) -> float:
    """Return the cost. Keep a copy of the wiring if it is the best so far."""
    cost = price(pricer, walk.wiring, goal, too_high)
    if pricer.figures[SCORE] < walk.best_figures[SCORE]:
        for figure in (PEAK, HOPS, SCORE):
            walk.best_figures[figure] = pricer.figures[figure]
        _copy_wiring(walk.wiring, walk.best)
    return cost


@inner_kernel
def _accept(walk: WalkState, pricer: Pricer, goal: Goal) -> None:
    show_loads(pricer, walk.wiring, goal)
    _copy_wiring(walk.wiring, walk.backup)
    copy(pricer.loads, walk.backup_loads)
    copy(pricer.hops, walk.backup_hops)


@inner_kernel
def _propose(walk: WalkState, ends: Ints, parallel_links: bool) -> Draw:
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
def _copy_wiring(source: Wiring, target: Wiring) -> None:
    copy(source.ends, target.ends)
    copy(source.neighbours, target.neighbours)
    copy(source.value, target.value)
    if source.kind_count > 1:
        copy(source.kinds, target.kinds)
