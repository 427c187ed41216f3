"""Routes a demand over a network, and holds the result: the loads, and each switch's next hops."""

import pkgutil
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from algorithms.formatting import format_epl, format_load
from algorithms.kernels.adjacency import components
from algorithms.model.budget import Budget
from algorithms.model.demand import Demand
from algorithms.model.network import Network
from algorithms.observer import SILENT, Observer
from algorithms.option_names import option
from algorithms.routing import GIVEN_ROUTES, ROUTINGS, bottlenecks, fewest_hops, routing_row, window_weights
from algorithms.routing.bottlenecks import Bottleneck
from algorithms.routing.fabric import Fabric, Flows
from algorithms.routing.forwarding import NO_FORWARDING, Forwarding
from algorithms.routing.solution import Solution
from algorithms.routing.window_loads import Carrier

# Destinations times links. At this size, ECMP takes minutes.
MOST_SIZE = 20_000_000_000
LARGEST = 1e302
# Peak loads or hops within this factor of each other count as equal.
NEAR_EQUAL = 1.005


class NextHops(NamedTuple):
    """The routes to one destination, sorted by switch and port.

    Switch ``switches[i]`` sends the share ``weights[i]`` of that traffic out of port ``ports[i]``, over link
    ``links[i]``, to switch ``neighbours[i]``.
    """

    switches: Ints
    ports: Ints
    links: Ints
    neighbours: Ints
    weights: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Routes:
    """A demand routed over a network.

    Attributes:
        routing: "shortest", "ecmp" or "balanced", or "given" for routes from a file.
        network: The network.
        traffic: One row for each link, in the units of the trace. The first column is the traffic from
            ``network.links[i, 0]`` to ``network.links[i, 1]``, and the second is the traffic back.
        peak_load_bound: No routing on this network has a lower peak load. Only "balanced" proves one, so it is
            None for the others.
        lowest_peak_load: The peak load before "balanced" let it rise for fewer hops. For the other routings it
            is the peak load.

    Examples:
        >>> square = Network.wire("abcd", 4, np.array([[0, 1], [1, 2], [2, 3], [0, 3]]))
        >>> route(square, Demand.from_pairs([("a", "c", 6)]), "ecmp")
        <Routes: ecmp, peak load 3, 2.0000 hops>
    """

    routing: str
    network: Network
    traffic: Floats
    peak_load_bound: float | None
    lowest_peak_load: float
    _fabric: Fabric
    _flows: Flows
    _forwarding: Forwarding | None = None
    _prices: Floats | None = None
    _tie_breakers: Ints | None = None

    def __repr__(self) -> str:
        return f"<Routes: {self.routing}, peak load {format_load(self.peak_load)}, {format_epl(self.routed_hops)} hops>"

    @cached_property
    def loads(self) -> Floats:
        """Like ``traffic``, but divided by each link's capacity, which is 1 if no speed is known."""
        return self.traffic / self._fabric.capacities[:, None]

    @property
    def peak_load(self) -> float:
        """The highest load of any link direction."""
        return float(self.loads.max())

    @property
    def routed_hops(self) -> float:
        """The mean number of hops under this routing."""
        return float(self.traffic.sum() / self._flows.amounts.sum())

    @property
    def has_speeds(self) -> bool:
        """Whether the links have known speeds."""
        return bool(self.network.speeds)

    @property
    def throughput(self) -> float:
        """How much traffic in all, in the proportions of the demand, just fills the busiest link.

        It has the unit of the link speeds. If no speed is known, it counts multiples of one link's speed.
        """
        return float(self._flows.amounts.sum()) / self.peak_load

    @cached_property
    def bottleneck(self) -> Bottleneck:
        """What keeps the peak load from being lower."""
        return bottlenecks.explain(
            self._fabric,
            self._flows,
            self.loads.ravel(),
            self._prices,
            self.peak_load_bound,
            self.network.labels,
        )

    def as_json(self) -> dict[str, Any]:
        """From `design`, `evaluate` and `run`, with a routing: the link loads.

        Keys:
            routing: The name of the routing.
            peak_load: The highest load of any link direction.
            routed_hops: The mean number of hops under this routing.
            peak_load_bound: No routing on this network has a lower peak load. Only `balanced` proves one.
            throughput: How much traffic in all, in the proportions of the trace, just fills the busiest link.
            bottleneck: What keeps the peak from being lower: its `kind`, its `switches` and a `sentence`.
        """
        return {
            "routing": self.routing,
            "peak_load": self.peak_load,
            "routed_hops": self.routed_hops,
            **({} if self.peak_load_bound is None else {"peak_load_bound": self.peak_load_bound}),
            "throughput": self.throughput,
            "bottleneck": self.bottleneck._asdict(),
        }

    def next_hops(self, destination: int, everywhere: bool = True) -> NextHops:
        """Return the routes to the switch with the index ``destination``. They have no loop.

        With "balanced", a switch that carries none of that traffic uses its ECMP next hops. Such switches are
        left out if ``everywhere`` is false.
        """
        fabric, weights = self._fabric, self.arc_weights(destination, everywhere)
        arcs, ports = np.flatnonzero(weights), self.network.link_ports.ravel()
        arcs = arcs[np.lexsort((ports[arcs], fabric.tails[arcs]))]
        return NextHops(fabric.tails[arcs], ports[arcs], arcs // 2, fabric.heads[arcs], weights[arcs])

    def arc_weights(self, destination: int, everywhere: bool = True) -> Floats:
        """Like ``next_hops``, but return the weight of every link direction, in the order of ``traffic``."""
        fabric, weights = self._fabric, np.zeros(2 * len(self.network.links))
        if everywhere or self._forwarding is None:
            weights = fewest_hops.next_hop_weights(fabric, destination, self._ties)
        if self._forwarding is not None:
            entries = slice(*self._forwarding.starts[destination : destination + 2])
            amounts = np.bincount(
                self._forwarding.arcs[entries], self._forwarding.amounts[entries], len(weights)
            )
            sent = np.bincount(fabric.tails, amounts)[fabric.tails]
            np.divide(amounts, sent, out=weights, where=sent > 0)
        return weights

    @property
    def _ties(self) -> Ints:
        return fewest_hops.NO_TIE_BREAKERS if self._tie_breakers is None else self._tie_breakers

    @cached_property
    def carrier(self) -> Carrier:
        """These next hops, in the form that computes the loads of windows and of failures."""
        forwarding = (
            NO_FORWARDING if self._forwarding is None else self._forwarding.nearest_first(self._fabric)
        )
        return Carrier(self._fabric, forwarding, self._ties)

    def applied_to(self, demand: Demand, network: Network | None = None) -> "Routes":
        """Return the same next hops, with the loads of other traffic.

        ``network`` may have other labels, link speeds and another order of switches, but must list the same cables.
        """
        network, forwarding = network or self.network, self._forwarding
        if forwarding is not None:
            places = np.zeros(self.network.switches, np.int64)
            places[self.network.links] = network.links
            forwarding = forwarding.renumbered(places, network.switches)
        return _applied(self.routing, network, demand, forwarding, self._tie_breakers)

    def for_windows(self, demand: Demand, time_limit: float | None = None, effort: float = 1.0) -> "Routes":
        """Return one set of routes for all windows of the ``demand`` whose sum these routes were made for."""
        solver = routing_row(self.routing).window_solver
        if solver is None or demand.windows is None or len(demand.windows) == 1:
            return self
        series = demand.series(self.network.locate(demand.labels))
        solve = pkgutil.resolve_name(f"algorithms.routing.{solver}")
        forwarding = solve(self, self._fabric, series, Budget(time_limit, effort))
        return _applied(self.routing, self.network, demand, forwarding, None)


def given_routes(network: Network, demand: Demand, forwarding: Forwarding) -> Routes:
    """Send the demand along next hops that have no loop and no dead end."""
    return _applied(GIVEN_ROUTES, network, demand, forwarding, None)


def _applied(
    routing: str, network: Network, demand: Demand, forwarding: Forwarding | None, tie_breakers: Ints | None
) -> Routes:
    fabric, flows = _checked(network, demand)
    empty = Routes(routing, network, np.empty(0), None, 0.0, fabric, flows, forwarding, None, tie_breakers)
    series = replace(demand, windows=None).series(network.locate(demand.labels))
    traffic = empty.carrier.traffic(series, series.table(slice(None)))[0].reshape(-1, 2)
    return replace(
        empty, traffic=traffic, lowest_peak_load=float((traffic / fabric.capacities[:, None]).max())
    )


def _checked(network: Network, demand: Demand) -> tuple[Fabric, Flows]:
    fabric = Fabric(network.switches, network.links, link_capacities(network))
    flows = directed_flows(network, demand)
    check_size(demand, len(network.links))
    check_scale(demand, fabric.capacities)
    return fabric, flows


def route(
    network: Network,
    demand: Demand,
    routing: str,
    time_limit: float | None = None,
    observer: Observer = SILENT,
) -> Routes:
    """Route all of ``demand``. Only a routing that searches uses ``time_limit``."""
    fabric, flows = _checked(network, demand)
    solver = pkgutil.resolve_name(f"algorithms.routing.{ROUTINGS[routing].solver}")
    found: Solution = solver(network, fabric, flows, time_limit, observer)
    peak = found.lowest_peak or float((found.traffic / fabric.arc_capacities).max())
    traffic = found.traffic.reshape(-1, 2)
    return Routes(
        routing,
        network,
        traffic,
        found.bound,
        peak,
        fabric,
        flows,
        found.forwarding,
        found.prices,
        found.tie_breakers,
    )


def link_capacities(network: Network) -> Floats:
    """The capacity of each link, or 1 for all if none is known."""
    capacities = network.capacities
    if capacities is None or np.isnan(capacities).all():
        return np.ones(len(network.links))
    for faulty, cause in (
        (
            np.isnan(capacities),
            f"has no speed, but other links have one; give {option('link_speed')} for such links",
        ),
        (
            ~(capacities > 0) | np.isinf(capacities),
            "has a capacity that is not above zero; correct or remove it",
        ),
    ):
        if faulty.any():
            one, other = (network.labels[end] for end in network.links[faulty.argmax()])
            raise InputError(f"the link between {one!r} and {other!r} {cause}")
    return capacities


def directed_flows(network: Network, demand: Demand) -> Flows:
    """The demand between the network's switches. All of it must have a path."""
    senders, receivers, amounts = demand.directed()
    places = network.locate(demand.labels)
    if places.min() < 0:
        raise InputError(
            f"the trace has traffic for {demand.labels[places.argmin()]!r}, but the topology has no such switch "
            f"with a host; link loads need a path for all traffic, so add the switch or leave out {option('routing')}"
        )
    parts = components(network.switches, network.links[:, 0], network.links[:, 1])[places]
    cut_off = parts[senders] != parts[receivers]
    if cut_off.any():
        one, other = (demand.labels[ends[cut_off.argmax()]] for ends in (senders, receivers))
        raise InputError(
            f"{amounts[cut_off].sum() / demand.total:.2%} of the traffic has no path, such as from {one!r} to "
            f"{other!r}; link loads need a path for all traffic, so add links or leave out {option('routing')}"
        )
    return Flows(places[senders], places[receivers], amounts)


def check_size(demand: Demand, links: int, routing: str | None = None) -> None:
    """With a ``routing``, also check that it can make one set of routes for the windows."""
    destinations = np.count_nonzero(np.bincount(demand.directed()[1]))
    if destinations * links > MOST_SIZE:
        raise InputError(
            f"routing {destinations:,} destinations over {links:,} links would take too long, since their product "
            f"is over {MOST_SIZE:,}; group the hosts into racks, use {option('top')}, or leave out {option('routing')}"
        )
    windows = len(demand.windows or ())
    if windows * (destinations * links / 10 + demand.pairs) > MOST_SIZE:
        raise InputError(
            f"routing {windows:,} windows over {links:,} links would take too long; "
            f"give longer ones with {option('windows')}, or group the hosts into racks"
        )
    if routing and windows > 1 and routing_row(routing).window_solver:
        window_weights.check_size(int(destinations), links)


def check_scale(demand: Demand, capacities: Floats) -> None:
    """Refuse loads that are so small or so large that computing with them would overflow."""
    for speed in float(capacities.min()), float(capacities.max()):
        if not all(1 / LARGEST < each < LARGEST for each in (demand.total, demand.total / speed)):
            raise InputError(
                f"the traffic adds up to {demand.total:.3g} and a link carries {speed:.3g}, so the link loads are "
                "beyond the numbers that a computer can hold; scale the weights by a common factor"
            )
