"""The objective "throughput": the lowest peak load, and among near-equal peaks the fewest hops."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from algorithms.arrays import Ints
from algorithms.completion import NO_LINKS, complete
from algorithms.designers.greedy_selection import select_greedily
from algorithms.model.budget import Budget
from algorithms.model.network import Network
from algorithms.model.problem import Layout, Problem
from algorithms.objectives import hops
from algorithms.observer import Observer
from algorithms.routing import DEFAULT_ROUTING
from algorithms.routing.judging import judge
from algorithms.routing.window_loads import port_peaks
from algorithms.search.changes import ChangeLimit
from algorithms.search.placement.peak_loads import lowest_peak
from algorithms.search.placement.places import Placed, Places
from algorithms.search.starts import plain_starts
from algorithms.search.starts.spreading import proportional_bundles, shared_neighbours
from algorithms.search.throughput.rounds import ThroughputSearch

# The share of a time limit for the hop-count design, which is one of the starting networks.
FOR_HOPS, FOR_PLACED_HOPS = 0.1, 0.2
CUT_OFF_WEIGHT = 1e12
# About how long the starting networks take, for each port and for each pair in each window.
SECONDS_PER_PORT, SECONDS_PER_PAIR = 2e-6, 1e-6


def score(problem: Problem, links: Ints) -> list[float]:
    """The peak load and the mean hops under ECMP. Traffic that a failure cuts off counts as a far higher peak."""
    if math.isinf(hops.score(problem, links)[0]):
        return [math.inf]
    verdict = judge(problem, links, DEFAULT_ROUTING, None)
    return [verdict.peak * (1 + CUT_OFF_WEIGHT * verdict.cut_off), verdict.hops]


def bound(problem: Problem) -> float:
    series = problem.demand.series()
    return series.combined(port_peaks(series, problem.limits.degrees.astype(np.float64)).loads)


def improve(problem: Problem, budget: Budget, start: Ints, limit: ChangeLimit) -> Layout:
    search = ThroughputSearch(problem, problem.limits.degrees, budget, limit)
    return search.run(start, [start], lambda: start)


def place(problem: Problem, network: Network, places: Places, start: Ints, budget: Budget) -> Placed:
    shortest = hops.place(problem, network, places, start, budget.until(FOR_PLACED_HOPS))
    if shortest.interrupted:
        return shortest
    return lowest_peak(problem, network, places, [start, shortest.place_of], budget)


def build(problem: Problem, budget: Budget) -> Layout:
    _tell_least_time(problem)
    # A copy of the problem has its own random numbers.
    shortest = hops.build(replace(problem, observer=_ProgressOnly(problem.observer)), budget.until(FOR_HOPS))
    if shortest.interrupted:
        return shortest
    # Extra switches are kept where they shorten paths, which also frees capacity.
    degrees = problem.limits.for_switches(max(int(shortest.links.max()) + 1, problem.demand.nodes))
    generator, parallel = problem.generator, problem.parallel_links

    def completed(links: Ints) -> Ints:
        simple = complete(links, degrees, generator)
        return _doubled(simple, degrees, generator) if parallel else simple

    def starts() -> Iterator[Ints]:
        bundles = proportional_bundles(problem.demand, degrees, generator) if parallel else iter(())
        yield from (_doubled(links, degrees, generator) for links in islice(bundles, 1))
        yield _doubled(shortest.links, degrees, generator) if parallel else shortest.links
        yield from (_doubled(links, degrees, generator) for links in bundles)
        yield from map(completed, shared_neighbours(problem.demand, degrees))
        yield from map(completed, plain_starts(problem.quiet()))

    search = ThroughputSearch(problem, degrees, budget)
    layout = search.run(shortest.links, starts(), lambda: completed(NO_LINKS))
    if not (search.has_searched or layout.interrupted):
        hops.tell_no_time(problem)
    if problem.extra_switches and len(degrees) == problem.demand.nodes:
        problem.observer.note(hops.NO_EXTRAS)
    return layout


class _ProgressOnly(Observer):
    """The notes of the search for hops are about a start, and not about the design."""

    def __init__(self, observer: Observer) -> None:
        self._observer = observer

    def progress(self, task: str, done: float, total: float | None, detail: str = "") -> None:
        self._observer.progress(task, done, total, detail)


def _tell_least_time(problem: Problem) -> None:
    demand, degrees = problem.demand, problem.limits.degrees
    amounts = demand.pairs + (demand.windows.amounts.nnz / 10 if demand.windows else 0)
    ports = int((degrees if problem.parallel_links else np.minimum(degrees, len(degrees))).sum())
    hops.tell_least_time(problem, SECONDS_PER_PORT * ports + SECONDS_PER_PAIR * amounts)


def _doubled(links: Ints, degrees: Ints, generator: np.random.Generator) -> Ints:
    """Spend the free ports of a small network on more cables beside its links, evenly."""
    free, added = degrees - np.bincount(links.ravel(), minlength=len(degrees)), [links]
    open_links = generator.permutation(links)
    while len(open_links := open_links[free[open_links].all(axis=1)]):
        added.append(select_greedily(open_links, free))
        free = free - np.bincount(added[-1].ravel(), minlength=len(free))
    return np.concatenate(added)
