"""Starting networks for ``anneal`` on a large demand in which a few busy nodes serve many light clients."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints
from algorithms.clients.attaching import attach_clients, trial_share
from algorithms.clients.core import Core, find_core
from algorithms.clients.core_search import anneal_core, suits_swaps
from algorithms.clients.placing import place_nodes
from algorithms.clients.relays import relay_network
from algorithms.clients.servers import find_servers
from algorithms.clock import clock
from algorithms.completion import NO_LINKS, can_connect, complete
from algorithms.designers.anneal_starts import MAX_RESERVED
from algorithms.designers.greedy_selection import select_greedily
from algorithms.designers.request import Request
from algorithms.kernels.compiled import in_parallel
from algorithms.model.demand import pair_keys
from algorithms.observer import Observer
from algorithms.regular.polarity import polarity_graphs
from algorithms.regular.shifted import shifted_rings
from algorithms.search.annealer import Annealer
from algorithms.search.best_network import BestNetwork
from algorithms.search.budget import Budget
from algorithms.search.schedule import Schedule

# On fewer nodes, the general search has time for enough moves.
MIN_NODES = 1000
# The share of the search that goes to choosing relays.
FOR_RELAYS = 0.2
# The share that goes to a core and its clients: the least, the most, and how much each core node adds.
LEAST_FOR_CORE, MOST_FOR_CORE, FOR_CORE_NODE = 0.3, 0.93, 0.005
# When each stage ends, as a share of that time. The stages are the first trials, placing the nodes, the general
# search, the swaps, and the general search again. The last trials take the rest.
STAGE_ENDS, REGULAR_STAGE_ENDS = (0.2, 0.2, 0.23, 0.86, 0.88), (0.2, 0.45, 0.66, 0.78, 0.8)
# With no time limit, the stages share this many times the usual work for a network as large as the core.
CORE_EFFORT = 2.0
# A trial multiplies or divides one part of the plan by its factor. Each part takes at most MAX_STEPS such steps.
FIRST_FACTORS = {"core_ports": 1.5, "price": 1.4, "fan_out": 1.2}
LAST_FACTORS, MAX_STEPS = {"fan_out": 1.1, "price": 1.2}, 4


class Plan(NamedTuple):
    """How many ports of the core are kept for clients, and the two constants of ``attach_clients``."""

    core_ports: float
    price: float
    fan_out: float


def build_for_clients(request: Request, best: BestNetwork, deadline: float | None) -> float:
    """If the demand has a core or servers, build a network for them and offer it to ``best``.

    Return the share of the search that this replaces. That is 0 unless the network is the best so far.
    """
    demand, degrees, before, share = request.demand, request.limits.degrees, best.epl, 0.0
    if demand.nodes < MIN_NODES or np.median(degrees) < 3:
        return 0.0
    # Neither method has a use for a large switch with little traffic.
    is_large = degrees > 2 * np.median(degrees)
    if (core := find_core(demand)) and not is_large[core.nodes[core.size :]].any():
        if can_connect(core.inner_degrees(degrees, 1)):
            share = min(max(FOR_CORE_NODE * core.size, LEAST_FOR_CORE), MOST_FOR_CORE)
            _CoreDesign(request, best, core, _Stages.first(share, deadline)).run()
    elif (servers := find_servers(demand, degrees)) and not np.delete(is_large, servers.nodes).any():
        share, report = FOR_RELAYS, _Renamed(request.observer, "Choosing relays").report
        budget = Budget.until(_Stages.first(share, deadline).time_at(1), demand.nodes, share)
        links = relay_network(demand, servers, degrees, budget, request.generator, report)
        best.offer(complete(links, degrees, request.generator))
    return share if best.epl < before else 0.0


@dataclass(frozen=True)
class _Stages:
    """Divides the time until a deadline, or else the work, among stages."""

    started: float
    deadline: float | None

    @classmethod
    def first(cls, share: float, deadline: float | None) -> "_Stages":
        """The stages for the first share of the time that is left."""
        now = clock()
        return cls(now, cls(now, deadline).time_at(share))

    def time_at(self, share: float) -> float | None:
        return None if self.deadline is None else self.started + share * (self.deadline - self.started)

    def has_time(self, seconds: float, end: float) -> bool:
        return (limit := self.time_at(end)) is None or clock() + seconds < limit

    def budget(self, begin: float, end: float, switches: int) -> Budget:
        return Budget.until(self.time_at(end), switches, CORE_EFFORT * (end - begin))


class _Renamed(Observer):
    """Shows progress under one name, and with no detail. The EPL of the core alone would mislead the user."""

    def __init__(self, observer: Observer, task: str) -> None:
        self.report: Callable[[float], None] = partial(observer.progress, task, total=1)

    def progress(self, task: str, done: float, total: float | None, detail: str = "") -> None:
        self.report(done)


@dataclass(frozen=True)
class _Inner:
    """The limits of the core alone, its best network, and the regular pattern in that network, if any."""

    degrees: Ints
    best: BestNetwork
    regular: Ints


class _CoreDesign:
    """Chooses a plan with quick trials, anneals the core alone, and then attaches the clients."""

    def __init__(self, request: Request, best: BestNetwork, core: Core, stages: _Stages) -> None:
        self._request, self._best, self._core, self._stages = request, best, core, stages
        # All trials use the same random numbers, so that their results can be compared.
        self._degrees, self._seed = request.limits.degrees, int(request.generator.integers(2**63))
        self._heaviest_first, _ = Request(core.inside, None, self._seed).heaviest_first
        self._inners: dict[int, _Inner] = {}
        self._trial_seconds, self._trial_share = 0.0, trial_share(core)

    def run(self) -> None:
        core, degree = self._core, float(np.median(self._degrees))
        # Clients get more of the core's ports if they have more of the traffic, and if ports are plentiful.
        ports = self._degrees[core.nodes[: core.size]].sum() * core.weights.sum() * min(degree / 25, 1.5)
        plan = self._tune(Plan(max(ports, 1), 2.0, 1.1 * (degree - 1)), FIRST_FACTORS, STAGE_ENDS[0])
        if not self._stages.has_time(2 * self._trial_seconds, 1):
            return
        try:
            self._anneal(self._inner(plan))
        except KeyboardInterrupt:
            self._best.take(self._attach(plan))
            raise
        plan = self._tune(plan, LAST_FACTORS, 1)
        if self._trial_share < 1 and self._stages.has_time(self._trial_seconds / self._trial_share, 1):
            self._request.observer.progress("Attaching the clients for the last time", 0, None)
            self._best.take(self._attach(plan, is_trial=False))

    def _inner(self, plan: Plan) -> _Inner:
        """The core alone, with the ports that the plan leaves it. It starts from the best of a few networks."""
        if (ports := max(round(plan.core_ports), 1)) not in self._inners:
            demand, kept = self._core.inside, ports
            while not can_connect(degrees := self._core.inner_degrees(self._degrees, kept)):
                kept //= 2
            best, regular = BestNetwork(demand), NO_LINKS
            best.offer(self._filled(NO_LINKS, degrees, MAX_RESERVED))
            mean = float(degrees.mean())
            for links in (
                NO_LINKS,
                *polarity_graphs(demand, round(mean)),
                *shifted_rings(demand, math.ceil(mean)),
            ):
                before = best.epl
                best.offer(self._filled(links, degrees))
                regular = links if best.epl < before else regular
            self._inners[ports] = _Inner(degrees, best, regular)
        return self._inners[ports]

    def _filled(self, links: Ints, degrees: Ints, reserved: int = 0) -> Ints:
        """The ``links`` that fit, then the heaviest pairs, then random links. Only those get ``reserved`` ports."""
        links, pairs, size = select_greedily(links, degrees), self._heaviest_first, len(degrees)
        is_new = ~np.isin(
            pair_keys(pairs[:, 0], pairs[:, 1], size), pair_keys(links[:, 0], links[:, 1], size)
        )
        free = degrees - reserved - np.bincount(links.ravel(), minlength=size)
        links = np.concatenate((links, select_greedily(pairs[is_new], free)))
        return complete(links, degrees, np.random.default_rng(self._seed))

    def _attach(self, plan: Plan, is_trial: bool = True) -> BestNetwork:
        started, result = clock(), BestNetwork(self._best.demand)
        inner_links, share = self._inner(plan).best.links, self._trial_share if is_trial else 1.0
        links = attach_clients(self._core, inner_links, self._degrees, plan.price, plan.fan_out, share)
        result.offer(complete(links, self._degrees, np.random.default_rng(self._seed)))
        self._trial_seconds = clock() - started
        return result

    def _tune(self, plan: Plan, factors: dict[str, float], end: float) -> Plan:
        """Raise or lower each part of the plan in turn, for as long as that lowers the EPL."""
        report = _Renamed(self._request.observer, "Attaching the clients").report
        report(0)
        lowest = self._attach(plan)
        self._best.take(lowest)
        for done, (part, factor) in enumerate(factors.items(), 1):
            steps = [factor, 1 / factor]
            for _ in range(MAX_STEPS):
                if not steps or not self._stages.has_time(len(steps) * self._trial_seconds, end):
                    break
                plans = [plan._replace(**{part: getattr(plan, part) * step}) for step in steps]
                tried, steps = zip(steps, plans, in_parallel(self._attach, plans), strict=True), []
                for step, changed, result in tried:
                    if result.epl < lowest.epl:
                        plan, lowest, steps = changed, result, [step]
                self._best.take(lowest)
            report(done / len(factors))
        return plan

    def _anneal(self, inner: _Inner) -> None:
        """The general search finds the direct links for heavy pairs. The swaps are quicker at the rest."""
        best, stages, generator = inner.best, self._stages, self._request.generator
        observer, is_regular = _Renamed(self._request.observer, "Annealing the core"), len(inner.regular) > 0
        planned, placed, settled, swapped, finished = REGULAR_STAGE_ENDS if is_regular else STAGE_ENDS
        observer.report(0)
        if is_regular and stages.has_time(self._trial_seconds, settled):
            budget = stages.budget(planned, placed, self._core.size)
            links = place_nodes(best.demand, inner.regular, budget, generator, observer.report)
            best.offer(self._filled(links, inner.degrees))

        def general_search(begin: float, end: float, gentle: bool) -> None:
            if stages.has_time(4 * best.offer_seconds, end):
                budget = stages.budget(begin, end, self._core.size)
                with closing(Annealer(best.demand, inner.degrees, best.links, generator)) as annealer:
                    Schedule(best, annealer, budget, observer, gentle).run()

        if suits_swaps(best.demand, best.links, best.offer(best.links)):
            general_search(placed, settled, gentle=True)
            anneal_core(best, stages.budget(settled, swapped, self._core.size), generator, observer.report)
            general_search(swapped, finished, gentle=True)
        else:
            general_search(placed, finished, gentle=is_regular)
