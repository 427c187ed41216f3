"""Swaps links inside a small core in which most nodes talk to each other (compiled).

A swap replaces the links a-b and c-d with a-c and b-d. It changes the distances of nearly all switches, which
makes the general search slow. But a path of up to three hops over one of these links has an end at a, b, c or d,
or at a neighbour of a or d. So the rows of bits of those few switches show all that changes. The cost is the EPL
with at most four hops counted for a pair.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Flags, Floats, Ints, Words
from algorithms.kernels.bitrows import (
    ROW_WORDS,
    Row,
    bits_per_word,
    load,
    new_rows,
    no_bits,
    occupied_words,
    store,
    word_of,
)
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.kernels.randomness import random_below, random_unit
from algorithms.model.demand import Demand
from algorithms.search.moves import Move
from algorithms.search.wiring import new_wiring, signed

# The cost counts in units of 1 / MEAN_UNITS of the mean weight. Beyond the first hop, a weight is rounded to a
# whole number of units that has at most DIGITS binary digits.
DIGITS, MEAN_UNITS = 5, 6.0
ITSELF, ONE_HOP, TWO_HOPS = range(3)


class CoreDemand(NamedTuple):
    """``weights`` is a matrix, in units. Bit u of the row ``digits[v, i]`` is digit i of the weight of u and v."""

    unit: float
    weights: Floats
    digits: Words


class CoreLinks(NamedTuple):
    """``within[k, v]`` has the switches within k hops of v. A row of ``neighbours`` is padded with its own switch."""

    neighbours: NDArray[np.uint32]
    within: Words

    def links(self) -> Ints:
        switches, ports = np.nonzero(self.neighbours > np.arange(len(self.neighbours))[:, None])
        return np.column_stack((switches, self.neighbours[switches, ports])).astype(np.int32)


def new_core_demand(demand: Demand) -> CoreDemand:
    unit, weights = float(demand.weights.mean()) / MEAN_UNITS, np.zeros((demand.nodes, demand.nodes))
    weights[demand.sources, demand.targets] = weights[demand.targets, demand.sources] = demand.weights / unit
    rounded = np.minimum(weights.round(), 2**DIGITS - 1).astype(np.uint8)
    digits = rounded[:, None, :] >> np.arange(DIGITS, dtype=np.uint8)[:, None] & 1
    return CoreDemand(unit, weights, _as_rows(digits > 0))


def new_core_links(links: Ints, switches: int) -> CoreLinks:
    used = np.bincount(links.ravel(), minlength=switches)
    neighbours = np.repeat(np.arange(switches, dtype=np.uint32)[:, None], used.max(), axis=1)
    neighbours[np.arange(used.max()) < used[:, None]] = new_wiring(links, used).neighbours
    within = new_rows(3, switches)
    within[ITSELF] = _as_rows(np.eye(switches, dtype=np.bool_))
    for hops in (ONE_HOP, TWO_HOPS):
        within[hops] = within[hops - 1] | np.bitwise_or.reduce(within[hops - 1][neighbours], axis=1)
    return CoreLinks(neighbours, within)


def _as_rows(flags: Flags) -> Words:
    rows, packed = new_rows(*flags.shape[:-1]), np.packbits(flags, axis=-1, bitorder="little")
    rows.view(np.uint8)[..., : packed.shape[-1]] = packed
    return rows


@lean_kernel
def try_swaps(
    demand: CoreDemand, core: CoreLinks, swaps: Floats, generator: Words, job: tuple[int, int, float]
) -> tuple[int, int, float]:
    """Try the first ``given`` rows of ``swaps``, and then ``drawn`` random swaps.

    A row is a, b, c, d and the threshold, which is the largest rise in cost to accept. The swaps that were made
    become the first rows. Return their number, how many of them raised the cost, and the change in cost.
    """
    (given, drawn, temperature), made, uphill, total = job, 0, 0, 0.0
    for trial in range(given + drawn):
        if trial < given:
            row = swaps[trial]
            a, b, c, d, threshold = int(row[0]), int(row[1]), int(row[2]), int(row[3]), row[4]
        else:
            a, b, c, d = _propose(core, generator)
            threshold = -temperature * np.log(1 - random_unit(generator))
        if made == len(swaps) or not _is_possible(core, (a, b, c, d)):
            continue
        direct = demand.weights[a, b] + demand.weights[c, d] - demand.weights[a, c] - demand.weights[b, d]
        # An estimate from the four ends alone is much quicker, and refuses nearly all random swaps.
        for exact in range(trial < given, 2):
            before = _weight_in_reach(demand, core, (a, b, c, d), exact)
            _swap(core, (a, b, c, d), exact)
            change = direct + _sum_words(before - _weight_in_reach(demand, core, (a, b, c, d), exact))
            if not exact or change > threshold:
                _swap(core, (a, c, b, d), exact)
            if change > threshold:
                break
        else:
            for column, value in enumerate((float(a), float(b), float(c), float(d), threshold)):
                swaps[made, column] = value
            made, uphill, total = made + 1, uphill + (change > 0), total + change
    return made, uphill, total


@inner_kernel
def _propose(core: CoreLinks, generator: Words) -> Move:
    """Switches b and c are one or two hops apart. They have similar distances to the rest, so less is lost."""
    b = random_below(generator, len(core.neighbours))
    a, c = _any_neighbour(core, b, generator), _any_neighbour(core, b, generator)
    if random_below(generator, 2):
        c = _any_neighbour(core, c, generator)
    return a, b, c, _any_neighbour(core, c, generator)


@inner_kernel
def _is_possible(core: CoreLinks, move: Move) -> bool:
    a, b, c, d = move
    if a == b or c == d or _is_near(core, a, c) or _is_near(core, b, d):
        return False
    return _is_near(core, a, b) and _is_near(core, c, d)


@inner_kernel
def _any_neighbour(core: CoreLinks, switch: int, generator: Words) -> int:
    return signed(core.neighbours[switch, random_below(generator, core.neighbours.shape[1])])


@inner_kernel
def _is_near(core: CoreLinks, one: int, other: int) -> bool:
    return bool(np.int64(core.within[ONE_HOP, one, other >> 6]) >> (other & 63) & 1)


@inner_kernel
def _swap(core: CoreLinks, move: Move, exact: int) -> None:
    """Unless ``exact``, only the rows of the four ends are updated, and the swap must be undone."""
    (a, b, c, d), (neighbours, within), (size, ports) = move, core, core.neighbours.shape
    for switch, old, new in ((a, b, c), (b, a, d), (c, d, a), (d, c, b)):
        found = 0
        for port in range(ports):
            found = port if neighbours[np.uint64(switch), port] == old else found
        neighbours[np.uint64(switch), np.uint64(found)] = new
        store(within, size + switch, load(within, size + switch) ^ load(within, old) ^ load(within, new))
    for end in move:
        # Each end is a neighbour of another end.
        for port in range(ports if exact else 1):
            switch = signed(neighbours[end, port]) if exact else end
            store(within, TWO_HOPS * size + switch, _one_hop_more(core, ONE_HOP, switch))


@inner_kernel
def _one_hop_more(core: CoreLinks, hops: int, switch: int) -> Row:
    (size, ports), row = core.neighbours.shape, no_bits()
    for port in range(ports):
        row |= load(core.within, hops * size + signed(core.neighbours[np.uint64(switch), port]))
    return row


@inner_kernel
def _weight_in_reach(demand: CoreDemand, core: CoreLinks, move: Move, exact: int) -> Row:
    """The weight within two hops plus that within three, of the pairs that a swap may change. Each counts once."""
    (size, ports), total, uncounted = core.neighbours.shape, no_bits(), ~no_bits()
    for end in move:
        uncounted ^= load(core.within, end)
        total += _weigh(demand, end, load(core.within, TWO_HOPS * size + end) & uncounted)
        total += _weigh(demand, end, _one_hop_more(core, TWO_HOPS, end) & uncounted)
    for place in range(2 * ports * exact):
        switch = signed(core.neighbours[move[3 * (place & 1)], place >> 1])
        if occupied_words(uncounted & load(core.within, switch)):
            uncounted ^= load(core.within, switch)
            total += _weigh(demand, switch, _one_hop_more(core, TWO_HOPS, switch) & uncounted)
    return total


@inner_kernel
def _weigh(demand: CoreDemand, switch: int, others: Row) -> Row:
    """The weight between a switch and the ``others``, spread over the words of a row."""
    total = no_bits()
    for digit in range(DIGITS):
        total += total + bits_per_word(others & load(demand.digits, switch * DIGITS + DIGITS - 1 - digit))
    return total


@inner_kernel
def _sum_words(row: Row) -> int:
    total = 0
    for word in range(ROW_WORDS):
        total += word_of(row, word)
    return total
