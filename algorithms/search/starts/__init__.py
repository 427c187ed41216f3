"""The networks that a search may start from. Each kind has a row in QUICK_STARTS or in SEARCHED_STARTS."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds import matching_bound
from algorithms.clock import clock
from algorithms.completion import NO_LINKS, complete
from algorithms.model.budget import Budget
from algorithms.model.limits import Limits
from algorithms.model.problem import Problem
from algorithms.search.best_network import BestNetwork
from algorithms.search.starts.clients.core_network import build_on_core
from algorithms.search.starts.clients.relays import build_on_relays
from algorithms.search.starts.greedy import (
    heaviest_pairs,
    published_designs,
    rounded_matching,
    steiner_starts,
)
from algorithms.search.starts.regular.grouped import grouped_hubs
from algorithms.search.starts.regular.polarity import polarity_graphs
from algorithms.search.starts.regular.shifted import shifted_rings

# Each gives networks within the limits, to which random links are added. The quickest come first, because a time
# limit may skip the rest.
QUICK_STARTS: dict[str, Callable[[Problem], Iterable[Ints]]] = {
    "greedy": heaviest_pairs,
    "random": lambda problem: [NO_LINKS],
    "polarity graphs": lambda problem: polarity_graphs(problem.demand, problem.one_degree()),
    "grouped hubs": lambda problem: grouped_hubs(problem.demand, problem.one_degree()),
    "shifted rings": lambda problem: shifted_rings(problem.demand, problem.one_degree(), problem.effort),
    "published": published_designs,
    "matching": rounded_matching,
}
# Each has a search of its own, and offers its result to the best network. It returns the share of the budget that
# it took, which is 0 if it does not suit the demand. Only the first that suits it runs.
SEARCHED_STARTS: dict[str, Callable[[Problem, BestNetwork, Budget], float]] = {
    "core and clients": build_on_core,
    "relays": build_on_relays,
}
# On fewer nodes, the general search has time for enough moves, and needs no searched start.
MIN_NODES = 1000
# The share of a time limit for the quick starts.
FOR_QUICK_STARTS = 0.2
# How long the bound and a searched start take at least, as multiples of the time for the first network.
BOUND_TIME, SEARCHED_TIME = 5.0, 6.0


def plain_starts(problem: Problem) -> Iterator[Ints]:
    """The quick starts, which have no Steiner switch."""
    for networks in QUICK_STARTS.values():
        yield from networks(problem)


class Starts:
    """Chooses the start for switches with these ``degrees``, and offers it to ``best``, which may have fewer switches.

    The ``first`` network is built at once. It took ``first_seconds``, which shows how long other steps will take.
    """

    def __init__(self, problem: Problem, degrees: Ints, best: BestNetwork, budget: Budget) -> None:
        self._problem, self._degrees, self._best = problem, degrees, best
        self._budget = budget
        self._quick_budget = budget.part(FOR_QUICK_STARTS)
        self._has_extras = len(degrees) > problem.demand.nodes
        started = clock()
        quiet = problem.quiet()
        self._networks = steiner_starts(quiet, degrees) if self._has_extras else plain_starts(quiet)
        self.first = self._completed(next(self._networks))
        self.first_seconds = clock() - started
        self.chosen = BestNetwork(best.demand)

    def try_quick(self) -> None:
        """Try the quick starts, until one reaches the lower bound or their time is over."""
        best, chosen = self._best, self.chosen
        chosen.offer(self.first)
        best.take(chosen)
        self._find_bound()
        while not (best.optimal or chosen.optimal) and self._quick_budget.has_time(self.first_seconds):
            links = next(self._networks, None)
            if links is None:
                break
            chosen.offer(self._completed(links))
        if self._has_extras and not best.optimal:
            chosen.offer(self._completed(best.links))
        best.take(chosen)

    def try_searched(self) -> float:
        """Return the share of the general search that a searched start replaces. That is 0 unless it is the best."""
        problem, best = self._problem, self._best
        is_large = problem.demand.nodes >= MIN_NODES and np.median(self._degrees) >= 3
        has_time = self._budget.has_time(SEARCHED_TIME * self.first_seconds)
        if self._has_extras or best.optimal or not (is_large and has_time):
            return 0.0
        before = best.epl
        shares = (build(problem, best, self._budget) for build in SEARCHED_STARTS.values())
        share = next(filter(None, shares), 0.0)
        self.chosen.take(best)
        return share if best.epl < before else 0.0

    def _find_bound(self) -> None:
        demand, limits = self._problem.demand, self._problem.limits
        is_exact = self._best.demand is demand
        if is_exact and self._quick_budget.has_time(BOUND_TIME * self.first_seconds):
            reachable = Limits(limits.degrees, limits.steiner_degree if self._has_extras else 0)
            self._best.bound = self.chosen.bound = matching_bound(demand, reachable)

    def _completed(self, links: Ints) -> Ints:
        return complete(links, self._degrees, self._problem.generator)
