"""The one way from a problem and a given network to a placement: check, measure, search and prove."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Ints
from algorithms.clock import clock
from algorithms.errors import InputError
from algorithms.kernels.adjacency import components
from algorithms.kernels.compiled import announcing_compilation
from algorithms.model.budget import Budget
from algorithms.model.demand import label_order
from algorithms.model.network import Network
from algorithms.model.problem import Problem
from algorithms.objectives import OBJECTIVES, hops, objective_of
from algorithms.option_names import option
from algorithms.search.placement.bound import placement_bound
from algorithms.search.placement.hops import placed_epl
from algorithms.search.placement.places import measure_places

# The hops between so many places take 1.25 GB.
MOST_PLACES = 25_000
# About how long it takes to measure those, for each place and each switch or link.
SECONDS_PER_VISIT = 2e-9


class Embedding(NamedTuple):
    """``place_of`` has the switch of each node. No placement has an EPL below ``bound``."""

    place_of: Ints
    unplaced_epl: float
    bound: float
    interrupted: bool
    seconds: float


def embed(problem: Problem, network: Network) -> Embedding:
    """Only the problem's traffic, objective and budget count. Any switch with hosts may take any node."""
    objective = objective_of(problem)
    _check(problem, network, hasattr(objective, "place"))
    hops.tell_least_time(
        problem, SECONDS_PER_VISIT * network.endpoints * (network.switches + len(network.links))
    )
    budget, start = Budget(problem.time_limit, problem.effort), _as_named(problem, network)
    with announcing_compilation(problem.observer.note):
        places = measure_places(network, problem.observer)
        bound = placement_bound(problem.demand, places)
        place_of, interrupted = objective.place(problem, network, places, start, budget)
    unplaced, placed = (placed_epl(problem.demand, places, each) for each in (start, place_of))
    # If the placement is optimal, rounding errors can put the bound slightly above its EPL.
    bound = placed if np.isclose(bound, placed, rtol=1e-8, atol=0) else bound
    return Embedding(place_of[: problem.demand.nodes], unplaced, bound, interrupted, clock() - budget.started)


def _check(problem: Problem, network: Network, can_place: bool) -> None:
    nodes, count, row = problem.demand.nodes, network.endpoints, OBJECTIVES[problem.objective]
    if not can_place:
        raise InputError(f"{option('objective', problem.objective)} cannot place nodes; choose another")
    if count < nodes:
        raise InputError(
            f"the trace has {nodes:,} nodes, but the topology has only {count:,} switches with "
            f"hosts; give a larger one, group the hosts into racks, or use {option('top')}"
        )
    if count > (most := min(MOST_PLACES, row.most_switches or MOST_PLACES)):
        raise InputError(
            f"the topology has {count:,} switches with hosts, but at most {most:,} can be places; give a part"
        )
    parts = components(network.switches, *network.links.T)[:count]
    if parts.any():
        one, other = network.labels[0], network.labels[int(parts.argmax())]
        raise InputError(f"the topology has no path from {one!r} to {other!r}; give a connected one")
    if row.counts_loads and len(network.speeds) > 1:
        raise InputError(
            f"placing for {problem.objective} needs links of one speed; leave out {option('objective')}, "
            f"and give {option('routing')} to see the loads"
        )


def _as_named(problem: Problem, network: Network) -> Ints:
    """Each node on the switch of its own name. The others take the remaining places, in label order."""
    count = network.endpoints
    place_of = np.pad(
        network.locate(problem.demand.labels), (0, count - problem.demand.nodes), constant_values=-1
    )
    in_order = sorted(
        set(range(count)) - set(place_of.tolist()), key=lambda place: label_order(network.labels[place])
    )
    place_of[place_of < 0] = in_order
    return place_of.astype(np.int64)
