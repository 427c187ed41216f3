"""Builds a Huffman tree over the pairs of each node, and joins the trees at their leaves (section 4 of the paper)."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import Adjacency, adjacency
from algorithms.kernels.compiled import lean_kernel


class TreeShape(NamedTuple):
    """How many children an inner node and a root have. The ``direct`` heaviest pairs of a node skip its tree."""

    arity: int
    root_arity: int
    direct: int = 0


def inner_nodes(partners: Ints, shape: TreeShape) -> Ints:
    """How many nodes a tree has besides its root and its leaves, for each number of partners."""
    overflow = np.maximum(partners - shape.direct - shape.root_arity, 0)
    return np.asarray(-(-overflow // max(shape.arity - 1, 1)))


def join_trees(nodes: int, pairs: Ints, weights: Floats, shape: TreeShape) -> Ints:
    """The links of all trees and pairs. Give the heaviest pairs first. Inner nodes are numbered from ``nodes``."""
    partners = adjacency(nodes, pairs[:, 0], pairs[:, 1])
    inner = inner_nodes(np.diff(partners.offsets), shape)
    links = np.empty((len(pairs) + int(inner.sum()), 2), np.int32)
    links[: len(pairs)] = pairs
    _grow_trees(partners, weights, inner, shape, links, np.empty(len(weights)))
    return links


@lean_kernel
def _grow_trees(
    partners: Adjacency, weights: Floats, inner: Ints, shape: TreeShape, links: Ints, merged_weights: Floats
) -> None:
    """Merge the lightest nodes first, taking them from two sorted queues: the leaves and the inner nodes.

    Every leaf and inner node is a child of the root until a merge gives it another parent.
    """
    first_inner, first_link = len(inner), len(weights)
    for root in range(len(inner)):
        heaviest, leaf = partners.offsets[root] + shape.direct, partners.offsets[root + 1] - 1
        # For the tree to be optimal, only the first and deepest inner node may have fewer children.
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
