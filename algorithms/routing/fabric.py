"""What every routing starts from: links with capacities, and directed traffic between switches.

Each link has two directions, called arcs here. Arc ``2 * i`` runs from ``links[i, 0]`` to ``links[i, 1]``, and
arc ``2 * i + 1`` runs back. So ``arc ^ 1`` is the opposite arc.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import Adjacency, adjacency
from algorithms.model.demand import pair_keys

# Work is always split into this many parts, so that sums do not depend on the number of cores.
PARTS = 8


class Flows(NamedTuple):
    """``amounts[i]`` of traffic goes from switch ``sources[i]`` to switch ``targets[i]``."""

    sources: Ints
    targets: Ints
    amounts: Floats

    def sorted_by(self, keys: Ints) -> "Flows":
        order = np.argsort(keys, kind="stable")
        return Flows(self.sources[order], self.targets[order], self.amounts[order])


@dataclass(frozen=True, eq=False)
class Fabric:
    """Numbered switches, and links that each carry ``capacities[i]`` in both directions."""

    switches: int
    links: Ints
    capacities: Floats

    @cached_property
    def tails(self) -> Ints:
        """The switch that each arc leaves."""
        return np.ascontiguousarray(self.links, np.int32).ravel()

    @cached_property
    def heads(self) -> Ints:
        """The switch that each arc enters."""
        return self.tails.reshape(-1, 2)[:, ::-1].flatten()

    @cached_property
    def arc_capacities(self) -> Floats:
        return self.capacities.repeat(2)

    @cached_property
    def graph(self) -> Adjacency:
        """The neighbour lists. In place of link numbers, ``edges`` has the arcs to the neighbours."""
        graph = adjacency(self.switches, self.links[:, 0], self.links[:, 1])
        leads_back = self.links[graph.edges, 0] == graph.neighbours
        return graph._replace(edges=(2 * graph.edges + leads_back).astype(np.int32))

    @cached_property
    def bundles(self) -> "Bundles":
        keys, bundles = np.unique(
            pair_keys(self.links[:, 0], self.links[:, 1], self.switches), return_inverse=True
        )
        links = np.column_stack(np.divmod(keys, self.switches))
        merged = Fabric(self.switches, links, np.bincount(bundles, self.capacities).astype(np.float64))
        arcs = 2 * bundles.repeat(2) + (self.tails > self.heads)
        return Bundles(merged, arcs, self.arc_capacities / merged.arc_capacities[arcs])


class Bundles(NamedTuple):
    """In ``merged``, parallel cables are one link. Arc ``a`` is the part ``shares[a]`` of merged arc ``arcs[a]``."""

    merged: Fabric
    arcs: Ints
    shares: Floats


def starts_of(sorted_keys: Ints, count: int) -> Ints:
    """Where the keys 0 to ``count`` start in a sorted array."""
    return np.searchsorted(sorted_keys, np.arange(count + 1))
