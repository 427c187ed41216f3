"""Splits a replay into stages. Each stage starts only the switches on the routes of its own packets."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from algorithms.arrays import Flags, Ints
from algorithms.observer import Observer
from controller.multipath import Multipath
from controller.plan import Link, Plan
from controller.routing import Routing
from emulation.replay.packets import Packets

# When choosing a switch, a route counts this many times more if it is one switch closer to being complete.
PREFERENCE = 4.0


def split(
    plan: Plan, packets: Packets, failed: Sequence[Link], size: int, observer: Observer
) -> list[tuple[frozenset[int], Ints]]:
    """Return each stage's switches, and the indices of its packets in order.

    Every stage includes the ends of the failed links, so that its controller sees them fail. A stage has more than
    ``size`` switches only if those ends and one route already need more.
    """
    _, firsts, route_of = np.unique(packets.pairs, return_index=True, return_inverse=True)
    ends = (np.column_stack((packets.sources[firsts], packets.targets[firsts])) + 1).tolist()
    find_routes = _multipath_routes if plan.is_multipath else _single_routes
    routes = find_routes(plan, set(failed), ends, observer)

    always = {switch for link in failed for switch, _ in link.ends}
    stage_of, switches = np.empty(len(routes), np.int32), []
    for stage, batch in enumerate(batches(routes, size - len(always))):
        stage_of[batch] = stage
        switches.append(frozenset(always.union(*(routes[route] for route in batch))))
    stages = stage_of[route_of]
    chosen = np.split(np.argsort(stages, kind="stable"), np.cumsum(np.bincount(stages))[:-1])
    return list(zip(switches, chosen, strict=True))


def _single_routes(plan: Plan, down: set[Link], ends: list[list[int]], observer: Observer) -> list[list[int]]:
    routing = Routing(plan, down)
    routes: list[list[int]] = []
    for source, target in ends:
        if len(routes) % 1000 == 0:
            observer.progress("Planning stages", len(routes), len(ends))
        routes.append(routing.path(source, target) or [source, target])
    return routes


def _multipath_routes(
    plan: Plan, down: set[Link], ends: list[list[int]], observer: Observer
) -> list[list[int]]:
    """For each pair, every switch that its packets may visit in either direction."""
    routing, visited = Multipath(plan, down), [set(pair) for pair in ends]
    senders: dict[int, list[tuple[int, int]]] = {}
    for route, (one, other) in enumerate(ends):
        senders.setdefault(one, []).append((route, other))
        senders.setdefault(other, []).append((route, one))
    for done, (destination, sources) in enumerate(senders.items()):
        observer.progress("Planning stages", done, len(senders))
        splits = routing.splits_toward(destination, [source for _, source in sources])
        for route, source in sources:
            visited[route] |= routing.switches_from(source, splits)
    return [sorted(switches) for switches in visited]


def batches(routes: Sequence[Sequence[int]], size: int) -> Iterator[Ints]:
    """Put the routes into a small number of groups, each of which uses at most ``size`` switches.

    >>> [batch.tolist() for batch in batches([[1, 2], [4, 5], [2, 3], [5, 6]], 3)]
    [[0, 2], [1, 3]]
    """
    starts = np.cumsum([0, *map(len, routes)])
    incidence = csr_array((np.ones(starts[-1]), np.fromiter(chain.from_iterable(routes), np.int32), starts))
    left = np.arange(len(routes))
    while len(left):
        covered = _fill_stage(incidence[left], size)
        yield left[covered]
        left = left[~covered]


def _fill_stage(incidence: csr_array, size: int) -> Flags:
    """Take the first route's switches, then add the best-scoring ones. Flag the routes that are complete."""
    by_switch = incidence.tocsc()
    lengths = np.diff(incidence.indptr)
    missing = lengths.copy()
    score = incidence.T @ PREFERENCE**-missing
    score[np.diff(by_switch.indptr) == 0] = -np.inf
    first = incidence.indices[: lengths[0]]
    for step in range(max(min(size, np.isfinite(score).sum()), len(first))):
        switch = first[step] if step < len(first) else score.argmax()
        score[switch] = -np.inf
        routes = by_switch.indices[by_switch.indptr[switch] : by_switch.indptr[switch + 1]]
        extra_score = (PREFERENCE - 1) * PREFERENCE ** -missing[routes]
        missing[routes] -= 1
        np.add.at(score, _switches_of(incidence, routes), np.repeat(extra_score, lengths[routes]))
    return np.asarray(missing == 0)


def _switches_of(incidence: csr_array, routes: Ints) -> Ints:
    """The switches of these routes, concatenated. SciPy's own row indexing is slow for a few rows."""
    starts, stops = incidence.indptr[routes], incidence.indptr[routes + 1]
    lengths = stops - starts
    positions = np.arange(lengths.sum()) + np.repeat(stops - lengths.cumsum(), lengths)
    return np.asarray(incidence.indices[positions])
