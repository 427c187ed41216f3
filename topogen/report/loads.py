"""The link loads of a design under each routing, computed in a limited time."""

from typing import NamedTuple

from algorithms.errors import InputError
from algorithms.model.demand import Demand
from algorithms.model.network import Network
from algorithms.routing import CONTROLLER_ROUTING, DEFAULT_ROUTING, ROUTINGS
from algorithms.routing.routes import Routes, route
from topogen.results.evaluation import Evaluation

SEARCH_SECONDS = 2
MUCH_MORE = 1.2


class Loads(NamedTuple):
    """``used`` is the routing that the user chose, or else the controller's. ``routes`` has all, by their names."""

    used: Routes
    routes: dict[str, Routes]

    @property
    def has_every_routing(self) -> bool:
        return self.routes.keys() >= ROUTINGS.keys()

    @property
    def better(self) -> Routes | None:
        """The routing that carries the most, if that is much more. Of two that are close, it is the simpler."""
        most = max(routes.throughput for routes in self.routes.values())
        if most < MUCH_MORE * self.used.throughput:
            return None
        return next(routes for routes in self.routes.values() if routes.throughput >= 0.98 * most)


def compute_loads(evaluation: Evaluation) -> Loads | None:
    """None if some traffic has no path, or if the network is too large and the user asked for no routing."""
    chosen, found = evaluation.routes, {}
    for routing in ROUTINGS:
        if chosen and chosen.routing == routing:
            found[routing] = chosen
        elif routes := routes_if_quick(evaluation.network, evaluation.demand, routing):
            found[routing] = routes
    if chosen:
        found[chosen.routing] = chosen
    used = chosen or found.get(CONTROLLER_ROUTING)
    return Loads(used, found) if used else None


def common_routing(evaluation: Evaluation) -> str:
    """The routing under which networks are compared. One path for each pair would be unfair to a leaf-spine."""
    routing = evaluation.routes.routing if evaluation.routes else None
    return routing if routing in ROUTINGS else DEFAULT_ROUTING


def routes_if_quick(network: Network, demand: Demand, routing: str) -> Routes | None:
    if demand.nodes * len(network.links) > ROUTINGS[routing].quick_size:
        return None
    try:
        return route(network, demand, routing, SEARCH_SECONDS)
    except InputError:  # Some traffic has no path, or only some links have a speed.
        return None
