"""Judges any topology under any traffic."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms import bounds
from algorithms.arrays import Flags, Floats, Ints
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.paths import distances
from algorithms.paths.loads import link_loads
from topogen.topologies import Topology, as_design
from topogen.traffic import Traffic, as_demand


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A network under a demand. The bounds, the diameter and the loads are computed on first use.

    ``hops`` is per pair of the demand, and -1 where there is no path or the network lacks an end.
    ``places`` is each demand node's switch, or -1.
    """

    network: Network
    demand: Demand
    places: Ints
    hops: Ints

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
        return bounds.entropy_bound(self.demand, self._limits)

    @cached_property
    def matching_bound(self) -> float:
        return bounds.matching_bound(self.demand, self._limits)

    @property
    def lower_bound(self) -> float:
        """No wiring of these switches, within their port limits, has a lower EPL."""
        # Where the design is optimal, rounding can put the bound a hair above it.
        best = max(self.entropy_bound, self.matching_bound)
        return self.epl if math.isclose(best, self.epl, rel_tol=1e-12) else best

    @property
    def gap(self) -> float:
        """How far the EPL is above the lower bound, as a fraction of it."""
        return self.epl / self.lower_bound - 1

    @cached_property
    def diameter(self) -> int | None:
        """The most hops between any two switches; None if the network is not connected."""
        return distances.diameter(self.network.switches, self.network.links)

    @cached_property
    def link_loads(self) -> Floats:
        """Per link of the network, the share of traffic on it, with pairs split evenly over shortest paths."""
        routed, demand = self.hops > 0, self.demand
        sources, targets = self.places[demand.sources[routed]], self.places[demand.targets[routed]]
        return link_loads(self.network.switches, self.network.links, sources, targets, demand.weights[routed])

    @property
    def unknown_endpoints(self) -> list[str]:
        """The demand's nodes that the network has no host for."""
        return [self.demand.labels[node] for node in np.flatnonzero(self.places < 0)]

    @property
    def unknown(self) -> Flags:
        """Marks the pairs with an unknown end."""
        return np.asarray((self.places[self.demand.sources] < 0) | (self.places[self.demand.targets] < 0))

    @property
    def unreachable(self) -> Flags:
        """Marks the pairs whose ends are both in the network, but have no path."""
        return (self.hops < 0) & ~self.unknown

    @cached_property
    def _limits(self) -> Limits:
        return Limits.of_network(self.network, self.demand.labels)


def evaluate(topology: Topology, traffic: Traffic) -> Evaluation:
    """Evaluate a design, a topology file or a NetworkX graph under a trace, a demand or a weighted graph.

    >>> import networkx as nx
    >>> result = evaluate(nx.petersen_graph(), nx.complete_graph(10))
    >>> round(result.epl, 4), round(result.gap, 9)
    (1.6667, 0.0)
    """
    network, demand = as_design(topology).network, as_demand(traffic)
    places = network.locate(demand.labels)
    sources, targets = places[demand.sources], places[demand.targets]
    known = (sources >= 0) & (targets >= 0)
    hops = np.full(demand.pairs, distances.NO_PATH, np.int32)
    hops[known] = distances.pair_hops(network.switches, network.links, sources[known], targets[known])
    return Evaluation(network, demand, places, hops)
