"""Shortest paths over a plan's links.

Every link has a fixed pseudo-random toll, and of the paths with fewest hops the cheapest wins. So each pair
has one route, the same in both directions; a failure moves only the routes that it cuts; and equal paths
share the load instead of all leaning on the lowest port.
"""

from __future__ import annotations

import random
from collections.abc import Collection

from controller.plan import Link, Plan

# For each switch that a search has reached: the tolls from the start, and the port and neighbour toward it.
Reached = dict[int, tuple[int, int, int]]


class Routing:
    """The routes of a plan with the links in ``down`` taken out.

    >>> line = Plan(("a", "b", "c"), (), (Link(1, 2, 2, 2), Link(2, 3, 3, 2)))
    >>> Routing(line).path(1, 3), Routing(line).ports_toward(3)
    ([1, 2, 3], {2: 3, 1: 2})
    """

    def __init__(self, plan: Plan, down: Collection[Link] = ()) -> None:
        # For each switch: a neighbour, that neighbour's port back to the switch, and the link's toll.
        self._neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(len(plan.labels) + 1)]
        tolls = random.Random(0)
        for link in sorted(plan.links):
            toll = tolls.getrandbits(52)
            if link not in down:
                self._neighbours[link.source].append((link.target, link.target_port, toll))
                self._neighbours[link.target].append((link.source, link.source_port, toll))

    def ports_toward(self, destination: int) -> dict[int, int]:
        """The port by which each other switch reaches ``destination``, for those that can."""
        reached: Reached = {destination: (0, 0, 0)}
        level = dict(reached)
        while level:
            level = self._advance(level, reached)
        del reached[destination]
        return {switch: step[1] for switch, step in reached.items()}

    def path(self, source: int, target: int) -> list[int] | None:
        """The switches that ``ports_toward`` leads through, found from both ends; None if there is no way."""
        ahead: Reached = {source: (0, 0, 0)}
        behind: Reached = {target: (0, 0, 0)}
        front, back = dict(ahead), dict(behind)
        while front and back:
            met = front.keys() & back.keys()
            if met:
                middle = min(met, key=lambda switch: ahead[switch][0] + behind[switch][0])
                return _way_back(middle, ahead)[::-1] + _way_back(middle, behind)[1:]
            if len(front) <= len(back):
                front = self._advance(front, ahead)
            else:
                back = self._advance(back, behind)
        return None

    def _advance(self, level: Reached, reached: Reached) -> Reached:
        """Search one hop further: return the next level, and add it to ``reached``."""
        following: Reached = {}
        for switch, (paid, _, _) in level.items():
            for neighbour, port, toll in self._neighbours[switch]:
                if neighbour not in reached:
                    rival = following.get(neighbour)
                    if rival is None or paid + toll < rival[0]:
                        following[neighbour] = paid + toll, port, switch
        reached.update(following)
        return following


def _way_back(switch: int, reached: Reached) -> list[int]:
    way = []
    while switch:
        way.append(switch)
        switch = reached[switch][2]
    return way
