"""A starting network for a demand with a core: the core is annealed alone, and then the clients are attached."""

import math
from functools import partial

import numpy as np

from algorithms.arrays import Ints
from algorithms.clock import clock
from algorithms.completion import NO_LINKS, can_connect, complete
from algorithms.designers.greedy_selection import select_greedily
from algorithms.model.budget import Budget, search_work
from algorithms.model.demand import pair_keys
from algorithms.model.problem import Problem
from algorithms.search.annealer import Annealer
from algorithms.search.best_network import BestNetwork
from algorithms.search.driver import Driver
from algorithms.search.schedule import shorten_paths
from algorithms.search.starts.clients import has_large_client
from algorithms.search.starts.clients.attaching import attach_clients, quick_share
from algorithms.search.starts.clients.core import Core, find_core
from algorithms.search.starts.clients.placing import placing_walk
from algorithms.search.starts.greedy import MAX_RESERVED
from algorithms.search.starts.regular.polarity import polarity_graphs
from algorithms.search.starts.regular.shifted import shifted_rings

# The share of the search that goes to a core and its clients: the least, the most, and how much each core node adds.
LEAST_FOR_CORE, MOST_FOR_CORE, FOR_CORE_NODE = 0.3, 0.93, 0.005
# At most this share of that time goes to choosing the clients' ports. Each step changes them by this factor.
FOR_PORTS, PORTS_STEP = 0.2, 1.5
# If the core has a regular pattern, this share of its search goes to placing the nodes on it.
FOR_PLACING = 0.4
# With no time limit, the core gets this many times the usual work for a network of its size.
CORE_EFFORT = 1.6
# The fan-out of ``attaching`` is the ports that lead onward, at this degree. It grows a little faster than they do.
USUAL_DEGREE, FAN_OUT_GROWTH = 7, 0.2


def build_on_core(problem: Problem, best: BestNetwork, budget: Budget) -> float:
    """If the demand has a core, offer a network around it to ``best``. Return the share of the budget taken."""
    degrees = problem.limits.degrees
    core = find_core(problem.demand)
    if not core or has_large_client(degrees, core.nodes[: core.size]):
        return 0.0
    if not can_connect(core.inner_degrees(degrees, 1)):
        return 0.0
    share = min(max(FOR_CORE_NODE * core.size, LEAST_FOR_CORE), MOST_FOR_CORE)
    own_budget = Budget(budget.part(share).seconds, CORE_EFFORT * budget.effort)
    _choose_ports(problem, best, core, own_budget.until(FOR_PORTS)).finish(own_budget)
    return share


def _choose_ports(problem: Problem, best: BestNetwork, core: Core, budget: Budget) -> "_CoreNetwork":
    """Give the clients fewer of the core's ports, or else more, for as long as that lowers the EPL."""
    degrees = problem.limits.degrees
    # The first guess is higher if clients have more traffic, and if ports are plentiful.
    plenty = min(float(np.median(degrees)) / 25, 1.5)
    ports = max(degrees[core.nodes[: core.size]].sum() * core.weights.sum() * plenty, 1)
    network_with = partial(_CoreNetwork, problem, best, core, int(problem.generator.integers(2**63)))
    first = chosen = network_with(math.ceil(ports))
    for factor in (1 / PORTS_STEP, PORTS_STEP):
        tried = ports
        while budget.has_time(chosen.quick_seconds):
            tried *= factor
            other = network_with(math.ceil(tried))
            if other.whole.epl >= chosen.whole.epl:
                break
            chosen = other
        if chosen is not first:
            break
    return chosen


class _CoreNetwork:
    """A core that keeps ``for_clients`` ports free. ``_inner`` is its own best network, and ``whole`` has the clients.

    Networks with the same ``seed`` are completed with the same random numbers, so they can be compared.
    """

    def __init__(self, problem: Problem, best: BestNetwork, core: Core, seed: int, for_clients: int) -> None:
        self._problem, self._best, self._core, self._seed = problem, best, core, seed
        self._degrees = problem.limits.degrees
        while not can_connect(core.inner_degrees(self._degrees, for_clients)):
            for_clients //= 2
        self._inner_degrees = core.inner_degrees(self._degrees, for_clients)
        self._heaviest_first, _ = Problem(core.inside, None, seed).heaviest_first
        self._inner = BestNetwork(core.inside)
        self.whole = BestNetwork(best.demand)
        self._pattern = self._choose_start()
        self.quick_seconds = self._attach(quick_share(core))

    def finish(self, budget: Budget) -> None:
        """Anneal the core, and leave time to attach the clients again: with all offers if possible."""
        if not budget.has_time(2 * self.quick_seconds):
            return
        share = quick_share(self._core)
        last_share = 1.0 if budget.has_time(2 * self.quick_seconds / share) else share
        try:
            self._anneal(self._pattern, budget.leaving(self.quick_seconds * last_share / share))
        except KeyboardInterrupt:
            self._attach(share)
            raise
        self._attach(last_share)

    def _choose_start(self) -> Ints:
        """Offer a few networks of the core alone. Return the regular pattern in the best one, or no links."""
        inner = self._inner
        degree = float(self._inner_degrees.mean())
        polarity = polarity_graphs(inner.demand, round(degree))
        rings = shifted_rings(inner.demand, math.ceil(degree), self._problem.effort)
        inner.offer(self._filled(NO_LINKS, MAX_RESERVED))
        chosen = NO_LINKS
        for pattern in (NO_LINKS, *polarity, *rings):
            before = inner.epl
            inner.offer(self._filled(pattern))
            if inner.epl < before:
                chosen = pattern
        return chosen

    def _anneal(self, pattern: Ints, budget: Budget) -> None:
        inner, generator = self._inner, self._problem.generator
        is_regular = len(pattern) > 0
        if is_regular:
            walk, occupants = placing_walk(inner.demand, pattern, generator)
            driver = self._driver(budget.part(FOR_PLACING), "Placing the core")
            driver.cool([walk], lambda _: inner.offer(self._filled(occupants[pattern])))
            budget = budget.between(FOR_PLACING, 1)
        if budget.has_time(4 * inner.offer_seconds):
            annealer = Annealer(inner.demand, self._inner_degrees, inner.links, generator)
            shorten_paths(inner, annealer, self._driver(budget, "Annealing the core"), gentle=is_regular)

    def _driver(self, budget: Budget, task: str) -> Driver:
        """It shows no detail, because the EPL of the core alone would mislead the user."""
        return Driver(budget.with_work(search_work(self._core.size)), self._problem.observer, task)

    def _attach(self, share: float) -> float:
        """Offer the whole network, with this share of the usual offers to each client. Return the seconds taken."""
        self._problem.observer.progress("Attaching the clients", 0, None)
        started = clock()
        degree = float(np.median(self._degrees))
        fan_out = (degree - 1) * (degree / USUAL_DEGREE) ** FAN_OUT_GROWTH
        links = attach_clients(self._core, self._inner.links, self._degrees, fan_out, share)
        self.whole.offer(complete(links, self._degrees, np.random.default_rng(self._seed)))
        self._best.take(self.whole)
        return clock() - started

    def _filled(self, links: Ints, reserved: int = 0) -> Ints:
        """The ``links`` that fit, then the heaviest pairs, then random links. Only those get ``reserved`` ports."""
        degrees, pairs, size = self._inner_degrees, self._heaviest_first, self._core.size
        links = select_greedily(links, degrees)
        linked = pair_keys(links[:, 0], links[:, 1], size)
        is_new = ~np.isin(pair_keys(pairs[:, 0], pairs[:, 1], size), linked)
        free = degrees - reserved - np.bincount(links.ravel(), minlength=size)
        links = np.concatenate((links, select_greedily(pairs[is_new], free)))
        return complete(links, degrees, np.random.default_rng(self._seed))
