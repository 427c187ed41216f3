"""Computes the EPL, the lower bound and the link loads of any topology for any traffic."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from algorithms import bounds
from algorithms.arrays import Flags, Floats, Ints
from algorithms.bounds.coupled import coupled_bound, default_work
from algorithms.errors import InputError, NoDesignError
from algorithms.kernels.adjacency import components
from algorithms.model.demand import Demand, pair_keys
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.observer import SILENT, WARNINGS_ONLY, Observer
from algorithms.options import check_count
from algorithms.paths import cuts, distances
from algorithms.paths.failures import Failure, Failures
from algorithms.paths.loads import link_loads
from algorithms.routing import check_routing, routing_time
from algorithms.routing.bottlenecks import design_load_bound
from algorithms.routing.routes import Routes, directed_flows, link_capacities, route
from topogen.escaping import html_table
from topogen.topologies import Topology, as_design, fit_to_traffic
from topogen.topologies.design_file import Design
from topogen.trace import Period, Trace
from topogen.traffic import Traffic, as_trace

MOST_WINDOWS = 1000
# By default, the lower bound may take this share of a design's time limit.
FOR_THE_BOUND = 0.2


class BoundEffort(NamedTuple):
    """The coupled bound stops after ``seconds`` or after ``work``, whichever comes first. None is no limit."""

    seconds: float | None = 0.0
    work: float | None = None
    observer: Observer = SILENT


NO_EFFORT = BoundEffort()


class Window(NamedTuple):
    """One of the time windows of ``evaluate``.

    Attributes:
        period: Its start, its end and its traffic.
        evaluation: How well the network suits that traffic, or None if there is none.

    Examples:
        >>> import networkx as nx
        >>> series = np.array([np.eye(3, k=1), np.eye(3, k=2)])
        >>> [window.evaluation.epl for window in evaluate(nx.path_graph(3), series, windows=2).windows]
        [1.0, 2.0]
    """

    period: Period
    evaluation: "Evaluation | None"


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
        windows: The results for each time window, if windows were asked for.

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
    windows: tuple[Window, ...] = ()
    _effort: BoundEffort = NO_EFFORT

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

    @property
    def matching_bound(self) -> float:
        """A lower bound on the EPL, from how many switches can be within each number of hops."""
        return self._matchings.bound

    @cached_property
    def lower_bound(self) -> float:
        """The best bound that was proven. No wiring of these switches and ports has a lower EPL."""
        best, (seconds, work, observer) = max(self.entropy_bound, self.matching_bound), self._effort
        if seconds != 0:
            coupled = coupled_bound(
                self.demand,
                self._limits,
                seconds=seconds,
                work=work,
                epl=self.epl,
                start=self._matchings,
                observer=observer,
            )
            best = max(best, coupled)
        # If the design is optimal, rounding errors can put the bound slightly above its EPL.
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
    def edge_connectivity(self) -> int:
        """The fewest cables whose loss splits the endpoints. It is 0 if they are split already."""
        return cuts.edge_connectivity(self.network.switches, self.network.links, self.network.endpoints)

    @cached_property
    def worst_link(self) -> Failure | None:
        """The cable whose loss cuts off the most traffic, or else adds the most hops."""
        return self._failures.worst_link()

    @cached_property
    def worst_switch(self) -> Failure | None:
        """The switch whose loss hurts the others' traffic most. It is None if no traffic passes through a switch."""
        return self._failures.worst_switch()

    @cached_property
    def diameter(self) -> int | None:
        """The most hops between any two switches; None if the network is not connected."""
        return distances.diameter(self.network.switches, self.network.links)

    @cached_property
    def link_loads(self) -> Floats:
        """The share of all traffic on each link, if each pair splits evenly over its shortest paths."""
        return link_loads(self.network.switches, self.network.links, *self._routed_pairs())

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

    def _routed_pairs(self) -> tuple[Ints, Ints, Floats]:
        routed, demand = self.hops > 0, self.demand
        return (
            self.places[demand.sources[routed]],
            self.places[demand.targets[routed]],
            demand.weights[routed],
        )

    @property
    def _failures(self) -> Failures:
        return Failures(self.network, *self._routed_pairs(), self.hops[self.hops > 0], self.link_loads)

    @cached_property
    def _matchings(self) -> bounds.Matchings:
        return bounds.solve_matchings(self.demand, self._limits)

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
    windows: int | None = None,
    bound_time: float | None = None,
    observer: Observer = WARNINGS_ONLY,
) -> Evaluation:
    """Compute how well a topology suits some traffic.

    Args:
        topology: A design, a network, the path of a topology file, or a NetworkX graph.
        traffic: A trace, a demand, the path of a trace file, a table, a matrix or a weighted NetworkX graph.
        routing: "shortest", "ecmp" or "balanced", to also compute the load on each link.
        link_speed: The speed of links that state none, such as "100G".
        time_limit: The most seconds for the "balanced" routing. The windows together get as many again.
        windows: Also split the trace into this many windows of equal length, and evaluate each.
        bound_time: The most seconds for proving a higher lower bound. By default it gets a fixed amount of work,
            and at most a fifth of the design's time limit. A design by an algorithm other than `anneal` gets none.
        observer: Receives the progress and the warnings.

    Returns:
        The EPL, the lower bound and more. Traffic with no path makes the EPL infinite.

    Raises:
        InputError: The topology or the traffic cannot be read, or there is a routing and some traffic has no
            path, or there are windows and the trace has no order.

    Examples:
        >>> import networkx as nx
        >>> result = evaluate(nx.petersen_graph(), nx.complete_graph(10))
        >>> round(result.epl, 4), round(result.gap, 9)
        (1.6667, 0.0)
        >>> evaluate(nx.cycle_graph(4), nx.DiGraph([(0, 2)]), routing="ecmp").peak_load
        0.5
    """
    check_routing(routing)
    check_windows(windows)
    check_bound_time(bound_time)
    time_limit = routing_time(routing, time_limit, observer)
    design = as_design(topology, link_speed=link_speed, observer=observer)
    trace = as_trace(traffic, observer, to_split=windows is not None)
    design = fit_to_traffic(design, trace.demand, observer)
    network, demand = design.network, trace.demand
    periods = [] if windows is None else trace.split((np.arange(1, windows) / windows).tolist(), observer)
    try:
        network.check_fit()
    except NoDesignError as error:
        observer.note(f"warning: {error}")
    places = network.locate(demand.labels)
    sources, targets = places[demand.sources], places[demand.targets]
    known = (sources >= 0) & (targets >= 0)
    hops = np.full(demand.pairs, distances.NO_PATH, np.int32)
    hops[known] = distances.pair_hops(
        network.switches, network.links, sources[known], targets[known], observer
    )
    routes = None if routing is None else route(network, demand, routing, time_limit, observer)
    whole, found = Evaluation(network, demand, places, hops, routes, design.matched_by), []
    for done, period in enumerate(periods):
        observer.progress("Evaluating the windows", done, len(periods))
        seconds = time_limit and time_limit / len(periods)
        found.append(Window(period, _part(whole, period.trace, seconds) if period.trace else None))
    effort = _usual_effort(design, demand) if bound_time is None else BoundEffort(bound_time, None, observer)
    return replace(whole, windows=tuple(found), _effort=effort)


def _usual_effort(design: Design, demand: Demand) -> BoundEffort:
    """This depends only on what a design file holds, so that ``design`` and ``evaluate`` give the same bound."""
    if design.algorithm not in (None, "anneal"):
        return NO_EFFORT  # The other algorithms take almost no time, and the bound must not take more.
    limit = design.parameters.get("time_limit")
    seconds = FOR_THE_BOUND * limit if isinstance(limit, int | float) and limit > 0 else None
    return BoundEffort(seconds, default_work(demand))


def check_bound_time(seconds: float | None) -> None:
    if seconds is not None and not 0 <= seconds < math.inf:
        raise InputError(
            f"--bound-time is {seconds}; give a number of seconds, or 0 for the quick bounds only"
        )


def check_windows(windows: int | None) -> None:
    if windows is not None:
        check_count("--windows", windows, 1, MOST_WINDOWS)


def _part(whole: Evaluation, trace: Trace, time_limit: float | None) -> Evaluation:
    """The evaluation for a part of the traffic. The hops of its pairs are known already."""
    demand, index = trace.demand, {label: node for node, label in enumerate(whole.demand.labels)}
    nodes = np.array([index[label] for label in demand.labels])
    known = pair_keys(whole.demand.sources, whole.demand.targets, len(index))
    pairs = np.searchsorted(known, pair_keys(nodes[demand.sources], nodes[demand.targets], len(index)))
    routes = whole.routes and route(whole.network, demand, whole.routes.routing, time_limit)
    return replace(whole, demand=demand, places=whole.places[nodes], hops=whole.hops[pairs], routes=routes)
