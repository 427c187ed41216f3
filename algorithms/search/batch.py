"""One batch of the search: eight workers look for good moves, and then the moves are applied in a fixed order.

Each worker has its own random numbers, and changes no shared data. So the number of threads does not matter.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.compiled import inner_kernel, lean_kernel, pasted_kernel
from algorithms.kernels.randomness import random_unit
from algorithms.search.changes import COUNT, PRICE, has_room, more_new_links
from algorithms.search.move_cost import apply, estimate
from algorithms.search.moves import (
    FILLS,
    JOINS,
    NO_MOVE,
    Move,
    MoveChoices,
    changed_links,
    fit_to_ports,
    propose,
    still_possible,
)
from algorithms.search.state import State
from algorithms.search.wiring import Wiring, degree, port_to, stays_connected

WORKERS, MAX_MOVES = 8, 2048
# The columns of the statistics, which have a row for each kind of move. From OVERSHOOT on there is one for each
# level. It sums how far accepted moves were over their threshold at that level, squared and weighted by size.
WORK_LEFT, WORK, TRIED, UPHILL, APPLIED_CHANGE, FOUND_CHANGE, OVERSHOOT = range(7)
EVENLY_SHARED, MARGIN_DEVIATIONS = 0.2, 1.5


class Workers(NamedTuple):
    """Each worker's generator, statistics and ``counts`` moves. A row of ``moves`` is a move, and its kind.

    A row of ``values`` is the move's threshold (the largest rise in cost to accept), then its new links' values.
    """

    generators: Words
    stats: Floats
    counts: Ints
    moves: Ints
    values: Floats


class Effort(NamedTuple):
    """For each kind of move: its share of the work, and how far over the threshold it may be at each level."""

    shares: Floats
    margins: Floats


class CostTracker(NamedTuple):
    """``costs`` is the current cost and the cost to beat. A network that beats it is copied to ``lowest``."""

    costs: Floats
    lowest: Wiring


def new_workers(kinds: int, depth: int, generator: np.random.Generator) -> Workers:
    """The generators and statistics are padded, so that no two workers write to the same cache line."""
    return Workers(
        generator.integers(0, 2**64, (WORKERS, 16), np.uint64),
        np.zeros((WORKERS, kinds + 2, OVERSHOOT + depth)),
        np.zeros(WORKERS, np.int64),
        np.zeros((WORKERS, MAX_MOVES, 6), np.int64),
        np.zeros((WORKERS, MAX_MOVES, 3)),
    )


def share_effort(stats: Floats, temperature: float) -> Effort:
    """Give more work to the kinds of move that recently changed the cost most, up or down (Hustin's rule)."""
    yields = stats[:, APPLIED_CHANGE] / (stats[:, WORK] + 1) + 1e-300
    # Moving a free port back and forth changes the cost a lot, but makes no progress.
    yields[: len(FILLS)] = np.minimum(yields[: len(FILLS)], np.median(yields))
    shares = EVENLY_SHARED / len(yields) + (1 - EVENLY_SHARED) * yields / yields.sum()
    found = stats[:, FOUND_CHANGE, None]
    deviations = np.sqrt(stats[:, OVERSHOOT:] / (found + 1e-300))
    return Effort(shares, np.where(found > 0, MARGIN_DEVIATIONS * deviations + temperature, np.inf))


@lean_kernel
def find_moves(
    state: State, choices: MoveChoices, effort: Effort, workers: Workers, job: tuple[int, int, float, float]
) -> None:
    """Let this thread's workers try moves until each has done ``work``. Keep those that pass the Metropolis test."""
    thread, threads, work, temperature = job
    done = state.scratch.work
    for worker in range(thread, WORKERS, threads):
        generator, found = workers.generators[worker], 0
        # If a single move takes more than ``work``, the other kinds wait for later batches. That keeps each short.
        max_work = done[0] + 4 * work
        for kind in range(len(choices.kinds)):
            stats = workers.stats[worker, kind]
            stats[WORK_LEFT] = min(stats[WORK_LEFT], 0.0) + work * effort.shares[kind]
            while stats[WORK_LEFT] > 0 and found < MAX_MOVES and done[0] < max_work:
                before = done[0]
                draw = propose(state, choices, kind, generator)
                move = fit_to_ports(choices.limit.ports, state.wiring, draw, False, generator)
                if move[0] != NO_MOVE:
                    values = workers.values[worker, found]
                    values[0] = -temperature * np.log(1 - random_unit(generator))
                    if _is_accepted(state, choices, (move, kind), effort.margins[kind], stats, values):
                        for column, value in enumerate((*move, kind)):
                            workers.moves[worker, found, column] = value
                        found += 1
                spent = 12 + done[0] - before
                stats[WORK_LEFT] -= spent
                stats[WORK] += spent
        workers.counts[worker] = found


@lean_kernel
def apply_moves(
    state: State, choices: MoveChoices, workers: Workers, keep_connected: bool, tracker: CostTracker
) -> tuple[int, int]:
    """Apply each move that is still within its threshold. Return the number applied, and the work done."""
    wiring, _, _, scratch = state
    applied, started, buffers = 0, scratch.work[0], (scratch.sides, scratch.queue, scratch.work)
    for worker in range(WORKERS):
        for index in range(workers.counts[worker]):
            row, values, before = workers.moves[worker, index], workers.values[worker, index], scratch.work[0]
            move, stats = (row[0], row[1], row[2], row[3], row[4]), workers.stats[worker, row[5]]
            if not still_possible(wiring, move):
                continue
            joins = choices.kinds[row[5], JOINS] != 0
            removed, added = changed_links(choices.limit.ports, wiring, move, joins, False, scratch.links)
            more = more_new_links(choices.limit, wiring, removed, added)
            if has_room(choices.limit, more) and (
                not keep_connected or stays_connected(wiring, removed, added, buffers)
            ):
                change = apply(state, removed, added)
                if change <= values[0]:
                    for link in range(len(added)):
                        _set_link_value(wiring, added[link], values[1 + link])
                    applied += 1
                    choices.limit.figures[COUNT] += more
                    stats[APPLIED_CHANGE] += abs(change)
                else:
                    change += apply(state, added, removed)
                    for link in range(len(removed)):
                        _update_link_value(state, removed[link : link + 1])
                _track(tracker, wiring, change)
            stats[WORK] += scratch.work[0] - before
    return applied, int(scratch.work[0] - started)


@lean_kernel
def update_link_values(state: State, switches: Ints) -> int:
    """Recompute the value of each link whose lower end is one of ``switches``. Return the work done."""
    wiring, _, _, scratch = state
    started, link = scratch.work[0], scratch.links[:1]
    for switch in switches:
        for port in range(wiring.starts[switch], wiring.ends[switch]):
            link[0, 0], link[0, 1] = switch, wiring.neighbours[port]
            if link[0, 0] < link[0, 1]:
                _update_link_value(state, link)
    return int(scratch.work[0] - started)


@pasted_kernel
def _is_accepted(
    state: State,
    choices: MoveChoices,
    drawn: tuple[Move, int],
    margins: Floats,
    stats: Floats,
    values: Floats,
) -> bool:
    """Whether a move is within its threshold. If so, the value of each new link is what it would save alone."""
    scratch, (move, kind) = state.scratch, drawn
    joins = choices.kinds[kind, JOINS] != 0
    removed, added = changed_links(choices.limit.ports, state.wiring, move, joins, False, scratch.links)
    scratch.work[0] += 40 + 2 * degree(state.wiring, move[0])
    more = more_new_links(choices.limit, state.wiring, removed, added)
    if not has_room(choices.limit, more):
        return False
    threshold = values[0] = values[0] - more * choices.limit.figures[PRICE]
    stats[TRIED] += 1
    change = estimate(state, removed, added, threshold, margins)
    if change > threshold:
        return False
    # A rise far below the temperature says nothing about it. So a move counts by how much of its threshold it
    # uses, and as one if that is half.
    price = more * choices.limit.figures[PRICE]
    stats[UPHILL] += 2 * max(change + price, 0.0) / (threshold + price + 1e-300)
    stats[FOUND_CHANGE] += abs(change)
    for level in range(1, state.reach.depth):
        stats[OVERSHOOT + level] += abs(change) * max(scratch.costs[level] - threshold, 0.0) ** 2
    values[2] = 0.0
    for link in range(len(added)):
        values[1 + link] = -estimate(state, added[:0], added[link : link + 1], 0.0, margins[:0])
    return True


@inner_kernel
def _track(tracker: CostTracker, wiring: Wiring, change: float) -> None:
    tracker.costs[0] += change
    if tracker.costs[0] < tracker.costs[1]:
        tracker.costs[1] = tracker.costs[0]
        for switch in range(len(wiring.ends)):
            tracker.lowest.ends[switch] = wiring.ends[switch]
        for port in range(len(wiring.neighbours)):
            tracker.lowest.neighbours[port] = wiring.neighbours[port]
            tracker.lowest.kinds[port] = wiring.kinds[port]


@pasted_kernel
def _update_link_value(state: State, link: Ints) -> None:
    _set_link_value(state.wiring, link[0], estimate(state, link, link[:0], 0.0, state.scratch.costs[:0]))


@inner_kernel
def _set_link_value(wiring: Wiring, link: Ints, value: float) -> None:
    wiring.value[port_to(wiring, link[0], link[1])] = wiring.value[port_to(wiring, link[1], link[0])] = value
