"""Looks for prices that prove a high bound when each switch chooses its whole set of neighbours.

A switch earns a price for each neighbour, and one for each pair of its neighbours. A pair's price rises while no
switch brings its ends within two hops, and falls if several do. The two ends of a link share its worth, and the end
that chooses it alone gets less of it next time (the subgradient method). Nothing here needs to be exact:
``proof`` turns any prices into a valid bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Floats, Ints, Words
from algorithms.bounds import Matchings
from algorithms.bounds.sets.swaps import swap_members
from algorithms.bounds.sets.values import LARGEST, padded, set_value
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.int_rows import LANES
from algorithms.kernels.randomness import new_state, random_below
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits

Singles = NDArray[np.float32]

# The step length falls from the first of these to the last. Later rounds start from good prices, so they start lower.
FIRST_PACE, LATER_PACE, LAST_PACE = 0.2, 0.03, 0.003
# The steps of the three kinds of prices, in units of about the price of a port.
PAIR_STEP, LINK_STEP, PORT_STEP = 0.2, 0.5, 0.05
FIRST_PAIR_PRICE = 0.1
# A switch remembers this many sets, and each search makes this many swaps.
REMEMBERED, SWAPS = 32, 10
STEPS_PER_MEAN = 5


class Prices(NamedTuple):
    """Switch w earns ``links[w, v]`` for its neighbour v, and ``pairs[u, v]`` for its neighbours u and v."""

    links: Floats
    pairs: Floats


class _State(NamedTuple):
    """The ends of a link get half of its worth each, and then ``shifts`` and ``ports`` move some to one end."""

    weights: Singles
    pairs: Singles
    shifts: Singles
    ports: Singles
    units: Singles
    covers: Singles
    singles: Ints
    doubles: Ints


class _Sets(NamedTuple):
    """Each switch has ``chosen`` a set with one of ``values``. It remembers the sets that it used most recently."""

    sizes: Ints
    chosen: Ints
    values: Ints
    remembered: Ints
    last_used: Ints
    members: Ints
    gains: Ints
    random: Words


def set_sizes(demand: Demand, limits: Limits) -> Ints:
    """The most neighbours of each switch."""
    return np.minimum(limits.degrees, demand.nodes - 1).astype(np.int64)


def step_work(demand: Demand, limits: Limits) -> float:
    """The cost of one step, in the units of ``limit_of``."""
    sizes, blocks = set_sizes(demand, limits), padded(demand.nodes) / LANES
    return float((2 * SWAPS * (sizes + 3) * (2 * blocks + 12) + REMEMBERED * sizes**2 + 30 * blocks).sum())


class PriceSearch:
    """The prices start at those of the matching bound."""

    def __init__(self, demand: Demand, limits: Limits, start: Matchings) -> None:
        nodes, sizes = demand.nodes, set_sizes(demand, limits)
        size, width = int(sizes.max()), padded(nodes)
        # The swaps only add up the prices of one node, so they can use larger numbers than a proof.
        self._scale = LARGEST / (2 * (size + 1) * float(demand.weights.max()))
        one_hop = start.nearest[0].prices * self._scale
        two_hops = start.nearest[1].prices * self._scale if len(start.nearest) > 1 else np.zeros(nodes)
        weights, pairs, shifts, covers = np.zeros((4, nodes + 1, width), np.float32)
        ports, units = np.zeros((2, width), np.float32)
        weights[demand.sources, demand.targets] = demand.weights * self._scale
        weights[demand.targets, demand.sources] = demand.weights * self._scale
        ports[:nodes] = one_hop / 2 + (sizes.mean() - 0.5) * two_hops
        units[:nodes] = one_hop + sizes.mean() / 2 * two_hops + np.median(demand.weights) * self._scale / 2
        first = two_hops + FIRST_PAIR_PRICE * units[:nodes]
        pairs[:nodes, :nodes] = np.minimum(weights[:nodes, :nodes], first[:, None] + first)
        singles, doubles = np.zeros((2, nodes + 1, width), np.int32)
        self._state = _State(weights, pairs, shifts, ports, units, covers, singles, doubles)
        self._mean = self._state._replace(pairs=pairs.copy(), shifts=shifts.copy(), ports=ports.copy())
        self._sets = _Sets(
            sizes,
            np.full((nodes, size), nodes, np.int32),
            np.zeros(nodes, np.int64),
            np.full((nodes, REMEMBERED, size), nodes, np.int32),
            np.zeros((nodes, REMEMBERED), np.int64),
            np.zeros(size, np.int32),
            np.zeros(width, np.int32),
            new_state(np.random.default_rng(0)),
        )
        self._steps, self._means, self._first_pace = 0, 0, FIRST_PACE

    @property
    def sets(self) -> list[Ints]:
        """The best known set of each switch. A better one may be written here, and is then used in later steps."""
        return [members[:size] for members, size in zip(self._sets.chosen, self._sets.sizes, strict=True)]

    def advance(self, done: float) -> None:
        """Make ``STEPS_PER_MEAN`` steps. They get shorter as the part of the round that is ``done`` nears 1."""
        for _ in range(STEPS_PER_MEAN):
            self._choose(self._state)
            _move_prices(self._state, self._sets, self._first_pace * (LAST_PACE / self._first_pace) ** done)
        # The mean gives most weight to the recent steps.
        share, self._means = 6 / (self._means + 6), self._means + 1
        for mean, latest in zip(self._mean[1:4], self._state[1:4], strict=True):
            mean += share * (latest - mean)

    def end_round(self, searches: int) -> Prices:
        """Return the mean prices of the round, after so many more ``searches`` for the best sets at those prices."""
        for _ in range(searches):
            self._choose(self._mean)
        self._means, self._first_pace, nodes = 0, LATER_PACE, len(self._sets.sizes)
        weights, pairs, shifts = (table[:nodes, :nodes].astype(np.float64) for table in self._mean[:3])
        ports = self._mean.ports[:nodes].astype(np.float64)
        links = (weights + pairs) / 2 + shifts + (ports[:, None] - ports)
        return Prices(links / self._scale, pairs / self._scale)

    def _choose(self, state: _State) -> None:
        self._steps += 1
        _fill_tables(state)
        _choose_sets(state.singles, state.doubles, self._sets, self._steps)


@lean_kernel
def _fill_tables(state: _State) -> None:
    weights, pairs, shifts, ports, _, _, singles, doubles = state
    nodes, half, most = len(weights) - 1, np.float32(0.5), np.float32(LARGEST / 2)
    for switch in range(nodes):
        own = ports[switch]
        for node in range(weights.shape[1]):
            price = (
                (weights[switch, node] + pairs[switch, node]) * half
                + shifts[switch, node]
                + own
                - ports[node]
            )
            singles[switch, node] = np.int32(min(max(price, -most), most))
            doubles[switch, node] = np.int32(pairs[switch, node])
        for node in range(nodes + 1, weights.shape[1]):
            singles[switch, node] = -4 * LARGEST
        singles[switch, switch], singles[switch, nodes] = -4 * LARGEST, 0


@lean_kernel
def _choose_sets(singles: Ints, doubles: Ints, sets: _Sets, step: int) -> None:
    """Each switch searches twice: from its best known set, and from some other."""
    for switch, size in enumerate(sets.sizes):
        own, remembered, last_used = singles[switch], sets.remembered[switch], sets.last_used[switch]
        best, members = sets.chosen[switch, :size], sets.members[:size]
        latest, known, source, oldest = set_value(own, doubles, best), -(1 << 62), 0, 0
        for slot in range(REMEMBERED):
            value = set_value(own, doubles, remembered[slot, :size])
            known, source = (value, slot) if value > known else (known, source)
            oldest = slot if last_used[slot] < last_used[oldest] else oldest
        if known >= latest:
            last_used[source] = step
            _copy(remembered[source], best)
        _copy(best, members)
        value = swap_members(own, doubles, members, SWAPS, 0, best, max(known, latest), sets.gains)
        held = _start_elsewhere(sets, switch, members, step)
        sets.values[switch] = swap_members(own, doubles, members, SWAPS, held, best, value, sets.gains)
        if sets.values[switch] > known:
            last_used[oldest] = step
            _copy(best, remembered[oldest, :size])


@inner_kernel
def _start_elsewhere(sets: _Sets, switch: int, members: Ints, step: int) -> int:
    """Fill ``members``, and return for how many swaps the first must stay.

    The prices drift to where the search overlooks good sets, so it needs starts of several kinds.
    """
    nodes, kind = len(sets.sizes), (step + switch) % 4
    other, slot = random_below(sets.random, nodes), random_below(sets.random, REMEMBERED)
    _copy(sets.remembered[switch if kind == 0 else other, slot], members)
    if kind == 3:
        for place in range(len(members)):
            members[place] = nodes if place else other
    for place in range(len(members)):
        if members[place] == switch:
            members[place] = other if other != switch and kind != 0 else nodes
    return len(members) * (kind == 3)


@inner_kernel
def _copy(source: Ints, target: Ints) -> None:
    for place in range(len(target)):
        target[place] = source[place]


@lean_kernel
def _move_prices(state: _State, sets: _Sets, pace: float) -> None:
    weights, pairs, shifts, ports, units, covers, _, _ = state
    nodes = len(sets.sizes)
    for switch, size in enumerate(sets.sizes):
        for place in range(size):
            node = sets.chosen[switch, place]
            if node == nodes:
                continue
            covers[switch, node] += 0.5
            covers[node, switch] += 0.5
            shift = pace * LINK_STEP * (units[switch] + units[node])
            shifts[switch, node] -= shift
            shifts[node, switch] += shift
            # This moves all the links of a switch at once, which would take many steps link by link.
            ports[switch] -= pace * PORT_STEP * units[switch]
            ports[node] += pace * PORT_STEP * units[node]
            for member in sets.chosen[switch, :place]:
                covers[node, member] += 1
                covers[member, node] += 1
    length, zero, once = np.float32(pace * PAIR_STEP), np.float32(0), np.float32(1)
    for one in range(nodes):
        unit = units[one]
        for other in range(weights.shape[1]):
            weight = weights[one, other]
            move = length * min(weight, unit + units[other]) * (once - covers[one, other])
            pairs[one, other], covers[one, other] = min(max(pairs[one, other] + move, zero), weight), zero
