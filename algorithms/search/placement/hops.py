"""Simulated annealing for the placement with the lowest EPL. A move lets two nodes exchange their places."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Ints, Words
from algorithms.kernels.adjacency import adjacency
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.randomness import new_state, random_below, random_unit
from algorithms.model.budget import Budget
from algorithms.model.demand import Demand
from algorithms.search.driver import Walk
from algorithms.search.placement.places import Places, place_near
from algorithms.search.temperature import Cooling, Moves

STEPS_PER_ROUND, MAX_STEP_WORK = 150, 2e7
# Drawing a move costs as much as looking at so many partners. The CPU takes so many cells of a table at once.
MOVE_WORK, CELLS_AT_ONCE = 16, 12
# A node with far more partners than the one that wants its place is seldom asked, as that would take most of the time.
FEW_PARTNERS = 200
MOST_PLACES_IN_TABLE = 2000
# A rise of so many times the temperature is almost never accepted, so no random number is drawn for it.
HOPELESS = 16


class Partners(NamedTuple):
    """Node ``v`` has its partners, and the weights of those pairs, at ``starts[v] .. starts[v + 1]``."""

    starts: Ints
    nodes: Ints
    weights: NDArray[np.float32]


class _State(NamedTuple):
    """For dense traffic, ``table`` has the weight between each two places, as a multiple of ``unit``."""

    place_of: Ints
    occupants: Ints
    table: Ints
    unit: float
    generator: Words


def placed_epl(demand: Demand, places: Places, place_of: Ints) -> float:
    return float(demand.weights @ places.hops[place_of[demand.sources], place_of[demand.targets]])


class HopsWalk(Walk):
    """Each place that is left over has a node with no traffic. Call ``start`` before each round."""

    cooling: Cooling

    def __init__(
        self, demand: Demand, places: Places, budget: Budget, generator: np.random.Generator
    ) -> None:
        self._demand, self._places, self._budget = demand, places, budget
        graph = adjacency(len(places.hops), demand.sources, demand.targets)
        weights = demand.weights[graph.edges].astype(np.float32)
        self._partners = Partners(
            graph.offsets.astype(np.uint32), graph.neighbours.astype(np.uint32), weights
        )
        self._generator, self._work = new_state(generator), 0.0
        count = len(places.hops)
        self._is_dense = (
            count <= MOST_PLACES_IN_TABLE and count / CELLS_AT_ONCE < 4 * demand.pairs / demand.nodes
        )

    @property
    def work(self) -> float:
        return self._work

    @property
    def place_of(self) -> Ints:
        return self._state.place_of.astype(np.int64)

    def start(self, place_of: Ints, cooling: Cooling) -> None:
        demand, size = self._demand, len(place_of) * self._is_dense
        table, unit = np.zeros((size, size), np.int32), 0.0
        if self._is_dense:
            # No sum of weights times hops may overflow.
            unit = float(self._places.hops.max()) * 2.0**-29
            ends = place_of[demand.sources], place_of[demand.targets]
            table[ends] = table[ends[::-1]] = (demand.weights / unit).round()
        # The generator is padded, so that two threads do not write to the same cache line.
        self._generator = np.pad(self._generator[:1], (0, 15))
        self._state = _State(
            place_of.astype(np.uint32), np.argsort(place_of).astype(np.uint32), table, unit, self._generator
        )
        self.cooling = cooling

    def step(self, begin: float, end: float) -> Moves:
        work = min((end - begin) * self._budget.expected_work() / STEPS_PER_ROUND, MAX_STEP_WORK)
        job = self._demand.nodes, self.cooling.temperature, work
        done, tried, uphill = _exchange_nodes(self._partners, self._places, self._state, job)
        self._work += done
        return Moves(tried / self._demand.nodes, uphill / max(tried, 1))


@lean_kernel
def _exchange_nodes(
    partners: Partners, places: Places, state: _State, job: tuple[int, float, float]
) -> tuple[int, int, float]:
    """Return the work done, the moves tried, and how many of them went uphill."""
    (place_of, occupants, table, unit, generator), (nodes, temperature, work) = state, job
    done, tried, uphill = 0, 0, 0.0
    while done <= work:
        done += MOVE_WORK
        one = random_below(generator, nodes)
        here, count = place_of[one], _count(partners, one)
        # With many partners, a place near one of them is no better a guess than any other.
        pick = count if len(table) else random_below(generator, 2 * count)
        anchor = place_of[partners.nodes[int(partners.starts[one]) + pick]] if pick < count else here
        there = int(np.uint32(place_near(places, anchor, generator)))
        other, old, new = occupants[there], places.hops[here], places.hops[there]
        if len(table):
            change = unit * _change_in_table(table[here], table[there], old, new, there)
            done += len(table) // CELLS_AT_ONCE
        elif _count(partners, other) * random_unit(generator) < 2 * count + FEW_PARTNERS:
            change = _change(partners, one, place_of, old, new) + _change(partners, other, place_of, new, old)
            done += count + _count(partners, other)
        else:
            continue
        tried += 1
        if here == there or change > HOPELESS * temperature:
            continue
        threshold = -temperature * np.log(1 - random_unit(generator)) if change > 0 else 1.0
        if change < threshold:
            uphill += 2 * max(change, 0.0) / threshold
            place_of[one], place_of[other] = there, here
            occupants[here], occupants[there] = other, one
            _exchange_in_table(table, here, there)
            done += len(table)
    return done, tried, uphill


@inner_kernel
def _count(partners: Partners, node: int) -> int:
    return int(np.int64(partners.starts[node + 1]) - np.int64(partners.starts[node]))


@inner_kernel
def _change(partners: Partners, node: int, place_of: Ints, old: Ints, new: Ints) -> float:
    """What it costs to move a node, given the hops from its two places. The node that it replaces stays as far."""
    change = np.float32(0)
    for entry in range(partners.starts[node], partners.starts[node + 1]):
        place = place_of[partners.nodes[entry]]
        more = np.int32(new[place]) - np.int32(old[place]) if new[place] else 0
        change += partners.weights[entry] * np.float32(more)
    return float(change)


@inner_kernel
def _change_in_table(leaving: Ints, coming: Ints, old: Ints, new: Ints, there: int) -> float:
    """The casts keep the sum in 32 bits, of which the CPU adds many at once."""
    change = np.int32(2 * leaving[there] * old[there])
    for place in range(len(old)):
        heavier = np.int32(leaving[place] - coming[place])
        change = np.int32(change + heavier * np.int32(np.int32(new[place]) - np.int32(old[place])))
    return float(change)


@inner_kernel
def _exchange_in_table(table: Ints, one: int, other: int) -> None:
    for place in range(len(table)):
        table[one, place], table[other, place] = table[other, place], table[one, place]
    for place in range(len(table)):
        table[place, one], table[place, other] = table[place, other], table[place, one]
