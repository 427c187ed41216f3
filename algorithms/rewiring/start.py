"""Makes an existing network connected and within its limits, with as few new links as possible.

New switches have no link yet, and a limit may be lower than before. The search for better links starts from here.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.completion import connect
from algorithms.constraints import in_words, repair
from algorithms.errors import NoDesignError
from algorithms.fitting.connecting import connect_on_ports
from algorithms.formatting import counted, name_some
from algorithms.kernels.adjacency import components
from algorithms.model.budget import Budget
from algorithms.model.demand import pair_keys
from algorithms.model.problem import OldNetwork, Problem
from algorithms.option_names import option
from algorithms.paths.loads import link_loads
from algorithms.search.changes import lacking

# With lowered limits, the links to keep are chosen again in a random order, until this many were looked at.
LINKS_TRIED = 100_000


class Start(NamedTuple):
    """``links`` has ``new_links`` that the old network lacks. If that ``is_least``, no network has fewer."""

    links: Ints
    new_links: int
    is_least: bool


def affordable_start(problem: Problem, old: OldNetwork, max_changes: int) -> Ints:
    """The links of the starting network. Raises NoDesignError if too many of them are new."""
    start = starting_network(problem, old.links)
    if start.new_links <= max_changes:
        return start.links
    new_switches = old.new_switches
    aim = f"wire in {name_some(new_switches)}" if new_switches else "connect all switches within their limits"
    if problem.constraints:
        aim += f", with {in_words(problem)}"
    cables = counted(start.new_links, "new cable")
    need = (
        f"that takes at least {cables}" if start.is_least else f"the best way that was found takes {cables}"
    )
    raise NoDesignError(
        f"too few changes are allowed to {aim}: {need}; give {option('max_changes', start.new_links)} or more"
    )


def starting_network(problem: Problem, old: Ints) -> Start:
    """The problem's nodes are all the switches."""
    demand, degrees, ports = problem.demand, problem.limits.degrees, problem.ports
    switches, banks = ports.switches_of(old), ports.banks(degrees)
    parts = _parts(demand.nodes, switches)
    fits = bool((np.bincount(old.ravel(), minlength=len(banks)) <= banks).all())
    links = old
    if parts > 1 or not fits:
        loads = link_loads(len(degrees), switches, demand.sources, demand.targets, demand.weights)
        busiest_first = old[np.argsort(-loads, kind="stable")]
        if ports.are_restricted:
            kept_first = busiest_first[np.argsort(~ports.are_kept(busiest_first[:, 0]), kind="stable")]
            links = connect_on_ports(problem, _with_all_that_fit(old[:0], kept_first, banks))
        else:
            links = _joined(busiest_first if fits else _within_limits(busiest_first, degrees), degrees, old)
    for _ in range(0 if fits or ports.are_restricted else min(LINKS_TRIED // len(old), 500)):
        if lacking(links, old).sum() < parts:
            break
        other = _joined(_within_limits(problem.generator.permutation(old), degrees), degrees, old)
        links = min(links, other, key=lambda each: int(lacking(each, old).sum()))
    joining = int(lacking(links, old).sum())
    least = joining if fits and not ports.are_restricted else parts - 1
    links = repair(problem, links, degrees, Budget())
    count = int(lacking(links, old).sum())
    return Start(links.astype(np.int32), count, count == least)


def _parts(switches: int, links: Ints) -> int:
    return len(np.unique(components(switches, links[:, 0], links[:, 1])))


def _joined(links: Ints, degrees: Ints, old: Ints) -> Ints:
    """Join the parts with one new link each. The last links give up their ports first."""
    firsts = np.unique(pair_keys(links[:, 0], links[:, 1], len(degrees)), return_index=True)[1]
    joined = connect(links[np.sort(firsts)], degrees)
    return _with_all_that_fit(joined, old[lacking(old, joined)], degrees)


def _within_limits(links: Ints, degrees: Ints) -> Ints:
    """Keep a forest that joins as many switches as it can, and then the other links that fit, in order."""
    in_forest = _low_degree_forest(links, degrees)
    return _with_all_that_fit(links[in_forest], links[~in_forest], degrees)


def _low_degree_forest(links: Ints, degrees: Ints) -> Flags:
    """Paths come first and branches later, so that switches keep ports for neighbours that are hard to reach."""
    parents, used, limits = list(range(len(degrees))), [0] * len(degrees), degrees.tolist()
    chosen = np.zeros(len(links), np.bool_)

    def root(switch: int) -> int:
        while parents[switch] != switch:
            parents[switch] = parents[parents[switch]]
            switch = parents[switch]
        return switch

    for most in (2, 3, max(limits)):
        for link, (one, other) in enumerate(links.tolist()):
            has_room = used[one] < min(most, limits[one]) and used[other] < min(most, limits[other])
            if has_room and root(one) != root(other):
                parents[root(one)], chosen[link] = root(other), True
                used[one] += 1
                used[other] += 1
    return chosen


def _with_all_that_fit(links: Ints, others: Ints, degrees: Ints) -> Ints:
    free, taken = (degrees - np.bincount(links.ravel(), minlength=len(degrees))).tolist(), []
    for place, (one, other) in enumerate(others.tolist()):
        if free[one] > 0 and free[other] > 0:
            free[one] -= 1
            free[other] -= 1
            taken.append(place)
    return np.concatenate((links, others[taken]))
