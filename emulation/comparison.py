"""Holds the hops that arrived against the computed ones. Nothing measured here comes from a computation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.model.demand import Demand
from emulation.measurement import PairResult

CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Comparison:
    """``computed`` is per pair of the demand; ``pairs`` and ``hops`` are per packet. -1 means no way, or lost.

    A sample is drawn by weight, so its packets count alike. Otherwise a pair's packets share the pair's weight.
    """

    demand: Demand
    computed: Ints
    pairs: Ints
    hops: Ints
    is_sample: bool

    @cached_property
    def arrived(self) -> Flags:
        return self.hops >= 0

    @cached_property
    def connected(self) -> Flags:
        """Per pair. The packets of the other pairs only test that nothing gets through."""
        return self.computed >= 0

    @cached_property
    def sent(self) -> Ints:
        return np.bincount(self.pairs, minlength=self.demand.pairs)

    @cached_property
    def received(self) -> Ints:
        return np.bincount(self.pairs[self.arrived], minlength=self.demand.pairs)

    def demand_shares(self) -> dict[int, float]:
        return _shares(self.computed[self.connected], self.demand.weights[self.connected])

    def computed_shares(self) -> dict[int, float]:
        if not self.is_sample:
            return self.demand_shares()
        return _shares(self.computed[self.connected], self.sent[self.connected].astype(np.float64))

    def measured_shares(self) -> dict[int, float]:
        pairs = self.pairs[self.arrived]
        weights = np.ones(len(pairs)) if self.is_sample else self.demand.weights[pairs] / self.received[pairs]
        return _shares(self.hops[self.arrived], weights)

    def interval(self) -> tuple[float, float] | None:
        """Student's interval for the demand's EPL, from a sample's measured hops."""
        hops = self.hops[self.arrived].astype(np.float64)
        if not self.is_sample or len(hops) < 2:
            return None
        from scipy.special import stdtrit

        margin = stdtrit(len(hops) - 1, (1 + CONFIDENCE) / 2) * hops.std(ddof=1) / np.sqrt(len(hops))
        return float(max(hops.mean() - margin, 1)), float(hops.mean() + margin)

    def mismatches(self) -> tuple[PairResult, ...]:
        wrong = np.zeros(self.demand.pairs, np.bool_)
        wrong[self.pairs[self.arrived & (self.hops != self.computed[self.pairs])]] = True
        return self._describe(wrong)

    def losses(self) -> tuple[PairResult, ...]:
        return self._describe(self.connected & (self.received < self.sent))

    def cut_off(self) -> tuple[PairResult, ...]:
        return self._describe(~self.connected)

    def _describe(self, flagged: Flags) -> tuple[PairResult, ...]:
        """The flagged pairs, heaviest first."""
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


def _shares(hops: Ints, weights: Floats) -> dict[int, float]:
    totals = np.bincount(hops, weights).tolist()
    whole = sum(totals)
    return {count: total / whole for count, total in enumerate(totals) if total}
