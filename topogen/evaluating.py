"""Computes the EPL, the lower bound and the link loads of any topology for any traffic."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms import bounds
from algorithms.arrays import Flags, Floats, Ints
from algorithms.errors import NoDesignError
from algorithms.kernels.adjacency import components
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.observer import WARNINGS_ONLY, Observer
from algorithms.paths import distances
from algorithms.paths.loads import link_loads
from algorithms.routing import check_routing
from algorithms.routing.bottlenecks import design_load_bound
from algorithms.routing.routes import Routes, directed_flows, link_capacities, route
from topogen.escaping import html_table
from topogen.topologies import Topology, as_design, fit_to_traffic
from topogen.traffic import Traffic, as_demand


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """How well a network suits a demand. The bounds, the diameter and the loads are computed on first use.

    Attributes:
        network: The network that was evaluated.
        demand: The demand that it was evaluated for.
        places: The switch of each node of the demand, or -1 if the network has no host for the node.
        hops: The hops of each pair of the demand, or -1 if the pair has no path or no host.
        routes: The link loads and next hops under the routing that was asked for, or None if none was.
        matched_by: Whether the trace's labels were matched to the topology's "ids", "names" or "short names".

    Examples:
        >>> import networkx as nx
        >>> evaluate(nx.path_graph(3), nx.Graph([(0, 1), (0, 2)])).hop_shares
        {1: 0.5, 2: 0.5}
    """

    network: Network
    demand: Demand
    places: Ints
    hops: Ints
    routes: Routes | None = None
    matched_by: str = "ids"

    def __repr__(self) -> str:
        routed = f", {self.routes.routing} peak load {self.routes.peak_load:.4g}" if self.routes else ""
        return f"<Evaluation: EPL {self.epl:.4f} on {self.network.switches:,} switches{routed}>"

    def _repr_html_(self) -> str:
        rows = [("Switches", f"{self.network.switches:,}"), ("Links", f"{len(self.network.links):,}")]
        rows += [("EPL", f"{self.epl:.4f}"), ("Lower bound", f"{self.lower_bound:.4f}")]
        if self.routes:
            rows += [("Routing", self.routes.routing), ("Peak load", f"{self.routes.peak_load:.5g}")]
        return html_table("Evaluation", rows)

    @property
    def epl(self) -> float:
        """The expected path length; infinite if any pair has no path."""
        return self.reachable_epl if self.hops.min() > 0 else math.inf

    @cached_property
    def reachable_epl(self) -> float:
        """The EPL of the pairs that have a path; infinite if none has."""
        weights = self.demand.weights * (self.hops > 0)
        return 1 + float((weights * (self.hops - 1)).sum() / weights.sum()) if weights.any() else math.inf

    @cached_property
    def hop_shares(self) -> dict[int, float]:
        """The share of all traffic at each hop count."""
        shares = np.bincount(self.hops.clip(min=0), self.demand.weights)
        return {hops: share for hops, share in enumerate(shares.tolist()) if hops and share}

    @cached_property
    def entropy_bound(self) -> float:
        """The paper's lower bound on the EPL, from how evenly the traffic is spread."""
        return bounds.entropy_bound(self.demand, self._limits)

    @cached_property
    def matching_bound(self) -> float:
        """A lower bound on the EPL, from how many switches can be within each number of hops."""
        return bounds.matching_bound(self.demand, self._limits)

    @property
    def lower_bound(self) -> float:
        """The larger of the two bounds. No wiring of these switches and ports has a lower EPL."""
        # If the design is optimal, rounding errors can put the bound slightly above its EPL.
        best = max(self.entropy_bound, self.matching_bound)
        return self.epl if math.isclose(best, self.epl, rel_tol=1e-12) else best

    @property
    def gap(self) -> float:
        """How far the EPL is above the lower bound: EPL / bound - 1."""
        return self.epl / self.lower_bound - 1

    @property
    def peak_load(self) -> float | None:
        """The highest load of any link direction, under the routing; None without a routing."""
        return self.routes.peak_load if self.routes else None

    @property
    def routed_hops(self) -> float | None:
        """The mean number of hops under the routing; None without a routing."""
        return self.routes.routed_hops if self.routes else None

    @property
    def peak_load_bound(self) -> float | None:
        """No routing on this network has a lower peak load. It is None unless the routing is "balanced"."""
        return self.routes.peak_load_bound if self.routes else None

    @cached_property
    def design_load_bound(self) -> float:
        """No network with these ports and speeds has a lower peak load. A free port counts as the fastest."""
        network, capacities = self.network, link_capacities(self.network)
        in_use = np.bincount(network.links.ravel(), capacities.repeat(2), network.switches)
        free = (network.ports - network.ports_used).clip(min=0) * capacities.max()
        bound = design_load_bound(directed_flows(network, self.demand), in_use + free, self.lower_bound)
        return bound * (1 - 1e-12)

    @cached_property
    def parts(self) -> int:
        """How many parts the network has, with no link between them. It is 1 for a connected network."""
        return len(np.unique(components(self.network.switches, *self.network.links.T)))

    @cached_property
    def diameter(self) -> int | None:
        """The most hops between any two switches; None if the network is not connected."""
        return distances.diameter(self.network.switches, self.network.links)

    @cached_property
    def link_loads(self) -> Floats:
        """The share of all traffic on each link, if each pair splits evenly over its shortest paths."""
        routed, demand = self.hops > 0, self.demand
        sources, targets = self.places[demand.sources[routed]], self.places[demand.targets[routed]]
        return link_loads(self.network.switches, self.network.links, sources, targets, demand.weights[routed])

    @property
    def unknown_endpoints(self) -> list[str]:
        """The demand's nodes that the network has no host for."""
        return [self.demand.labels[node] for node in np.flatnonzero(self.places < 0)]

    @property
    def unknown(self) -> Flags:
        """True for each pair that has a node with no host in the network."""
        return np.asarray((self.places[self.demand.sources] < 0) | (self.places[self.demand.targets] < 0))

    @property
    def unreachable(self) -> Flags:
        """True for each pair whose nodes are both in the network, but have no path between them."""
        return (self.hops < 0) & ~self.unknown

    @cached_property
    def _limits(self) -> Limits:
        return Limits.of_network(self.network, self.demand.labels)


def evaluate(
    topology: Topology,
    traffic: Traffic,
    *,
    routing: str | None = None,
    link_speed: str | float | None = None,
    time_limit: float | None = None,
    observer: Observer = WARNINGS_ONLY,
) -> Evaluation:
    """Compute how well a topology suits some traffic.

    Args:
        topology: A design, a network, the path of a topology file, or a NetworkX graph.
        traffic: A trace, a demand, the path of a trace file, a table, a matrix or a weighted NetworkX graph.
        routing: "shortest", "ecmp" or "balanced", to also compute the load on each link.
        link_speed: The speed of links that state none, such as "100G".
        time_limit: The most seconds for the "balanced" routing.
        observer: Receives the progress and the warnings.

    Returns:
        The EPL, the lower bound and more. Traffic with no path makes the EPL infinite.

    Raises:
        InputError: The topology or the traffic cannot be read, or there is a routing and some traffic has no
            path.

    Examples:
        >>> import networkx as nx
        >>> result = evaluate(nx.petersen_graph(), nx.complete_graph(10))
        >>> round(result.epl, 4), round(result.gap, 9)
        (1.6667, 0.0)
        >>> evaluate(nx.cycle_graph(4), nx.DiGraph([(0, 2)]), routing="ecmp").peak_load
        0.5
    """
    check_routing(routing, time_limit)
    design, demand = (
        as_design(topology, link_speed=link_speed, observer=observer),
        as_demand(traffic, observer),
    )
    design = fit_to_traffic(design, demand, observer)
    network = design.network
    try:
        network.check_fit()
    except NoDesignError as error:
        observer.note(f"warning: {error}")
    places = network.locate(demand.labels)
    sources, targets = places[demand.sources], places[demand.targets]
    known = (sources >= 0) & (targets >= 0)
    hops = np.full(demand.pairs, distances.NO_PATH, np.int32)
    hops[known] = distances.pair_hops(network.switches, network.links, sources[known], targets[known])
    routes = None if routing is None else route(network, demand, routing, time_limit, observer)
    return Evaluation(network, demand, places, hops, routes, design.matched_by)
