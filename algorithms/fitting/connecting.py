"""Connects a network whose ports cannot all be joined to each other."""

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.errors import NoDesignError
from algorithms.kernels.adjacency import components, spanning_forest
from algorithms.model.ports import KEPT, Ports, mate
from algorithms.model.problem import Problem

# The search ends after so many changes in a row that do not leave fewer parts. Each change looks at a few ports.
MOST_IDLE_CHANGES, PORTS_TRIED = 3000, 8
# What it costs to use a port: a free one, one whose link lies on a cycle, and one whose link may be the only way.
FREE, ON_A_CYCLE, IN_FOREST = 0.0, 1.0, 4.0


def check_reachable(problem: Problem) -> None:
    """Raise NoDesignError if no chain of possible cables joins some two switches."""
    rules = problem.ports
    kept = (
        problem.old.links[rules.are_kept(problem.old.links[:, 0])] if problem.old else np.empty((0, 2), int)
    )
    parts = components(len(rules.counts), *rules.switches_of(kept).T)
    has_kind = (rules.counts > 0) & (np.arange(rules.kinds) != KEPT)
    mates = mate(np.arange(rules.kinds))
    is_reached = parts == parts[0]
    waiting, others = np.flatnonzero(is_reached).tolist(), np.flatnonzero(~is_reached)
    while waiting and len(others):
        switch = waiting.pop()
        near = others[rules.in_reach(switch, others)]
        near = near[has_kind[near][:, mates[has_kind[switch]]].any(axis=1)]
        if len(near):
            is_joined = np.isin(parts[others], parts[near])
            waiting += others[is_joined].tolist()
            others = others[~is_joined]
    if len(others):
        ends = (int(others[0]), 0) if 2 * len(others) <= len(parts) else (0, int(others[0]))
        raise _no_way(
            problem, f"no possible cables lead from {' to '.join(map(problem.describe_switch, ends))}"
        )


def connect_on_ports(problem: Problem, links: Ints) -> Ints:
    """Join all parts, with few new links. The last of ``links`` are the first to give up their ports.

    If a part has no suitable port but on a link that it needs, the change only moves the gap. It is a random walk.
    """
    rules, generator = problem.ports, problem.generator
    links = links[np.argsort(~rules.are_kept(links[:, 0]), kind="stable")]
    fewest, idle = len(rules.counts), 0
    while True:
        parts, in_forest = spanning_forest(len(rules.counts), *rules.switches_of(links).T)
        names, sizes = np.unique(parts, return_counts=True)
        if len(names) == 1:
            return links
        fewest, idle = min(fewest, len(names)), (idle + 1) * (len(names) >= fewest)
        if idle > MOST_IDLE_CHANGES:
            lonely = problem.describe_switch(int(names[sizes.argmin()]))
            raise _no_way(problem, f"found no connected network: {lonely} stays apart")
        part = generator.choice(np.delete(names, sizes.argmax()))
        banks, link_of, costs = _all_ports(rules, links, in_forest)
        costs += generator.exponential(0.1 + min(idle / 10, IN_FOREST / 2), len(costs))
        if ends := _cheapest_pair(rules, banks, costs, parts[rules.switches_of(banks)] == part):
            removed = [link for link in link_of[ends].tolist() if link >= 0]
            added = [banks[ends]]
            if len(removed) == 2 and in_forest[removed].any():
                freed = links[removed].sum(axis=1) - added[0]
                added += [freed] * int(rules.can_join(freed[:1], freed[1:])[0])
            links = np.vstack((np.delete(links, removed, 0), added), dtype=np.int32)


def _all_ports(rules: Ports, links: Ints, in_forest: Flags) -> tuple[Ints, Ints, Floats]:
    """The bank of each port, its link or -1, and the cost of using it."""
    free = np.flatnonzero(rules.counts.ravel() > np.bincount(links.ravel(), minlength=rules.counts.size))
    costs = np.where(in_forest, IN_FOREST, ON_A_CYCLE) + np.linspace(1, 0, len(links))
    return (
        np.append(free, links),
        np.append(np.full(len(free), -1), np.arange(len(links)).repeat(2)),
        np.append(np.full(len(free), FREE), costs.repeat(2)),
    )


def _cheapest_pair(rules: Ports, banks: Ints, costs: Floats, is_inside: Flags) -> list[int]:
    """A port inside and one outside that can be joined, or nothing."""
    inside, outside = np.flatnonzero(is_inside), np.flatnonzero(~is_inside)
    found: list[list[int]] = []
    for port in inside[np.argsort(costs[inside])].tolist():
        if len(partners := outside[rules.can_join(banks[port], banks[outside])]):
            found.append([port, int(partners[costs[partners].argmin()])])
            if len(found) == PORTS_TRIED or costs[found[-1][1]] < ON_A_CYCLE:
                break
    return min(found, key=lambda pair: costs[pair].sum(), default=[])


def _no_way(problem: Problem, cause: str) -> NoDesignError:
    rules = problem.ports
    remedies = ["allow longer cables"] * len(rules.positions[:1])
    remedies += ["lead more fibres to shared circuit switches" if rules.have_circuits else "give more ports"]
    return NoDesignError(f"{cause}; {', or '.join(remedies)}")
