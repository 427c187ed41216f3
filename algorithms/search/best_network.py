"""The connected network with the lowest exact EPL that has been found so far."""

import math
from dataclasses import replace

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.clock import clock
from algorithms.completion import NO_LINKS
from algorithms.model.demand import Demand
from algorithms.model.ports import FREE_PORTS, Ports
from algorithms.paths.distances import group_by_root, pair_hops

ROUNDING = 1e-11
# If an exact EPL would visit more links than this, networks are compared on a sample of about so many pairs.
MOST_EXACT_VISITS, SAMPLED_PAIRS = 1e8, 40_000


class BestNetwork:
    """``bound`` is a lower bound on the EPL. A network that reaches it is optimal, and ends the search.

    ``demand`` may come from ``sample_if_huge``. The EPL is then an estimate, so leave the bound at 1.
    """

    def __init__(self, demand: Demand, ports: Ports = FREE_PORTS) -> None:
        self._ports = ports
        self.demand, self.links, self.epl = demand, NO_LINKS, math.inf
        self.bound, self.offer_seconds = 1.0, 0.0

    @property
    def optimal(self) -> bool:
        return self.epl <= self.bound * (1 + ROUNDING)

    def describe(self) -> str:
        return f"EPL {self.epl:.4f}, gap {max(self.epl / self.bound - 1, 0):.2%}"

    def offer(self, links: Ints) -> Floats:
        """Keep a connected network if it is the best so far. Return its share of traffic at each hop count."""
        demand, started = self.demand, clock()
        switches = self._ports.switches_of(links)
        hops = pair_hops(int(switches.max()) + 1, switches, demand.sources, demand.targets)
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


def sample_if_huge(demand: Demand, links: int) -> Demand:
    """The demand itself, or a sample on which a network with so many links can be judged in a moment.

    A pair's chance to be drawn follows its weight, so the heavy pairs are all there, with their own weights.
    """
    if demand.pairs * demand.nodes**0.5 < MOST_EXACT_VISITS or demand.pairs <= SAMPLED_PAIRS:
        return demand
    roots = len(group_by_root(demand.nodes, demand.sources, demand.targets).roots)
    if roots * links / 20 < MOST_EXACT_VISITS:
        return demand
    priorities = demand.weights / (1 - np.random.default_rng(0).random(demand.pairs))
    threshold = np.partition(priorities, -SAMPLED_PAIRS)[-SAMPLED_PAIRS]
    drawn = np.flatnonzero(priorities > threshold)
    weights = np.maximum(demand.weights[drawn], threshold)
    sources, targets = demand.sources[drawn], demand.targets[drawn]
    return replace(demand, sources=sources, targets=targets, weights=weights / weights.sum(), forward=None)
