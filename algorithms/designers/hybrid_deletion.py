"""Hybrid edge deletion (sections 5.4 and 6.1): greedy deletion, then Huffman trees if a degree is too high."""

import numpy as np

from algorithms.completion import complete
from algorithms.designers.fixed_degree import overlay_trees
from algorithms.designers.greedy_deletion import surviving_pairs
from algorithms.designers.request import Layout, Request


def build(request: Request) -> Layout:
    degree = request.one_degree()
    pairs, weights = request.heaviest_first
    degrees = np.full(request.demand.nodes, degree)
    survives = surviving_pairs(request, degrees)
    if np.bincount(pairs[survives].ravel()).max() <= degree:
        return Layout(pairs[survives])
    links = overlay_trees(request, pairs[survives], weights[survives], degree, len(degrees))
    return Layout(complete(links, degrees, request.generator))
