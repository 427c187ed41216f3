"""One Huffman tree per node over its pairs, joined leaf to leaf: the construction of the paper's section 4."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import Adjacency, adjacency
from algorithms.kernels.compiled import kernel


class TreeShape(NamedTuple):
    """Children per inner node and per root. A node's ``direct`` heaviest pairs stay outside its tree."""

    arity: int
    root_arity: int
    direct: int = 0


def inner_nodes(partners: Ints, shape: TreeShape) -> Ints:
    """How many nodes, besides the root, the tree of a node with so many partners has."""
    overflow = np.maximum(partners - shape.direct - shape.root_arity, 0)
    return np.asarray(-(-overflow // max(shape.arity - 1, 1)))


def join_trees(nodes: int, pairs: Ints, weights: Floats, shape: TreeShape) -> Ints:
    """The links of all trees and one per pair. Pairs come heaviest first; inner nodes count from ``nodes``."""
    partners = adjacency(nodes, pairs[:, 0], pairs[:, 1])
    inner = inner_nodes(np.diff(partners.offsets), shape)
    links = np.empty((len(pairs) + int(inner.sum()), 2), np.int32)
    links[: len(pairs)] = pairs
    _grow_trees(partners, weights, inner, shape, links)
    return links


@kernel
def _grow_trees(partners: Adjacency, weights: Floats, inner: Ints, shape: TreeShape, links: Ints) -> None:
    """Merge by two queues, leaves and finished inner nodes, both lightest first.

    Every leaf and inner node hangs from the root until a merge moves the end of its link.
    """
    nodes, merged_weights = len(inner), np.empty(len(weights))
    first_inner, first_link = nodes, len(weights)
    for root in range(nodes):
        heaviest, leaf = partners.offsets[root] + shape.direct, partners.offsets[root + 1] - 1
        # Only the first, deepest merge may be short of full; else the tree is not optimal.
        take = leaf + 2 - heaviest - shape.root_arity - (inner[root] - 1) * (shape.arity - 1)
        oldest = 0
        for made in range(inner[root]):
            parent, total = first_inner + made, 0.0
            for _ in range(take):
                leaf_weight = weights[partners.edges[leaf]] if leaf >= heaviest else np.inf
                if leaf == heaviest:
                    # Section 5.1 adds the direct pairs' weight to one leaf.
                    for position in range(partners.offsets[root], heaviest):
                        leaf_weight += weights[partners.edges[position]]
                if oldest == made or leaf_weight <= merged_weights[oldest]:
                    pair = partners.edges[leaf]
                    links[pair, 0 if links[pair, 0] == root else 1] = parent
                    total, leaf = total + leaf_weight, leaf - 1
                else:
                    links[first_link + oldest, 0] = parent
                    total, oldest = total + merged_weights[oldest], oldest + 1
            merged_weights[made], take = total, shape.arity
            links[first_link + made, 0], links[first_link + made, 1] = root, parent
        first_inner += inner[root]
        first_link += inner[root]
