"""Steiner node insertion (Figiel, Korhonen, Olver and Schmid, section 4)."""

from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.huffman import TreeShape, inner_nodes, join_trees
from algorithms.model.limits import Limits


def tree_degree(limits: Limits) -> int:
    """A root has no parent, so an endpoint needs one link fewer than the degree that the trees are made for."""
    return min(int(limits.degrees.min()) + 1, limits.steiner_degree)


def switches_added(request: Request) -> int:
    arity = tree_degree(request.limits) - 1
    return int(inner_nodes(request.demand.degrees, TreeShape(arity, arity)).sum())


def build(request: Request) -> Layout:
    request.one_degree()
    degree = tree_degree(request.limits)
    pairs, weights = request.heaviest_first
    if degree >= 3:
        shape = TreeShape(arity=degree - 1, root_arity=degree - 1)
        return Layout(join_trees(request.demand.nodes, pairs, weights, shape), {"tree_degree": degree})
    if (request.demand.degrees <= request.limits.degrees).all():
        return Layout(pairs)
    raise NoDesignError("Steiner node insertion needs switches of 3 ports to branch; raise the limit")
