"""Links the clients to a finished core, one at a time, from the heaviest down (compiled).

A client takes the ports that shorten its own paths most, at switches that are already attached. It pays a price
for each, because a port near the core would also help the clients that come later.

The price comes from a simple model. The closeness of a switch is the sum of fan_out ** -hops over the core nodes,
weighted by their traffic with clients. The supply is the closeness of all free ports. If the supply shrinks by the
factor fan_out, all later clients need about one more hop.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Floats, Ints
from algorithms.kernels.compiled import inner_kernel, lean_kernel
from algorithms.paths.distances import pair_hops
from algorithms.search.starts.clients.core import Core

# A client chooses among this many switches: the heaviest that have a free port.
OFFERS = 2048
# The time grows with the offers times the pairs. A quick run keeps that product low, by making fewer offers.
QUICK_WORK, FEWEST_OFFERS = 400_000_000, 128
# A port costs this many times what the model says that it is worth to later clients.
PRICE = 2.0
# The hops to a switch that is not attached. No path that is longer is counted.
FAR = 100
EMPTY = -1

Hops = NDArray[np.uint8]


class _Switches(NamedTuple):
    """``hops[v, r]`` is at least the distance from v to core node r. Later links may have shortened it."""

    hops: Hops
    free: Ints
    closeness: Floats
    traffic: Floats
    worth_by_hops: Floats


class _Offers(NamedTuple):
    """The switches that a client may choose, one in each column. The columns let the CPU score many at once."""

    switches: Ints
    hops: Hops
    closeness: Floats
    scores: Floats


def quick_share(core: Core) -> float:
    """The share of the offers that a quick run makes. It is below 1 only if the clients have very many pairs."""
    return min(max(QUICK_WORK / len(core.weights), FEWEST_OFFERS) / OFFERS, 1)


def attach_clients(core: Core, inner_links: Ints, degrees: Ints, fan_out: float, share: float = 1.0) -> Ints:
    """Add the clients to a connected core. Some ports stay free, and a client may be left out if none is free.

    ``inner_links`` has the core's own node numbers. The result and ``degrees`` have those of the whole demand.
    A client gets this ``share`` of the usual offers.
    """
    nodes, size, columns = len(core.nodes), core.size, round(share * OFFERS)
    hops = np.full((nodes, size), FAR, np.uint8)
    ones, others = np.triu_indices(size, 1)
    hops[ones, others] = hops[others, ones] = np.minimum(pair_hops(size, inner_links, ones, others), FAR)
    np.fill_diagonal(hops[:size], 0)
    free = np.minimum(degrees[core.nodes], nodes - 1) - np.bincount(inner_links.ravel(), minlength=nodes)
    worth, traffic = fan_out ** -np.arange(FAR + 1.0), core.client_traffic
    closeness = np.pad((worth[hops[:size]] * traffic).sum(axis=1), (0, nodes - size))
    offers = _Offers(
        np.full(columns, EMPTY),
        np.zeros((size, columns), np.uint8),
        np.full(columns, np.nan, np.float32),
        np.zeros(columns, np.float32),
    )
    links = np.empty((free.sum() // 2, 2), np.int32)
    count = _attach(
        _Switches(hops, free, closeness, traffic, worth),
        offers,
        (core.offsets, core.partners, core.weights),
        (PRICE / np.log(fan_out), fan_out, float(core.weights.sum()), float((closeness * free).sum())),
        links,
    )
    return np.asarray(core.nodes[np.concatenate((inner_links, links[:count]))])


@lean_kernel
def _attach(
    switches: _Switches,
    offers: _Offers,
    pairs: tuple[Ints, Ints, Floats],
    figures: tuple[float, float, float, float],
    links: Ints,
) -> int:
    """Write the new links to ``links``, and return how many there are."""
    (offsets, _, weights), (rate, fan_out, traffic_left, supply) = pairs, figures
    free, closeness, count, waiting = switches.free, switches.closeness, 0, 0
    for client in range(len(switches.traffic), len(free)):
        for column in range(len(offers.switches)):
            while offers.switches[column] == EMPTY and waiting < client:
                _offer(switches, offers, column, waiting)
                waiting += 1
        for pair in range(offsets[client], offsets[client + 1]):
            traffic_left -= weights[pair]
        price, first = rate * max(traffic_left, 0.0) / max(supply, 1e-30), count
        while free[client] > 0:
            # The client's other ports give back a part of the closeness that it takes.
            column = _best_offer(switches, offers, pairs, client, price * (1 - (free[client] - 1) / fan_out))
            if column == EMPTY or (count > first and offers.scores[column] <= price * closeness[client]):
                break
            chosen = offers.switches[column]
            for near, far in ((client, chosen), (chosen, client)):
                supply += _link(switches, near, far)
            links[count, 0], links[count, 1] = client, chosen
            count += 1
            _offer(switches, offers, column, chosen)
            # A second link to the same switch would be of no use.
            offers.closeness[column] = np.nan
        for column in range(len(offers.switches)):
            if offers.switches[column] != EMPTY:
                offers.closeness[column] = closeness[offers.switches[column]]
    return count


@inner_kernel
def _offer(switches: _Switches, offers: _Offers, column: int, switch: int) -> None:
    """Put a switch in a column if it is attached and has a free port. Otherwise empty the column."""
    if switches.free[switch] > 0 and switches.closeness[switch] > 0:
        offers.switches[column], offers.closeness[column] = switch, switches.closeness[switch]
        for node in range(len(offers.hops)):
            offers.hops[node, column] = switches.hops[switch, node]
    else:
        offers.switches[column], offers.closeness[column] = EMPTY, np.nan


@inner_kernel
def _best_offer(
    switches: _Switches, offers: _Offers, pairs: tuple[Ints, Ints, Floats], client: int, price: float
) -> int:
    """The column that saves the client most, less its price, or EMPTY. A score that is not a number never wins."""
    (offsets, partners, weights), scores = pairs, offers.scores
    for column in range(len(scores)):
        scores[column] = np.float32(-price) * offers.closeness[column]
    for pair in range(offsets[client], offsets[client + 1]):
        hops, weight = offers.hops[partners[pair]], np.float32(weights[pair])
        to_beat = np.int32(switches.hops[client, partners[pair]] - 1)
        for column in range(len(scores)):
            scores[column] += weight * np.float32(max(np.int32(to_beat - hops[column]), np.int32(0)))
    best, highest = EMPTY, np.float32(-np.inf)
    for column in range(len(scores)):
        if scores[column] > highest:
            best, highest = column, scores[column]
    return best


@inner_kernel
def _link(switches: _Switches, near: int, far: int) -> float:
    """Update one end of a new link, and return the change in supply."""
    hops, closeness = switches.hops, 0.0
    for node in range(len(switches.traffic)):
        hops[near, node] = min(hops[near, node], hops[far, node] + 1)
        closeness += switches.traffic[node] * switches.worth_by_hops[hops[near, node]]
    before = switches.closeness[near] * switches.free[near]
    switches.closeness[near] = closeness
    switches.free[near] -= 1
    return float(closeness * switches.free[near] - before)
