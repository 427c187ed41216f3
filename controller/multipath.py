"""Computes the routings that split traffic over several ports: ECMP, and the weighted next hops of a plan."""

from __future__ import annotations

from collections.abc import Collection

from controller.plan import Link, Plan

# The output ports of one switch for one destination, each with its share of the traffic.
Split = tuple[tuple[int, float], ...]


class Multipath:
    """The routes of a plan, avoiding the links in ``down``.

    A switch follows the plan's weighted next hops if it has any. Otherwise it splits evenly over its cables that
    lead one hop nearer (ECMP). Weighted next hops lead only to switches that also have some, so there is no loop.

    >>> square = Plan(tuple("abcd"), (), (Link(1, 2, 2, 2), Link(1, 3, 3, 2), Link(2, 3, 4, 2), Link(3, 3, 4, 3)))
    >>> Multipath(square).splits_toward(4)[1]
    ((2, 0.5), (3, 0.5))
    """

    def __init__(self, plan: Plan, down: Collection[Link] = ()) -> None:
        self._plan = plan
        # For each switch: the neighbour on each working port.
        self._neighbours: list[dict[int, int]] = [{} for _ in range(len(plan.labels) + 1)]
        for link in plan.links:
            if link not in down:
                self._neighbours[link.source][link.source_port] = link.target
                self._neighbours[link.target][link.target_port] = link.source

    def splits_toward(self, destination: int) -> dict[int, Split]:
        """The split toward ``destination``, for every other switch that can reach it."""
        hops, splits = self._hops_to(destination), {}
        weighted = self._working_weights(destination)
        for switch, distance in hops.items():
            weights = weighted.get(switch) or {
                port: 1.0 for port, far in self._neighbours[switch].items() if hops[far] < distance
            }
            total = sum(weights.values())
            splits[switch] = tuple((port, weight / total) for port, weight in sorted(weights.items()))
        del splits[destination]
        return splits

    def switches_from(self, source: int, splits: dict[int, Split]) -> set[int]:
        """Every switch that a packet from ``source`` may visit when it follows ``splits``."""
        visited, waiting = {source}, [source]
        for switch in waiting:
            following = {self._neighbours[switch][port] for port, _ in splits.get(switch, ())} - visited
            visited |= following
            waiting += following
        return visited

    def _hops_to(self, destination: int) -> dict[int, int]:
        hops, waiting = {destination: 0}, [destination]
        for switch in waiting:
            for far in self._neighbours[switch].values():
                if far not in hops:
                    hops[far] = hops[switch] + 1
                    waiting.append(far)
        return hops

    def _working_weights(self, destination: int) -> dict[int, dict[int, float]]:
        """The plan's weights, without the next hops from which they no longer lead to the destination."""
        planned = self._plan.weights.get(destination, {})
        working, arrives = {}, {destination}
        for switch, weights in planned.items():
            neighbours = self._neighbours[switch]
            if kept := {port: weight for port, weight in weights.items() if neighbours.get(port) in arrives}:
                working[switch] = kept
                arrives.add(switch)
        return working
