"""A start for all-to-all traffic, which annealing alone does not find: a graph with no cycle of four links.

With no such cycle, no two 2-hop paths from a switch end at the same place, so its reach is the most possible.
This is the affine part of the Erdős-Rényi polarity graph.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from algorithms.arrays import Ints
from algorithms.model.demand import Demand
from algorithms.model.network import simple_links
from algorithms.model.statistics import node_weights


def polarity_cores(demand: Demand, degree: int) -> Iterator[Ints]:
    """Links among the busiest nodes, where those are few enough for two hops to reach most of them."""
    weights = node_weights(demand)
    busiest = np.argsort(-weights, kind="stable").astype(np.int32)
    # The number of equally busy nodes that would be as concentrated as these.
    core = round(float(weights.sum() ** 2 / (weights**2).sum()))
    columns = min(degree, math.isqrt(core - 1) + 1)
    if columns < 3 or core > 2 * degree**2:
        return
    above = next(filter(_is_prime, count(max(-(-core // columns), columns))))
    below = next(filter(_is_prime, range(above - 1, 1, -1)))
    for prime in (above, below):
        links = _polarity_graph(min(columns, prime), prime)
        yield busiest[links[links.max(axis=1) < demand.nodes]]


def _polarity_graph(columns: int, prime: int) -> Ints:
    """Node (x, y) is linked to (x', y') where y + y' = x x', modulo the prime. Each has ``columns`` links at most."""
    x, y, other_x = np.indices((columns, prime, columns)).reshape(3, -1)
    other_y = (x * other_x - y) % prime
    return simple_links(np.column_stack((y * columns + x, other_y * columns + other_x)), columns * prime)


def _is_prime(number: int) -> bool:
    return all(number % factor for factor in range(2, math.isqrt(number) + 1))
