"""The links of the network that is being improved, in a table that can be changed in place."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.kernels.adjacency import adjacency
from algorithms.kernels.compiled import inner_kernel, pasted_kernel, shared_kernel
from algorithms.model import ports

NONE = -1
# The columns of a link that a move removes or adds: its two switches, and the kind of the port at the first.
KIND, LINK_COLUMNS = 2, 4

mate = inner_kernel(ports.mate)


class Wiring(NamedTuple):
    """Switch ``v`` has ports ``starts[v] .. starts[v + 1]``. Those before ``ends[v]`` lead to ``neighbours``.

    The ``value`` of a port is how much the cost would rise without its link, when that was last computed. Each port,
    also a free one, has one of ``kinds``, and there are ``kind_count`` of those.
    """

    starts: Ints
    ends: Ints
    neighbours: Ints
    value: Floats
    kinds: Ints
    kind_count: int

    def links(self) -> Ints:
        """Each link as its two banks."""
        owners = np.repeat(np.arange(len(self.ends), dtype=np.int32), np.diff(self.starts))
        listed = (np.arange(len(owners)) < self.ends[owners]) & (owners < self.neighbours)
        links = np.column_stack((owners[listed], self.neighbours[listed].astype(np.int32)))
        if self.kind_count == 1:
            return links
        kinds = self.kinds[listed]
        return np.asarray(links * self.kind_count + np.column_stack((kinds, ports.mate(kinds))))


def new_wiring(links: Ints, counts: Ints) -> Wiring:
    """``counts`` has the ports of each switch, or a row with those of each kind. ``links`` join banks."""
    kind_count = counts.shape[1] if counts.ndim == 2 else 1
    switches = links // kind_count if kind_count > 1 else links
    graph = adjacency(len(counts), switches[:, 0], switches[:, 1])
    starts = np.concatenate(([0], np.cumsum(counts.sum(axis=1) if counts.ndim == 2 else counts)))
    used = np.diff(graph.offsets)
    neighbours, kinds = np.zeros(starts[-1], np.uint32), np.zeros(starts[-1], np.int32)
    places = np.arange(len(graph.neighbours)) + np.repeat(starts[:-1] - graph.offsets[:-1], used)
    neighbours[places] = graph.neighbours
    if kind_count > 1:
        is_second_end = switches[graph.edges, 0] == graph.neighbours
        kinds[places] = links[graph.edges, is_second_end.astype(int)] % kind_count
        free = np.repeat(
            np.arange(counts.size), counts.ravel() - np.bincount(links.ravel(), None, counts.size)
        )
        kinds[np.delete(np.arange(len(kinds)), places)] = free % kind_count
    # Compiled code is faster with unsigned indices, because it need not test for negative ones.
    ends: Ints = (starts[:-1] + used).astype(np.uint32)
    return Wiring(starts.astype(np.uint32), ends, neighbours, np.zeros(len(neighbours)), kinds, kind_count)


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
def port_of_kind(wiring: Wiring, switch: int, other: int, kind: int) -> int:
    """A port of this kind that leads to ``other``, or that is free if ``other`` is NONE. NONE if there is none."""
    if other == NONE:
        for port in range(wiring.ends[switch], wiring.starts[switch + 1]):
            if wiring.kinds[port] == kind:
                return signed(port)
        return NONE
    found = NONE
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        fits = (wiring.neighbours[port] == other) & (wiring.kinds[port] == kind)
        found = max(found, signed(port) if fits else NONE)
    return found


@inner_kernel
def far_end(wiring: Wiring, switch: int, port: int) -> int:
    """The switch that a port leads to, or NONE if it is free."""
    return signed(wiring.neighbours[port]) if port < wiring.ends[switch] else NONE


@inner_kernel
def in_reach(rules: ports.Ports, one: int, other: int) -> bool:
    """Whether a cable between two switches is short enough."""
    places = rules.positions
    if len(places) == 0:
        return True
    return bool(
        abs(places[one, 0] - places[other, 0]) + abs(places[one, 1] - places[other, 1]) <= rules.longest
    )


@inner_kernel
def set_link(link: Ints, one: int, other: int, kind: int) -> None:
    link[0], link[1], link[KIND] = one, other, kind


@shared_kernel
def exchange_links(wiring: Wiring, removed: Ints, added: Ints) -> None:
    kinds = wiring.kinds
    for link in range(len(removed)):
        for side in range(2):
            switch, kind = removed[link, side], mate(removed[link, KIND]) if side else removed[link, KIND]
            port, last = port_of_kind(wiring, switch, removed[link, 1 - side], kind), wiring.ends[switch] - 1
            wiring.neighbours[port], wiring.value[port] = wiring.neighbours[last], wiring.value[last]
            kinds[port], kinds[last] = kinds[last], kind
            wiring.ends[switch] = last
    for link in range(len(added)):
        for side in range(2):
            switch, kind = added[link, side], mate(added[link, KIND]) if side else added[link, KIND]
            port, end = port_of_kind(wiring, switch, NONE, kind), wiring.ends[switch]
            kinds[port], kinds[end] = kinds[end], kind
            wiring.neighbours[end] = added[link, 1 - side]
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
