"""What the guarantee of ``min_connectivity`` cost."""

from typing import TYPE_CHECKING

from algorithms.model.problem import Problem
from topogen.topologies.findings import ConnectivityCost

if TYPE_CHECKING:
    from algorithms.solve import Solution


def connectivity_cost(problem: Problem, solution: "Solution") -> ConnectivityCost | None:
    from algorithms.paths.cuts import edge_connectivity
    from algorithms.paths.distances import expected_path_length

    wanted = problem.constraints.get("min_connectivity")
    if wanted is None or problem.old is not None:
        return None
    network, before = solution.network, solution.layout.links
    return ConnectivityCost(
        wanted,
        edge_connectivity(network.switches, before, network.endpoints),
        expected_path_length(problem.demand, before),
        expected_path_length(problem.demand, network.links),
    )
