"""The links of the network that is being improved, in a table that can be changed in place."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import adjacency
from algorithms.kernels.compiled import inner_kernel, pasted_kernel

NONE = -1


class Wiring(NamedTuple):
    """Switch ``v`` has ports ``starts[v] .. starts[v + 1]``. Those before ``ends[v]`` lead to ``neighbours``.

    The ``value`` of a port is how much the cost would rise without its link, when that was last computed.
    """

    starts: Ints
    ends: Ints
    neighbours: Ints
    value: Floats

    def links(self) -> Ints:
        owners = np.repeat(np.arange(len(self.ends), dtype=np.int32), np.diff(self.starts))
        listed = (np.arange(len(owners)) < self.ends[owners]) & (owners < self.neighbours)
        return np.column_stack((owners[listed], self.neighbours[listed].astype(np.int32)))


def new_wiring(links: Ints, degrees: Ints) -> Wiring:
    graph = adjacency(len(degrees), links[:, 0], links[:, 1])
    starts = np.concatenate(([0], np.cumsum(degrees)))
    used = np.diff(graph.offsets)
    neighbours = np.zeros(starts[-1], np.uint32)
    ports = np.arange(len(graph.neighbours)) + np.repeat(starts[:-1] - graph.offsets[:-1], used)
    neighbours[ports] = graph.neighbours
    # Compiled code is faster with unsigned indices, because it need not test for negative ones.
    ends = starts[:-1] + used
    return Wiring(starts.astype(np.uint32), ends.astype(np.uint32), neighbours, np.zeros(len(neighbours)))


def usable_ports(links: Ints, degrees: Ints) -> Ints:
    """The limits for a search that adds no parallel links: one port for each other switch, or as many as are in use."""
    in_use = np.bincount(links.ravel(), minlength=len(degrees))
    return np.asarray(np.minimum(degrees, np.maximum(in_use, len(degrees) - 1)))


@inner_kernel
def signed(value: int) -> int:
    """Make a number signed. Numba would give a float when a signed number meets an unsigned one."""
    return int(np.int64(value))


@inner_kernel
def degree(wiring: Wiring, switch: int) -> int:
    return signed(wiring.ends[switch]) - signed(wiring.starts[switch])


@inner_kernel
def free_ports(wiring: Wiring, switch: int) -> int:
    return signed(wiring.starts[switch + 1]) - signed(wiring.ends[switch])


@inner_kernel
def port_to(wiring: Wiring, switch: int, other: int) -> int:
    """The port of ``switch`` that leads to ``other``, or NONE."""
    found = NONE
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        found = max(found, signed(port) if wiring.neighbours[port] == other else NONE)
    return found


@inner_kernel
def exchange_links(wiring: Wiring, removed: Ints, added: Ints) -> None:
    for link in range(len(removed)):
        for side in range(2):
            switch = removed[link, side]
            port, last = port_to(wiring, switch, removed[link, 1 - side]), wiring.ends[switch] - 1
            wiring.neighbours[port], wiring.value[port] = wiring.neighbours[last], wiring.value[last]
            wiring.ends[switch] = last
    for link in range(len(added)):
        for side in range(2):
            switch = added[link, side]
            wiring.neighbours[wiring.ends[switch]] = added[link, 1 - side]
            wiring.ends[switch] += 1


@pasted_kernel
def stays_connected(wiring: Wiring, removed: Ints, added: Ints, buffers: tuple[Ints, Ints, Ints]) -> bool:
    """Whether the two ends of each removed link would still have a path between them after the move."""
    (sides, queue, work), met = buffers, True
    for link in range(len(removed)):
        queue[0], queue[1] = removed[link, 0], removed[link, 1]
        met = met and _searches_meet(wiring, removed, added, sides, queue, work)
    return met


@inner_kernel
def _searches_meet(wiring: Wiring, removed: Ints, added: Ints, sides: Ints, queue: Ints, work: Ints) -> bool:
    """Search from the first two switches in ``queue``, until the searches meet or one of them ends."""
    sides[queue[0]], sides[queue[1]] = 1, -1
    head, tail, balance, met = 0, 2, 0, False
    while not met and abs(balance) < tail - head:
        switch = signed(queue[head])
        head += 1
        balance -= sides[switch]
        listed = degree(wiring, switch)
        for way in range(-2 * len(added), listed):
            if way < 0:
                far = added[~way >> 1, way & 1] if added[~way >> 1, ~way & 1] == switch else switch
            else:
                far = signed(wiring.neighbours[wiring.starts[switch] + way])
                far = switch if _is_among(removed, switch, far) else far
            met |= sides[far] == -sides[switch]
            if sides[far] == 0:
                sides[far], queue[tail] = sides[switch], far
                balance += sides[switch]
                tail += 1
        work[0] += 3 * listed
    for position in range(tail):
        sides[queue[position]] = 0
    return met


@inner_kernel
def _is_among(links: Ints, one: int, other: int) -> bool:
    found = False
    for place in range(2 * len(links)):
        found |= links[place >> 1, place & 1] == one and links[place >> 1, ~place & 1] == other
    return found
