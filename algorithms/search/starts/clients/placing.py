"""Chooses which node takes which place in a fixed network, so that heavy pairs are near each other (compiled).

This suits a regular network, such as a polarity graph, whose short paths a change of links would destroy.
"""

from functools import partial

import numpy as np

from algorithms.arrays import Ints, Words
from algorithms.kernels.compiled import lean_kernel
from algorithms.kernels.randomness import new_state, random_below, random_unit
from algorithms.model.demand import Demand
from algorithms.search.driver import SteadyWalk

# Weights are rounded to whole numbers, which the CPU adds many at once. These are the mean and the largest.
MEAN_WEIGHT, MAX_WEIGHT = 64, 2**14
# The first and the last temperature, as shares of how much a random exchange changes the cost.
HOT, COLD = 0.2, 0.04
WORK_PER_STEP = 2e6


def placing_walk(demand: Demand, links: Ints, generator: np.random.Generator) -> tuple[SteadyWalk, Ints]:
    """A walk that exchanges nodes, and its list of the node at each place. At most three hops are counted."""
    nodes, state = demand.nodes, new_state(generator)
    linked, weights = np.zeros((nodes, nodes), np.float32), np.zeros((nodes, nodes), np.int16)
    linked[links[:, 0], links[:, 1]] = linked[links[:, 1], links[:, 0]] = 1
    hops = np.where(linked > 0, 1, np.where(linked @ linked > 0, 2, 3)).astype(np.int16)
    np.fill_diagonal(hops, 0)
    rounded = np.minimum(demand.weights * (MEAN_WEIGHT / demand.weights.mean()), MAX_WEIGHT).round()
    weights[demand.sources, demand.targets] = weights[demand.targets, demand.sources] = rounded
    # The few heaviest pairs find their places at any temperature, so they should not raise it.
    spread = 2 * float(np.minimum(weights, 4 * MEAN_WEIGHT).std() * hops.std()) * nodes**0.5
    occupants = np.arange(nodes, dtype=np.int32)
    moves = int(WORK_PER_STEP / (10 + nodes / 16))
    try_moves = partial(_exchange_nodes, hops, weights, occupants, state, moves)
    return SteadyWalk(try_moves, WORK_PER_STEP, spread * HOT, spread * COLD), occupants


@lean_kernel
def _exchange_nodes(
    hops: Ints, weights: Ints, occupants: Ints, generator: Words, moves: int, temperature: float
) -> None:
    """Both matrices are indexed by places. So the rows and columns of ``weights`` move with the occupants."""
    for _ in range(moves):
        one, other = random_below(generator, len(hops)), random_below(generator, len(hops))
        change = np.int32(2 * weights[one, other] * hops[one, other])
        for place in range(len(hops)):
            heavier = np.int16(weights[one, place] - weights[other, place])
            change = np.int32(change + heavier * np.int16(hops[other, place] - hops[one, place]))
        if change < -temperature * np.log(1 - random_unit(generator)):
            occupants[one], occupants[other] = occupants[other], occupants[one]
            for place in range(len(hops)):
                weights[one, place], weights[other, place] = weights[other, place], weights[one, place]
            for place in range(len(hops)):
                weights[place, one], weights[place, other] = weights[place, other], weights[place, one]
