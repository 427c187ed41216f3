"""Finds ports for links. On circuit switches that is edge colouring, which has no quick exact method.

If the two switches of a link have no free ports that match, the link takes the port of another link. That one is then
placed in the same way, and so on along an alternating path (a Kempe chain). A chain that fails is undone.
"""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Ints, Words
from algorithms.kernels.compiled import inner_kernel, lean_kernel, shared_kernel
from algorithms.kernels.randomness import new_state, random_below
from algorithms.model.ports import KEPT, Ports
from algorithms.search.wiring import (
    KIND,
    LINK_COLUMNS,
    NONE,
    Wiring,
    degree,
    exchange_links,
    free_ports,
    in_reach,
    mate,
    new_wiring,
    port_of_kind,
    port_to,
    set_link,
    signed,
)

# One link gets at most so many chains. All chains together may take these steps, and so many more for each link.
MOST_CHAINS, MOST_STEPS, STEPS_PER_LINK = 300, 2_000_000, 100


class _Work(NamedTuple):
    """``chain`` has the links that a chain added and pushed out, in turn. ``steps`` has the number that is left."""

    rules: Ports
    wiring: Wiring
    parallel_links: bool
    generator: Words
    chain: Ints
    moved: Ints
    steps: Ints


class Assignment:
    """A network that grows within the rules. It starts with ``links``, which join banks."""

    def __init__(
        self, rules: Ports, links: Ints, parallel_links: bool, generator: np.random.Generator
    ) -> None:
        self._generator = generator
        self._work = _Work(
            rules,
            new_wiring(links, rules.counts),
            parallel_links,
            new_state(generator),
            np.zeros((4 * len(rules.counts) + 64, LINK_COLUMNS), np.int64),
            np.zeros((1, LINK_COLUMNS), np.int64),
            np.zeros(1, np.int64),
        )

    @property
    def links(self) -> Ints:
        return self._work.wiring.links()

    def add(self, pairs: Ints) -> Flags:
        """Link these pairs of switches, in order. Returns which of them found ports."""
        placed = np.zeros(len(pairs), np.bool_)
        self._work.steps[0] = MOST_STEPS + STEPS_PER_LINK * len(self._work.wiring.kinds) // 2
        _place_all(self._work, np.ascontiguousarray(pairs, np.int64), placed)
        return placed

    def fill(self) -> None:
        """Join the free ports at random. A cable goes beside another only when nothing else is left."""
        wiring = self._work.wiring
        free = np.repeat(np.arange(len(wiring.ends)), (wiring.starts[1:] - wiring.ends).astype(np.int64))
        for parallel_links in sorted({False, self._work.parallel_links}):
            _join_free_ports(
                self._work._replace(parallel_links=parallel_links), self._generator.permutation(free)
            )


@lean_kernel
def _place_all(work: _Work, pairs: Ints, placed: Flags) -> None:
    for link in range(len(pairs)):
        one, other = pairs[link, 0], pairs[link, 1]
        if not (_may_link(work, one, other) and _share_a_kind(work.rules, one, other)):
            continue
        for _ in range(MOST_CHAINS if work.steps[0] > 0 else 1):
            placed[link] = _push(work, one, other, _free_kind(work, one, other, NONE))
            if placed[link]:
                break
            one, other = other, one
            _free_another_kind(work, one)


@lean_kernel
def _join_free_ports(work: _Work, switches: Ints) -> None:
    for place in range(len(switches)):
        one = switches[place]
        for other in switches[place + 1 :]:
            if free_ports(work.wiring, one) == 0:
                break
            if _may_link(work, one, other):
                kind = _free_kind(work, one, other, NONE)
                if kind != NONE and port_of_kind(work.wiring, other, NONE, mate(kind)) != NONE:
                    _push(work, one, other, kind)
                    break


@inner_kernel
def _may_link(work: _Work, one: int, other: int) -> bool:
    wiring = work.wiring
    if one == other or min(free_ports(wiring, one), free_ports(wiring, other)) == 0:
        return False
    return in_reach(work.rules, one, other) and (work.parallel_links or port_to(wiring, one, other) == NONE)


@inner_kernel
def _share_a_kind(rules: Ports, one: int, other: int) -> bool:
    for kind in range(rules.counts.shape[1]):
        if kind != KEPT and rules.counts[one, kind] and rules.counts[other, mate(kind)]:
            return True
    return False


@shared_kernel
def _free_kind(work: _Work, near: int, far: int, unwanted: int) -> int:
    """The kind of a free port of ``near`` that ``far`` has a port for: a free one, or else any. NONE if none has."""
    wiring, chosen, found = work.wiring, NONE, 0
    for port in range(wiring.ends[near], wiring.starts[near + 1]):
        kind = signed(wiring.kinds[port])
        if kind != unwanted and work.rules.counts[far, mate(kind)]:
            if port_of_kind(wiring, far, NONE, mate(kind)) != NONE:
                return kind
            found += 1
            chosen = kind if random_below(work.generator, found) == 0 else chosen
    return chosen


@shared_kernel
def _push(work: _Work, near: int, far: int, kind: int) -> bool:
    """Link two switches that each have a free port, on one of this kind at ``near``. Returns whether that worked."""
    wiring, chain, rows = work.wiring, work.chain, 0
    while kind != NONE and rows < len(chain):
        added, pushed = chain[rows : rows + 1], chain[rows + 1 : rows + 2]
        set_link(added[0], near, far, kind)
        if port_of_kind(wiring, far, NONE, mate(kind)) != NONE:
            exchange_links(wiring, added[:0], added)
            return True
        beyond = _random_neighbour(work, far, mate(kind))
        # On a cycle of odd length, the chain comes back to its first link.
        is_back = rows > 0 and far == chain[0, 0] and beyond == chain[0, 1]
        if is_back or work.steps[0] <= 0:
            break
        set_link(pushed[0], far, beyond, mate(kind))
        exchange_links(wiring, pushed, added)
        near, far, kind = far, beyond, _free_kind(work, far, beyond, NONE)
        rows += 2
        work.steps[0] -= 1
    for row in range(rows - 2, -1, -2):
        exchange_links(wiring, chain[row : row + 1], chain[row + 1 : row + 2])
    return False


@inner_kernel
def _random_neighbour(work: _Work, switch: int, kind: int) -> int:
    wiring, chosen, found = work.wiring, NONE, 0
    for port in range(wiring.starts[switch], wiring.ends[switch]):
        if wiring.kinds[port] == kind:
            found += 1
            chosen = signed(wiring.neighbours[port]) if random_below(work.generator, found) == 0 else chosen
    return chosen


@inner_kernel
def _free_another_kind(work: _Work, switch: int) -> None:
    """Move one of a switch's links to its free port, so that the next chain takes another way."""
    wiring, moved = work.wiring, work.moved
    if degree(wiring, switch) == 0:
        return
    port = signed(wiring.starts[switch]) + random_below(work.generator, degree(wiring, switch))
    set_link(moved[0], switch, signed(wiring.neighbours[port]), signed(wiring.kinds[port]))
    if moved[0, KIND] != KEPT:
        exchange_links(wiring, moved, moved[:0])
        if not _push(work, switch, moved[0, 1], _free_kind(work, switch, moved[0, 1], moved[0, KIND])):
            exchange_links(wiring, moved[:0], moved)
