"""A toy constraint: the first switch is linked to each of the next few."""

import numpy as np

from algorithms.completion import complete
from algorithms.designers.greedy_selection import select_greedily
from algorithms.errors import NoDesignError


def check(problem, wanted, may_add_switches):
    if wanted > problem.limits.degrees[0]:
        raise NoDesignError("the hub has too few ports")


def holds(problem, wanted, links, degrees):
    return set(range(1, wanted + 1)) <= set(links[(links == 0).any(axis=1)].ravel())


def repair(problem, wanted, links, degrees, budget):
    spokes = [(0, node) for node in range(1, wanted + 1)]
    pairs = np.array(list(dict.fromkeys([*spokes, *map(tuple, np.sort(links).tolist())])))
    return complete(select_greedily(pairs, degrees), degrees, problem.generator)
