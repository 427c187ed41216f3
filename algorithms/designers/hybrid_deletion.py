"""Hybrid edge deletion (section 5.4, in the variant of 6.1): Huffman trees mend what deletion leaves."""

import numpy as np

from algorithms.designers.fixed_degree import overlay_trees
from algorithms.designers.greedy_deletion import surviving_pairs
from algorithms.designers.request import Layout, Request


def build(request: Request) -> Layout:
    degree = request.one_degree()
    pairs, weights = request.heaviest_first
    survives = surviving_pairs(request, np.full(request.demand.nodes, degree))
    if np.bincount(pairs[survives].ravel()).max() <= degree:
        return Layout(pairs[survives])
    return Layout(overlay_trees(request, pairs[survives], weights[survives], degree, degree))
