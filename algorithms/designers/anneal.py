"""The default algorithm: simulated annealing over the links, from the best of several starting networks."""

from contextlib import closing

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds import matching_bound
from algorithms.completion import can_connect, check_connectable, complete
from algorithms.designers import steiner
from algorithms.designers.anneal_clients import build_for_clients
from algorithms.designers.anneal_compiling import compile_anneal
from algorithms.designers.anneal_starts import plain_starts, steiner_starts
from algorithms.designers.request import Layout, Request
from algorithms.kernels.compiled import clock
from algorithms.model.limits import Limits
from algorithms.search.annealer import Annealer
from algorithms.search.best_network import BestNetwork, sample_if_huge
from algorithms.search.budget import Budget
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


def build(request: Request) -> Layout:
    """If extra switches are allowed, first search without them, so that they never make the result worse."""
    compile_anneal()
    limits, started = request.limits, clock()
    degrees = limits.for_switches(request.demand.nodes + _useful_extras(request))
    check_connectable(degrees)
    _tell_least_time(request, degrees)
    request.observer.progress("Choosing a starting network", 0, None)
    best = BestNetwork(sample_if_huge(request.demand, int(np.minimum(degrees, len(degrees)).sum()) // 2))

    def deadline(share: float) -> float | None:
        return None if request.time_limit is None else started + share * request.time_limit

    interrupted, has_extras = False, len(degrees) > request.demand.nodes
    try:
        if has_extras and can_connect(limits.degrees):
            _search(request, best, limits.degrees, deadline(BEFORE_STEINER))
            _use_free_ports(request, best)
        _search(request, best, degrees, deadline(1 - FOR_PRUNING if has_extras else 1))
    except KeyboardInterrupt:
        if len(best.links) == 0:
            raise
        interrupted = True
    _use_free_ports(request, best)
    links = drop_unused(request.demand, limits, best.links, request.generator, deadline(1))
    if request.extra_switches and links.max() < request.demand.nodes:
        request.observer.note("Extra switches did not shorten the paths, so the design has none.")
    return Layout(links, interrupted=interrupted)


def _search(request: Request, best: BestNetwork, degrees: Ints, deadline: float | None) -> None:
    demand, limits, started = request.demand, request.limits, clock()
    with_steiner = len(degrees) > demand.nodes
    for_starts = None if deadline is None else started + FOR_STARTS * (deadline - started)
    partial = steiner_starts(request.quiet(), degrees) if with_steiner else plain_starts(request.quiet())
    first = complete(next(partial), degrees, request.generator)
    one_start = clock() - started

    def has_time(seconds: float, until: float | None) -> bool:
        return until is None or clock() + seconds < until

    if len(best.links) == 0 and not has_time(one_start, deadline):
        # With nothing to compare it with, the network need not be measured.
        best.links = first
        request.observer.note(NO_TIME_LEFT)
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
        start.offer(complete(links, degrees, request.generator))
    if best.optimal:
        return
    if with_steiner:
        start.offer(complete(best.links, degrees, request.generator))
    best.take(start)
    done = 0.0
    if not (with_steiner or best.optimal) and has_time(CLIENTS_TIME * one_start, deadline):
        done = build_for_clients(request, best, deadline)
        start.take(best)
    # The search computes the EPL at its start and end. That takes seconds on a network with long paths.
    if not has_time(SETUP_TIME * one_start + 2 * start.offer_seconds, deadline):
        if not (best.optimal or done):
            request.observer.note(NO_TIME_LEFT)
        return
    budget = Budget.until(
        None if deadline is None else deadline - start.offer_seconds, len(degrees), 1 - done
    )
    with closing(Annealer(demand, degrees, start.links, request.generator)) as annealer:
        Schedule(best, annealer, budget, request.observer, gentle=done > 0).run()


def _tell_least_time(request: Request, degrees: Ints) -> None:
    least = SECONDS_PER_ITEM * (request.demand.pairs + np.minimum(degrees, len(degrees)).sum())
    if request.time_limit is not None and least > max(request.time_limit, 1):
        request.observer.note(
            f"warning: any design of this size takes about {least:.0f} s, which is over the time limit"
        )


def _useful_extras(request: Request) -> int:
    """Far more switches than Steiner node insertion uses would only slow the search down."""
    if request.extra_switches == 0 or request.limits.steiner_degree < 3:
        return 0
    return min(request.extra_switches, max(steiner.switches_added(request.quiet()), request.demand.nodes))


def _use_free_ports(request: Request, best: BestNetwork) -> None:
    """Add links on the free ports. Even if they shorten no path now, they may help when the traffic changes."""
    filled = complete(best.links, request.limits.for_switches(int(best.links.max()) + 1), request.generator)
    if len(filled) > len(best.links):
        best.links = filled
        best.offer(filled)
