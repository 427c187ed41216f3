"""The fewest steps that turn the unexpected cables into the missing ones.

A port has at most one cable of each kind, so they alternate along paths and cycles. On a path, each cable moves
one of its plugs to the free port. A cycle has no free port, so its plugs are swapped; a cycle of four is a swapped
pair.
"""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Sequence

from algorithms.model.steps import PLUG, UNPLUG
from topogen.results.check import MOVE, SWAP, Cable, Correction, Plug


def shortest_fix(
    missing: Sequence[Cable], unexpected: Sequence[Cable]
) -> tuple[list[Correction], list[Cable]]:
    """Return the steps, and the swapped pairs of plugs."""
    fix = _Fix(missing, unexpected)
    for port in list(fix.wanted):
        fix.move_along(port)
    for port in list(fix.plugged):
        if port in fix.plugged and port not in fix.wanted:
            freed = fix.plugged[port]
            fix.unplug(port)
            fix.move_along(freed)
    for port in list(fix.wanted):
        fix.swap_around(port)
    for port in list(fix.wanted):
        if port in fix.wanted:
            fix.note(PLUG, port, fix.wanted[port])
            _remove(fix.wanted, port)
    return fix.steps, fix.swapped


def _remove(cables: dict[Hashable, Hashable], port: Hashable) -> None:
    cables.pop(cables.pop(port), None)


class _Fix:
    """``wanted`` and ``plugged`` have the other end of each port's cable, and lose it when the port is right."""

    def __init__(self, missing: Sequence[Cable], unexpected: Sequence[Cable]) -> None:
        self.steps: list[Correction] = []
        self.swapped: list[Cable] = []
        self.wanted: dict[Hashable, Hashable] = {}
        self.plugged: dict[Hashable, Hashable] = {}
        self._plugs: dict[Hashable, Plug] = {}
        wanted, plugged = _ports_of(missing, unexpected)
        for cables, ports, partners in ((missing, wanted, self.wanted), (unexpected, plugged, self.plugged)):
            for cable, one, other in zip(cables, ports[::2], ports[1::2], strict=True):
                if one in partners or other in partners or one == other:  # The reports contradict each other.
                    self.steps.append(Correction(UNPLUG, *cable))
                    continue
                partners |= {one: other, other: one}
                self._plugs |= {one: cable.a, other: cable.b}

    def note(self, action: str, one: Hashable, other: Hashable) -> None:
        self.steps.append(Correction(action, self._plugs[one], self._plugs[other]))

    def unplug(self, port: Hashable) -> None:
        self.note(UNPLUG, port, self.plugged[port])
        _remove(self.plugged, port)

    def move_along(self, free: Hashable) -> None:
        """Fill a free port with the cable that it should have. That frees the next one."""
        while free not in self.plugged and (partner := self.wanted.get(free)) in self.plugged:
            freed = self.plugged[partner]
            self.note(MOVE, freed, free)
            _remove(self.plugged, partner)
            _remove(self.wanted, partner)
            free = freed

    def swap_around(self, port: Hashable) -> None:
        swaps = []
        while port in self.plugged and port in self.wanted:
            partner = self.wanted[port]
            near, far = self.plugged[port], self.plugged[partner]
            if near == partner:
                _remove(self.plugged, port)
            else:
                # Either pair of plugs will do. One on a single switch is the likelier mistake, and the easier fix.
                is_local = self._plugs[port].switch == self._plugs[far].switch
                swaps.append(
                    Cable.between(*map(self._plugs.__getitem__, (port, far) if is_local else (near, partner)))
                )
                del self.plugged[port], self.plugged[partner]
                self.plugged |= {near: far, far: near}
            _remove(self.wanted, port)
            port = near
        self.steps += [Correction(SWAP, *plugs) for plugs in swaps]
        self.swapped += swaps if len(swaps) == 1 else []


def _ports_of(missing: Sequence[Cable], unexpected: Sequence[Cable]) -> tuple[list[Hashable], list[Hashable]]:
    """A key for each end. An end whose port is not known shares one with an end of the other kind on its switch."""
    fresh = itertools.count()
    sides = [[plug for cable in cables for plug in cable] for cables in (missing, unexpected)]
    keys: list[list[Hashable]] = [
        [plug.place if plug.identity else next(fresh) for plug in plugs] for plugs in sides
    ]
    for own, other in (1, 0), (0, 1):
        taken, free = set(keys[own]), defaultdict(list)
        for plug, key in reversed(list(zip(sides[other], keys[other], strict=True))):
            if key not in taken:
                free[plug.switch].append(key)
        shared = set(keys[other])
        for end, plug in enumerate(sides[own]):
            if plug.identity is None and keys[own][end] not in shared and free[plug.switch]:
                keys[own][end] = free[plug.switch].pop()
    return keys[0], keys[1]
