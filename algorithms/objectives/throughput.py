"""The objective "throughput": the lowest peak load, and among near-equal peaks the fewest hops."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.completion import NO_LINKS, complete
from algorithms.model.budget import Budget
from algorithms.model.problem import Layout, Problem
from algorithms.objectives import hops
from algorithms.paths.distances import expected_path_length
from algorithms.routing.bottlenecks import own_traffic
from algorithms.routing.fabric import Fabric, Flows
from algorithms.routing.fewest_hops import traffic_on_arcs
from algorithms.search.changes import ChangeLimit
from algorithms.search.starts import plain_starts
from algorithms.search.throughput.rounds import ThroughputSearch

# The share of a time limit for the hop-count design, which is one of the starting networks.
FOR_HOPS = 0.1


def score(problem: Problem, links: Ints) -> list[float]:
    """The highest traffic on a link under ECMP, and the sum over all links."""
    demand = problem.demand
    if math.isinf(expected_path_length(demand, links)):
        return [math.inf]
    fabric = Fabric(max(int(links.max()) + 1, demand.nodes), links, np.ones(len(links)))
    traffic = traffic_on_arcs(fabric, Flows(*demand.directed()))
    return [traffic.max(), traffic.sum()]


def bound(problem: Problem) -> float:
    flows = Flows(*problem.demand.directed())
    return float((own_traffic(problem.demand.nodes, flows) / problem.limits.degrees).max())


def improve(problem: Problem, budget: Budget, start: Ints, limit: ChangeLimit) -> Layout:
    search = ThroughputSearch(problem, problem.limits.degrees, budget, limit)
    return search.run(start, [start], lambda: start)


def build(problem: Problem, budget: Budget) -> Layout:
    # A copy of the problem has its own random numbers.
    shortest = hops.build(replace(problem), budget.until(FOR_HOPS))
    if shortest.interrupted:
        return shortest
    # Extra switches are kept where they shorten paths, which also frees capacity.
    degrees = problem.limits.for_switches(max(int(shortest.links.max()) + 1, problem.demand.nodes))
    generator, parallel = problem.generator, problem.parallel_links

    def completed(links: Ints) -> Ints:
        simple = complete(links, degrees, generator)
        return _doubled(simple, degrees, generator) if parallel else simple

    def starts() -> Iterator[Ints]:
        yield _doubled(shortest.links, degrees, generator) if parallel else shortest.links
        yield from map(completed, plain_starts(problem.quiet()))

    search = ThroughputSearch(problem, degrees, budget)
    return search.run(shortest.links, starts(), lambda: completed(NO_LINKS))


def _doubled(links: Ints, degrees: Ints, generator: np.random.Generator) -> Ints:
    """Spend the free ports of a small network on more cables beside its links, evenly."""
    free, added = degrees - np.bincount(links.ravel(), minlength=len(degrees)), []
    open_links = generator.permutation(links).tolist()
    while open_links := [link for link in open_links if free[link].all()]:
        for link in open_links:
            if free[link].all():
                free[link] -= 1
                added.append(link)
    return np.concatenate((links, np.array(added, links.dtype).reshape(-1, 2)))
