"""Which ports may be joined: the one description of circuit switches, kept cables and a longest cable.

Each port has a *kind*, and can be joined only to a port of the kind that is its ``mate``. The ports of one kind on
one switch are a *bank*. They are interchangeable, so a search lists each link as its two banks. Where any ports may
be joined, a switch has one bank, with the switch's own number.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from algorithms.arrays import Flags, Floats, Ints

Kind = TypeVar("Kind", int, Ints)

# A PLAIN port takes any cable. A KEPT one has a cable that must stay.
PLAIN, KEPT = 0, 1
# The kinds on each circuit switch follow these. Two are for the sides A and B, which differ only in the last bit.
KINDS_EACH, SIDE_KINDS = 4, {None: 0, "A": 2, "B": 3}
NO_BANK = NO_CIRCUIT = -1
# Lengths are sums of decimal fractions, so one that is just at the limit may be computed as a little more.
LENGTH_ROUNDING = 1e-9


def mate(kind: Kind) -> Kind:
    """The kind at the other end of a link.

    >>> mate(PLAIN) == PLAIN, mate(circuit_kind(3, "A")) == circuit_kind(3, "B")
    (True, True)
    """
    return kind ^ (kind >> 1 & 1)


def circuit_kind(circuit_switch: int, side: str | None) -> int:
    return KINDS_EACH * (circuit_switch + 1) + SIDE_KINDS[side]


def circuit_switch_of(kind: Kind) -> Kind:
    """The index of the circuit switch, or NO_CIRCUIT."""
    return kind // KINDS_EACH - 1


class Ports(NamedTuple):
    """``counts[switch, kind]`` is the size of a bank. The bank's number is its place in the flattened table.

    ``numbers`` has the port numbers of the banks on circuit switches, bank after bank. ``positions`` has each switch's
    x and y if a cable may be at most ``longest``. FREE_PORTS, with no rows, stands for no rule at all.
    """

    counts: Ints
    numbers: Ints
    positions: Floats
    longest: float

    @property
    def are_restricted(self) -> bool:
        return len(self.counts) > 0

    @property
    def have_circuits(self) -> bool:
        return len(self.numbers) > 0

    @property
    def kinds(self) -> int:
        return int(self.counts.shape[1])

    def banks(self, degrees: Ints) -> Ints:
        """The size of each bank, for switches with these limits."""
        return self.counts.ravel() if self.are_restricted else degrees

    def switches_of(self, banks: Ints) -> Ints:
        return banks if self.kinds == 1 else banks // self.kinds

    def circuit_switches_of(self, links: Ints) -> Ints:
        return circuit_switch_of(links[:, 0] % self.kinds)

    def are_kept(self, banks: Ints) -> Flags:
        return np.asarray(banks % self.kinds == KEPT)

    def in_reach(self, one: Ints | int, other: Ints) -> Flags:
        """Whether a cable between these switches is short enough."""
        if math.isinf(self.longest):
            return np.ones(len(other), np.bool_)
        return np.asarray(lengths(self.positions, one, other) <= self.longest)

    def can_join(self, one: Ints | int, other: Ints) -> Flags:
        """Whether a new link may join these banks."""
        (near, near_kind), (far, far_kind) = np.divmod(one, self.kinds), np.divmod(other, self.kinds)
        fits = (mate(near_kind) == far_kind) & (far_kind != KEPT) & (near != far)
        return np.asarray(fits & self.in_reach(near, far))

    def least_hops(self, one: Ints, other: Ints) -> Ints:
        """No network has a shorter path between these switches. Two with kept cables may be neighbours."""
        has_kind = self.counts > 0
        share_a_kind = np.zeros(len(one), np.bool_)
        for kind in np.flatnonzero(has_kind.any(axis=0)).tolist():
            if mate(kind) < self.kinds:
                share_a_kind |= has_kind[one, kind] & has_kind[other, mate(kind)]
        hops = 2 - share_a_kind.astype(np.int64)
        if math.isinf(self.longest):
            return hops
        return np.asarray(np.maximum(hops, np.ceil(lengths(self.positions, one, other) / self.longest)), int)

    def numbered(self, links: Ints) -> Ints:
        """The port at each end of some circuits. The links of a bank take its lowest ports."""
        ends = links.ravel()
        order = np.argsort(ends, kind="stable")
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
        return np.asarray(self.numbers[self.first_numbers[ends] + ranks].reshape(-1, 2), np.int32)

    @property
    def first_numbers(self) -> Ints:
        """Where each bank starts in ``numbers``, and at last where that ends."""
        on_circuits = self.counts * (np.arange(self.kinds) >= KINDS_EACH)
        return np.append(0, np.cumsum(on_circuits))


def new_ports(counts: Ints, numbers: Ints, positions: Floats | None, longest: float | None) -> Ports:
    """Kernels are compiled for these types only."""
    places = np.empty((0, 2)) if positions is None or longest is None else positions
    return Ports(
        np.ascontiguousarray(counts, np.int64),
        np.ascontiguousarray(numbers, np.int64),
        np.ascontiguousarray(places, np.float64),
        math.inf if longest is None else longest * (1 + LENGTH_ROUNDING),
    )


FREE_PORTS = new_ports(np.empty((0, 1), np.int64), np.empty(0, np.int64), None, None)


def lengths(positions: Floats, one: Ints | int, other: Ints) -> Floats:
    """Cables follow the rows and the aisles, so a length is |dx| + |dy|."""
    return np.asarray(np.abs(positions[one] - positions[other]).sum(axis=-1))
