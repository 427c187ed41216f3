"""Compares the measured hop counts with the computed ones. A measured value is never filled in by computing."""

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.model.demand import Demand
from emulation.measurement import PairResult

CONFIDENCE = 0.95


class HopComparison:
    """``computed`` has an entry per pair; ``pairs`` and ``hops`` have one per packet. -1 means no path, or lost.

    The packets of a sample count equally, as they were drawn by weight. Otherwise they share their pair's weight.
    """

    def __init__(self, demand: Demand, computed: Ints, pairs: Ints, hops: Ints, is_sample: bool) -> None:
        self.demand, self.computed, self.pairs, self.hops = demand, computed, pairs, hops
        self.is_sample = is_sample
        self.arrived = hops >= 0
        self.connected = computed >= 0
        self.sent = np.bincount(pairs, minlength=demand.pairs)
        self.received = np.bincount(pairs[self.arrived], minlength=demand.pairs)

    def demand_shares(self) -> dict[int, float]:
        return hop_shares(self.computed[self.connected], self.demand.weights[self.connected])

    def computed_shares(self) -> dict[int, float]:
        if not self.is_sample:
            return self.demand_shares()
        return hop_shares(self.computed[self.connected], self.sent[self.connected].astype(np.float64))

    def measured_shares(self) -> dict[int, float]:
        pairs = self.pairs[self.arrived]
        weights = np.ones(len(pairs)) if self.is_sample else self.demand.weights[pairs] / self.received[pairs]
        return hop_shares(self.hops[self.arrived], weights)

    def interval(self) -> tuple[float, float] | None:
        """The confidence interval (Student's t) for the EPL of the whole demand, from a sample."""
        hops = self.hops[self.arrived].astype(np.float64)
        if not self.is_sample or len(hops) < 2:
            return None
        from scipy.special import stdtrit

        margin = stdtrit(len(hops) - 1, (1 + CONFIDENCE) / 2) * hops.std(ddof=1) / np.sqrt(len(hops))
        return float(max(hops.mean() - margin, 1)), float(hops.mean() + margin)

    def stretches(self) -> tuple[float | None, float | None]:
        """For the packets that arrived: their EPL over the shortest possible, and the highest ratio of any one."""
        counted = self.arrived & self.connected[self.pairs]
        if not counted.any():
            return None, None
        pairs, hops = self.pairs[counted], self.hops[counted]
        weights = np.ones(len(pairs)) if self.is_sample else self.demand.weights[pairs] / self.received[pairs]
        shortest = self.computed[pairs]
        return float((weights * hops).sum() / (weights * shortest).sum()), float((hops / shortest).max())

    def unexpected(self) -> Flags:
        """Whether each packet's hop count is one that its pair should not have."""
        return np.asarray(self.hops != self.computed[self.pairs])

    def mismatches(self) -> tuple[PairResult, ...]:
        wrong = np.zeros(self.demand.pairs, np.bool_)
        wrong[self.pairs[self.arrived & self.unexpected()]] = True
        return self._describe(wrong)

    def losses(self) -> tuple[PairResult, ...]:
        return self._describe(self.connected & (self.received < self.sent))

    def cut_off(self) -> tuple[PairResult, ...]:
        return self._describe(~self.connected)

    def _describe(self, flagged: Flags) -> tuple[PairResult, ...]:
        """The results of the flagged pairs, heaviest first."""
        demand, chosen = self.demand, np.flatnonzero(flagged)
        seen: dict[int, set[int]] = {pair: set() for pair in chosen.tolist()}
        theirs = self.arrived & flagged[self.pairs]
        for pair, hops in zip(self.pairs[theirs].tolist(), self.hops[theirs].tolist(), strict=True):
            seen[pair].add(hops)
        return tuple(
            PairResult(
                demand.labels[demand.sources[pair]],
                demand.labels[demand.targets[pair]],
                float(demand.weights[pair]),
                int(self.computed[pair]) if self.connected[pair] else None,
                tuple(sorted(seen[pair])),
                int(self.sent[pair]),
                int(self.received[pair]),
            )
            for pair in chosen[np.argsort(-demand.weights[chosen], kind="stable")].tolist()
        )


def mean_hops(shares: dict[int, float]) -> float | None:
    return sum(hops * share for hops, share in shares.items()) if shares else None


def hop_shares(hops: Ints, weights: Floats) -> dict[int, float]:
    totals = np.bincount(hops, weights).tolist()
    whole = sum(totals)
    return {count: total / whole for count, total in enumerate(totals) if total}
