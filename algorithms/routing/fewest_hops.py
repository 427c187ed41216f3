"""The two routings that use only shortest paths: one path for each pair, and ECMP."""

import random

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import Adjacency
from algorithms.kernels.compiled import in_parallel, kernel
from algorithms.model.network import Network
from algorithms.observer import Observer
from algorithms.routing.fabric import PARTS, Fabric, Flows, starts_of
from algorithms.routing.solution import Solution

UNREACHED = -1
# Without tie-breakers, a switch uses all of its shortest paths.
NO_TIE_BREAKERS = np.empty(0, np.int64)


def ecmp(
    network: Network, fabric: Fabric, flows: Flows, seconds: float | None, observer: Observer
) -> Solution:
    return Solution(traffic_on_arcs(fabric, flows))


def one_path(
    network: Network, fabric: Fabric, flows: Flows, seconds: float | None, observer: Observer
) -> Solution:
    tie_breakers = controller_tie_breakers(network.links, network.link_ports)
    return Solution(traffic_on_arcs(fabric, flows, tie_breakers), tie_breakers)


def controller_tie_breakers(links: Ints, link_ports: Ints) -> Ints:
    """A fixed random cost for each link. Among equally short paths, the controller picks the cheapest.

    The controller draws the same numbers with its own code. A test checks that the two agree.
    """
    order = np.lexsort((link_ports[:, 1], links[:, 1], link_ports[:, 0], links[:, 0]))
    generator, costs = random.Random(0), np.empty(len(links), np.int64)
    costs[order] = [generator.getrandbits(52) for _ in order]
    return costs


def traffic_on_arcs(fabric: Fabric, flows: Flows, tie_breakers: Ints = NO_TIE_BREAKERS) -> Floats:
    """The traffic on each arc. Every flow must have a path.

    >>> square = Fabric(4, np.array([[0, 1], [1, 2], [2, 3], [0, 3]]), np.ones(4))
    >>> traffic_on_arcs(square, Flows(np.array([0]), np.array([2]), np.array([6.0]))).tolist()
    [3.0, 0.0, 3.0, 0.0, 0.0, 3.0, 3.0, 0.0]
    """
    flows = flows.sorted_by(flows.targets)
    graph, starts = fabric.graph, starts_of(flows.targets, fabric.switches)
    sources = flows.sources.astype(np.int32)
    parts = in_parallel(
        lambda part: _send(graph, tie_breakers, starts, sources, flows.amounts, part), range(PARTS)
    )
    return np.asarray(sum(parts))


def next_hop_weights(fabric: Fabric, destination: int, tie_breakers: Ints = NO_TIE_BREAKERS) -> Floats:
    """For each arc, the share of its switch's traffic to ``destination`` that it carries."""
    hops, order = np.full(fabric.switches, UNREACHED, np.int32), np.empty(fabric.switches, np.int32)
    chosen, costs = np.empty(fabric.switches, np.int32), np.empty(fabric.switches, np.int64)
    search_from(fabric.graph, tie_breakers, destination, order[:0], hops, order, chosen, costs)
    used = (hops[fabric.tails] > 0) & (hops[fabric.tails] > hops[fabric.heads])
    if len(tie_breakers):
        used &= chosen[fabric.tails] == np.arange(len(used))
    return np.asarray(used / np.bincount(fabric.tails, used, fabric.switches).clip(min=1)[fabric.tails])


@kernel
def _send(
    graph: Adjacency, tie_breakers: Ints, starts: Ints, sources: Ints, amounts: Floats, part: int
) -> Floats:
    """For each destination of this part, pass its traffic on from the farthest switch to the nearest."""
    switches = len(starts) - 1
    traffic, held = np.zeros(len(graph.edges)), np.zeros(switches)
    hops, order = np.full(switches, UNREACHED, np.int32), np.empty(switches, np.int32)
    chosen, costs = np.empty(switches, np.int32), np.empty(switches, np.int64)
    for destination in range(part, switches, PARTS):
        first, end = starts[destination], starts[destination + 1]
        if first == end:
            continue
        for flow in range(first, end):
            held[sources[flow]] += amounts[flow]
        reached = search_from(
            graph, tie_breakers, destination, sources[first:end], hops, order, chosen, costs
        )
        for rank in range(reached - 1, -1, -1):
            switch = order[rank]
            if rank > 0 and held[switch] > 0:
                only_arc = chosen[switch] if len(tie_breakers) else -1
                _forward(graph, switch, only_arc, hops, held, traffic)
            hops[switch], held[switch] = UNREACHED, 0
    return traffic


@kernel
def _forward(graph: Adjacency, switch: int, only_arc: int, hops: Ints, held: Floats, traffic: Floats) -> None:
    ports, ways = range(graph.offsets[switch], graph.offsets[switch + 1]), 0
    for port in ports:
        ways += hops[graph.neighbours[port]] == hops[switch] - 1
    share = held[switch] / (ways if only_arc < 0 else 1)
    for port in ports:
        is_nearer = hops[graph.neighbours[port]] == hops[switch] - 1
        if is_nearer if only_arc < 0 else graph.edges[port] == only_arc:
            traffic[graph.edges[port]] += share
            held[graph.neighbours[port]] += share


@kernel
def search_from(
    graph: Adjacency,
    tie_breakers: Ints,
    destination: int,
    sources: Ints,
    hops: Ints,
    order: Ints,
    chosen: Ints,
    costs: Ints,
) -> int:
    """Search breadth first until all ``sources`` are settled, or everywhere if there are none.

    Fills each switch's ``hops``, and its ``chosen`` arc if there are tie-breakers. Returns how many switches
    are listed in ``order``.
    """
    hops[destination], costs[destination], order[0] = 0, 0, destination
    head, tail, found, farthest = 0, 1, 0, 0
    while head < tail:
        switch = order[head]
        head += 1
        while found < len(sources) and hops[sources[found]] != UNREACHED:
            farthest = max(farthest, hops[sources[found]])
            found += 1
        if 0 < found == len(sources) and hops[switch] == farthest:
            break
        for port in range(graph.offsets[switch], graph.offsets[switch + 1]):
            far = graph.neighbours[port]
            is_new = hops[far] == UNREACHED
            if is_new:
                hops[far], order[tail] = hops[switch] + 1, far
                tail += 1
            if len(tie_breakers) and hops[far] > hops[switch]:
                cost = costs[switch] + tie_breakers[graph.edges[port] >> 1]
                if is_new or cost < costs[far]:
                    costs[far], chosen[far] = cost, graph.edges[port] ^ 1
    return tail
