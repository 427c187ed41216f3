"""The one way from a problem to a network: check, search, connect, repair and wire."""

from dataclasses import dataclass, replace

from algorithms.cabling import connect_all, on_fibres, wire
from algorithms.clock import clock
from algorithms.completion import check_connectable
from algorithms.constraints import check_constraints, repair
from algorithms.designers.own import OwnAlgorithm, name_of, row_of
from algorithms.errors import InputError, NoDesignError
from algorithms.fitting.connecting import check_reachable
from algorithms.kernels.compiled import announcing_compilation
from algorithms.model.budget import Budget
from algorithms.model.network import Network
from algorithms.model.problem import Layout, Problem
from algorithms.model.steps import Step
from algorithms.objectives import OBJECTIVES
from algorithms.option_names import option
from algorithms.rewiring.work_order import plan_work

# The share of a time limit that is left for meeting the constraints.
FOR_REPAIR = 0.1


@dataclass(frozen=True, eq=False)
class Solution:
    """``layout`` is what the algorithm found, before any repair. ``steps`` lead here from the problem's old network."""

    network: Network
    layout: Layout
    steps: tuple[Step, ...]
    seconds: float


def solve(problem: Problem, algorithm: str | OwnAlgorithm) -> Solution:
    """Return a network that is within the limits and meets the constraints, or raise NoDesignError."""
    name, row = name_of(algorithm), row_of(algorithm)
    may_add_switches = row.adds_switches or problem.extra_switches > 0 or isinstance(row, OwnAlgorithm)
    _check(problem, may_add_switches)
    problem.observer.progress(f"Designing ({name})", 0, None)
    budget = Budget(problem.time_limit, problem.effort)
    with announcing_compilation(problem.observer.note):
        layout = row.build(_leaving_time_for_repair(problem))
        # An algorithm that is given rules for the ports connects everything itself.
        has_rules = problem.ports.are_restricted
        if (problem.must_connect or problem.constraints) and not has_rules:
            layout = connect_all(problem, layout)
        network, steps = _wire(problem, layout, name)
        found = layout.links if has_rules else network.links
        links = repair(problem, found, network.ports - network.hosts, budget)
        if links is not found:
            network, steps = _wire(problem, replace(layout, links=links), name)
    return Solution(network, layout, steps, clock() - budget.started)


def _check(problem: Problem, may_add_switches: bool) -> None:
    """Refuse what no search can achieve."""
    most, nodes = OBJECTIVES[problem.objective].most_switches, problem.demand.nodes
    if most is not None and nodes > most:
        raise InputError(
            f"a design for {problem.objective} takes at most {most:,} switches, but this has {nodes:,}; "
            f"group the hosts into racks, use {option('top')}, or choose another {option('objective')}"
        )
    if problem.given_limits is None:
        return
    check_constraints(problem, may_add_switches)
    if problem.ports.are_restricted:
        check_reachable(problem)
    if (problem.must_connect or problem.constraints) and not may_add_switches:
        try:
            check_connectable(problem.limits.degrees)
        except NoDesignError as error:
            poorest = problem.describe_switch(int(problem.limits.degrees.argmin()))
            raise NoDesignError(f"{error}. For example, {poorest} has only one port for a link") from None


def _leaving_time_for_repair(problem: Problem) -> Problem:
    # Rewiring repairs as it goes, because a repair counts against its limit on the changes.
    if not problem.constraints or problem.is_rewiring:
        return problem
    return replace(problem, time_limit=problem.time_limit and (1 - FOR_REPAIR) * problem.time_limit)


def _wire(problem: Problem, layout: Layout, algorithm: str) -> tuple[Network, tuple[Step, ...]]:
    if problem.old is not None:
        return plan_work(problem, problem.old, layout.links, problem.observer)
    network = wire(problem, replace(layout, links=problem.ports.switches_of(layout.links)))
    if problem.ports.have_circuits:
        return on_fibres(network, problem.ports, layout.links), ()
    try:
        network.check_fit()
    except NoDesignError as error:
        raise NoDesignError(f"{algorithm!r} needs degree {network.max_degree} here: {error}") from None
    return network, ()
