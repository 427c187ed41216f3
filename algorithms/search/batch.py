"""One batch of the search: lanes scout for acceptable moves side by side, then the finds are made in order.

Scouting changes nothing shared, and each lane has its own random numbers and quota of work. So any number of
threads can share out the lanes and get the same result.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.randomness import random_unit
from algorithms.search.moves import NO_MOVE, Menu, Move, propose, spell_out, still_possible
from algorithms.search.policy import CREDIT, FOUND, MOVEMENT, OVERSHOOT, PRICED, UPHILL, WORK, Policy
from algorithms.search.pricing import apply, estimate
from algorithms.search.reach import Reach, Scratch, Wants
from algorithms.search.wiring import Wiring, degree, port_to, stays_connected

LANES = 8
MOST_FINDS = 2048


class Lanes(NamedTuple):
    """Per lane: its generator, its tallies, and ``counts`` finds, each a move and its kind.

    ``prices`` holds each find's allowance, then the worth of its new links.
    """

    states: Words
    tallies: Floats
    counts: Ints
    finds: Ints
    prices: Floats


class Ledger(NamedTuple):
    """``costs`` has the running cost, and the cost to beat; ``lowest`` gets a copy of any wiring that does."""

    costs: Floats
    lowest: Wiring


def new_lanes(kinds: int, depth: int, generator: np.random.Generator) -> Lanes:
    """States and tallies are padded, so that no two lanes write to one cache line."""
    return Lanes(
        generator.integers(0, 2**64, (LANES, 16), np.uint64),
        np.zeros((LANES, kinds + 2, OVERSHOOT + depth)),
        np.zeros(LANES, np.int64),
        np.zeros((LANES, MOST_FINDS, 5), np.int64),
        np.zeros((LANES, MOST_FINDS, 3)),
    )


@lean_kernel
def scout(
    wiring: Wiring,
    wants: Wants,
    reach: Reach,
    scratch: Scratch,
    menu: Menu,
    policy: Policy,
    lanes: Lanes,
    first_lane: int,
    lane_step: int,
    quota: float,
    temperature: float,
) -> None:
    """Price moves until each lane's quota is spent, and keep those that pass the Metropolis test."""
    for lane in range(first_lane, LANES, lane_step):
        state, found = lanes.states[lane], 0
        # Where one move costs more than a quota, the kinds take turns across batches, so that none runs long.
        most_work = scratch.work[0] + 4 * quota
        for kind in range(len(menu.kinds)):
            tally = lanes.tallies[lane, kind]
            tally[CREDIT] = min(tally[CREDIT], 0.0) + quota * policy.shares[kind]
            while tally[CREDIT] > 0 and found < MOST_FINDS and scratch.work[0] < most_work:
                before = scratch.work[0]
                move = propose(wiring, wants, reach, menu, kind, state)
                if move[0] != NO_MOVE:
                    prices = lanes.prices[lane, found]
                    prices[0] = -temperature * np.log(1 - random_unit(state))
                    if _passes(wiring, wants, reach, scratch, move, policy.margins[kind], tally, prices):
                        for column, value in enumerate((*move, kind)):
                            lanes.finds[lane, found, column] = value
                        found += 1
                spent = 12 + scratch.work[0] - before
                tally[CREDIT] -= spent
                tally[WORK] += spent
        lanes.counts[lane] = found


@lean_kernel
def commit(
    wiring: Wiring, wants: Wants, reach: Reach, scratch: Scratch, lanes: Lanes, guarded: bool, ledger: Ledger
) -> tuple[int, int]:
    """Make each find that still passes; return the moves made and the work. ``guarded`` refuses to split."""
    made, started = 0, scratch.work[0]
    for lane in range(LANES):
        for index in range(lanes.counts[lane]):
            find, prices, before = lanes.finds[lane, index], lanes.prices[lane, index], scratch.work[0]
            move, tally = (find[0], find[1], find[2], find[3]), lanes.tallies[lane, find[4]]
            if not still_possible(wiring, move):
                continue
            removed, added = spell_out(wiring, move, scratch.links)
            if not guarded or stays_connected(
                wiring, removed, added, scratch.sides, scratch.queue, scratch.work
            ):
                change = apply(wiring, wants, reach, scratch, removed, added)
                if change <= prices[0]:
                    for link in range(len(added)):
                        _set_worth(wiring, added[link], prices[1 + link])
                    made += 1
                    tally[MOVEMENT] += abs(change)
                else:
                    change += apply(wiring, wants, reach, scratch, added, removed)
                    for link in range(len(removed)):
                        _appraise(wiring, wants, reach, scratch, removed[link : link + 1])
                _enter(ledger, wiring, change)
            tally[WORK] += scratch.work[0] - before
    return made, int(scratch.work[0] - started)


@lean_kernel
def appraise(wiring: Wiring, wants: Wants, reach: Reach, scratch: Scratch, switches: Ints) -> int:
    """Price afresh each link whose lower end is among ``switches``. Returns the work."""
    started, link = scratch.work[0], scratch.links[:1]
    for switch in switches:
        for port in range(wiring.starts[switch], wiring.ends[switch]):
            link[0, 0], link[0, 1] = switch, wiring.neighbours[port]
            if link[0, 0] < link[0, 1]:
                _appraise(wiring, wants, reach, scratch, link)
    return int(scratch.work[0] - started)


@inner_kernel
def _passes(
    wiring: Wiring,
    wants: Wants,
    reach: Reach,
    scratch: Scratch,
    move: Move,
    margins: Floats,
    tally: Floats,
    prices: Floats,
) -> bool:
    """Whether a move costs at most its allowance. If so, what each new link gains alone becomes its worth."""
    removed, added = spell_out(wiring, move, scratch.links)
    scratch.work[0] += 40 + 2 * degree(wiring, move[0])
    tally[PRICED] += 1
    allowance = prices[0]
    change = estimate(wiring, wants, reach, scratch, removed, added, allowance, margins)
    if change > allowance:
        return False
    tally[UPHILL] += change > 0
    tally[FOUND] += abs(change)
    for level in range(1, reach.depth):
        tally[OVERSHOOT + level] += abs(change) * max(scratch.costs[level] - allowance, 0.0) ** 2
    prices[2] = 0.0
    for link in range(len(added)):
        prices[1 + link] = -estimate(
            wiring, wants, reach, scratch, added[:0], added[link : link + 1], 0.0, margins[:0]
        )
    return True


@inner_kernel
def _enter(ledger: Ledger, wiring: Wiring, change: float) -> None:
    ledger.costs[0] += change
    if ledger.costs[0] < ledger.costs[1]:
        ledger.costs[1] = ledger.costs[0]
        for switch in range(len(wiring.ends)):
            ledger.lowest.ends[switch] = wiring.ends[switch]
        for port in range(len(wiring.neighbours)):
            ledger.lowest.neighbours[port] = wiring.neighbours[port]


@inner_kernel
def _appraise(wiring: Wiring, wants: Wants, reach: Reach, scratch: Scratch, link: Ints) -> None:
    _set_worth(
        wiring, link[0], estimate(wiring, wants, reach, scratch, link, link[:0], 0.0, scratch.costs[:0])
    )


@inner_kernel
def _set_worth(wiring: Wiring, link: Ints, worth: float) -> None:
    wiring.worth[port_to(wiring, link[0], link[1])] = wiring.worth[port_to(wiring, link[1], link[0])] = worth
