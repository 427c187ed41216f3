"""Removes the Steiner switches that shorten no path."""

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.completion import complete
from algorithms.errors import NoDesignError
from algorithms.model.budget import Budget
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.paths.distances import expected_path_length
from algorithms.paths.loads import link_loads
from algorithms.search.best_network import ROUNDING

# Each trial computes the exact EPL, so a large network gets few trials.
TRIAL_WORK = 2e6


def drop_unused(
    demand: Demand, limits: Limits, links: Ints, generator: np.random.Generator, budget: Budget
) -> Ints:
    """Remove the switches with no traffic. Then try removing the others one by one, the least loaded first."""
    if links.max() < demand.nodes:
        return links
    epl = expected_path_length(demand, links)
    trials = int(budget.effort * TRIAL_WORK / (len(links) + demand.pairs + 2000))
    needed = 0
    while (switches := int(links.max()) + 1) > demand.nodes + needed:
        if needed == 0:
            loads = link_loads(switches, links, demand.sources, demand.targets, demand.weights)
            carried = np.bincount(links.ravel(), loads.repeat(2))[demand.nodes :]
        dropped = carried == 0
        if needed or not dropped.any():
            if trials == 0 or not budget.has_time():
                break
            trials -= 1
            dropped = np.arange(len(carried)) == np.argsort(carried, kind="stable")[needed]
        smaller = _without(links, dropped, limits, generator)
        if smaller is not None and expected_path_length(demand, smaller) <= epl * (1 + ROUNDING):
            links, needed = smaller, 0
        else:
            needed += 1
    return links


def _without(links: Ints, dropped: Flags, limits: Limits, generator: np.random.Generator) -> Ints | None:
    """The network without these switches, with the freed ports used again. None if it cannot be connected."""
    kept = np.concatenate((np.ones(len(limits.degrees), np.bool_), ~dropped))
    remaining = (np.cumsum(kept, dtype=np.int32) - 1)[links[kept[links].all(axis=1)]]
    try:
        return complete(remaining, limits.for_switches(int(kept.sum())), generator)
    except NoDesignError:
        return None
