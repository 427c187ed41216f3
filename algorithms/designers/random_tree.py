"""A full (Δ - 1)-ary tree over the nodes in random order (section 5.4)."""

import numpy as np

from algorithms.designers.request import Layout, Request


def build(request: Request) -> Layout:
    children = max(request.one_degree() - 1, 1)
    order = request.generator.permutation(request.demand.nodes)
    return Layout(np.column_stack((order[np.arange(len(order) - 1) // children], order[1:])))
