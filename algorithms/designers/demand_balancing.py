"""Demand balancing (section 5.1). It adds no switch, and needs a degree of 4 times the mean degree, plus 1."""

import numpy as np

from algorithms.designers.request import Layout, Request
from algorithms.huffman import TreeShape, inner_nodes, join_trees
from algorithms.model.demand import Demand


def build(request: Request) -> Layout:
    twice_the_mean_degree = -(-4 * request.demand.pairs // request.demand.nodes)
    # With many idle nodes the mean is near zero, but a tree must be able to branch.
    return balance(request, max(twice_the_mean_degree, 2))


def threshold_fits(demand: Demand, threshold: int) -> bool:
    """Whether there are enough nodes with no tree of their own to serve as the inner nodes of all trees."""
    return bool(inner_nodes(demand.degrees, _shape(threshold)).sum() <= (demand.degrees <= threshold).sum())


def balance(request: Request, threshold: int) -> Layout:
    """Link each node's heaviest pairs directly, and the others through its Huffman tree."""
    demand = request.demand
    links = join_trees(demand.nodes, *request.heaviest_first, _shape(threshold))
    # The nodes with the fewest partners serve as inner nodes, which keeps the largest degree low.
    placed_on = np.concatenate((np.arange(demand.nodes), np.argsort(demand.degrees, kind="stable")))
    return Layout(placed_on.astype(np.int32)[links], {"threshold": threshold})


def _shape(threshold: int) -> TreeShape:
    return TreeShape(arity=threshold, root_arity=threshold, direct=threshold)
