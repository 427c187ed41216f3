"""The best connected network found so far, by exact EPL."""

import math
from collections.abc import Iterable

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.completion import NO_LINKS
from algorithms.kernels.compiled import clock
from algorithms.model.demand import Demand
from algorithms.paths.distances import pair_hops

ROUNDING = 1e-11


class Record:
    """``bound`` is a lower bound on the EPL; meeting it ends the search."""

    def __init__(self, demand: Demand, bound: float = 1.0) -> None:
        self.demand, self.bound = demand, bound
        self.links, self.epl = NO_LINKS, math.inf
        self.offer_seconds = 0.0

    @property
    def optimal(self) -> bool:
        return self.epl <= self.bound * (1 + ROUNDING)

    def offer(self, links: Ints) -> Floats:
        """Keep a connected network if it is the best so far. Returns its share of traffic at each hop count."""
        demand, started = self.demand, clock()
        shares = np.bincount(
            pair_hops(int(links.max()) + 1, links, demand.sources, demand.targets), demand.weights
        )
        epl = float((shares * np.arange(len(shares))).sum())
        self.offer_seconds = clock() - started
        if epl < self.epl:
            self.links, self.epl = links, epl
        return shares.astype(np.float64)

    def take(self, other: "Record") -> None:
        """Keep the other's best if it is better, without evaluating it again."""
        if other.epl < self.epl:
            self.links, self.epl = other.links, other.epl

    def offer_all(self, networks: Iterable[Ints], deadline: float | None) -> None:
        """Offer the first, and the others while there is time and room to improve."""
        for links in networks:
            self.offer(links)
            if self.optimal or (deadline is not None and clock() > deadline):
                return
