"""Slow, plain implementations to compare the fast ones with, and random inputs for them."""

import itertools
import math
from functools import cache

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from topogen import Demand


def random_demand(seed, nodes, density=0.3, weights="spread", hubs=0):
    generator = np.random.default_rng(seed)
    draw = {
        "equal": lambda: 1,
        "small": lambda: int(generator.integers(1, 4)),
        "spread": lambda: generator.lognormal(0, 1.5),
        "extreme": lambda: 10 ** generator.uniform(-8, 7),
    }[weights]
    pairs = [
        (one, other, draw())
        for one, other in itertools.combinations(range(nodes), 2)
        if generator.random() < (0.9 if one < hubs else density)
    ]
    return Demand.from_pairs(pairs or [(0, 1, 1)])


def demands(most_nodes=40):
    return st.builds(
        random_demand,
        seed=st.integers(0, 2**32),
        nodes=st.integers(2, most_nodes),
        density=st.sampled_from([0.02, 0.1, 0.3, 1.0]),
        weights=st.sampled_from(["equal", "small", "spread", "extreme"]),
        hubs=st.integers(0, 3),
    )


def weighted_pairs(demand):
    ends = zip(demand.sources, demand.targets, demand.weights, strict=True)
    return [(demand.labels[source], demand.labels[target], weight) for source, target, weight in ends]


def demand_graph(demand):
    graph = nx.Graph()
    graph.add_weighted_edges_from(weighted_pairs(demand))
    return graph


def networkx_epl(graph, demand):
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    return sum(weight * hops[one].get(other, math.inf) for one, other, weight in weighted_pairs(demand))


def partner_entropy(demand, base):
    """The paper's sum over v of p(v) H(p_v)."""
    graph, total = demand_graph(demand), 0.0
    for node, weight in graph.degree(weight="weight"):
        shares = [edge["weight"] / weight for edge in graph[node].values()]
        total -= weight * sum(share * math.log(share, base) for share in shares)
    return total


def brute_force_epl(demand, degrees, connected=False):
    """The lowest EPL of any graph with these degree limits. Switches after the demand's nodes have no host."""
    hops = _all_hop_tables(tuple(degrees))
    if connected:
        hops = hops[np.isfinite(hops[:, : demand.nodes, : demand.nodes]).all(axis=(1, 2))]
    return (hops[:, demand.sources, demand.targets] * demand.weights).sum(axis=1).min(initial=math.inf)


@cache
def _all_hop_tables(degrees):
    """The hop counts of every graph that has no room for another link. No other graph can be better."""
    nodes = len(degrees)
    pairs = list(itertools.combinations(range(nodes), 2))
    masks, used = np.zeros(1, np.int64), np.zeros((1, nodes), np.int8)
    for bit, pair in enumerate(pairs):
        fits = (used[:, pair] < np.array(degrees)[list(pair)]).all(axis=1)
        masks = np.concatenate((masks, masks[fits] | 1 << bit))
        used = np.concatenate((used, used[fits] + np.isin(range(nodes), pair)))
    for bit, pair in enumerate(pairs):
        settled = (masks >> bit & 1 == 1) | (used[:, pair] == np.array(degrees)[list(pair)]).any(axis=1)
        masks, used = masks[settled], used[settled]
    hops = np.where(np.eye(nodes), 0, np.full((len(masks), 1, 1), np.inf)).astype(np.float32)
    for bit, (one, other) in enumerate(pairs):
        hops[:, one, other] = hops[:, other, one] = np.where(masks >> bit & 1, 1, np.inf)
    for middle in range(nodes):
        hops = np.minimum(hops, hops[:, :, middle, None] + hops[:, None, middle, :])
    return hops


def networkx_connectivity(graph, endpoints):
    """The fewest edges that separate two of the endpoints. Each parallel edge counts."""
    merged = nx.Graph()
    merged.add_nodes_from(graph)
    merged.add_edges_from((*edge, {"capacity": graph.number_of_edges(*edge)}) for edge in graph.edges())
    first, *others = endpoints
    return min(nx.minimum_cut_value(merged, first, other) for other in others)
