"""A toy objective: the longest path of any pair."""

from algorithms.completion import NO_LINKS, complete
from algorithms.model.problem import Layout
from algorithms.paths.distances import pair_hops


def score(problem, links):
    demand = problem.demand
    return [float(pair_hops(demand.nodes, links, demand.sources, demand.targets).max())]


def bound(problem):
    return 1.0


def build(problem, budget):
    tried = [complete(NO_LINKS, problem.limits.degrees, problem.generator) for _ in range(200)]
    best = min(tried, key=lambda links: score(problem, links))
    return Layout(best, {"longest": score(problem, best)[0]})


def improve(problem, budget, start, limit):
    return Layout(start)
