"""Computes where packets should go under a routing: the chance of crossing each link, and of each path length.

The next hops come from ``algorithms``, and never from the controller, so that the two check each other.
An arc is one direction of a link: arc ``2 * i`` leaves ``links[i, 0]``, and arc ``2 * i + 1`` leaves ``links[i, 1]``.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from algorithms.arrays import Flags, Floats, Ints
from algorithms.model.demand import Demand, pair_keys
from algorithms.model.network import Network
from algorithms.observer import Observer
from algorithms.routing import ROUTINGS, fewest_hops
from algorithms.routing.fabric import Fabric
from algorithms.routing.routes import Routes, link_capacities

# A switch has 16-bit weights and hashes. They move a bucket's share by less than this; a test checks that.
SHARE_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class Expected:
    """Every array but ``capacities`` has one row for each direction of a pair that has traffic.

    Attributes:
        sources: The sending switch.
        targets: The receiving switch.
        pairs: The pair's index in the demand.
        amounts: The traffic, in the units of the trace.
        crossings: The chance that a flow crosses each arc.
        rounding: How far the switches' rounding of weights can move each of those chances.
        lengths: The chance of each hop count. A row is all zeros if there is no path.
        capacities: The capacity of each arc.
    """

    sources: Ints
    targets: Ints
    pairs: Ints
    amounts: Floats
    crossings: csr_array
    rounding: csr_array
    lengths: Floats
    capacities: Floats

    @cached_property
    def has_path(self) -> Flags:
        return np.asarray(self.lengths.any(axis=1))

    @cached_property
    def total(self) -> float:
        """The traffic that has a path."""
        return float(self.amounts[self.has_path].sum())

    @cached_property
    def shares(self) -> Floats:
        """Each row's share of the traffic that has a path."""
        return np.asarray(self.amounts * self.has_path / (self.total or 1))

    @cached_property
    def arc_shares(self) -> Floats:
        """The share of that traffic which crosses each arc."""
        return np.asarray(self.shares @ self.crossings)

    @property
    def loads(self) -> Floats:
        return self.arc_shares * self.total / self.capacities

    def variances(self, flows: Floats) -> Floats:
        """The variance of each arc's packet count, if each row sends this many flows of one packet."""
        return np.asarray(np.maximum(flows @ self.crossings - flows @ self.crossings.power(2), 0))


def expect(
    network: Network, demand: Demand, failed: Sequence[int], routes: Routes | str, observer: Observer
) -> Expected:
    """Follow the routes while the links in ``failed`` are down. Without weights, the name is enough."""
    capacities = np.repeat(link_capacities(network), 2)
    senders, receivers, amounts = demand.directed()
    places = network.locate(demand.labels)
    order = np.argsort(places[receivers], kind="stable")
    senders, receivers, amounts = senders[order], receivers[order], amounts[order]
    sources, targets = places[senders], places[receivers]
    known = pair_keys(demand.sources, demand.targets, demand.nodes)
    pairs = np.searchsorted(known, pair_keys(senders, receivers, demand.nodes))

    walker = _Walker(network, failed, routes)
    destinations, starts = np.unique(targets, return_index=True)
    crossings, rounding, lengths = [], [], list[Floats]()
    for destination, group in zip(destinations.tolist(), np.split(sources, starts[1:]), strict=True):
        observer.progress("Following the routes", len(lengths), len(destinations))
        weights = walker.weights_toward(destination)
        crossed, arrivals = walker.walk(group, destination, weights)
        is_split = (weights > 0) & (np.bincount(walker.tails, weights > 0)[walker.tails] > 1)
        most = (
            walker.walk(group, destination, weights + SHARE_ROUNDING * is_split)[0]
            if is_split.any()
            else crossed
        )
        crossings.append(crossed)
        rounding.append(most - crossed)
        lengths.append(arrivals)
    width = max(block.shape[1] for block in lengths)
    padded = np.vstack([np.pad(block, ((0, 0), (0, width - block.shape[1]))) for block in lengths])
    stacked = csr_array(vstack(crossings)), csr_array(vstack(rounding))
    return Expected(sources, targets, pairs, amounts, *stacked, padded, capacities)


class _Walker:
    def __init__(self, network: Network, failed: Sequence[int], routes: Routes | str) -> None:
        self._switches = network.switches
        self.tails, self._heads = network.links.ravel(), network.links[:, ::-1].ravel()
        working = np.ones(len(network.links), np.bool_)
        working[list(failed)] = False
        self._works = np.repeat(working, 2)
        self._fabric = Fabric(network.switches, network.links[working], np.ones(working.sum()))
        self._weighted = None if isinstance(routes, str) else routes
        self._tie_breakers = fewest_hops.NO_TIE_BREAKERS
        if isinstance(routes, str) and not ROUTINGS[routes].multipath:
            self._tie_breakers = fewest_hops.controller_tie_breakers(network.links, network.link_ports)[
                working
            ]

    def weights_toward(self, destination: int) -> Floats:
        """For each arc, the share of its switch's traffic to ``destination`` that it carries."""
        weights = np.zeros(len(self.tails))
        weights[self._works] = fewest_hops.next_hop_weights(self._fabric, destination, self._tie_breakers)
        if self._weighted is not None:
            planned = self._surviving_weights(self._weighted, destination)
            sent = np.bincount(self.tails, planned)[self.tails]
            np.divide(planned, sent, out=weights, where=sent > 0)
        return weights

    def _surviving_weights(self, routes: Routes, destination: int) -> Floats:
        """The routes' weights, without failed links, and without arcs to a switch that has no weights left."""
        weights = routes.arc_weights(destination) * self._works
        while True:
            goes_on = np.bincount(self.tails, weights, self._switches) > 0
            dead_ends = (weights > 0) & ~goes_on[self._heads] & (self._heads != destination)
            if not dead_ends.any():
                return weights
            weights[dead_ends] = 0

    def walk(self, sources: Ints, destination: int, weights: Floats) -> tuple[csr_array, Floats]:
        """For each source, the chance of crossing each arc, and of arriving after each number of hops."""
        used, rows = np.flatnonzero(weights), np.arange(len(sources))
        step = csr_array((weights[used], (self.tails[used], self._heads[used])), (self._switches,) * 2)
        leave = csr_array((weights[used], (self.tails[used], used)), (self._switches, len(weights)))
        visited = here = csr_array((np.ones(len(rows)), (rows, sources)), (len(rows), self._switches))
        at_destination = (np.arange(self._switches) == destination).astype(np.float64)
        arrivals = [np.zeros(len(rows))]
        while (here := here @ step).nnz:
            arrivals.append(here @ at_destination)
            visited = visited + here
        return visited @ leave, np.column_stack(arrivals)
