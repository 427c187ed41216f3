"""Runs rounds of annealing: short ones from different starts, and then long ones from the best network.

The annealer sees only ECMP loads and hops, and perhaps only some of the windows and failures. How much the hops
should count depends on the traffic and on the routing, so the runs try several weights. Their results are then judged
under the routing that the user chose, in all windows.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import cycle
from statistics import fmean
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints
from algorithms.clock import clock
from algorithms.cores import thread_count
from algorithms.kernels.compiled import in_parallel
from algorithms.kernels.randomness import new_state
from algorithms.model.budget import Budget, search_work
from algorithms.model.ports import circuit_switch_of
from algorithms.model.problem import Layout, Problem
from algorithms.model.windows import BLOCK_WINDOWS, Series
from algorithms.routing import CABLE, DEFAULT_ROUTING, FAILURES, ROUTINGS, SWITCH
from algorithms.routing.judging import Verdict, best_of, judge
from algorithms.routing.window_loads import port_peaks
from algorithms.search.changes import ChangeLimit, no_change_limit
from algorithms.search.driver import CtrlC, Driver, Walk
from algorithms.search.temperature import Cooling, Moves
from algorithms.search.throughput.flow_loads import WORK
from algorithms.search.throughput.pricing import HOPS, PEAK, SCORE, Goal, Pricer
from algorithms.search.throughput.traffic import Traffic
from algorithms.search.throughput.walk import TRIED, UPHILL, WalkState, take_steps
from algorithms.search.wiring import LINK_COLUMNS, usable_ports

# The share of the budget at which each round ends, by the moves per link that the budget buys.
ROUND_ENDS = ((150, (0.1, 0.2, 0.3, 0.65, 1.0)), (30, (0.25, 1.0)), (0, (1.0,)))
LAST_SHORT_ROUND = 0.3
STEPS_PER_ROUND, MAX_STEP_WORK, MIN_MOVES_PER_STEP = 100, 3e7, 8
# Each run starts with the 4-norm of the loads, or with the 8-norm for windows. It ends with the 32-norm, unless the
# routing can even out the loads.
FIRST_SQUARINGS, LAST_SQUARINGS = 2, 5
# The runs multiply the hop weight by these, in turn.
WEIGHT_FACTORS = (1.0, 1.0, 3.0, 1 / 3, 1 / 3, 1.0)
# Under a time limit, the share of it that one balanced routing may take. After Ctrl-C it has at most these seconds.
JUDGING_SHARE, HURRIED_JUDGING = 0.04, 1.0
# Under a time limit, networks are judged under the chosen routing up to this many times its quick size per second.
JUDGED_PER_SECOND = 0.3
PRICE_STEP = 1.3
# The annealer sees as many windows as give this many amounts, and as many failures as allow these moves per link.
MOST_AMOUNTS, FEWEST_WINDOWS = 200_000, 4
MOVES_WITH_FAILURES, FEWEST_LOSSES = 50, 2
# So many moves show how much work one takes.
TRIAL_WORK = 1e6


class Candidate(NamedTuple):
    links: Ints
    verdict: Verdict
    hop_weight: float


def windows_to_see(series: Series) -> int:
    return int(np.clip(MOST_AMOUNTS // len(series.sources), FEWEST_WINDOWS, BLOCK_WINDOWS))


class ThroughputSearch:
    """``degrees`` has the limits of the demand's nodes, and then those of any switches without traffic."""

    def __init__(
        self, problem: Problem, degrees: Ints, budget: Budget, limit: ChangeLimit | None = None
    ) -> None:
        self._problem, self._degrees, self._budget = problem, degrees, budget
        self._limit = limit or no_change_limit()
        self._routing = ROUTINGS[problem.routing]
        self._series = problem.demand.series()
        self._lost = FAILURES[problem.failures].lost if problem.failures else CABLE
        self._losses = 0
        # Such a routing evens out the peak itself, so it gains more from a low norm than from a low ECMP peak.
        self._is_evened_out = self._routing.searches and self._series.windows == 1 and not problem.failures
        guide = (
            ROUTINGS[DEFAULT_ROUTING] if self._routing.searches and not self._is_evened_out else self._routing
        )
        self._hop_weight = guide.hop_weight
        self.has_searched = False
        self._candidates: list[Candidate] = []
        self._judging_limit = budget.part(JUDGING_SHARE).seconds
        self._judging_seconds = 0.0
        size = problem.demand.nodes * int(degrees.sum()) / 2 * (1 + self._series.windows / 100)
        most = self._routing.quick_size * JUDGED_PER_SECOND * max(budget.seconds or np.inf, 1)
        # Otherwise the annealer's own figures must do.
        self._can_judge = size <= most
        self._peaks, _, self._importance = port_peaks(self._series, degrees.astype(np.float64))
        self._choose_windows()

    @property
    def best(self) -> Candidate:
        return self._candidates[best_of([each.verdict for each in self._candidates])]

    def run(self, known: Ints, starts: Iterable[Ints], random_start: Callable[[], Ints]) -> Layout:
        """Search from the best of ``starts`` and from random networks, for a better network than the ``known`` one."""
        self._unpriced = known
        with CtrlC() as ctrl_c:
            if self._can_judge:
                self._judge([(known, self._hop_weight)])
            if firsts := self._choose_starts(starts):
                self._run_rounds(firsts, random_start)
        links = self.best.links if self._candidates else self._unpriced
        return Layout(links, interrupted=ctrl_c.pressed, parallel_links=self._problem.parallel_links)

    def _choose_windows(self) -> None:
        series = self._series
        count = windows_to_see(series)
        table = series.that_matter(count, self._peaks, self._importance, self._problem.generator)
        self._traffic = Traffic.of(series, table, self._degrees, self._lost == SWITCH)
        self._sees_all_windows = series.windows <= count

    def _run_rounds(self, firsts: list["_Run"], random_start: Callable[[], Ints]) -> None:
        starts = cycle([run.state.wiring.links() for run in firsts])
        budget = self._budget.leaving(self._judging_seconds).with_work(search_work(len(self._degrees)))
        driver = Driver(
            budget, self._problem.observer, detail=lambda: f"peak load {self.best.verdict.peak:.4g}"
        )
        pace = self._pace(firsts[0], budget)
        # A fixed number of runs gives the same result on every machine, which a time limit rules out anyway.
        width = 2 if budget.seconds is None else max(2, thread_count())
        ends = next(ends for least, ends in ROUND_ENDS if pace.moves_per_link >= least)
        work = 0.0
        for number, end in enumerate(ends):
            if number and budget.spent(work) >= end:
                continue
            if self._can_judge and not self._sees_all_windows:
                self._choose_windows()
            if number == 0 or end <= LAST_SHORT_ROUND:
                is_random = np.arange(width) % 2 * (end <= LAST_SHORT_ROUND)
                networks = [random_start() if each else next(starts) for each in is_random]
                weight = self._hop_weight
            else:
                networks = [self.best.links] * width
                weight = self.best.hop_weight
            factors = np.take(WEIGHT_FACTORS, number * width + np.arange(width), mode="wrap")
            if runs := self._new_runs(networks, weight * factors):
                for run in runs:
                    run.pace, run.work_done = pace, work
                driver.cool(runs, partial(self._keep, runs), end)
                work = fmean(run.work for run in runs)

    def _pace(self, trial: "_Run", budget: Budget) -> "_Pace":
        """Try some moves, and choose how many failures the budget allows."""
        links = len(trial.state.wiring.links())
        # The budget counts the work of two threads.
        whole_work = budget.expected_work() / 2
        move_work = trial.take_steps(trial.goal, 0.0, min(TRIAL_WORK, whole_work / 100))
        move_work = max(move_work // max(int(trial.state.counts[TRIED]), 1), 1)
        if self._problem.failures:
            affordable = whole_work / (move_work * links * MOVES_WITH_FAILURES)
            most = {CABLE: links, SWITCH: len(self._degrees)}.get(self._lost)
            # Circuit switches are few, and about equally busy, so all are tried.
            circuit_switches = circuit_switch_of(self._limit.ports.kinds - 1) + 1
            self._losses = int(np.clip(affordable, FEWEST_LOSSES, most)) if most else circuit_switches
            # Most moves prove to be bad after a few of the losses.
            move_work *= 1 + self._losses // 4
        moves_per_link = whole_work / move_work / links
        # With only a few moves, they should all go to the busiest links.
        squarings = FIRST_SQUARINGS + (self._series.windows > 1) if moves_per_link >= 2 else LAST_SQUARINGS
        return _Pace(
            whole_work,
            move_work,
            moves_per_link,
            squarings,
            squarings if self._is_evened_out else LAST_SQUARINGS,
        )

    def _keep(self, runs: list["_Run"], interrupted: bool) -> None:
        if self._losses and not (self._can_judge or self.has_searched):
            self._candidates.clear()  # The start was priced with no failure.
        self.has_searched = True
        if not self._can_judge:
            self._candidates += [run.best() for run in runs]
            return
        if interrupted:
            self._judging_limit = min(self._judging_limit or HURRIED_JUDGING, HURRIED_JUDGING)
        kept = (run.state.backup if self._is_evened_out else run.state.best for run in runs)
        self._judge([(wiring.links(), run.goal.hop_weight) for wiring, run in zip(kept, runs, strict=True)])

    def _judge(self, networks: list[tuple[Ints, float]]) -> None:
        """Each network is connected, and is given with the hop weight that led to it."""
        problem, started = self._problem, clock()

        def judged(links: Ints, hop_weight: float) -> Candidate:
            verdict = judge(problem, links, problem.routing, self._judging_limit)
            return Candidate(links, verdict, hop_weight)

        found = in_parallel(lambda each: judged(*each), networks)
        self._candidates += found
        self._judging_seconds = clock() - started
        for peaks in filter(None, (each.verdict.windows for each in found)):
            self._importance = np.maximum(self._importance, peaks.importance)

    def _choose_starts(self, starts: Iterable[Ints]) -> list["_Run"]:
        """Runs from the starts with the lowest cost and the lowest peak. A time limit may skip some, or all."""
        chosen: list[_Run] = []
        budget, started = self._budget.part(2 * JUDGING_SHARE), clock()
        for links in starts:
            self._unpriced = self._unpriced if chosen else links
            if runs := chosen + self._new_runs([links], [self._hop_weight]):
                cheapest = min(runs, key=lambda run: run.cost)
                lowest = (
                    cheapest
                    if self._is_evened_out
                    else min(runs, key=lambda run: run.state.best_figures[SCORE])
                )
                chosen = list(dict.fromkeys((cheapest, lowest)))
            if not budget.has_time(clock() - started):
                break
            started = clock()
        if self._can_judge:
            self._judge([(run.state.wiring.links(), self._hop_weight) for run in chosen])
        else:
            self._candidates += [run.best() for run in chosen]
        return chosen

    def _new_runs(self, networks: list[Ints], hop_weights: Iterable[float]) -> list["_Run"]:
        """Walks that have priced their first networks. There are none if the time runs out first."""
        problem, is_mean = self._problem, self._series.is_mean and self._series.windows > 1
        states = [self._new_state(links) for links in networks]
        pricers = in_parallel(lambda state: self._traffic.pricer(state.wiring, self._budget), states)
        runs = []
        for state, pricer, hop_weight in zip(states, pricers, hop_weights, strict=True):
            goal = Goal(
                FIRST_SQUARINGS,
                float(hop_weight),
                problem.parallel_links,
                is_mean,
                self._losses,
                self._lost,
            )
            if pricer:
                state = state._replace(backup_loads=pricer.loads.copy(), backup_hops=pricer.hops.copy())
                runs.append(_Run(state, pricer, self._traffic.ends, goal))
        return runs

    def _new_state(self, links: Ints) -> WalkState:
        switches = self._limit.ports.switches_of(links)
        ports = self._degrees if self._problem.parallel_links else usable_ports(switches, self._degrees)
        limit = self._limit._replace(figures=self._limit.figures.copy())
        limit.recount(links)
        return WalkState(
            wiring=limit.wiring(links, ports),
            backup=limit.wiring(links, ports),
            backup_loads=np.empty(0),
            backup_hops=np.empty(0, np.int32),
            best=limit.wiring(links, ports),
            best_figures=np.full(SCORE + 1, np.inf),
            limit=limit,
            links=np.zeros((16, LINK_COLUMNS), np.int64),
            generator=new_state(self._problem.generator),
            counts=np.zeros(16, np.int64),
        )


@dataclass(frozen=True)
class _Pace:
    """The work of all rounds and of one move, and the power of the norm at the start and the end of a round."""

    whole_work: float
    move_work: int
    moves_per_link: float
    first_squarings: int
    last_squarings: int


class _Run(Walk):
    cooling: Cooling
    pace: _Pace

    def __init__(self, state: WalkState, pricer: Pricer, ends: Ints, goal: Goal) -> None:
        self.state, self.goal, self._pricer, self._ends = state, goal, pricer, ends
        self.cooling = Cooling(0.6 / np.sum(state.wiring.ends - state.wiring.starts[:-1]))
        self.work_done = self.cost = 0.0
        self.take_steps(goal, 0.0, 0)

    @property
    def work(self) -> float:
        return self.work_done

    def best(self) -> Candidate:
        """The best network so far, by the annealer's own figures."""
        peak, hops = self.state.best_figures[[PEAK, HOPS]].tolist()
        return Candidate(self.state.best.links(), Verdict(0.0, peak, hops), self.goal.hop_weight)

    def take_steps(self, goal: Goal, temperature: float, work: float) -> int:
        """Return the work that was done."""
        counts = self._pricer.buffers.counts
        self.state.counts[:] = counts[WORK] = 0
        self.cost = take_steps(self.state, self._pricer, self._ends, goal, float(temperature), int(work))
        return int(counts[WORK])

    def step(self, begin: float, end: float) -> Moves:
        state, pace = self.state, self.pace
        work = max((end - begin) * pace.whole_work / STEPS_PER_ROUND, MIN_MOVES_PER_STEP * pace.move_work)
        more = int(self.cooling.progress * (pace.last_squarings - pace.first_squarings + 1))
        goal = self.goal._replace(squarings=min(pace.first_squarings + more, pace.last_squarings))
        work = max(min(work, MAX_STEP_WORK), 2 * pace.move_work)
        self.work_done += self.take_steps(goal, self.cooling.temperature, work)
        state.limit.adjust_price(PRICE_STEP)
        tried, uphill = state.counts[[TRIED, UPHILL]].tolist()
        return Moves(2 * tried / len(state.wiring.value), uphill / max(tried, 1))
