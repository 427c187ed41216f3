"""Runs rounds of annealing: short ones from different starts, and then long ones from the best network.

The annealer sees only ECMP loads and hops. How much the hops should count depends on the traffic and on the
routing, so the runs try several weights. Their results are then judged under the routing that the user chose.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints
from algorithms.clock import clock
from algorithms.cores import thread_count
from algorithms.kernels.compiled import in_parallel
from algorithms.kernels.randomness import new_state
from algorithms.model.demand import Demand
from algorithms.observer import Observer
from algorithms.routing import ROUTINGS
from algorithms.routing.fabric import Flows
from algorithms.routing.routes import NEAR_EQUAL, route_links
from algorithms.search.budget import Budget
from algorithms.search.changes import ChangeLimit, no_change_limit
from algorithms.search.moves import lottery
from algorithms.search.temperature import Cooling
from algorithms.search.wiring import new_wiring, usable_ports
from algorithms.throughput.ecmp_loads import new_blocks, new_buffers
from algorithms.throughput.walk import BEST_SCORE, COST, TRIED, UPHILL, WORK, Goal, Walk, take_steps

# The share of the budget at which each round ends, by the moves per link that the budget buys.
ROUND_ENDS = ((150, (0.1, 0.2, 0.3, 0.65, 1.0)), (30, (0.25, 1.0)), (0, (1.0,)))
LAST_SHORT_ROUND = 0.3
STEPS_PER_ROUND, MAX_STEP_WORK, MIN_MOVES_PER_STEP = 100, 3e7, 8
# Each run starts with the 4-norm of the loads. Unless the routing can even out the loads, it ends with the 32-norm.
FIRST_SQUARINGS, LAST_SQUARINGS = 2, 5
# The runs multiply the hop weight by these, in turn.
WEIGHT_FACTORS = (1.0, 1.0, 3.0, 1 / 3, 1 / 3, 1.0)
# Under a time limit, the share of it that one balanced routing may take.
JUDGING_SHARE = 0.04
PRICE_STEP = 1.3


class Candidate(NamedTuple):
    links: Ints
    peak: float
    hops: float
    hop_weight: float


@dataclass
class ThroughputSearch:
    """``degrees`` has the limits of the demand's nodes, and then those of any switches without traffic."""

    demand: Demand
    degrees: Ints
    routing: str
    parallel_links: bool
    generator: np.random.Generator
    observer: Observer
    deadline: float | None
    limit: ChangeLimit = field(default_factory=no_change_limit)
    _candidates: list[Candidate] = field(default_factory=list)

    def __post_init__(self) -> None:
        switches, flows = len(self.degrees), Flows(*self.demand.directed())
        self._ends = np.column_stack(flows[:2])[lottery(flows.amounts)].astype(np.int32)
        # A trace of traffic from every switch to one of them makes any split network cost infinitely much.
        others = np.delete(np.arange(switches), flows.targets[-1])
        sources, targets = np.append(flows.sources, others), np.pad(flows.targets, (0, len(others)), "edge")
        self._blocks = new_blocks(switches, Flows(sources, targets, np.pad(flows.amounts, (0, len(others)))))
        self._judging_limit = (
            None if self.deadline is None else JUDGING_SHARE * max(self.deadline - clock(), 1e-6)
        )
        self._judging_seconds = 0.0

    @property
    def best(self) -> Candidate:
        lowest = min(each.peak for each in self._candidates)
        near = [each for each in self._candidates if each.peak <= NEAR_EQUAL * lowest]
        return min(near, key=lambda each: each.hops)

    def offer(self, networks: Iterable[tuple[Ints, float]]) -> None:
        """Judge connected networks, each given with the hop weight that led to it."""
        started = clock()
        self._candidates += in_parallel(lambda each: self._judge(*each), networks)
        self._judging_seconds = clock() - started

    def run(self, starts: Iterable[Ints], random_start: Callable[[], Ints], effort: float = 1.0) -> None:
        """Search from the best of ``starts`` and from random networks. Offer a network first."""
        usual = ROUTINGS[self.routing].hop_weight
        start, move_work = self._cheapest(starts, usual)
        budget = Budget.until(
            self.deadline and self.deadline - self._judging_seconds, len(self.degrees), effort
        )
        # The budget counts the work of two threads.
        moves_per_link = budget.expected_work / 2 / move_work / len(start)
        # A fixed number of runs gives the same result on every machine, which a time limit rules out anyway.
        width = 2 if self.deadline is None else max(2, thread_count())
        # With only a few moves, they should all go to the busiest links.
        self._first_squarings = FIRST_SQUARINGS if moves_per_link >= 2 else LAST_SQUARINGS
        work = 0.0
        for number, end in enumerate(next(ends for least, ends in ROUND_ENDS if moves_per_link >= least)):
            if number and budget.spent(work) >= end:
                continue
            if number == 0 or end <= LAST_SHORT_ROUND:
                is_random = np.arange(width) % 2 * (end <= LAST_SHORT_ROUND)
                networks, weight = [random_start() if each else start for each in is_random], usual
            else:
                networks, weight = [self.best.links] * width, self.best.hop_weight
            factors = np.take(WEIGHT_FACTORS, number * width + np.arange(width), mode="wrap")
            runs = [
                self._new_run(links, weight * factor) for links, factor in zip(networks, factors, strict=True)
            ]
            step = min((end - budget.spent(work)) * budget.expected_work / 2 / STEPS_PER_ROUND, MAX_STEP_WORK)
            try:
                work = self._one_round(runs, budget, work, end, max(step, MIN_MOVES_PER_STEP * move_work))
            except KeyboardInterrupt:
                self._judging_limit = min(self._judging_limit or 1.0, 1.0)
                raise
            finally:
                # The balanced routing evens out the peak itself, so it gains more from the lowest cost.
                kept = (run.walk.backup if ROUTINGS[self.routing].searches else run.walk.best for run in runs)
                self.offer((wiring.links(), run.hop_weight) for wiring, run in zip(kept, runs, strict=True))

    def _one_round(self, runs: list["_Run"], budget: Budget, work: float, end: float, step: float) -> float:
        """Cool all runs together, until the share ``end`` of the budget is spent. Returns the work so far."""
        begin, progress = budget.spent(work), 0.0
        while begin < end and progress < 1:
            extra = (
                0
                if ROUTINGS[self.routing].searches
                else int(progress * (LAST_SQUARINGS - self._first_squarings + 1))
            )
            in_parallel(partial(self._step, squarings=self._first_squarings + extra, work=step), runs)
            work += sum(int(run.walk.counts[WORK]) for run in runs) / len(runs)
            progress = min((budget.spent(work) - begin) / (end - begin), 1)
            for run in runs:
                tried, uphill = run.walk.counts[[TRIED, UPHILL]].tolist()
                run.cooling.advance(progress, 2 * tried / len(run.walk.wiring.value), uphill / max(tried, 1))
                run.walk.limit.adjust_price(PRICE_STEP)
            self.observer.progress(
                "Annealing", min(budget.spent(work), 1), 1, f"peak load {self.best.peak:.4g}"
            )
        return work

    def _cheapest(self, starts: Iterable[Ints], hop_weight: float) -> tuple[Ints, int]:
        """The start with the lowest cost, and the work of pricing it. A time limit may skip some starts."""
        priced = []
        until = clock() + 2 * (self._judging_limit or np.inf)
        for links in starts:
            walk = self._new_run(links, hop_weight).walk
            priced.append((float(walk.figures[COST]), links, int(walk.counts[WORK])))
            if clock() > until:
                break
        return min(priced, key=lambda each: each[0])[1:]

    def _new_run(self, links: Ints, hop_weight: float) -> "_Run":
        ports = self.degrees if self.parallel_links else usable_ports(links, self.degrees)
        current, backup, best = (new_wiring(links, ports) for _ in range(3))
        limit = self.limit._replace(figures=self.limit.figures.copy())
        limit.recount(links)
        figures, counts = np.full(BEST_SCORE + 1, np.inf), np.zeros(16, np.int64)
        buffers, changed = new_buffers(len(ports)), np.zeros((16, 2), np.int64)
        walk = Walk(
            current, backup, best, buffers, limit, changed, new_state(self.generator), figures, counts
        )
        run = _Run(walk, hop_weight, Cooling(0.3 / len(links)))
        self._step(run, FIRST_SQUARINGS, 0)
        return run

    def _step(self, run: "_Run", squarings: int, work: float) -> None:
        run.walk.counts[:] = 0
        goal = Goal(squarings, float(run.hop_weight), self.parallel_links)
        take_steps(run.walk, self._blocks, self._ends, goal, run.cooling.temperature, int(work))

    def _judge(self, links: Ints, hop_weight: float) -> Candidate:
        routes = route_links(self.demand, links, self.routing, self._judging_limit)
        # A network must not lose because the balanced routing could trade its peak for fewer hops.
        return Candidate(links, routes.lowest_peak_load, routes.routed_hops, hop_weight)


class _Run(NamedTuple):
    walk: Walk
    hop_weight: float
    cooling: Cooling
