"""The objective "hops": the lowest EPL, by simulated annealing from the best of several starting networks."""

from weakref import WeakKeyDictionary

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds import matching_bound
from algorithms.completion import can_connect, check_connectable, complete
from algorithms.designers import steiner
from algorithms.model.budget import Budget, search_work
from algorithms.model.network import Network
from algorithms.model.problem import Layout, Problem
from algorithms.observer import WARNING_PREFIX
from algorithms.option_names import option
from algorithms.paths.distances import expected_path_length
from algorithms.search.annealer import Annealer
from algorithms.search.best_network import BestNetwork, sample_if_huge
from algorithms.search.changes import ChangeLimit
from algorithms.search.driver import CtrlC, Driver
from algorithms.search.placement.places import Placed, Places
from algorithms.search.placement.rounds import lowest_epl
from algorithms.search.pruning import drop_unused
from algorithms.search.schedule import shorten_paths
from algorithms.search.starts import Starts

# The shares of a time limit that go to the search with no extra switch, and to pruning.
BEFORE_STEINER, FOR_PRUNING = 0.35, 0.03
# How long the set-up of the search takes, as a multiple of the time for the first starting network.
SETUP_TIME = 3.0
# About how long that first network takes, for each pair and each port.
SECONDS_PER_ITEM = 2e-7
# A search from an old network gets this many times the usual work.
REWIRING_EFFORT = 1.5
NO_EXTRAS = "Extra switches did not shorten the paths, so the design has none."

# Rewiring runs several searches on one problem.
_BOUNDS: WeakKeyDictionary[Problem, float] = WeakKeyDictionary()


def score(problem: Problem, links: Ints) -> list[float]:
    return [expected_path_length(problem.demand, problem.ports.switches_of(links))]


def bound(problem: Problem) -> float:
    if problem not in _BOUNDS:
        _BOUNDS[problem] = matching_bound(problem.demand, problem.limits)
    return _BOUNDS[problem]


def improve(problem: Problem, budget: Budget, start: Ints, limit: ChangeLimit) -> Layout:
    degrees = problem.limits.degrees
    best = BestNetwork(problem.demand, problem.ports)
    best.offer(start)
    best.bound = bound(problem)
    budget = budget.with_work(REWIRING_EFFORT * search_work(len(degrees)))
    with CtrlC() as ctrl_c:
        annealer = Annealer(problem.demand, degrees, start, problem.generator, limit)
        shorten_paths(best, annealer, Driver(budget, problem.observer, detail=best.describe))
    return Layout(best.links, interrupted=ctrl_c.pressed)


def place(problem: Problem, network: Network, places: Places, start: Ints, budget: Budget) -> Placed:
    return lowest_epl(problem, places, start, budget)


def build(problem: Problem, budget: Budget) -> Layout:
    """If extra switches are allowed, first search without them, so that they never make the result worse."""
    demand, limits = problem.demand, problem.limits
    degrees = limits.for_switches(demand.nodes + _useful_extras(problem))
    has_extras = len(degrees) > demand.nodes
    check_connectable(degrees)
    tell_least_time(problem, SECONDS_PER_ITEM * (demand.pairs + _usable_ports(degrees)))
    problem.observer.progress("Choosing a starting network", 0, None)
    best = BestNetwork(sample_if_huge(demand, _usable_ports(degrees) // 2))
    with CtrlC() as ctrl_c:
        if has_extras and can_connect(limits.degrees):
            _search(problem, best, limits.degrees, budget.until(BEFORE_STEINER))
            _use_free_ports(problem, best)
        _search(problem, best, degrees, budget.until(1 - FOR_PRUNING * has_extras))
    if len(best.links) == 0:
        # Ctrl-C came before the first network.
        raise KeyboardInterrupt
    _use_free_ports(problem, best)
    links = drop_unused(demand, limits, best.links, problem.generator, budget)
    if problem.extra_switches and links.max() < demand.nodes:
        problem.observer.note(NO_EXTRAS)
    return Layout(links, interrupted=ctrl_c.pressed)


def _search(problem: Problem, best: BestNetwork, degrees: Ints, budget: Budget) -> None:
    """Choose a starting network, and anneal it."""
    starts = Starts(problem, degrees, best, budget)
    if len(best.links) == 0 and not budget.has_time(starts.first_seconds):
        # With nothing to compare it with, the network need not be measured.
        best.links = starts.first
        tell_no_time(problem)
        return
    starts.try_quick()
    searched = starts.try_searched()
    if best.optimal:
        return
    # The search computes the EPL at its start and end. That takes seconds on a network with long paths.
    epl_seconds = starts.chosen.offer_seconds
    if budget.has_time(SETUP_TIME * starts.first_seconds + 2 * epl_seconds):
        budget = budget.leaving(epl_seconds).with_work((1 - searched) * search_work(len(degrees)))
        annealer = Annealer(problem.demand, degrees, starts.chosen.links, problem.generator)
        shorten_paths(best, annealer, Driver(budget, problem.observer, detail=best.describe), searched > 0)
    elif not searched:
        tell_no_time(problem)


def _usable_ports(degrees: Ints) -> int:
    return int(np.minimum(degrees, len(degrees)).sum())


def tell_no_time(problem: Problem) -> None:
    problem.observer.note(
        f"{WARNING_PREFIX}no time was left to search, so the design is only a starting network; "
        f"raise {option('time_limit')}"
    )


def tell_least_time(problem: Problem, least: float) -> None:
    if problem.time_limit is not None and least > max(problem.time_limit, 1):
        problem.observer.note(
            f"{WARNING_PREFIX}any design of this size takes about {least:.0f} s, which is over the time limit"
        )


def _useful_extras(problem: Problem) -> int:
    """Far more switches than Steiner node insertion uses would only slow the search down."""
    if problem.extra_switches == 0 or problem.limits.steiner_degree < 3:
        return 0
    return min(problem.extra_switches, max(steiner.switches_added(problem.quiet()), problem.demand.nodes))


def _use_free_ports(problem: Problem, best: BestNetwork) -> None:
    """Add links on the free ports. Even if they shorten no path now, they may help when the traffic changes."""
    filled = complete(best.links, problem.limits.for_switches(int(best.links.max()) + 1), problem.generator)
    if len(filled) > len(best.links):
        best.links = filled
        best.offer(filled)
