"""The fixed-degree heuristic (section 5.3, with the random fill of 6.1)."""

from bisect import bisect_left

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.completion import complete
from algorithms.designers.request import Layout, Request
from algorithms.huffman import TreeShape, inner_nodes, join_trees


def build(request: Request) -> Layout:
    degree = request.one_degree()
    # The paper needs degree 6 for its split; below that, two ports still keep the network connected.
    heavy_degree = max(degree - (3 if degree >= 6 else 2), 0)
    links = overlay_trees(request, *request.heaviest_first, heavy_degree, request.demand.nodes)
    filled = complete(links, np.full(request.demand.nodes, degree), request.generator)
    return Layout(filled, {"heavy_degree": heavy_degree})


def overlay_trees(request: Request, pairs: Ints, weights: Floats, degree: int, switches: int) -> Ints:
    """Run Steiner node insertion on the heaviest pairs, with the switches that they leave idle as inner nodes."""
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
    hosts = np.concatenate((np.arange(switches), idle))
    return hosts[join_trees(switches, pairs[:heavy], weights[:heavy], shape)]
