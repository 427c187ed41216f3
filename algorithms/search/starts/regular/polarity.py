"""The affine part of an Erdős-Rényi polarity graph. It has no cycle of four links."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from algorithms.arrays import Ints
from algorithms.model.demand import Demand
from algorithms.model.network import simple_links
from algorithms.search.starts.regular import busiest_first, busy_nodes


def polarity_graphs(demand: Demand, degree: int) -> Iterator[Ints]:
    """Links among the busiest nodes, if two hops could reach a good share of them."""
    core = busy_nodes(demand)
    most_columns = min(degree, math.isqrt(core - 1) + 1)
    if most_columns < 3 or core > 2 * degree**2:
        return
    above = next(filter(_is_prime, count(max(-(-core // most_columns), most_columns))))
    below = next(filter(_is_prime, range(above - 1, 1, -1)))
    for prime in (above, below):
        # Node (x, y) is linked to (x', y') if y + y' = x x' modulo the prime. So it has at most ``columns`` links.
        columns = min(most_columns, prime)
        x, y, other_x = np.indices((columns, prime, columns)).reshape(3, -1)
        other_y = (x * other_x - y) % prime
        links = simple_links(np.column_stack((y * columns + x, other_y * columns + other_x)), columns * prime)
        yield busiest_first(demand)[links[links.max(axis=1) < demand.nodes]]


def _is_prime(number: int) -> bool:
    return all(number % factor for factor in range(2, math.isqrt(number) + 1))
