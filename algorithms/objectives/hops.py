"""The objective "hops": the lowest EPL, by simulated annealing from the best of several starting networks."""

from contextlib import closing

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds import matching_bound
from algorithms.clock import clock
from algorithms.completion import can_connect, check_connectable, complete
from algorithms.designers import steiner
from algorithms.designers.anneal_clients import build_for_clients
from algorithms.designers.anneal_compiling import compile_anneal
from algorithms.designers.anneal_starts import plain_starts, steiner_starts
from algorithms.model.budget import Budget
from algorithms.model.limits import Limits
from algorithms.model.problem import Layout, Problem
from algorithms.paths.distances import expected_path_length
from algorithms.search.annealer import Annealer
from algorithms.search.best_network import BestNetwork, sample_if_huge
from algorithms.search.budget import Budget as WorkBudget
from algorithms.search.changes import ChangeLimit
from algorithms.search.pruning import drop_unused
from algorithms.search.schedule import Schedule

# The shares of a time limit that go to the starting networks, the search with no extra switch, and pruning.
FOR_STARTS, BEFORE_STEINER, FOR_PRUNING = 0.2, 0.35, 0.03
# How long the bound, a network for many clients, and the set-up of the search take, as multiples of the time for
# the first starting network.
BOUND_TIME, CLIENTS_TIME, SETUP_TIME = 5.0, 6.0, 3.0
# About how long that first network takes, for each pair and each port.
SECONDS_PER_ITEM = 2e-7
NO_TIME_LEFT = (
    "warning: no time was left to search, so the design is only a starting network; raise --time-limit"
)


def score(problem: Problem, links: Ints) -> list[float]:
    return [expected_path_length(problem.demand, links)]


def bound(problem: Problem) -> float:
    return matching_bound(problem.demand, problem.limits)


def improve(problem: Problem, budget: Budget, start: Ints, limit: ChangeLimit) -> Layout:
    compile_anneal()
    best, degrees = BestNetwork(problem.demand), problem.limits.degrees
    best.offer(start)
    best.bound = bound(problem)
    deadline = budget.seconds and budget.started + budget.seconds
    work = WorkBudget.until(deadline, len(degrees), 1.5 * budget.effort)
    try:
        with closing(Annealer(problem.demand, degrees, start, problem.generator, limit)) as annealer:
            Schedule(best, annealer, work, problem.observer).run()
    except KeyboardInterrupt:
        return Layout(best.links, interrupted=True)
    return Layout(best.links)


def build(problem: Problem, budget: Budget) -> Layout:
    """If extra switches are allowed, first search without them, so that they never make the result worse."""
    compile_anneal()
    limits, started = problem.limits, clock()
    degrees = limits.for_switches(problem.demand.nodes + _useful_extras(problem))
    check_connectable(degrees)
    _tell_least_time(problem, degrees)
    problem.observer.progress("Choosing a starting network", 0, None)
    best = BestNetwork(sample_if_huge(problem.demand, int(np.minimum(degrees, len(degrees)).sum()) // 2))

    def deadline(share: float) -> float | None:
        return None if budget.seconds is None else started + share * budget.seconds

    interrupted, has_extras = False, len(degrees) > problem.demand.nodes
    try:
        if has_extras and can_connect(limits.degrees):
            _search(problem, best, limits.degrees, deadline(BEFORE_STEINER))
            _use_free_ports(problem, best)
        _search(problem, best, degrees, deadline(1 - FOR_PRUNING if has_extras else 1))
    except KeyboardInterrupt:
        if len(best.links) == 0:
            raise
        interrupted = True
    _use_free_ports(problem, best)
    links = drop_unused(problem.demand, limits, best.links, problem.generator, deadline(1))
    if problem.extra_switches and links.max() < problem.demand.nodes:
        problem.observer.note("Extra switches did not shorten the paths, so the design has none.")
    return Layout(links, interrupted=interrupted)


def _search(problem: Problem, best: BestNetwork, degrees: Ints, deadline: float | None) -> None:
    demand, limits, started = problem.demand, problem.limits, clock()
    with_steiner = len(degrees) > demand.nodes
    for_starts = None if deadline is None else started + FOR_STARTS * (deadline - started)
    partial = steiner_starts(problem.quiet(), degrees) if with_steiner else plain_starts(problem.quiet())
    first = complete(next(partial), degrees, problem.generator)
    one_start = clock() - started

    def has_time(seconds: float, until: float | None) -> bool:
        return until is None or clock() + seconds < until

    if len(best.links) == 0 and not has_time(one_start, deadline):
        # With nothing to compare it with, the network need not be measured.
        best.links = first
        problem.observer.note(NO_TIME_LEFT)
        return
    start = BestNetwork(best.demand)
    start.offer(first)
    best.take(start)
    if best.demand is demand and has_time(BOUND_TIME * one_start, for_starts):
        reachable = Limits(limits.degrees, limits.steiner_degree if with_steiner else 0)
        best.bound = start.bound = matching_bound(demand, reachable)
    while not (best.optimal or start.optimal) and has_time(one_start, for_starts):
        if (links := next(partial, None)) is None:
            break
        start.offer(complete(links, degrees, problem.generator))
    if best.optimal:
        return
    if with_steiner:
        start.offer(complete(best.links, degrees, problem.generator))
    best.take(start)
    done = 0.0
    if not (with_steiner or best.optimal) and has_time(CLIENTS_TIME * one_start, deadline):
        done = build_for_clients(problem, best, deadline)
        start.take(best)
    # The search computes the EPL at its start and end. That takes seconds on a network with long paths.
    if not has_time(SETUP_TIME * one_start + 2 * start.offer_seconds, deadline):
        if not (best.optimal or done):
            problem.observer.note(NO_TIME_LEFT)
        return
    budget = WorkBudget.until(
        None if deadline is None else deadline - start.offer_seconds,
        len(degrees),
        problem.effort * (1 - done),
    )
    with closing(Annealer(demand, degrees, start.links, problem.generator)) as annealer:
        Schedule(best, annealer, budget, problem.observer, gentle=done > 0).run()


def _tell_least_time(problem: Problem, degrees: Ints) -> None:
    least = SECONDS_PER_ITEM * (problem.demand.pairs + np.minimum(degrees, len(degrees)).sum())
    if problem.time_limit is not None and least > max(problem.time_limit, 1):
        problem.observer.note(
            f"warning: any design of this size takes about {least:.0f} s, which is over the time limit"
        )


def _useful_extras(problem: Problem) -> int:
    """Far more switches than Steiner node insertion uses would only slow the search down."""
    if problem.extra_switches == 0 or problem.limits.steiner_degree < 3:
        return 0
    return min(problem.extra_switches, max(steiner.switches_added(problem.quiet()), problem.demand.nodes))


def _use_free_ports(problem: Problem, best: BestNetwork) -> None:
    """Add links on the free ports. Even if they shorten no path now, they may help when the traffic changes."""
    filled = complete(best.links, problem.limits.for_switches(int(best.links.max()) + 1), problem.generator)
    if len(filled) > len(best.links):
        best.links = filled
        best.offer(filled)
