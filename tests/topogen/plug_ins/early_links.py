"""A toy routing: of the shortest paths, the one that avoids the late links."""

import numpy as np

from algorithms.routing.fewest_hops import traffic_on_arcs
from algorithms.routing.solution import Solution


def solve(network, fabric, flows, seconds, observer):
    costs = 2 ** np.arange(len(network.links), dtype=np.int64)
    return Solution(traffic_on_arcs(fabric, flows, costs), costs)
