"""Designs a new network for ports that only some other ports can be joined to.

A search without the rules comes first, and its links are put on the ports. If the rules rule out few networks, as with
one port on each circuit switch, that is nearly all. Otherwise most of the work is a search within the rules.
"""

from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.completion import NO_LINKS
from algorithms.fitting.assigning import Assignment
from algorithms.fitting.connecting import connect_on_ports
from algorithms.kernels.adjacency import spanning_forest
from algorithms.model.budget import Budget
from algorithms.model.ports import FREE_PORTS
from algorithms.model.problem import Layout, Problem
from algorithms.objectives import objective_of
from algorithms.paths.loads import link_loads
from algorithms.routing import needs_circuit_switches
from algorithms.search.changes import change_limit, lacking, no_change_limit

# The share of the budget for the search without rules: if they are loose, and if not.
LOOSE_SHARE, TIGHT_SHARE = 0.88, 0.08
# The rules are loose if this share of the links of a random network finds ports.
NEARLY_ALL = 0.9
# After a search with loose rules, each link that found no port may be made up for with so many changes.
CHANGES_PER_LOST_LINK = 12


def build_on_ports(problem: Problem, budget: Budget) -> Layout:
    objective, rules = objective_of(problem), problem.ports
    loses_circuits = needs_circuit_switches(problem.failures)
    is_loose = not loses_circuits and _are_loose(problem)
    free = replace(problem, ports=FREE_PORTS, old=None, failures=None if loses_circuits else problem.failures)
    ideal = objective.build(free, budget.until(LOOSE_SHARE) if is_loose else budget.part(TIGHT_SHARE))
    start = fitted(problem, _most_needed_first(problem, ideal.links))
    lost = int(lacking(ideal.links, rules.switches_of(start)).sum())
    if ideal.interrupted or (is_loose and not lost):
        return replace(ideal, links=start)
    if is_loose:
        limit = change_limit(start, problem.demand.nodes, CHANGES_PER_LOST_LINK * lost, rules)
        budget = Budget(budget.seconds_left, (1 - LOOSE_SHARE) * budget.effort)
    else:
        limit = no_change_limit(rules)
        greedy = fitted(problem, problem.heaviest_first[0])
        start = min(start, greedy, key=lambda links: objective.score(problem, links))
    found = objective.improve(problem, budget, start, limit)
    # More links never lengthen a path. They can raise a load, so the score decides.
    filled = _filled(problem, found.links)
    is_no_worse = len(filled) > len(found.links) and (
        objective.score(problem, filled) <= objective.score(problem, found.links)
    )
    return replace(found, links=filled) if is_no_worse else found


def fitted(problem: Problem, pairs: Ints) -> Ints:
    """A connected network with the kept cables, and as many of the ``pairs`` of switches as fit, in order."""
    rules = problem.ports
    kept = problem.old.links if problem.old else NO_LINKS
    work = Assignment(rules, kept, problem.parallel_links, problem.generator)
    chosen = pairs[work.add(pairs)]
    work.fill()
    links = work.links
    # The links that only fill free ports give them up first.
    links = links[np.argsort(lacking(rules.switches_of(links), chosen), kind="stable")]
    return _filled(problem, connect_on_ports(problem, links))


def _filled(problem: Problem, links: Ints) -> Ints:
    work = Assignment(problem.ports, links, problem.parallel_links, problem.generator)
    work.fill()
    return work.links


def _are_loose(problem: Problem) -> bool:
    if problem.old is not None:
        return False
    degrees, generator = problem.limits.degrees, np.random.default_rng(problem.seed)
    ends = generator.permutation(np.repeat(np.arange(len(degrees)), degrees))
    pairs = ends[: len(ends) // 2 * 2].reshape(-1, 2)
    placed = Assignment(problem.ports, NO_LINKS, True, generator).add(pairs[pairs[:, 0] != pairs[:, 1]])
    return bool(placed.sum() >= NEARLY_ALL * len(placed))


def _most_needed_first(problem: Problem, links: Ints) -> Ints:
    """A spanning tree, and then the other links from the busiest."""
    demand = problem.demand
    loads = link_loads(demand.nodes, links, demand.sources, demand.targets, demand.weights)
    links = links[np.argsort(-loads, kind="stable")]
    return np.asarray(links[np.argsort(~spanning_forest(demand.nodes, *links.T)[1], kind="stable")])
