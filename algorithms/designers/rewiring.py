"""Improves an existing network with a limited number of new links, for hops or for throughput."""

import itertools
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds import matching_bound
from algorithms.designers.connectivity import ecmp_figures, strengthen
from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.kernels.adjacency import components
from algorithms.kernels.compiled import clock
from algorithms.paths.cuts import edge_connectivity
from algorithms.paths.distances import expected_path_length
from algorithms.paths.loads import link_loads
from algorithms.search.annealer import Annealer
from algorithms.search.best_network import ROUNDING, BestNetwork
from algorithms.search.budget import Budget
from algorithms.search.changes import ChangeLimit, change_limit, lacking
from algorithms.search.schedule import Schedule
from algorithms.throughput.rounds import HOP_WEIGHTS, ThroughputSearch

# One search for each of these multiples of the limit shows what more changes gain. Each has a share of the effort.
SEARCHES = ((0.25, 0.08), (0.5, 0.12), (1.0, 0.7), (2.0, 0.1))
# A search needs about as long as this many exact EPLs to gain anything. With less, only the main one runs.
LEAST_SEARCH_TIME = 12
# Undoing useless changes may take this share of a search's time. Without a time limit, it may do this much work.
FOR_UNDOING, UNDOING_WORK = 0.1, 3e7
# Restoring the connectivity may take this share, and may try this many steps back to make room for its links.
FOR_REPAIR, MOST_STEPS_BACK = 0.15, 2000


class Option(NamedTuple):
    """The best network that was found with at most ``allowed`` new links."""

    allowed: int
    links: Ints


def rewire(request: Request, old: Ints, start: Ints, most: int) -> tuple[Layout, list[Option]]:
    """Return the best network with at most ``most`` links that ``old`` lacks, and the results for several limits.

    The request's nodes are all the switches. ``start`` is ``old``, changed as little as possible so that it is
    connected and within the limits. It must have at most ``most`` new links. It is the first of the options.
    """
    options, ends_at, interrupted = [Option(int(lacking(start, old).sum()), start)], clock(), False
    expected_path_length(request.demand, start)
    least_time, search = LEAST_SEARCH_TIME * (clock() - ends_at), _Rewirer(request, old)
    for multiple, share in SEARCHES:
        ends_at += share * (request.time_limit or 0)
        allowed = min(round(multiple * most), int(request.limits.degrees.sum()) // 2)
        has_time = request.time_limit is None or ends_at - clock() > least_time
        if not interrupted and (allowed > 0 if multiple == 1 else allowed > options[-1].allowed and has_time):
            links, interrupted = search.improve(
                options[-1].links, allowed, share, request.time_limit and ends_at
            )
            options = [*(each for each in options if each.allowed < allowed), Option(allowed, links)]
    chosen = [each.links for each in options if each.allowed <= most][-1]
    return Layout(chosen, interrupted=interrupted, parallel_links=True), options


class _Rewirer:
    def __init__(self, request: Request, old: Ints) -> None:
        self._request, self._old, self._for_hops = request, old, request.objective == "hops"
        self._demand, self._degrees = request.demand, request.limits.degrees
        self._bound = matching_bound(self._demand, request.limits) if self._for_hops else 1.0

    def improve(self, start: Ints, allowed: int, effort: float, deadline: float | None) -> tuple[Ints, bool]:
        """Search from ``start``. Also returns whether Ctrl-C ended the search."""
        limit = change_limit(self._old, len(self._degrees), allowed)
        reserve = FOR_UNDOING + FOR_REPAIR * (self._request.min_connectivity > 1)
        search_end = deadline and deadline - reserve * (deadline - clock())
        search = self._lower_the_epl if self._for_hops else self._lower_the_peak
        found, interrupted = [start], False
        try:
            search(found, limit, effort, search_end, deadline)
        except KeyboardInterrupt:
            interrupted = True
        return next(links for links in reversed(found) if links is start or self._holds(links)), interrupted

    def _holds(self, links: Ints) -> bool:
        """Whether a network is connected, and has the connectivity that was asked for."""
        switches, wanted = len(self._degrees), self._request.min_connectivity
        if components(switches, *links.T).any():
            return False
        return wanted <= 1 or edge_connectivity(switches, links, self._request.limits.endpoints) >= wanted

    def _figures(self, links: Ints) -> list[float]:
        if self._for_hops:
            return [expected_path_length(self._demand, links)]
        return ecmp_figures(self._request, len(self._degrees), links)

    def _strengthened(self, links: Ints, start: Ints, allowed: int, deadline: float | None) -> Ints:
        """The search ignores the connectivity. Restore it, and undo the quietest new links to pay for that."""
        if self._holds(links):
            return links
        demand, halfway = self._demand, deadline and (deadline + clock()) / 2
        try:
            links = strengthen(self._request, links, self._degrees, self._request.limits.endpoints, halfway)
        except NoDesignError:
            return start
        loads = link_loads(len(self._degrees), links, demand.sources, demand.targets, demand.weights)
        load_of = dict(zip(map(tuple, np.sort(links).tolist()), loads.tolist(), strict=True))
        tried: set[bytes] = set()

        def load(step: _StepBack) -> float:
            return sum(load_of.get(tuple(sorted(link)), 0.0) for link in step.before[step.removed].tolist())

        while lacking(links, self._old).sum() > allowed:
            steps = (step for step in _steps_back(links, self._old, self._degrees) if step.removed)
            for step in sorted(steps, key=lambda step: (load(step) / len(step.removed), -len(step.added))):
                if step.name not in tried and len(tried) < MOST_STEPS_BACK:
                    if self._holds(undone := step.result()):
                        links = undone
                        break
                    tried.add(step.name)
            else:
                return start
        return links if self._figures(links) < self._figures(start) else start

    def _lower_the_epl(
        self,
        found: list[Ints],
        limit: ChangeLimit,
        effort: float,
        search_end: float | None,
        deadline: float | None,
    ) -> None:
        demand, best = self._demand, BestNetwork(self._demand)
        best.offer(found[-1])
        best.bound, budget = self._bound, Budget.until(search_end, len(self._degrees), 1.5 * effort)
        try:
            with closing(
                Annealer(demand, self._degrees, found[-1], self._request.generator, limit)
            ) as annealer:
                Schedule(best, annealer, budget, self._request.observer).run()
        finally:
            found.append(best.links)
        found.append(self._strengthened(best.links, found[0], limit.most, deadline))
        found.append(self._undo_useless(found[-1], deadline))

    def _lower_the_peak(
        self,
        found: list[Ints],
        limit: ChangeLimit,
        effort: float,
        search_end: float | None,
        deadline: float | None,
    ) -> None:
        request, start = self._request, found[-1]
        search = ThroughputSearch(
            self._demand,
            self._degrees,
            request.routing,
            request.parallel_links,
            request.generator,
            request.observer,
            search_end,
            limit,
        )
        search.offer([(start, HOP_WEIGHTS[request.routing])])
        try:
            search.run([start], lambda: start, effort)
        finally:
            found.append(search.best.links)
        found.append(self._strengthened(found[-1], start, limit.most, deadline))
        # Another routing may have a use for links that do nothing under ECMP, so it has the last word.
        fewer = self._undo_useless(found[-1], deadline)
        if request.routing == "ecmp" or search.is_as_good(fewer):
            found.append(fewer)

    def _undo_useless(self, links: Ints, deadline: float | None) -> Ints:
        """Go back toward the old network, step by step, wherever that makes no figure worse."""
        limits = np.array(self._figures(links)) * (1 + ROUNDING)
        trials = UNDOING_WORK / (len(links) + self._demand.pairs)
        useful: set[bytes] = set()
        while True:
            for step in _steps_back(links, self._old, self._degrees):
                if step.name in useful:
                    continue
                if (trials := trials - 1) < 0 if deadline is None else clock() > deadline:
                    return links
                if self._holds(undone := step.result()) and (self._figures(undone) <= limits).all():
                    links = undone
                    break
                useful.add(step.name)
            else:
                return links


class _StepBack(NamedTuple):
    """Removes the new links at the indices ``removed`` of the network ``before``, and restores old links."""

    before: Ints
    removed: list[int]
    added: Ints

    @property
    def name(self) -> bytes:
        return b"%b|%b" % (self.before[self.removed].tobytes(), self.added.tobytes())

    def result(self) -> Ints:
        return np.concatenate((np.delete(self.before, self.removed, 0), self.added)).astype(np.int32)


def _steps_back(links: Ints, old: Ints, degrees: Ints) -> Iterator[_StepBack]:
    """The steps that bring a network nearer to ``old``."""
    is_new, missing = lacking(links, old), old[lacking(old, links)]
    free, new = degrees - np.bincount(links.ravel(), minlength=len(degrees)), np.flatnonzero(is_new)

    step = partial(_StepBack, links)
    for place, ends in enumerate(missing):
        # Each end of the old link needs a free port, or gives up one of its new links.
        choices: list[list[list[int]]] = [
            [[]] * bool(free[end]) + [[link] for link in new[(links[new] == end).any(axis=1)]] for end in ends
        ]
        for first, second in itertools.product(*choices):
            removed = first + second
            far_ends = np.sort(links[removed].sum(axis=1) - ends) if len(removed) == 2 else None
            if far_ends is not None and (np.sort(missing, axis=1) == far_ends).all(axis=1).any():
                yield step(removed, np.array([ends, far_ends]))
            yield step(removed, missing[place : place + 1])
    for link in new.tolist():
        yield step([link], missing[:0])
