"""Limits the changes to a network under search: which ports may be joined, and how many links may be new.

A move that would pass the limit is refused. Each new link also has a price, which rises while the limit is
reached. So the search undoes the changes that gain least, and has room to try others.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints, Words
from algorithms.kernels.compiled import inner_kernel
from algorithms.kernels.randomness import random_below
from algorithms.model.demand import pair_keys
from algorithms.model.ports import FREE_PORTS, Ports
from algorithms.search.wiring import KIND, NONE, Wiring, free_ports, new_wiring, signed

NO_LIMIT = -1
COUNT, PRICE = range(2)
LEAST_PRICE = 1e-9


class ChangeLimit(NamedTuple):
    """New links must suit the ``ports``, and at most ``most`` may be missing from ``old``.

    ``figures`` has their count, and the price of one.
    """

    old: Wiring
    most: int
    figures: Floats
    ports: Ports

    def wiring(self, links: Ints, degrees: Ints) -> Wiring:
        return new_wiring(links, self.ports.counts if self.ports.are_restricted else degrees)

    def recount(self, links: Ints) -> None:
        """Call this when the search jumps to another network."""
        if self.most != NO_LIMIT:
            self.figures[COUNT] = lacking(links, self.old.links()).sum()

    def adjust_price(self, factor: float) -> None:
        """Raise the price if there is no room for a swap, which makes two new links. Otherwise lower it."""
        is_full = self.figures[COUNT] >= self.most - (self.most > 8)
        self.figures[PRICE] = np.clip(
            self.figures[PRICE] * factor ** (1 if is_full else -1), LEAST_PRICE, 1.0
        )


def change_limit(old: Ints, switches: int, most: int, ports: Ports = FREE_PORTS) -> ChangeLimit:
    counts = np.bincount(old.ravel(), minlength=switches * ports.kinds).reshape(switches, ports.kinds)
    return ChangeLimit(new_wiring(old, counts), most, np.array([0.0, 0.1 / (len(old) + 1)]), ports)


def no_change_limit(ports: Ports = FREE_PORTS) -> ChangeLimit:
    return change_limit(np.empty((0, 2), np.int32), 0, NO_LIMIT, ports)


def lacking(links: Ints, others: Ints) -> Flags:
    """Mark the links that ``others`` lacks. Of three parallel cables where ``others`` has two, it lacks one.

    >>> lacking(np.array([[0, 1], [1, 0], [1, 2]]), np.array([[0, 1]])).tolist()
    [False, True, True]
    """
    keys, known = (pair_keys(each[:, 0], each[:, 1], 2**31) for each in (links, others))
    order, known = np.argsort(keys, kind="stable"), np.sort(known)
    keys, marks = keys[order], np.empty(len(keys), np.bool_)
    copies = np.searchsorted(known, keys, side="right") - np.searchsorted(known, keys)
    marks[order] = np.arange(len(keys)) - np.searchsorted(keys, keys) >= copies
    return marks


@inner_kernel
def more_new_links(limit: ChangeLimit, wiring: Wiring, removed: Ints, added: Ints) -> int:
    """How a move, which is not yet made, changes the number of new links. Always 0 if there is no limit."""
    change = 0
    if limit.most != NO_LIMIT:
        for link in range(len(added)):
            change += _surplus(wiring, limit.old, added[link, 0], added[link, 1], added[link, KIND]) >= 0
        for link in range(len(removed)):
            change -= _surplus(wiring, limit.old, removed[link, 0], removed[link, 1], removed[link, KIND]) > 0
    return change


@inner_kernel
def has_room(limit: ChangeLimit, more: int) -> bool:
    return bool(more <= 0 or limit.figures[COUNT] + more <= limit.most)


@inner_kernel
def undo_move(limit: ChangeLimit, wiring: Wiring, generator: Words) -> tuple[int, int, int, int]:
    """Switches a, b, c, d, where a-c is a missing old link, and a-b and c-d are new links or free ports.

    If c is NONE, the move only removes a-b. If b is NONE too, there was nothing to undo.
    """
    a = random_below(generator, len(wiring.ends))
    b, c = (
        _extra_neighbour(wiring, limit.old, a, generator),
        _extra_neighbour(limit.old, wiring, a, generator),
    )
    if c == NONE:
        return a, b, NONE, NONE
    d = _extra_neighbour(wiring, limit.old, c, generator)
    b = NONE if free_ports(wiring, a) > 0 and random_below(generator, 2) else b
    d = NONE if free_ports(wiring, c) > 0 and (b == d or random_below(generator, 2)) else d
    fits = (b != NONE or free_ports(wiring, a) > 0) and (d != NONE or free_ports(wiring, c) > 0)
    return (a, b, c, d) if fits and (b != d or b == NONE) else (a, b, NONE, NONE)


@inner_kernel
def _extra_neighbour(wiring: Wiring, other: Wiring, switch: int, generator: Words) -> int:
    """A random switch that has more links to ``switch`` in ``wiring`` than in ``other``, or NONE."""
    chosen, found = NONE, 0
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        far = signed(wiring.neighbours[port])
        if _surplus(wiring, other, switch, far, signed(wiring.kinds[port])) > 0:
            found += 1
            chosen = far if random_below(generator, found) == 0 else chosen
    return chosen


@inner_kernel
def _surplus(wiring: Wiring, other: Wiring, switch: int, far: int, kind: int) -> int:
    """How many more links of a kind join two switches in ``wiring`` than in ``other``."""
    surplus = 0
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        surplus += (wiring.neighbours[port] == far) & (wiring.kinds[port] == kind)
    for port in range(other.starts[switch], other.ends[switch]):
        surplus -= (other.neighbours[port] == far) & (other.kinds[port] == kind)
    return surplus
