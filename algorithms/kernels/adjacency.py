"""Neighbour lists in two flat arrays, and connected components."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.kernels.compiled import inner_kernel, lean_kernel


class Adjacency(NamedTuple):
    """The neighbours and edges of node ``v`` are at ``offsets[v] .. offsets[v + 1]``, in the order of the input."""

    offsets: Ints
    neighbours: Ints
    edges: Ints


def adjacency(nodes: int, first: Ints, second: Ints) -> Adjacency:
    offsets = np.zeros(nodes + 2, np.int64)
    neighbours, edges = np.empty(2 * len(first), np.int32), np.empty(2 * len(first), np.int32)
    _list_neighbours(compact(first), compact(second), offsets, neighbours, edges)
    return Adjacency(offsets[:-1], neighbours, edges)


def compact(values: Ints) -> Ints:
    """Convert to contiguous 32-bit integers, so that each kernel is compiled for one type only."""
    return np.require(values, np.int32, ["C", "W"])


def components(nodes: int, first: Ints, second: Ints) -> Ints:
    """The connected component of each node, named by its lowest node."""
    return spanning_forest(nodes, first, second)[0]


def spanning_forest(nodes: int, first: Ints, second: Ints) -> tuple[Ints, Flags]:
    """The component of each node, and which edges form the spanning forest that prefers earlier edges."""
    parents, in_forest = np.arange(nodes, dtype=np.int32), np.empty(len(first), np.bool_)
    _kruskal(compact(first), compact(second), parents, in_forest)
    return parents, in_forest


@inner_kernel
def find_root(parents: Ints, node: int) -> int:
    """Find the root of a node in a union-find structure, and halve the path to it."""
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@lean_kernel
def _kruskal(first: Ints, second: Ints, parents: Ints, in_forest: Flags) -> None:
    for edge in range(len(first)):
        one, other = find_root(parents, first[edge]), find_root(parents, second[edge])
        in_forest[edge] = one != other
        parents[max(one, other)] = min(one, other)
    for node in range(len(parents)):
        parents[node] = parents[parents[node]]


@lean_kernel
def _list_neighbours(first: Ints, second: Ints, offsets: Ints, neighbours: Ints, edges: Ints) -> None:
    for edge in range(len(first)):
        offsets[first[edge] + 2] += 1
        offsets[second[edge] + 2] += 1
    for place in range(2, len(offsets)):
        offsets[place] += offsets[place - 1]
    # offsets[v + 1] moves from the start of v's list to its end, which is where the next list starts.
    for edge in range(len(first)):
        for near, far in ((first[edge], second[edge]), (second[edge], first[edge])):
            neighbours[offsets[near + 1]] = far
            edges[offsets[near + 1]] = edge
            offsets[near + 1] += 1
