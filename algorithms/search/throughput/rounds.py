"""Runs rounds of annealing: short ones from different starts, and then long ones from the best network.

The annealer sees only ECMP loads and hops. How much the hops should count depends on the traffic and on the
routing, so the runs try several weights. Their results are then judged under the routing that the user chose.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints
from algorithms.clock import clock
from algorithms.cores import thread_count
from algorithms.kernels.compiled import in_parallel
from algorithms.kernels.randomness import new_state
from algorithms.model.budget import Budget, search_work
from algorithms.model.problem import Layout, Problem
from algorithms.routing import ROUTINGS
from algorithms.routing.fabric import Flows
from algorithms.routing.routes import NEAR_EQUAL, route_links
from algorithms.search.changes import ChangeLimit, no_change_limit
from algorithms.search.driver import CtrlC, Driver, Walk
from algorithms.search.moves import lottery
from algorithms.search.temperature import Cooling, Moves
from algorithms.search.throughput.ecmp_loads import Blocks, new_blocks, new_buffers
from algorithms.search.throughput.walk import (
    BEST_SCORE,
    COST,
    TRIED,
    UPHILL,
    WORK,
    Goal,
    WalkState,
    take_steps,
)
from algorithms.search.wiring import new_wiring, usable_ports

# The share of the budget at which each round ends, by the moves per link that the budget buys.
ROUND_ENDS = ((150, (0.1, 0.2, 0.3, 0.65, 1.0)), (30, (0.25, 1.0)), (0, (1.0,)))
LAST_SHORT_ROUND = 0.3
STEPS_PER_ROUND, MAX_STEP_WORK, MIN_MOVES_PER_STEP = 100, 3e7, 8
# Each run starts with the 4-norm of the loads. Unless the routing can even out the loads, it ends with the 32-norm.
FIRST_SQUARINGS, LAST_SQUARINGS = 2, 5
# The runs multiply the hop weight by these, in turn.
WEIGHT_FACTORS = (1.0, 1.0, 3.0, 1 / 3, 1 / 3, 1.0)
# Under a time limit, the share of it that one balanced routing may take. After Ctrl-C it has at most these seconds.
JUDGING_SHARE, HURRIED_JUDGING = 0.04, 1.0
PRICE_STEP = 1.3


class Candidate(NamedTuple):
    links: Ints
    peak: float
    hops: float
    hop_weight: float


class ThroughputSearch:
    """``degrees`` has the limits of the demand's nodes, and then those of any switches without traffic."""

    def __init__(
        self, problem: Problem, degrees: Ints, budget: Budget, limit: ChangeLimit | None = None
    ) -> None:
        self._problem, self._degrees, self._budget = problem, degrees, budget
        self._limit = limit or no_change_limit()
        self._routing = ROUTINGS[problem.routing]
        self._traffic = _traffic_of(Flows(*problem.demand.directed()), len(degrees))
        self._candidates: list[Candidate] = []
        self._judging_limit = budget.part(JUDGING_SHARE).seconds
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

    def run(self, known: Ints, starts: Iterable[Ints], random_start: Callable[[], Ints]) -> Layout:
        """Search from the best of ``starts`` and from random networks, for a better network than the ``known`` one."""
        with CtrlC() as ctrl_c:
            self.offer([(known, self._routing.hop_weight)])
            self._run_rounds(starts, random_start)
        links = self.best.links if self._candidates else known
        return Layout(links, interrupted=ctrl_c.pressed, parallel_links=self._problem.parallel_links)

    def _run_rounds(self, starts: Iterable[Ints], random_start: Callable[[], Ints]) -> None:
        start, move_work = self._cheapest(starts)
        budget = self._budget.leaving(self._judging_seconds).with_work(search_work(len(self._degrees)))
        driver = Driver(budget, self._problem.observer, detail=lambda: f"peak load {self.best.peak:.4g}")
        # The budget counts the work of two threads.
        whole_work = budget.expected_work() / 2
        moves_per_link = whole_work / move_work / len(start)
        # With only a few moves, they should all go to the busiest links.
        squarings = FIRST_SQUARINGS if moves_per_link >= 2 else LAST_SQUARINGS
        pace = _Pace(
            whole_work, move_work, squarings, squarings if self._routing.searches else LAST_SQUARINGS
        )
        # A fixed number of runs gives the same result on every machine, which a time limit rules out anyway.
        width = 2 if budget.seconds is None else max(2, thread_count())
        ends = next(ends for least, ends in ROUND_ENDS if moves_per_link >= least)
        work = 0.0
        for number, end in enumerate(ends):
            if number and budget.spent(work) >= end:
                continue
            if number == 0 or end <= LAST_SHORT_ROUND:
                is_random = np.arange(width) % 2 * (end <= LAST_SHORT_ROUND)
                networks = [random_start() if each else start for each in is_random]
                weight = self._routing.hop_weight
            else:
                networks = [self.best.links] * width
                weight = self.best.hop_weight
            factors = np.take(WEIGHT_FACTORS, number * width + np.arange(width), mode="wrap")
            runs = [
                self._new_run(links, weight * factor, pace, work)
                for links, factor in zip(networks, factors, strict=True)
            ]
            driver.cool(runs, partial(self._keep, runs), end)
            work = fmean(run.work for run in runs)

    def _keep(self, runs: list["_Run"], interrupted: bool) -> None:
        if interrupted:
            self._judging_limit = min(self._judging_limit or HURRIED_JUDGING, HURRIED_JUDGING)
        # The balanced routing evens out the peak itself, so it gains more from the lowest cost.
        kept = (run.state.backup if self._routing.searches else run.state.best for run in runs)
        self.offer((wiring.links(), run.goal.hop_weight) for wiring, run in zip(kept, runs, strict=True))

    def _cheapest(self, starts: Iterable[Ints]) -> tuple[Ints, int]:
        """The start with the lowest cost, and the work of pricing it. A time limit may skip some starts."""
        priced = []
        budget = self._budget.part(2 * JUDGING_SHARE)
        for links in starts:
            state = self._new_state(links, self._goal(self._routing.hop_weight))
            priced.append((float(state.figures[COST]), links, int(state.counts[WORK])))
            if not budget.has_time():
                break
        return min(priced, key=lambda each: each[0])[1:]

    def _new_run(self, links: Ints, hop_weight: float, pace: "_Pace", work: float) -> "_Run":
        goal = self._goal(hop_weight)
        return _Run(self._new_state(links, goal), self._traffic, goal, pace, Cooling(0.3 / len(links)), work)

    def _goal(self, hop_weight: float) -> Goal:
        return Goal(FIRST_SQUARINGS, float(hop_weight), self._problem.parallel_links)

    def _new_state(self, links: Ints, goal: Goal) -> WalkState:
        """A walk that has priced its first network."""
        ports = self._degrees if goal.parallel_links else usable_ports(links, self._degrees)
        current, backup, best = (new_wiring(links, ports) for _ in range(3))
        limit = self._limit._replace(figures=self._limit.figures.copy())
        limit.recount(links)
        state = WalkState(
            current,
            backup,
            best,
            new_buffers(len(ports)),
            limit,
            links=np.zeros((16, 2), np.int64),
            generator=new_state(self._problem.generator),
            figures=np.full(BEST_SCORE + 1, np.inf),
            counts=np.zeros(16, np.int64),
        )
        take_steps(state, *self._traffic, goal, 0.0, 0)
        return state

    def _judge(self, links: Ints, hop_weight: float) -> Candidate:
        routes = route_links(self._problem.demand, links, self._problem.routing, self._judging_limit)
        # A network must not lose because the balanced routing could trade its peak for fewer hops.
        return Candidate(links, routes.lowest_peak_load, routes.routed_hops, hop_weight)


def _traffic_of(flows: Flows, switches: int) -> tuple[Blocks, Ints]:
    """The flows as the kernel takes them: in blocks, and as a list of ends to draw from."""
    ends = np.column_stack(flows[:2])[lottery(flows.amounts)].astype(np.int32)
    # A trace of traffic from every switch to one of them makes any split network cost infinitely much.
    others = np.delete(np.arange(switches), flows.targets[-1])
    sources = np.append(flows.sources, others)
    targets = np.pad(flows.targets, (0, len(others)), "edge")
    return new_blocks(switches, Flows(sources, targets, np.pad(flows.amounts, (0, len(others))))), ends


class _Pace(NamedTuple):
    """The work of all rounds and of one move, and the power of the norm at the start and the end of a round."""

    whole_work: float
    move_work: int
    first_squarings: int
    last_squarings: int


@dataclass
class _Run(Walk):
    state: WalkState
    traffic: tuple[Blocks, Ints]
    goal: Goal
    pace: _Pace
    cooling: Cooling
    work_done: float

    @property
    def work(self) -> float:
        return self.work_done

    def step(self, begin: float, end: float) -> Moves:
        state, pace = self.state, self.pace
        work = min((end - begin) * pace.whole_work / STEPS_PER_ROUND, MAX_STEP_WORK)
        work = max(work, MIN_MOVES_PER_STEP * pace.move_work)
        more = int(self.cooling.progress * (pace.last_squarings - pace.first_squarings + 1))
        goal = self.goal._replace(squarings=min(pace.first_squarings + more, pace.last_squarings))
        state.counts[:] = 0
        take_steps(state, *self.traffic, goal, self.cooling.temperature, int(work))
        state.limit.adjust_price(PRICE_STEP)
        tried, uphill, done = state.counts[[TRIED, UPHILL, WORK]].tolist()
        self.work_done += done
        return Moves(2 * tried / len(state.wiring.value), uphill / max(tried, 1))
