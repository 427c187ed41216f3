"""Steiner node insertion (Figiel, Korhonen, Olver and Schmid, section 4)."""

from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.huffman import TreeShape, join_trees


def build(request: Request) -> Layout:
    # A root has no parent, so an endpoint needs one link fewer than the degree that the trees are made for.
    degree = min(request.one_degree() + 1, request.limits.steiner_degree)
    pairs, weights = request.heaviest_first
    if degree >= 3:
        shape = TreeShape(arity=degree - 1, root_arity=degree - 1)
        return Layout(join_trees(request.demand.nodes, pairs, weights, shape), {"tree_degree": degree})
    if (request.demand.degrees <= request.limits.degrees).all():
        return Layout(pairs)
    raise NoDesignError("Steiner node insertion needs switches of 3 ports to branch; raise the limit")
