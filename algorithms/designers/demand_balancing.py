"""Demand balancing (section 5.1): degree at most 4 times the mean, plus 1, with no added switch."""

import numpy as np

from algorithms.designers.request import Layout, Request
from algorithms.huffman import TreeShape, inner_nodes, join_trees
from algorithms.model.demand import Demand


def build(request: Request) -> Layout:
    twice_the_mean_degree = -(-4 * request.demand.pairs // request.demand.nodes)
    return balance(request, twice_the_mean_degree)


def threshold_fits(demand: Demand, threshold: int) -> bool:
    """Whether the nodes with no tree of their own can host all inner nodes."""
    return bool(inner_nodes(demand.degrees, _shape(threshold)).sum() <= (demand.degrees <= threshold).sum())


def balance(request: Request, threshold: int) -> Layout:
    """Link each node's heaviest pairs directly, and the others through its Huffman tree."""
    demand = request.demand
    links = join_trees(demand.nodes, *request.heaviest_first, _shape(threshold))
    # Inner nodes go to the nodes with the fewest links of their own, which keeps the largest degree down.
    hosts = np.concatenate((np.arange(demand.nodes), np.argsort(demand.degrees, kind="stable")))
    return Layout(hosts.astype(np.int32)[links], {"threshold": threshold})


def _shape(threshold: int) -> TreeShape:
    return TreeShape(arity=threshold, root_arity=threshold, direct=threshold)
