"""Computes the routings that split traffic over several ports: ECMP, and the weighted next hops of a plan."""

from __future__ import annotations

from collections.abc import Collection

from controller.plan import Link, Plan

# The output ports of one switch for one destination, each with its share of the traffic.
Split = tuple[tuple[int, float], ...]
Neighbours = list[dict[int, int]]


class Multipath:
    """The routes of a plan, avoiding the links in ``down``.

    A switch follows the plan's weighted next hops if it has any. Otherwise it splits evenly over its cables that
    lead one hop nearer (ECMP). When links are down, it drops each next hop that no longer leads to the destination. If
    it has none left, it uses ECMP on the links that remain. Neither way leads back to the other, so there is no loop.

    >>> square = Plan(tuple("abcd"), (), (Link(1, 2, 2, 2), Link(1, 3, 3, 2), Link(2, 3, 4, 2), Link(3, 3, 4, 3)))
    >>> Multipath(square).splits_toward(4)[1]
    ((2, 0.5), (3, 0.5))
    """

    def __init__(self, plan: Plan, down: Collection[Link] = ()) -> None:
        self._plan = plan
        self._has_failures = bool(down)
        # For each switch: the neighbour on each port, and on each working port.
        self._cabled: Neighbours = [{} for _ in range(len(plan.labels) + 1)]
        self._neighbours: Neighbours = [{} for _ in self._cabled]
        for link in plan.links:
            for neighbours in (self._cabled,) if link in down else (self._cabled, self._neighbours):
                neighbours[link.source][link.source_port] = link.target
                neighbours[link.target][link.target_port] = link.source

    def splits_toward(self, destination: int, senders: Collection[int] | None = None) -> dict[int, Split]:
        """The split toward ``destination``, for every other switch that can reach it.

        With ``senders``, only for the switches that their packets may visit.
        """
        weighted, splits = self._working_weights(destination), {}
        farthest = None if weighted else senders  # Weighted next hops can lead away from the destination.
        for switch, equal in _equal_cost(self._neighbours, destination, farthest).items():
            weights = weighted.get(switch) or equal
            total = sum(weights.values())
            splits[switch] = tuple((port, weight / total) for port, weight in sorted(weights.items()))
        if senders is None:
            return splits
        visited = {switch for sender in senders for switch in self.switches_from(sender, splits)}
        return {switch: split for switch, split in splits.items() if switch in visited}

    def switches_from(self, source: int, splits: dict[int, Split]) -> set[int]:
        """Every switch that a packet from ``source`` may visit when it follows ``splits``."""
        visited, waiting = {source}, [source]
        for switch in waiting:
            following = {self._neighbours[switch][port] for port, _ in splits.get(switch, ())} - visited
            visited |= following
            waiting += following
        return visited

    def _working_weights(self, destination: int) -> dict[int, dict[int, float]]:
        """The plan's weights, without the next hops from which they no longer lead to the destination."""
        planned = self._plan.weights.get(destination, {})
        if planned and self._has_failures:
            # The planned switches stay first, because their next hops lead only to each other.
            planned = {**planned, **_equal_cost(self._cabled, destination), **planned}
        working, arrives = {}, {destination}
        for switch, weights in planned.items():
            neighbours = self._neighbours[switch]
            if kept := {port: weight for port, weight in weights.items() if neighbours.get(port) in arrives}:
                working[switch] = kept
                arrives.add(switch)
        return working


def _equal_cost(
    neighbours: Neighbours, destination: int, farthest: Collection[int] | None = None
) -> dict[int, dict[int, float]]:
    """The ports that lead one hop nearer, for every other switch that has a path. The nearest come first.

    The search stops when it has found all the switches in ``farthest``.
    """
    hops, waiting = {destination: 0}, [destination]
    missing = set(range(len(neighbours)) if farthest is None else farthest)
    for switch in waiting:
        if not missing:
            break
        for far in neighbours[switch].values():
            if far not in hops:
                hops[far] = hops[switch] + 1
                waiting.append(far)
                missing.discard(far)
    return {
        switch: {port: 1.0 for port, far in neighbours[switch].items() if hops.get(far) == hops[switch] - 1}
        for switch in waiting[1:]
    }
