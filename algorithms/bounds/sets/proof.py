"""Turns any prices for sets of neighbours into a proven limit. It trusts nothing else from the search for prices.

A pair is within two hops only if it has a link, or some switch has both its ends as neighbours. So the traffic within
one hop, plus that within two hops, is at most what the switches earn with their neighbours, plus the weight that the
prices leave unpaid. No switch earns more than with its best set, whatever the others choose.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from algorithms.arrays import Ints
from algorithms.bounds.program import ROUNDING
from algorithms.bounds.sets.exact import Effort, limit_of
from algorithms.bounds.sets.prices import Prices
from algorithms.bounds.sets.values import LARGEST, padded
from algorithms.kernels.compiled import in_parallel
from algorithms.model.demand import Demand

# The margins of all the searches add up to this share of the traffic, if there is time.
FINEST_MARGIN = 1e-5
# If the searches fall behind, the margin grows at least this many times with each batch.
WIDENING = 3
# The work is shared out again after each batch of switches. A small first batch shows early if it is too little.
FIRST_BATCH, BATCH = 4, 16
# A switch may use this many times its share of the work. A search cannot be interrupted, so it also has a limit.
MOST_SHARES, MOST_WORK = 3, 4e9


class SetProof:
    """Each switch earns one of ``values`` with its best known set, and at most one of ``limits`` with any set."""

    def __init__(self, demand: Demand, prices: Prices, sets: list[Ints]) -> None:
        nodes, size, self._sets = demand.nodes, max(map(len, sets)), sets
        pairs = np.triu(prices.pairs, 1).clip(min=0)
        largest = size * max(np.abs(prices.links).max() + size * pairs.max(), demand.weights.max())
        # A power of 2 scales without rounding.
        self._scale = float(2 ** np.floor(np.log2(LARGEST / largest)))
        self._singles, self._doubles = np.zeros((2, nodes + 1, padded(nodes)), np.int32)
        self._singles[:nodes, :nodes] = np.ceil(prices.links * self._scale)
        self._doubles[:nodes, :nodes] = (pairs + pairs.T) * self._scale
        weights = np.zeros((nodes, nodes))
        weights[demand.sources, demand.targets] = demand.weights * self._scale
        singles, doubles = self._singles[:nodes, :nodes], self._doubles[:nodes, :nodes]
        # A link earns its weight, and the price of its pair. Its two ends should be paid that much between them.
        unpaid = (weights - doubles).clip(min=0) + (weights + (doubles - singles - singles.T)).clip(min=0)
        self.unpaid = float(np.triu(unpaid, 1).sum()) / self._scale + ROUNDING
        self.values = np.array([self._value(switch) for switch in range(nodes)])
        self.limits = np.full(nodes, np.inf)

    @property
    def limit(self) -> float:
        """No network has more traffic within one hop, plus within two. Infinite until all switches are searched."""
        return self.unpaid + float(self.limits.sum())

    @property
    def estimate(self) -> float:
        """The lowest that ``limit`` can become. This proves nothing."""
        return self.unpaid + float(self.values.sum())

    def complete(self, to_beat: float, pay: Callable[[float], float]) -> None:
        """Search all the switches, or give up when ``limit`` is unlikely to fall below ``to_beat``.

        ``pay`` gets the work done since its last call, and returns the work that is left.
        """
        nodes, left = len(self._sets), pay(0)
        waiting, allowed = np.random.default_rng(0).permutation(nodes), np.zeros(nodes)
        finest, room = FINEST_MARGIN / nodes, to_beat - self.estimate
        margin, size = finest, FIRST_BATCH
        while len(waiting):
            share = left / len(waiting)
            batch, waiting = waiting[:size], waiting[size:]
            allowed[batch] = most = min(MOST_SHARES * share, left / len(batch), MOST_WORK)
            work = sum(in_parallel(partial(self.search, effort=Effort(most, margin, room / nodes)), batch))
            left, size, doubts = pay(work), BATCH, self.limits - self.values
            known, usual = doubts[np.isfinite(doubts)], float(np.median(doubts[batch]))
            # A wider margin makes the next searches faster, but must leave some of the gain.
            late = work * len(waiting) > left * len(batch)
            margin = max(min(max(usual, WIDENING * margin), room / nodes / 2) if late else margin / 2, finest)
            # A few hard switches say little about the rest, so their doubt is not scaled up in full.
            doubt = max(known.sum() * math.sqrt(nodes / len(known)), known.sum() + usual * len(waiting))
            if len(known) < nodes and self.estimate + doubt >= to_beat:
                return
            if len(waiting) == 0:
                # The work that is left goes to the switches with most doubt, if they can get far more than before.
                order = np.argsort(-doubts, kind="stable")
                order = order[
                    (doubts[order] > 2 * finest + 1 / self._scale) & (2 * allowed[order] < MOST_WORK)
                ]
                waiting, margin = order[2 * np.cumsum(allowed[order]) < left], finest

    def search(self, switch: int, effort: Effort) -> int:
        """Find a limit for what the switch earns, and return the work done. The margins are shares of the traffic."""
        others = np.delete(np.arange(len(self._sets)), switch)
        scaled = Effort(effort.work, effort.first_margin * self._scale, effort.last_margin * self._scale)
        limit, work = limit_of(self._singles[switch], self._doubles, others, self._sets[switch], scaled)
        self.limits[switch], self.values[switch] = (
            min(self.limits[switch], limit / self._scale),
            self._value(switch),
        )
        return work

    def _value(self, switch: int) -> float:
        members = self._sets[switch]
        value = self._singles[switch, members].sum() + self._doubles[np.ix_(members, members)].sum() / 2
        return float(value) / self._scale
