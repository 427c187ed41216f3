"""Our own designer: simulated annealing over the links, from the best of several starts."""

from algorithms.arrays import Ints
from algorithms.bounds import matching_bound
from algorithms.completion import check_connectable, complete
from algorithms.designers import steiner
from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.kernels.compiled import clock
from algorithms.model.limits import Limits
from algorithms.search.budget import Budget
from algorithms.search.pruning import drop_unused
from algorithms.search.record import Record
from algorithms.search.schedule import anneal
from algorithms.search.starts import plain_starts, steiner_starts

# Shares of a time limit.
FOR_STARTS, BEFORE_STEINER, FOR_PRUNING = 0.2, 0.35, 0.03


def build(request: Request) -> Layout:
    """With extra switches, the search without them runs first, so that they can only help."""
    record, limits, started = Record(request.demand), request.limits, clock()
    degrees = limits.for_switches(request.demand.nodes + _useful_extras(request))
    check_connectable(degrees)

    def deadline(share: float) -> float | None:
        return None if request.time_limit is None else started + share * request.time_limit

    interrupted = False
    try:
        if len(degrees) == request.demand.nodes:
            _search(request, record, degrees, deadline(1))
        else:
            if _connectable(limits.degrees):
                _search(request, record, limits.degrees, deadline(BEFORE_STEINER))
                _use_free_ports(request, record)
            _search(request, record, degrees, deadline(1 - FOR_PRUNING))
    except KeyboardInterrupt:
        if len(record.links) == 0:
            raise
        interrupted = True
    _use_free_ports(request, record)
    links = drop_unused(request.demand, limits, record.links, request.generator, deadline(1))
    if request.extra_switches and links.max() < request.demand.nodes:
        request.observer.note("No extra switch shortened the paths, so none is used.")
    return Layout(links, interrupted=interrupted)


def _search(request: Request, record: Record, degrees: Ints, deadline: float | None) -> None:
    demand, limits, started = request.demand, request.limits, clock()
    with_steiner = len(degrees) > demand.nodes
    for_starts = None if deadline is None else started + FOR_STARTS * (deadline - started)
    starts = steiner_starts(request, degrees) if with_steiner else plain_starts(request)
    start = Record(demand)
    start.offer(next(starts))
    record.take(start)
    if for_starts is None or clock() < for_starts:
        reachable = Limits(limits.degrees, limits.steiner_degree if with_steiner else 0)
        record.bound = start.bound = matching_bound(demand, reachable)
        if record.optimal:
            return
        start.offer_all(starts, for_starts)
    if with_steiner:
        start.offer(complete(record.links, degrees, request.generator))
    record.take(start)
    # The search begins and ends with an exact evaluation, which takes seconds on a long, thin network.
    if deadline is not None and clock() + 2 * start.offer_seconds > deadline:
        return
    budget = Budget.until(None if deadline is None else deadline - start.offer_seconds, len(degrees))
    anneal(record, start.links, degrees, budget, request.generator, request.observer)


def _useful_extras(request: Request) -> int:
    """A budget far beyond what Steiner node insertion takes would only slow the search."""
    if request.extra_switches == 0 or request.limits.steiner_degree < 3:
        return 0
    return min(request.extra_switches, max(steiner.switches_added(request), request.demand.nodes))


def _connectable(degrees: Ints) -> bool:
    try:
        check_connectable(degrees)
    except NoDesignError:
        return False
    return True


def _use_free_ports(request: Request, record: Record) -> None:
    """Even where that shortens no path of this demand, it may help tomorrow's."""
    degrees = request.limits.for_switches(int(record.links.max()) + 1)
    filled = complete(record.links, degrees, request.generator)
    if len(filled) > len(record.links):
        record.links = filled
        record.offer(filled)
