"""Xpander (Valadarsky, Shahaf, Dinitz and Schapira): a random lift of the complete graph on Δ + 1 nodes.

The switches form Δ + 1 groups of equal size, and every two groups are joined by a random perfect matching.
"""

import numpy as np

from algorithms.arrays import Ints
from algorithms.completion import complete
from algorithms.designers.request import Layout, Request


def build(request: Request) -> Layout:
    nodes, generator = request.demand.nodes, request.generator
    degree = min(request.one_degree(), nodes - 1)
    size = nodes // (degree + 1)
    one, other = np.triu_indices(degree + 1, 1)
    members = np.tile(np.arange(size), (len(one), 1))
    ends = (one[:, None] * size + members, other[:, None] * size + generator.permuted(members, axis=1))
    links = np.column_stack([end.ravel() for end in ends])
    for switch in range(size * (degree + 1), nodes):
        links = _insert(links, switch, degree // 2, generator)
    return Layout(
        complete(links, np.full(nodes, degree), generator), {"groups": degree + 1, "group_size": size}
    )


def _insert(links: Ints, switch: int, count: int, generator: np.random.Generator) -> Ints:
    """Put a new switch in the middle of ``count`` random links that share no end. No other degree changes."""
    chosen: list[int] = []
    neighbours: set[int] = set()
    for link in generator.permutation(len(links)):
        if len(chosen) == count:
            break
        if neighbours.isdisjoint(ends := links[link].tolist()):
            chosen.append(link)
            neighbours.update(ends)
    added = np.column_stack((links[chosen].ravel(), np.full(2 * len(chosen), switch)))
    return np.concatenate((np.delete(links, chosen, 0), added))
