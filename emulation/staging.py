"""Splits a replay into stages, each of which boots only the switches on its own packets' routes."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from algorithms.arrays import Flags, Ints
from algorithms.observer import Observer
from controller.plan import Link, Plan
from controller.routing import Routing
from emulation.schedule import Packets

# A route that lacks one switch fewer pulls this many times harder on the others that it lacks.
PULL = 4.0


def split(
    plan: Plan, packets: Packets, failed: Sequence[Link], size: int, observer: Observer
) -> list[tuple[frozenset[int], Ints]]:
    """Each stage's switches, and the indices of its packets in their order.

    Every stage has the ends of the failed links, so that its controller sees them fail. A stage has more than
    ``size`` switches only if those and a single route need more.
    """
    _, firsts, route_of = np.unique(packets.pairs, return_index=True, return_inverse=True)
    routing = Routing(plan, set(failed))
    routes: list[list[int]] = []
    for source, target in zip(
        (packets.sources[firsts] + 1).tolist(), (packets.targets[firsts] + 1).tolist(), strict=True
    ):
        if len(routes) % 1000 == 0:
            observer.progress("Planning stages", len(routes), len(firsts))
        routes.append(routing.path(source, target) or [source, target])

    always = {switch for link in failed for switch, _ in link.ends}
    stage_of, switches = np.empty(len(routes), np.int32), []
    for stage, batch in enumerate(batches(routes, size - len(always))):
        stage_of[batch] = stage
        switches.append(frozenset(always.union(*(routes[route] for route in batch))))
    stages = stage_of[route_of]
    chosen = np.split(np.argsort(stages, kind="stable"), np.cumsum(np.bincount(stages))[:-1])
    return list(zip(switches, chosen, strict=True))


def batches(routes: Sequence[Sequence[int]], size: int) -> Iterator[Ints]:
    """Group routes so that each group touches at most ``size`` switches, in few groups.

    >>> [batch.tolist() for batch in batches([[1, 2], [4, 5], [2, 3], [5, 6]], 3)]
    [[0, 2], [1, 3]]
    """
    starts = np.cumsum([0, *map(len, routes)])
    crossing = csr_array((np.ones(starts[-1]), np.fromiter(chain.from_iterable(routes), np.int32), starts))
    left = np.arange(len(routes))
    while len(left):
        covered = _grow(crossing[left], size)
        yield left[covered]
        left = left[~covered]


def _grow(crossing: csr_array, size: int) -> Flags:
    """Flag the routes covered by a set that starts as the first route and takes the most wanted switches."""
    through = crossing.tocsc()
    lengths = np.diff(crossing.indptr)
    lacking = lengths.copy()
    wanted = crossing.T @ PULL**-lacking
    wanted[np.diff(through.indptr) == 0] = -np.inf
    first = crossing.indices[: lengths[0]]
    for step in range(max(min(size, np.isfinite(wanted).sum()), len(first))):
        switch = first[step] if step < len(first) else wanted.argmax()
        wanted[switch] = -np.inf
        routes = through.indices[through.indptr[switch] : through.indptr[switch + 1]]
        extra_pull = (PULL - 1) * PULL ** -lacking[routes]
        lacking[routes] -= 1
        np.add.at(wanted, _members(crossing, routes), np.repeat(extra_pull, lengths[routes]))
    return np.asarray(lacking == 0)


def _members(crossing: csr_array, routes: Ints) -> Ints:
    """The switches of these routes, end to end; SciPy's own row indexing is slow for a few rows."""
    starts, stops = crossing.indptr[routes], crossing.indptr[routes + 1]
    lengths = stops - starts
    return np.asarray(
        crossing.indices[np.arange(lengths.sum()) + np.repeat(stops - lengths.cumsum(), lengths)]
    )
