"""The default algorithm: the search that the objective brings, for a new network or from an old one."""

from algorithms.designers.request import Layout, Request
from algorithms.fitting.search import build_on_ports
from algorithms.model.budget import Budget
from algorithms.objectives import objective_of
from algorithms.rewiring.search import rewire


def build(request: Request) -> Layout:
    budget = Budget(request.time_limit, request.effort)
    if request.old is not None and request.old.max_changes is not None:
        return rewire(request, request.old, request.old.max_changes, budget)
    if request.ports.are_restricted:
        return build_on_ports(request, budget)
    return objective_of(request).build(request, budget)
