"""Computes shortest paths over the links of a plan.

To choose between paths with the same number of hops, every link has a fixed pseudo-random cost, and the cheapest
path wins. So each pair has one route, the same in both directions. A failure changes only the routes that used
the failed link. And routes spread over equal paths, instead of all using the lowest port.
"""

from __future__ import annotations

import random
from collections.abc import Collection, Sequence

from controller.plan import Link, Plan

# For each switch that a search has reached: the cost from the start, and the port and neighbour toward it.
Reached = dict[int, tuple[int, int, int]]


class Routing:
    """The routes of a plan, avoiding the links in ``down``.

    >>> line = Plan(("a", "b", "c"), (), (Link(1, 2, 2, 2), Link(2, 3, 3, 2)))
    >>> Routing(line).path(1, 3), Routing(line).ports_toward(3)
    ([1, 2, 3], {2: 3, 1: 2})
    """

    def __init__(self, plan: Plan, down: Collection[Link] = ()) -> None:
        # For each switch: a neighbour, that neighbour's port back to the switch, and the link's cost.
        self._neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(len(plan.labels) + 1)]
        costs = random.Random(0)
        for link in sorted(plan.links):
            cost = costs.getrandbits(52)
            if link not in down:
                self._neighbours[link.source].append((link.target, link.target_port, cost))
                self._neighbours[link.target].append((link.source, link.source_port, cost))

    def ports_toward(self, destination: int) -> dict[int, int]:
        """The output port toward ``destination``, for every other switch that can reach it."""
        reached: Reached = {destination: (0, 0, 0)}
        level = dict(reached)
        while level:
            level = self._advance(level, reached)
        del reached[destination]
        return {switch: step[1] for switch, step in reached.items()}

    def ports_along(self, path: Sequence[int]) -> dict[int, int]:
        """The output port of each switch on a route from ``path``, except the last."""
        return {
            switch: min((cost, port) for far, port, cost in self._neighbours[following] if far == switch)[1]
            for switch, following in zip(path, path[1:])
        }

    def path(self, source: int, target: int) -> list[int] | None:
        """The switches on the route that ``ports_toward`` gives, or None. It searches from both ends."""
        ahead: Reached = {source: (0, 0, 0)}
        behind: Reached = {target: (0, 0, 0)}
        front, back = dict(ahead), dict(behind)
        while front and back:
            met = front.keys() & back.keys()
            if met:
                middle = min(met, key=lambda switch: ahead[switch][0] + behind[switch][0])
                return _path_to_start(middle, ahead)[::-1] + _path_to_start(middle, behind)[1:]
            if len(front) <= len(back):
                front = self._advance(front, ahead)
            else:
                back = self._advance(back, behind)
        return None

    def _advance(self, level: Reached, reached: Reached) -> Reached:
        """Search one hop further: return the next level, and add it to ``reached``."""
        following: Reached = {}
        for switch, (cost_so_far, _, _) in level.items():
            for neighbour, port, cost in self._neighbours[switch]:
                if neighbour not in reached:
                    best = following.get(neighbour)
                    if best is None or cost_so_far + cost < best[0]:
                        following[neighbour] = cost_so_far + cost, port, switch
        reached.update(following)
        return following


def _path_to_start(switch: int, reached: Reached) -> list[int]:
    path = []
    while switch:
        path.append(switch)
        switch = reached[switch][2]
    return path
