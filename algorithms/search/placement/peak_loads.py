"""Anneals a placement for the lowest peak load. A move reroutes only the flows of the two nodes that change places."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints, Words
from algorithms.clock import clock
from algorithms.kernels.adjacency import Adjacency, adjacency
from algorithms.kernels.compiled import in_parallel, inner_kernel, lean_kernel
from algorithms.kernels.randomness import new_state, random_below, random_unit
from algorithms.model.budget import Budget, search_work
from algorithms.model.network import Network
from algorithms.model.problem import Problem
from algorithms.routing import CABLE, DEFAULT_ROUTING, FAILURES, ROUTINGS
from algorithms.routing.judging import Verdict, best_of, judge
from algorithms.routing.window_loads import port_peaks
from algorithms.search.driver import CtrlC, Driver, Walk
from algorithms.search.placement.places import Placed, Places, place_near
from algorithms.search.temperature import Cooling, Moves
from algorithms.search.throughput.flow_loads import WORK, add_flows
from algorithms.search.throughput.pricing import SCORE, Goal, Pricer, copy, price
from algorithms.search.throughput.rounds import (
    FIRST_SQUARINGS,
    JUDGING_SHARE,
    LAST_SQUARINGS,
    MAX_STEP_WORK,
    STEPS_PER_ROUND,
    windows_to_see,
)
from algorithms.search.throughput.traffic import Traffic
from algorithms.search.wiring import Wiring, new_wiring

# With failures, a move is priced for the loss of this many of the busiest cables or switches.
LOSSES = 4


class _State(NamedTuple):
    """``flows_of`` lists each node's flows. ``best`` is the placement with the lowest score, which is ``lowest[0]``."""

    wiring: Wiring
    flows_of: Adjacency
    place_of: Ints
    occupants: Ints
    moved: Ints
    backup_loads: Floats
    backup_hops: Ints
    best: Ints
    lowest: Floats
    generator: Words


def lowest_peak(
    problem: Problem, network: Network, places: Places, starts: list[Ints], budget: Budget
) -> Placed:
    """The last of the ``starts`` is the one to search from. The result is never worse than any of them."""
    seconds, candidates = budget.part(JUDGING_SHARE).seconds, list[tuple[Verdict, Ints]]()

    def judged(place_of: Ints) -> tuple[Verdict, Ints]:
        node_at = np.append(np.argsort(place_of), np.arange(len(place_of), network.switches))
        return judge(problem, node_at[network.links], problem.routing, seconds), place_of

    with CtrlC() as ctrl_c:
        started = clock()
        candidates += in_parallel(judged, starts)
        budget = budget.leaving(clock() - started).with_work(search_work(problem.demand.nodes))
        # One walk keeps the structure of the start, and the other may leave it.
        made = (
            _PeakWalk(problem, network, places, starts[-1], budget, is_gentle) for is_gentle in (True, False)
        )
        if walks := [walk for walk in made if budget.has_time() and walk.is_ready]:
            driver = Driver(budget, problem.observer, "Placing")
            driver.cool(
                walks, lambda _: candidates.extend(in_parallel(judged, [walk.best for walk in walks]))
            )
    if not candidates:
        return Placed(starts[-1], ctrl_c.pressed)
    return Placed(candidates[best_of([verdict for verdict, _ in candidates])][1], ctrl_c.pressed)


class _PeakWalk(Walk):
    def __init__(
        self, problem: Problem, network: Network, places: Places, start: Ints, budget: Budget, is_gentle: bool
    ) -> None:
        self._places, self._budget, self._nodes, self._work = places, budget, problem.demand.nodes, 0.0
        series = problem.demand.series()
        peaks, _, importance = port_peaks(series, np.ones(problem.demand.nodes))
        table = series.that_matter(windows_to_see(series), peaks, importance, problem.generator)
        traffic = Traffic.of_flows(series.sources, series.targets, table)
        flows, wiring = traffic.flows, new_wiring(network.links, network.degrees)
        placed = flows._replace(
            sources=start[flows.sources].astype(np.int32), targets=start[flows.targets].astype(np.int32)
        )
        self._pricer = traffic._replace(flows=placed).pricer(wiring, budget)
        lost = FAILURES[problem.failures].lost if problem.failures else CABLE
        is_mean, hop_weight = series.is_mean and series.windows > 1, ROUTINGS[DEFAULT_ROUTING].hop_weight
        self._goal = Goal(FIRST_SQUARINGS, hop_weight, False, is_mean, LOSSES * bool(problem.failures), lost)
        self._state = _State(
            wiring,
            adjacency(len(start), flows.sources, flows.targets),
            start.astype(np.int32),
            np.argsort(start).astype(np.int32),
            moved=np.zeros(len(flows.sources), np.int64),
            backup_loads=np.zeros(len(wiring.value) * table.shape[1]),
            backup_hops=np.zeros(len(flows.sources), np.int32),
            best=start.astype(np.int32),
            lowest=np.full(1, np.inf),
            generator=new_state(problem.generator),
        )
        self.cooling = self._cooling = Cooling(0.1 / self._nodes / (10 if is_gentle else 1), is_gentle)

    @property
    def is_ready(self) -> bool:
        """Whether there was time to compute the first loads."""
        return self._pricer is not None

    @property
    def work(self) -> float:
        return self._work

    @property
    def best(self) -> Ints:
        return self._state.best.astype(np.int64)

    def step(self, begin: float, end: float) -> Moves:
        assert self._pricer is not None
        work = min((end - begin) * self._budget.expected_work() / STEPS_PER_ROUND, MAX_STEP_WORK)
        more = int(self._cooling.progress * (LAST_SQUARINGS - FIRST_SQUARINGS + 1))
        goal = self._goal._replace(squarings=min(FIRST_SQUARINGS + more, LAST_SQUARINGS))
        counts = self._pricer.buffers.counts
        counts[WORK] = 0
        job = self._nodes, self._cooling.temperature, work
        tried, uphill = _exchange_nodes(self._state, self._pricer, self._places, goal, job)
        self._work += counts[WORK]
        return Moves(tried / self._nodes, uphill / max(tried, 1))


@lean_kernel
def _exchange_nodes(
    state: _State, pricer: Pricer, places: Places, goal: Goal, job: tuple[int, float, float]
) -> tuple[int, int]:
    """Return how many moves were tried, and how many of them went uphill."""
    (nodes, temperature, work), generator, flows_of = job, state.generator, state.flows_of
    cost, tried, uphill = price(pricer, state.wiring, goal, np.inf), 0, 0
    while tried == 0 or pricer.buffers.counts[WORK] < work:
        one = anchor = random_below(generator, nodes)
        count = flows_of.offsets[one + 1] - flows_of.offsets[one]
        if count and random_below(generator, 2):
            anchor = flows_of.neighbours[flows_of.offsets[one] + random_below(generator, count)]
        other = state.occupants[place_near(places, state.place_of[anchor], generator)]
        if one == other:
            continue
        tried += 1
        moved = state.moved[: _list_flows(state, one, other)]
        copy(pricer.loads, state.backup_loads)
        copy(pricer.hops, state.backup_hops)
        add_flows(state.wiring, pricer.flows, pricer.buffers, moved, -1.0, pricer.hops[:0], pricer.loads)
        _exchange(state, pricer, moved, one, other)
        add_flows(state.wiring, pricer.flows, pricer.buffers, moved, 1.0, pricer.hops, pricer.loads)
        too_high = cost - temperature * np.log(1 - random_unit(generator))
        new_cost = price(pricer, state.wiring, goal, too_high)
        if pricer.figures[SCORE] < state.lowest[0]:
            state.lowest[0] = pricer.figures[SCORE]
            copy(state.place_of, state.best)
        if new_cost <= too_high:
            uphill += new_cost > cost + 1e-7
            cost = new_cost
        else:
            _exchange(state, pricer, moved, one, other)
            copy(state.backup_loads, pricer.loads)
            copy(state.backup_hops, pricer.hops)
    return tried, uphill


@inner_kernel
def _list_flows(state: _State, one: int, other: int) -> int:
    """Put the flows of two nodes in ``moved``, and return their number.

    Merge their sorted lists, so that flows with the same target stay together.
    """
    offsets, flows, count = state.flows_of.offsets, state.flows_of.edges, 0
    first, second, beyond = offsets[one], offsets[other], len(state.moved)
    while first < offsets[one + 1] or second < offsets[other + 1]:
        of_one = flows[first] if first < offsets[one + 1] else beyond
        of_other = flows[second] if second < offsets[other + 1] else beyond
        state.moved[count] = min(of_one, of_other)
        first, second, count = first + (of_one <= of_other), second + (of_other <= of_one), count + 1
    return count


@inner_kernel
def _exchange(state: _State, pricer: Pricer, moved: Ints, one: int, other: int) -> None:
    here, there = state.place_of[one], state.place_of[other]
    state.place_of[one], state.place_of[other] = there, here
    state.occupants[here], state.occupants[there] = other, one
    for ends in (pricer.flows.sources, pricer.flows.targets):
        for flow in moved:
            ends[flow] = there if ends[flow] == here else here if ends[flow] == there else ends[flow]
