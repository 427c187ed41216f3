"""Compiles the kernels of this package ahead of time. Otherwise each is compiled when a demand first needs it."""

import numpy as np

from algorithms.clients.attaching import attach_clients
from algorithms.clients.core import find_core
from algorithms.clients.core_search import anneal_core
from algorithms.clients.placing import place_nodes
from algorithms.clients.relays import relay_network
from algorithms.clients.servers import find_servers
from algorithms.model.demand import Demand
from algorithms.search.best_network import BestNetwork
from algorithms.search.budget import Budget


def compile_for_clients() -> None:
    """Use each kernel on a tiny demand."""
    star, path = [(0, leaf, 1.0) for leaf in range(1, 13)], np.array([[0, 1], [1, 2]], np.int32)
    degrees, budget, generator = np.full(13, 3), Budget(1, None, 0), np.random.default_rng(0)
    if servers := find_servers(demand := Demand.from_pairs(star), degrees):
        relay_network(demand, servers, degrees, budget, generator, lambda _: None)
    if core := find_core(Demand.from_pairs([*star, (0, 1, 99), (1, 2, 99), (0, 2, 99)])):
        attach_clients(core, path, degrees, 1.0, 2.0)
        best = BestNetwork(core.inside)
        best.offer(place_nodes(core.inside, path, budget, generator, lambda _: None))
        anneal_core(best, budget, generator, lambda _: None)
