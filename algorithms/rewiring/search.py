"""Improves an existing network with a limited number of new links, for any objective and any constraints."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints
from algorithms.clock import clock
from algorithms.constraints import constraints_hold, repair
from algorithms.errors import NoDesignError
from algorithms.kernels.adjacency import components
from algorithms.model.budget import Budget
from algorithms.model.problem import Alternative, Layout, OldNetwork, Problem
from algorithms.objectives import OBJECTIVES, objective_of
from algorithms.paths.distances import expected_path_length
from algorithms.paths.loads import link_loads
from algorithms.rewiring.start import affordable_start
from algorithms.routing import DEFAULT_ROUTING, ROUTINGS
from algorithms.routing.judging import judge
from algorithms.routing.routes import NEAR_EQUAL
from algorithms.search.best_network import ROUNDING
from algorithms.search.changes import change_limit, lacking

# One search for each of these multiples of the limit shows what more changes gain. Each has a share of the effort.
SEARCHES = ((0.25, 0.08), (0.5, 0.12), (1.0, 0.7), (2.0, 0.1))
# Under a time limit, the share of it that is left for the work order.
FOR_WORK_ORDER = 0.04
# A search needs about as long as this many exact EPLs to gain anything. With less, only the main one runs.
LEAST_SEARCH_TIME = 12
# Undoing useless changes may take this share of a search's time. Without a time limit, it may do this much work.
FOR_UNDOING, UNDOING_WORK = 0.1, 3e7
# Meeting the constraints may take this share, and may try this many steps back to make room for its links.
FOR_REPAIR, MOST_STEPS_BACK = 0.15, 2000
# One routing may take this share of a search's time.
FOR_ROUTING = 0.04


def rewire(problem: Problem, old: OldNetwork, max_changes: int, budget: Budget) -> Layout:
    """Return the best network with at most ``max_changes`` new links, and those for some other limits."""
    start = affordable_start(problem, old, max_changes)
    found = [Alternative(int(lacking(start, old.links).sum()), start)]
    least_time = LEAST_SEARCH_TIME * _seconds_for_an_epl(problem, start)
    left = budget.between(0, 1 - FOR_WORK_ORDER).seconds
    searching, search = Budget(left, budget.effort), _Rewirer(problem, old.links)
    done, interrupted = 0.0, False
    for multiple, share in SEARCHES:
        stage = searching.between(done, done + share)
        done += share
        allowed = min(round(multiple * max_changes), int(problem.limits.degrees.sum()) // 2)
        is_main = multiple == 1 and allowed > 0
        is_worthwhile = allowed > found[-1].max_changes and stage.has_time(least_time)
        if (is_main or is_worthwhile) and not interrupted:
            links, interrupted = search.improve(found[-1].links, allowed, stage)
            found = [*(each for each in found if each.max_changes < allowed), Alternative(allowed, links)]
    chosen = [each.links for each in found if each.max_changes <= max_changes][-1]
    parameters = {"max_changes": max_changes}
    return Layout(chosen, parameters, interrupted, parallel_links=True, alternatives=found)


def _seconds_for_an_epl(problem: Problem, links: Ints) -> float:
    started = clock()
    expected_path_length(problem.demand, problem.ports.switches_of(links))
    return clock() - started


class _Rewirer:
    def __init__(self, problem: Problem, old: Ints) -> None:
        self._problem, self._old, self._degrees = problem, old, problem.limits.degrees
        self._ports, self._banks = problem.ports, problem.ports.banks(self._degrees)
        self._objective = objective_of(problem)
        self._score = partial(self._objective.score, problem)

    def improve(self, start: Ints, allowed: int, budget: Budget) -> tuple[Ints, bool]:
        """Search from ``start``. Also returns whether Ctrl-C ended the search."""
        limit = change_limit(self._old, len(self._degrees), allowed, self._ports)
        reserve = FOR_UNDOING + FOR_REPAIR * bool(self._problem.constraints)
        best = start
        try:
            searching = Budget(budget.part(1 - reserve).seconds, budget.effort)
            layout = self._objective.improve(self._problem, searching, start, limit)
            best = layout.links if self._is_valid(layout.links) else start
            if layout.interrupted:
                return best, True
            if best is not layout.links:
                best = self._repaired(layout.links, start, allowed, budget)
            fewer = self._undo_useless(best, budget)
            return (fewer if self._routes_as_well(fewer, best, budget) else best), False
        except KeyboardInterrupt:
            return best, True

    def _is_valid(self, links: Ints) -> bool:
        is_connected = not components(len(self._degrees), *self._ports.switches_of(links).T).any()
        return is_connected and constraints_hold(self._problem, links, self._degrees)

    def _doubles_a_link(self, step: "_StepBack") -> bool:
        """A link that has moved to another circuit switch must not come back beside itself."""
        if self._problem.parallel_links or self._ports.kinds == 1:
            return False
        others = np.delete(step.before, step.removed, 0)
        new = self._ports.switches_of(others[lacking(others, self._old)])
        return not lacking(self._ports.switches_of(step.added), new).all()

    def _steps_back(self, links: Ints) -> Iterator["_StepBack"]:
        return itertools.filterfalse(self._doubles_a_link, _steps_back(links, self._old, self._banks))

    def _repaired(self, links: Ints, start: Ints, allowed: int, budget: Budget) -> Ints:
        """The search ignores the constraints. Meet them again, and undo the quietest new links to pay for that."""
        try:
            links = repair(self._problem, links, self._degrees, budget.part(0.5))
        except NoDesignError:
            return start
        demand, switches = self._problem.demand, self._ports.switches_of(links)
        loads = link_loads(len(self._degrees), switches, demand.sources, demand.targets, demand.weights)
        load_of = dict(zip(map(tuple, np.sort(links).tolist()), loads.tolist(), strict=True))
        tried: set[bytes] = set()

        def load(step: _StepBack) -> float:
            return sum(load_of.get(tuple(sorted(link)), 0.0) for link in step.before[step.removed].tolist())

        while lacking(links, self._old).sum() > allowed:
            steps = (step for step in self._steps_back(links) if step.removed)
            for step in sorted(steps, key=lambda step: (load(step) / len(step.removed), -len(step.added))):
                if step.name not in tried and len(tried) < MOST_STEPS_BACK:
                    if self._is_valid(undone := step.result()):
                        links = undone
                        break
                    tried.add(step.name)
            else:
                return start
        return links if self._is_valid(links) and self._score(links) < self._score(start) else start

    def _undo_useless(self, links: Ints, budget: Budget) -> Ints:
        """Go back toward the old network, step by step, wherever that makes no figure worse."""
        limits = np.array(self._score(links)) * (1 + ROUNDING)
        trials = UNDOING_WORK / (len(links) + self._problem.demand.pairs)
        useful: set[bytes] = set()
        while True:
            for step in self._steps_back(links):
                if step.name in useful:
                    continue
                trials -= 1
                is_spent = trials < 0 if budget.seconds is None else not budget.has_time()
                if is_spent:
                    return links
                if self._is_valid(undone := step.result()) and (self._score(undone) <= limits).all():
                    links = undone
                    break
                useful.add(step.name)
            else:
                return links

    def _routes_as_well(self, fewer: Ints, links: Ints, budget: Budget) -> bool:
        """The score is for the default routing. Another may have a use for links that do nothing there."""
        problem = self._problem
        is_scored = ROUTINGS[problem.routing] is ROUTINGS[DEFAULT_ROUTING]
        if fewer is links or is_scored or not OBJECTIVES[problem.objective].counts_loads:
            return True
        seconds = budget.seconds and FOR_ROUTING * budget.seconds
        after, before = (judge(problem, each, problem.routing, seconds) for each in (fewer, links))
        return after.peak <= NEAR_EQUAL * before.peak and after.hops <= NEAR_EQUAL * before.hops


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
    """The steps that bring a network nearer to ``old``. ``degrees`` has the size of each bank."""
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
