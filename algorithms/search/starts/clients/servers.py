"""Finds the servers of a demand: nodes with many clients each, and little traffic with each other."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.model.demand import Demand

# A server has more than this many partners for each of its ports. The other nodes are clients.
PARTNERS_PER_PORT = 2
# At least this share of the traffic is between a client and a server that could reach most clients in two hops.
LEAST_SHARE = 0.8
# Choosing the relays uses a table with an entry for every two servers.
MAX_SERVERS = 8192


class Servers(NamedTuple):
    """The pairs of a client and a server. Those of client ``v`` are at ``offsets[v] .. offsets[v + 1]``.

    ``servers`` numbers the servers from 0, and ``nodes`` has their numbers in the demand.
    """

    nodes: Ints
    offsets: Ints
    clients: Ints
    servers: Ints
    weights: Floats


def find_servers(demand: Demand, degrees: Ints) -> Servers | None:
    """The servers, or None if the demand has none, or if they have more ports than there are clients."""
    is_server = demand.degrees > PARTNERS_PER_PORT * degrees
    pairs = np.flatnonzero(is_server[demand.sources] != is_server[demand.targets])
    sources, targets, weights = demand.sources[pairs], demand.targets[pairs], demand.weights[pairs]
    servers = np.where(is_server[sources], sources, targets)
    clients, nodes = sources + targets - servers, np.flatnonzero(is_server)
    in_reach = demand.degrees[servers] <= 2 * degrees[servers] * degrees[clients]
    if weights[in_reach].sum() < LEAST_SHARE or len(nodes) > MAX_SERVERS:
        return None
    if degrees[nodes].sum() > len(np.unique(clients)):
        return None
    order = np.argsort(clients, kind="stable")
    offsets = np.searchsorted(clients[order], np.arange(demand.nodes + 1))
    return Servers(nodes, offsets, clients[order], np.searchsorted(nodes, servers[order]), weights[order])
