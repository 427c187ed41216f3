"""The connected network with the lowest exact EPL that has been found so far."""

import math

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.completion import NO_LINKS
from algorithms.kernels.compiled import clock
from algorithms.model.demand import Demand
from algorithms.paths.distances import pair_hops

ROUNDING = 1e-11


class BestNetwork:
    """``bound`` is a lower bound on the EPL. A network that reaches it is optimal, and ends the search."""

    def __init__(self, demand: Demand) -> None:
        self.demand, self.links, self.epl = demand, NO_LINKS, math.inf
        self.bound, self.offer_seconds = 1.0, 0.0

    @property
    def optimal(self) -> bool:
        return self.epl <= self.bound * (1 + ROUNDING)

    def offer(self, links: Ints) -> Floats:
        """Keep a connected network if it is the best so far. Return its share of traffic at each hop count."""
        demand, started = self.demand, clock()
        hops = pair_hops(int(links.max()) + 1, links, demand.sources, demand.targets)
        shares = np.bincount(hops, demand.weights)
        epl = float((shares * np.arange(len(shares))).sum())
        self.offer_seconds = clock() - started
        if epl < self.epl:
            self.links, self.epl = links, epl
        return shares.astype(np.float64)

    def take(self, other: "BestNetwork") -> None:
        """Keep the network of ``other`` if it is better, without computing its EPL again."""
        if other.epl < self.epl:
            self.links, self.epl = other.links, other.epl
