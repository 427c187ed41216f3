"""The fixed-degree heuristic (sections 5.3 and 6.1): Huffman trees for the heaviest pairs, then random links."""

from bisect import bisect_left

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.completion import complete
from algorithms.designers.request import Layout, Request
from algorithms.huffman import TreeShape, inner_nodes, join_trees


def build(request: Request) -> Layout:
    degree = request.one_degree()
    # The paper keeps 3 ports for random links, from degree 6 on. Below that, 2 are enough to connect.
    heavy_degree = max(degree - (3 if degree >= 6 else 2), 0)
    nodes = request.demand.nodes
    links = overlay_trees(request, *request.heaviest(nodes * heavy_degree // 2), heavy_degree, nodes)
    filled = complete(links, np.full(nodes, degree), request.generator)
    return Layout(filled, {"heavy_degree": heavy_degree})


def overlay_trees(request: Request, pairs: Ints, weights: Floats, degree: int, switches: int) -> Ints:
    """Run Steiner node insertion on as many heavy pairs as fit. Switches in no such pair are the inner nodes."""
    shape = TreeShape(arity=degree - 1, root_arity=degree)

    def partners(count: int) -> Ints:
        return np.bincount(pairs[:count].ravel(), minlength=switches)

    def overflows(count: int) -> bool:
        counts = partners(count)
        inner = int(inner_nodes(counts, shape).sum())
        return bool(inner > (switches - np.count_nonzero(counts) if shape.arity > 1 else 0))

    most = min(len(pairs), switches * degree // 2)
    heavy = bisect_left(range(most + 1), True, key=overflows) - 1
    idle = request.generator.permutation(np.flatnonzero(partners(heavy) == 0))
    placed_on = np.concatenate((np.arange(switches), idle))
    return placed_on[join_trees(switches, pairs[:heavy], weights[:heavy], shape)]
