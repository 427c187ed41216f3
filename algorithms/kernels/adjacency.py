"""Neighbour lists in two flat arrays, and connected components."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.kernels.compiled import kernel


class Adjacency(NamedTuple):
    """The neighbours and edges of node ``v`` are at ``offsets[v] .. offsets[v + 1]``, in the order of the input."""

    offsets: Ints
    neighbours: Ints
    edges: Ints


def adjacency(nodes: int, first: Ints, second: Ints) -> Adjacency:
    return Adjacency(*_neighbour_lists(nodes, compact(first), compact(second)))


def compact(values: Ints) -> Ints:
    """Convert to contiguous 32-bit integers, so that each kernel is compiled for one type only."""
    return np.require(values, np.int32, ["C", "W"])


def components(nodes: int, first: Ints, second: Ints) -> Ints:
    """The connected component of each node, named by its lowest node."""
    return spanning_forest(nodes, first, second)[0]


def spanning_forest(nodes: int, first: Ints, second: Ints) -> tuple[Ints, Flags]:
    """The component of each node, and which edges form the spanning forest that prefers earlier edges."""
    return _kruskal(nodes, compact(first), compact(second))


@kernel
def find_root(parents: Ints, node: int) -> int:
    """Find the root of a node in a union-find structure, and halve the path to it."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _kruskal(nodes: int, first: Ints, second: Ints) -> tuple[Ints, Flags]:
    parents = np.empty(nodes, np.int32)
    for node in range(nodes):
        parents[node] = node
    in_forest = np.zeros(len(first), np.bool_)
    for edge in range(len(first)):
        one, other = find_root(parents, first[edge]), find_root(parents, second[edge])
        in_forest[edge] = one != other
        parents[max(one, other)] = min(one, other)
    for node in range(nodes):
        parents[node] = parents[parents[node]]
    return parents, in_forest


@kernel
def _neighbour_lists(nodes: int, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    offsets = np.zeros(nodes + 2, np.int64)
    for edge in range(len(first)):
        offsets[first[edge] + 2] += 1
        offsets[second[edge] + 2] += 1
    for node in range(nodes):
        offsets[node + 2] += offsets[node + 1]
    neighbours = np.empty(2 * len(first), np.int32)
    edges = np.empty(2 * len(first), np.int32)
    # offsets[v + 1] moves from the start of v's list to its end, which is where the next list starts.
    for edge in range(len(first)):
        for near, far in ((first[edge], second[edge]), (second[edge], first[edge])):
            neighbours[offsets[near + 1]] = far
            edges[offsets[near + 1]] = edge
            offsets[near + 1] += 1
    return offsets[:-1], neighbours, edges
