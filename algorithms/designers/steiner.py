"""Steiner node insertion (Figiel, Korhonen, Olver and Schmid, section 4)."""

from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.huffman import TreeShape, inner_nodes, join_trees


def tree_degree(request: Request) -> int:
    """The degree of the inner nodes. An endpoint needs one link fewer, because it is a root and has no parent."""
    return min(request.one_degree() + 1, request.limits.steiner_degree)


def switches_added(request: Request) -> int:
    arity = tree_degree(request) - 1
    return int(inner_nodes(request.demand.degrees, TreeShape(arity, arity)).sum())


def build(request: Request) -> Layout:
    degree = tree_degree(request)
    pairs, weights = request.heaviest_first
    if degree >= 3:
        shape = TreeShape(arity=degree - 1, root_arity=degree - 1)
        return Layout(join_trees(request.demand.nodes, pairs, weights, shape), {"tree_degree": degree})
    if (request.demand.degrees <= request.limits.degrees).all():
        return Layout(pairs)
    raise NoDesignError("Steiner node insertion needs at least 3 ports on a switch; raise the limit")
