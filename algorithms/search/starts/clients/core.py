"""Finds the core of a demand: a few busy nodes that have most of the traffic among themselves."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.model.demand import Demand
from algorithms.model.statistics import node_weights

# A node is in the core if it has this share of the weight of the node at the end of a typical packet.
BUSY = 0.25
# The core has at most this share of the nodes, and at least this share of the traffic inside it.
MOST_NODES, LEAST_INSIDE = 0.25, 0.4
# At most this share of the clients' traffic goes to other clients. Attaching them ignores that traffic.
MOST_BETWEEN_CLIENTS = 0.2
# Attaching the clients stores the hops from each node to each core node, in one byte.
MAX_HOP_BYTES = 2**28


class Core(NamedTuple):
    """The nodes are numbered anew, from the heaviest down, so the core comes first. ``nodes`` has the old numbers.

    ``inside`` is the demand within the core. The partners of client ``v`` in the core, and the weights of those
    pairs, are at ``offsets[v] .. offsets[v + 1]``.
    """

    nodes: Ints
    inside: Demand
    offsets: Ints
    partners: Ints
    weights: Floats

    @property
    def size(self) -> int:
        return self.inside.nodes

    @property
    def client_traffic(self) -> Floats:
        """The weight that each core node has with clients."""
        return np.bincount(self.partners, self.weights, self.size).astype(np.float64)

    def inner_degrees(self, degrees: Ints, for_clients: int) -> Ints:
        """The limits for links inside the core, if this many of its ports are kept for clients.

        The nodes keep equal shares of their ports. Those whose traffic goes most to clients round theirs up.
        """
        own = degrees[self.nodes[: self.size]]
        kept = for_clients * own // own.sum()
        order = np.argsort(node_weights(self.inside) / (self.client_traffic + self.client_traffic.mean()))
        kept[order[: for_clients - kept.sum()]] += 1
        return np.asarray(np.maximum(own - kept, 1))


def find_core(demand: Demand) -> Core | None:
    """The core, or None if the demand has none."""
    weights = node_weights(demand)
    size = int(np.count_nonzero(weights >= BUSY * (weights**2).sum() / weights.sum()))
    if size > MOST_NODES * demand.nodes or size * demand.nodes > MAX_HOP_BYTES:
        return None
    nodes = np.argsort(-weights, kind="stable").astype(np.int32)
    ranks = np.argsort(nodes).astype(np.int32)
    sources, targets = ranks[demand.sources], ranks[demand.targets]
    heavier, lighter = np.minimum(sources, targets), np.maximum(sources, targets)
    is_inside, is_between = lighter < size, heavier >= size
    inside, between = float(demand.weights[is_inside].sum()), float(demand.weights[is_between].sum())
    across = np.flatnonzero(~is_inside & ~is_between)
    if inside < LEAST_INSIDE or len(across) == 0 or between > MOST_BETWEEN_CLIENTS * (1 - inside):
        return None
    across = across[np.argsort(lighter[across], kind="stable")]
    inner = np.flatnonzero(is_inside)
    inner = inner[np.lexsort((lighter[inner], heavier[inner]))]
    labels = tuple(map(str, range(size)))
    return Core(
        nodes,
        Demand(labels, heavier[inner], lighter[inner], demand.weights[inner] / inside, inside),
        np.searchsorted(lighter[across], np.arange(demand.nodes + 1)),
        heavier[across],
        demand.weights[across],
    )
