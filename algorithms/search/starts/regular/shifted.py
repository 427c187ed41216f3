"""Four rings of switches, in which all switches of a ring are wired alike (compiled). This is a voltage graph.

Each port of a ring leads to another ring, a fixed number of places further round. That number is the port's shift.
There are few shifts, so annealing can choose them well: hardly any two short paths join the same two switches.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints, Words
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.randomness import new_state, random_below, random_unit
from algorithms.model.budget import Budget
from algorithms.model.demand import Demand
from algorithms.model.network import simple_links
from algorithms.search.driver import Driver, SteadyWalk
from algorithms.search.starts.regular import busiest_first, busy_nodes

RINGS = 4
# The general search does as well on fewer nodes.
FEWEST_NODES = 150
# The first and the last temperature. The cost is the number of paths that repeat another.
HOT, COLD = 0.8, 0.35
WORK, MOST_MOVES_PER_PORT, STEPS = 2e8, 10_000, 100


class _Rings(NamedTuple):
    """``far`` and ``shifts`` have the far ring and the shift for each port of each ring.

    ``paths[a, b, s]`` counts the paths of up to two hops from ring a to ring b that go s places round. Each row is
    stored twice over, so that it can be read from any place on.
    """

    far: Ints
    shifts: Ints
    paths: Ints


def shifted_rings(demand: Demand, degree: int, effort: float = 1.0) -> Iterator[Ints]:
    """Links among the busiest nodes, if two hops could reach a good share of them, but not all."""
    busy = busy_nodes(demand)
    if max(FEWEST_NODES, degree**2) <= busy <= 3 * degree**2:
        # If nearly all nodes are busy, the few others would only take ports from the pattern.
        size = demand.nodes if busy > 0.9 * demand.nodes else busy
        yield busiest_first(demand)[ring_links(size // RINGS, degree, effort)]


@lru_cache(maxsize=4)
def ring_links(size: int, degree: int, effort: float) -> Ints:
    """The links of rings of this size. Switch ``place * RINGS + ring`` has at most ``degree`` of them."""
    rings, ports = np.indices((RINGS, degree))
    # The ports lead to the three other rings in turn. The same port of the far ring leads back.
    far, shifts = rings ^ (ports % (RINGS - 1) + 1), np.zeros((RINGS, degree), np.int64)
    paths = np.zeros((RINGS, RINGS, 2 * size), np.int32)
    linked = np.zeros((RINGS, RINGS), np.int32)
    np.add.at(linked, (rings, far), 1)
    paths[:, :, 0] = paths[:, :, size] = linked + linked @ linked + (1 - degree) * np.eye(RINGS)
    moves = math.ceil(effort * min(WORK / (size * degree), MOST_MOVES_PER_PORT * degree) / STEPS)
    state = new_state(np.random.default_rng(0))
    try_moves = partial(_choose_shifts, _Rings(far, shifts, paths), np.zeros(size, np.int32), state, moves)
    Driver(Budget(work=STEPS)).cool([SteadyWalk(try_moves, 1, HOT, COLD)])
    places = np.arange(size)[:, None, None]
    ends = places * RINGS + rings, (places + shifts) % size * RINGS + far
    return simple_links(np.column_stack([end.ravel() for end in ends]), size * RINGS)


@lean_kernel
def _choose_shifts(rings: _Rings, repeats: Ints, generator: Words, moves: int, temperature: float) -> None:
    """Each move draws a new shift for one port. A shift is more likely if it repeats fewer paths."""
    (far, shifts, paths), size, degree = rings, len(repeats), rings.far.shape[1]
    for _ in range(moves):
        one, port = random_below(generator, RINGS), random_below(generator, degree)
        other = far[one, port]
        _count_paths(rings, one, port, -1)
        for shift in range(size):
            repeats[shift] = paths[one, other, shift] > 0
        for onward in range(degree):
            if onward != port:
                _add_repeats(repeats, paths[one, far[other, onward], shifts[other, onward] :])
                _add_repeats(repeats, paths[far[one, onward], other, size - shifts[one, onward] :])
        chosen = _draw(repeats, temperature, generator)
        shifts[one, port], shifts[other, port] = chosen, (size - chosen) % size
        _count_paths(rings, one, port, 1)


@inner_kernel
def _count_paths(rings: _Rings, ring: int, port: int, sign: int) -> None:
    """Add or remove the paths that use the links of a port."""
    far, shifts, paths = rings
    _count(paths, ring, far[ring, port], shifts[ring, port], sign)
    for start, middle in ((ring, far[ring, port]), (far[ring, port], ring)):
        for onward in range(far.shape[1]):
            if onward != port:
                _count(paths, start, far[middle, onward], shifts[start, port] + shifts[middle, onward], sign)


@inner_kernel
def _count(paths: Ints, start: int, end: int, shift: int, sign: int) -> None:
    """Count a path and its reverse. ``shift`` is below twice the size of a ring."""
    size = paths.shape[2] // 2
    forward = shift - size if shift >= size else shift
    backward = size - forward if forward else 0
    for copy in (0, size):
        paths[start, end, forward + copy] += sign
        paths[end, start, backward + copy] += sign


@inner_kernel
def _add_repeats(repeats: Ints, paths: Ints) -> None:
    for shift in range(len(repeats)):
        repeats[shift] += paths[shift] > 0


@inner_kernel
def _draw(costs: Ints, temperature: float, generator: Words) -> int:
    """Draw an index with a chance that follows exp(-cost / temperature), by adding Gumbel noise to the costs."""
    chosen, lowest = 0, np.inf
    for index in range(len(costs)):
        # The noise is slow to draw, and almost never makes up for more than this.
        if costs[index] < lowest + 6 * temperature:
            noisy = costs[index] + temperature * np.log(-np.log(1 - random_unit(generator)))
            if noisy < lowest:
                chosen, lowest = index, noisy
    return chosen
