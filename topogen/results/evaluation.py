"""How well a network suits a demand: its EPL, the lower bound and the link loads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from algorithms import bounds
from algorithms.arrays import Flags, Floats, Ints
from algorithms.bounds.coupled import coupled_bound
from algorithms.errors import InputError
from algorithms.formatting import Row, format_epl, format_load
from algorithms.kernels.adjacency import components
from algorithms.model.demand import Demand, pair_keys
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.model.windows import Series
from algorithms.observer import SILENT, Observer
from algorithms.option_names import option
from algorithms.paths import cuts, distances
from algorithms.paths.failures import Failure, Failures
from algorithms.paths.loads import link_loads
from algorithms.routing import (
    CABLE,
    COMMON_FAILURES,
    DEFAULT_ROUTING,
    FAILURES,
    needs_circuit_switches,
    routing_has_weights,
)
from algorithms.routing.bottlenecks import design_load_bound
from algorithms.routing.losses import Loss, worst_loss
from algorithms.routing.routes import Routes, directed_flows, link_capacities, route
from algorithms.routing.window_loads import load_bounds, port_peaks
from topogen.escaping import html_table
from topogen.hardware import Hardware, cable_lengths
from topogen.port_rules import (
    circuit_switch_names,
    circuit_switch_of_links,
    rules_if_followed,
    with_usable_ports,
)
from topogen.results import Part, WrittenFiles, joined_json, joined_rows
from topogen.results.bound_effort import NO_EFFORT, BoundEffort
from topogen.results.hardware import Circuits, Lengths
from topogen.results.summary import Loads, PathLengths, Size
from topogen.results.table import Table
from topogen.results.weak_points import Connectivity, LinkLoads, Reach, WeakPoints
from topogen.results.windows import EachWindow, Window, WindowList, WindowPeaks
from topogen.results.worst_loss import WorstLoss
from topogen.trace import Trace
from topogen.units import LoadScale

# Unless failures are asked for, they get about half a second. They go by hops if even one would take far longer.
QUICK_LOSS_WORK, MOST_QUICK_WORK = 3e8, 1e9


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """How well a network suits a demand. The bounds, the diameter and the loads are computed on first use.

    Attributes:
        network: The network that was evaluated.
        demand: The demand that it was evaluated for.
        places: The switch of each node of the demand, or -1 if the network has no host for the node.
        hops: The hops of each pair of the demand, or -1 if the pair has no path or no host.
        routes: The link loads and next hops under the routing that was asked for, or None if none was. They are
            for the whole trace; see ``fixed_routes`` for windows.
        matched_by: Whether the trace's labels were matched to the topology's "ids", "names", "short names" or "hosts".
        windows: The results for each time window. Each has routes that are made for it, unless routes were given.
        trace: The trace that the demand is from.
        failures: "cables", "switches" or "circuit-switches", if the loss of one was asked for.
        algorithm: The algorithm that made the design, if topogen made it.
        seed: Its random seed.
        files: The files that were written.
        hardware: The position, port names and fibres of each switch, if any are known.
        max_length: The longest cable that the design was allowed, in metres. The lower bound assumes it.

    Examples:
        >>> import networkx as nx
        >>> from topogen import evaluate
        >>> evaluate(nx.path_graph(3), nx.Graph([(0, 1), (0, 2)])).hop_shares
        {1: 0.5, 2: 0.5}
    """

    network: Network
    demand: Demand
    places: Ints
    hops: Ints
    routes: Routes | None = None
    matched_by: str = "ids"
    windows: Sequence[Window] = ()
    _effort: BoundEffort = NO_EFFORT
    algorithm: str | None = None
    seed: int | None = None
    files: tuple[Path, ...] = ()
    trace: Trace | None = None
    failures: str | None = None
    _routing_seconds: float | None = None
    _has_given_routes: bool = False
    hardware: Sequence[Hardware] = ()
    max_length: float | None = None
    _are_ports_assumed: bool = False

    @classmethod
    def of(
        cls,
        network: Network,
        traffic: Trace | Demand,
        routing: str | Routes | None = None,
        time_limit: float | None = None,
        observer: Observer = SILENT,
        failures: str | None = None,
    ) -> "Evaluation":
        """The figures of a network that has the demand's labels, with the quick bounds. Users call ``evaluate``.

        ``routing`` may be routes that were already applied to this traffic.
        """
        trace, demand = (traffic, traffic.demand) if isinstance(traffic, Trace) else (None, traffic)
        places = network.locate(demand.labels)
        sources, targets = places[demand.sources], places[demand.targets]
        known = (sources >= 0) & (targets >= 0)
        hops = np.full(demand.pairs, distances.NO_PATH, np.int32)
        hops[known] = distances.pair_hops(
            network.switches, network.links, sources[known], targets[known], observer
        )
        routes = (
            route(network, demand, routing, time_limit, observer) if isinstance(routing, str) else routing
        )
        whole = cls(
            network,
            demand,
            places,
            hops,
            routes,
            trace=trace,
            failures=failures,
            _routing_seconds=time_limit,
            _has_given_routes=isinstance(routing, Routes),
        )
        return replace(whole, windows=EachWindow(trace, whole.of_part)) if trace and trace.periods else whole

    def __repr__(self) -> str:
        routed = (
            f", {self.routes.routing} peak load {format_load(self.routes.peak_load)}" if self.routes else ""
        )
        return f"<Evaluation: EPL {format_epl(self.epl)} on {self.network.switches:,} switches{routed}>"

    def _repr_html_(self) -> str:
        return html_table("Evaluation", joined_rows(self.summary_parts()))

    def as_json(self) -> dict[str, Any]:
        """What `topogen evaluate --json` prints."""
        return joined_json(self.all_parts())

    def rows(self) -> list[Row]:
        """The names and values that `topogen evaluate` prints."""
        return joined_rows(self.all_parts()) + WrittenFiles(self.files).rows()

    def link_table(self) -> Table:
        """Return one row for each direction of each cable, as columns that pandas and Polars accept.

        They are those of `link_loads` in the JSON, and `utilisation` if a unit and link speeds give it. The loads are
        for the whole trace, under ``fixed_routes``. Without a routing, they are for ECMP.
        """
        routes = self.fixed_routes or route(self.network, self.demand, DEFAULT_ROUTING)
        table = Table.of_rows(LinkLoads(routes).as_json()["link_loads"])
        if full := self.whole_scale.utilisation(1.0):
            table["utilisation"] = [load * full for load in table["load"]]
        return table

    def window_table(self) -> Table:
        """Return one row for each time window, as columns that pandas and Polars accept.

        They are those of `windows` in the JSON, with the window in words as `span`. With routes, a unit and link
        speeds, `utilisation` says how full the busiest link is.
        """
        if self.window_list is None:
            raise InputError(f"this evaluation has no time windows; evaluate with {option('windows')}")
        rows, trace = self.window_list.as_json()["windows"], self.window_list.trace
        table = Table.of_rows([{"span": trace.window_span(index), **row} for index, row in enumerate(rows)])
        if self.window_peaks and (full := self.scale.utilisation(1.0)):
            table["utilisation"] = [load and load * full for load in table["fixed_peak_load"]]
        return table

    def summary_parts(self, with_histogram: bool = True) -> list[Part | None]:
        """The parts that the results of `design` and `run` have too."""
        return [
            Size(self.network, self.algorithm, self.seed),
            self.circuits,
            Lengths(self.cable_lengths) if self.cable_lengths else None,
            self.window_peaks,
            WorstLoss(self, self.worst_loss) if self.worst_loss else None,
            PathLengths(self, with_histogram),
            Loads(self, self.routes) if self.routes else None,
        ]

    def all_parts(self) -> list[Part | None]:
        """The parts of the result of `evaluate`."""
        return [
            *self.summary_parts(),
            Reach(self),
            Connectivity(self),
            WeakPoints(self),
            LinkLoads(self.routes) if self.routes else None,
            self.window_list,
        ]

    @cached_property
    def circuits(self) -> Circuits | None:
        """The part of the result about circuit switches. It is None if no port has a fibre."""
        if not circuit_switch_names(self.hardware):
            return None
        return Circuits(self.network, self.hardware, self._are_ports_assumed)

    @property
    def fits(self) -> bool | None:
        """Whether the circuit switches can make the links, on the ports that they have. None if there are none."""
        return not self.circuits.impossible if self.circuits else None

    @cached_property
    def cable_lengths(self) -> list[float] | None:
        """The length of each link in metres. It is None unless every switch has a position."""
        return cable_lengths(self.network, self.hardware)

    @property
    def total_length(self) -> float | None:
        """The length of all cables together, in metres."""
        return math.fsum(self.cable_lengths) if self.cable_lengths else None

    @property
    def longest_cable(self) -> float | None:
        """The length of the longest cable, in metres."""
        return max(self.cable_lengths) if self.cable_lengths else None

    @cached_property
    def fixed_routes(self) -> Routes | None:
        """The one set of routes for all windows and failures. Without windows, this is ``routes``."""
        if self.routes is None or self._has_given_routes:
            return self.routes
        return self.routes.for_windows(self.demand, self._routing_seconds)

    @cached_property
    def series(self) -> Series:
        """The windows of the demand, between the network's switches, in the form for kernels."""
        return self.demand.series(self.places)

    @cached_property
    def scale(self) -> LoadScale:
        """What a load means, given the trace's unit and the link speeds."""
        trace = self.trace
        seconds = trace.periods.seconds if trace and trace.periods else None
        return LoadScale(trace.unit if trace else None, bool(self.network.speeds), seconds)

    @property
    def whole_scale(self) -> LoadScale:
        """Like ``scale``, but for a load of the whole trace, which is longer than one window."""
        return self.scale._replace(seconds=None)

    @cached_property
    def window_peaks(self) -> WindowPeaks | None:
        """The peak load of each window under ``fixed_routes``, and their summary. It needs windows and routes."""
        if not (self.trace and self.trace.periods and self.fixed_routes):
            return None
        loads = self.fixed_routes.carrier.window_loads(self.series)
        # A mean of rates over windows with different numbers of samples is not in the proportions of the demand.
        samples = self.trace.periods.samples[self.trace.busy_windows]
        is_proportional = not self.trace.has_rates or samples.min() == samples.max()
        bounds = load_bounds(
            self.series, self._port_capacities, is_proportional * self.design_load_bound / self.demand.total
        )
        return WindowPeaks(self.trace, self.fixed_routes, self.scale, loads, bounds)

    @cached_property
    def window_list(self) -> WindowList | None:
        """The part of the result that lists every window."""
        return WindowList(self, self.trace) if self.trace and self.trace.periods else None

    def of_part(self, demand: Demand, is_routed: bool = True) -> "Evaluation":
        """Return the evaluation for a window's traffic. The windows together get the time limit once more."""
        index = {label: node for node, label in enumerate(self.demand.labels)}
        nodes = np.array([index[label] for label in demand.labels])
        known = pair_keys(self.demand.sources, self.demand.targets, len(index))
        pairs = np.searchsorted(known, pair_keys(nodes[demand.sources], nodes[demand.targets], len(index)))
        routes, seconds = self.routes if is_routed else None, self._routing_seconds
        if routes and self._has_given_routes:
            routes = routes.applied_to(demand)
        elif routes:
            routes = route(
                self.network, demand, routes.routing, seconds and seconds / len(self.demand.windows or [0])
            )
        return Evaluation(self.network, demand, self.places[nodes], self.hops[pairs], routes, self.matched_by)

    @property
    def reroutes(self) -> bool:
        """Whether routes that are made for one window differ from ``fixed_routes``."""
        return bool(self.routes and routing_has_weights(self.routes.routing) and not self._has_given_routes)

    @property
    def worst_peak_load(self) -> float | None:
        """The highest peak load of any window, under ``fixed_routes``. It needs windows and routes."""
        return self.window_peaks.worst if self.window_peaks else None

    @property
    def mean_peak_load(self) -> float | None:
        """The mean of the peak loads of the windows with traffic, under ``fixed_routes``."""
        return self.window_peaks.mean if self.window_peaks else None

    @property
    def worst_utilisation(self) -> float | None:
        """How full the busiest link is in the worst window; 1 is full. It needs a unit, link speeds and routes."""
        peak = self.worst_peak_load or self.peak_load
        return peak and self.scale.utilisation(peak)

    @property
    def transfer_seconds(self) -> float | None:
        """The sum of the times that each window's busiest link needs. It needs a unit, link speeds and routes."""
        peaks = float(self.window_peaks.peaks.sum()) if self.window_peaks else self.peak_load
        return peaks and self.scale.transfer_seconds(peaks)

    @cached_property
    def worst_loss(self) -> Loss | None:
        """The one loss that gives the highest peak load. It needs ``failures``, and something of that kind."""
        if not (self.failures and self.fixed_routes) or (
            needs_circuit_switches(self.failures) and not self.circuits
        ):
            return None
        owners = circuit_switch_of_links(self.network, self.hardware) if self.circuits else None
        return worst_loss(self.fixed_routes.carrier, self.series, self.failures, circuit_switches=owners)

    @property
    def failure_peak_load(self) -> float | None:
        """The highest peak load after any one loss; infinite if a loss leaves traffic with no path."""
        loss = self.worst_loss
        if loss is None:
            return None
        return math.inf if loss.cut_off_share else loss.peak_load

    @cached_property
    def failure_load_bound(self) -> float | None:
        """No network with these ports has a lower ``failure_peak_load``. It is None unless cables fail."""
        if self.failures is None or FAILURES[self.failures].lost != CABLE:
            return None
        # Of n ports, the fastest has at least one n-th of their capacity.
        ports = np.maximum(self._usable.ports - self.network.hosts, self.network.degrees)
        left = self._port_capacities * (1 - 1 / ports.clip(min=2))
        return float(port_peaks(self.series, left).loads.max() * (1 - 1e-12))

    @cached_property
    def quick_losses(self) -> dict[str, Loss]:
        """With routes: the worst loss of the kind asked for, and of a cable and a switch, by a quick search."""
        routes = self.fixed_routes
        asked = {self.failures: self.worst_loss} if self.failures and self.worst_loss else {}
        if routes is None or routes.carrier.work(self.series, self.series.windows) > MOST_QUICK_WORK:
            return asked
        others = (kind for kind in COMMON_FAILURES if kind not in asked)
        return asked | {
            kind: worst_loss(routes.carrier, self.series, kind, QUICK_LOSS_WORK) for kind in others
        }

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
        flows = directed_flows(self.network, self.demand)
        return design_load_bound(flows, self._port_capacities, self.lower_bound) * (1 - 1e-12)

    @cached_property
    def _port_capacities(self) -> Floats:
        network, capacities = self._usable, link_capacities(self.network)
        in_use = np.bincount(network.links.ravel(), capacities.repeat(2), network.switches)
        return np.asarray(in_use + (network.ports - network.ports_used).clip(min=0) * capacities.max())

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
        """The cable whose loss cuts off the most traffic, or else adds the most hops. With routes, the most load."""
        if (loss := self.quick_losses.get("cables")) and loss.link is not None:
            return self._failures.of_link(loss.link)._replace(tried=loss.tried, exact=loss.exact)
        return self._failures.worst_link()

    @cached_property
    def worst_switch(self) -> Failure | None:
        """The switch whose loss hurts the others' traffic most. It is None if no traffic passes through a switch."""
        by_hops = self._failures.worst_switch()
        if by_hops and (loss := self.quick_losses.get("switches")) and loss.switch is not None:
            return self._failures.of_switch(loss.switch)._replace(tried=loss.tried, exact=loss.exact)
        return by_hops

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
        matchings = bounds.solve_matchings(self.demand, self._limits)
        least_hops = self._least_hops
        if least_hops is None or least_hops.max() == 1:
            return matchings
        return bounds.with_distant_pairs(matchings, self.demand, self._limits, least_hops)

    @property
    def _least_hops(self) -> Ints | None:
        """For each pair, from the rules of the hardware, if the network keeps to those."""
        longest = self.max_length if self.cable_lengths else None
        if not (longest or self.fits) or self.unknown.any():
            return None
        ports = rules_if_followed(self.network, self.hardware, longest)
        if ports is None:
            return None
        return ports.least_hops(self.places[self.demand.sources], self.places[self.demand.targets])

    @cached_property
    def _usable(self) -> Network:
        return with_usable_ports(self.network, self.hardware) if self.fits else self.network

    @cached_property
    def _limits(self) -> Limits:
        return Limits.of_network(self._usable, self.demand.labels)
