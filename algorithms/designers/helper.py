"""Helper (Avin, Mondal and Schmid, Theorem 4): a hub, or node of high degree, reaches its partners through trees."""

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.designers.request import Layout, Request
from algorithms.kernels.compiled import kernel


def build(request: Request) -> Layout:
    demand = request.demand
    # The original is for directed traffic. Each pair counts as two arcs, so a hub is one in both directions.
    mean_arcs = 4 * demand.pairs / demand.nodes
    is_hub = demand.degrees > 2 * mean_arcs
    low = np.argsort(demand.degrees, kind="stable")[: demand.nodes // 2].astype(np.int32)

    from_hub, to_hub = is_hub[demand.sources], is_hub[demand.targets]
    kept = ~(from_hub | to_hub)
    hubs = np.concatenate((demand.sources[from_hub], demand.targets[to_hub]))
    partners = np.concatenate((demand.targets[from_hub], demand.sources[to_hub]))
    weights = np.concatenate((demand.weights[from_hub], demand.weights[to_hub]))

    # Arcs between hubs go through helpers, which take turns. The second half of the arcs is the first reversed.
    between_hubs = is_hub[partners]
    helpers = low[np.arange(between_hubs.sum()) % len(low)]
    parts = [np.column_stack((demand.sources[kept], demand.targets[kept]))]
    for arc_helpers in (helpers, np.roll(helpers, len(helpers) // 2)):
        partners[between_hubs] = arc_helpers
        parts.append(_hub_trees(demand.nodes, hubs, partners, weights))
    return Layout(np.concatenate(parts), {"hubs": int(is_hub.sum())})


def _hub_trees(nodes: int, hubs: Ints, partners: Ints, weights: Floats) -> Ints:
    keys, arc_of = np.unique(hubs.astype(np.int64) * nodes + partners, return_inverse=True)
    owners, members = np.divmod(keys, nodes)
    offsets = np.searchsorted(owners, np.arange(nodes + 1))
    return _mehlhorn_trees(offsets, members, np.bincount(arc_of, weights).astype(np.float64))


@kernel
def _mehlhorn_trees(offsets: Ints, members: Ints, weights: Floats) -> Ints:
    """Build a binary tree over the members of each hub. The weighted median is at the top of every subtree."""
    links = np.empty((len(members), 2), np.int32)
    pending = [(offsets[hub], offsets[hub + 1], hub) for hub in range(len(offsets) - 1)]
    while pending:
        start, end, parent = pending.pop()
        if start == end:
            continue
        total = 0.0
        for position in range(start, end):
            total += weights[position]
        median, reached = start, weights[start]
        while 2 * reached < total:
            median += 1
            reached += weights[median]
        links[median, 0], links[median, 1] = parent, members[median]
        pending.append((start, median, members[median]))
        pending.append((median + 1, end, members[median]))
    return links
