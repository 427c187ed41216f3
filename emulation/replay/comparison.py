"""Compares the measured hop counts with the computed ones. A measured value is never filled in by computing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.model.demand import Demand
from emulation.measurement import PairResult
from emulation.replay.readings import LOST
from emulation.settings import INITIAL_TTL

CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Prediction:
    """The hop counts that the packets should have. Packet ``i`` belongs to row ``rows[i]``.

    A row is a pair, or one direction of a pair. It belongs to ``pairs[row]`` of the demand, and has ``shares[row]``
    of the traffic. ``lengths[row, hops]`` is the chance of each hop count, and is all zeros if there is no path.
    """

    rows: Ints
    pairs: Ints
    shares: Floats
    lengths: Floats | Flags
    is_sample: bool

    @classmethod
    def shortest(cls, demand: Demand, shortest: Ints, pairs: Ints, is_sample: bool) -> "Prediction":
        """For packets of these ``pairs``, if each pair takes the ``shortest`` number of hops."""
        hops = np.arange(np.clip(shortest.max(), 0, INITIAL_TTL) + 1)
        return cls(pairs, np.arange(demand.pairs), demand.weights, shortest[:, None] == hops, is_sample)

    @cached_property
    def weights(self) -> Floats:
        """How much each row counts. The packets of a sample count equally, as they were drawn by weight."""
        if not self.is_sample:
            return self.shares
        packets = np.bincount(self.rows, minlength=len(self.pairs))
        return np.asarray(packets * self.lengths.any(axis=1), np.float64)

    def hop_shares(self) -> dict[int, float]:
        totals = np.einsum("r,rh->h", self.weights, self.lengths)  # Unlike @, it makes no copy as floats.
        return hop_shares(np.arange(len(totals)), totals)

    def allows(self, rows: Ints, hops: Ints) -> Flags:
        most = self.lengths.shape[1] - 1
        return np.asarray((hops <= most) & (self.lengths[rows, hops.clip(0, most)] > 0))


class HopComparison:
    """``shortest`` has an entry for each pair, which is -1 for no path. ``hops`` has one for each packet sent."""

    def __init__(self, demand: Demand, shortest: Ints, prediction: Prediction, hops: Ints) -> None:
        self._demand = demand
        self._shortest = shortest
        self._prediction = prediction
        self.connected = shortest >= 0
        rows = prediction.rows[: len(hops)]
        self.sent = np.bincount(prediction.pairs[rows], minlength=demand.pairs)
        self.received = np.bincount(prediction.pairs[rows[hops != LOST]], minlength=demand.pairs)
        # From here on, only the packets that have a hop count.
        self.hops = hops[hops >= 0]
        self._rows = rows[hops >= 0]
        self._pairs = prediction.pairs[self._rows]
        self.is_measured = np.bincount(self._pairs, minlength=demand.pairs) > 0

    def demand_shares(self) -> dict[int, float]:
        return hop_shares(self._shortest[self.connected], self._demand.weights[self.connected])

    def measured_shares(self) -> dict[int, float]:
        return hop_shares(self.hops, self._weights())

    def _weights(self) -> Floats:
        """Except in a sample, the packets of a row share its weight."""
        if self._prediction.is_sample:
            return np.ones(len(self._rows))
        return np.asarray(self._prediction.shares[self._rows] / np.bincount(self._rows)[self._rows])

    def interval(self) -> tuple[float, float] | None:
        """The confidence interval (Student's t) for the EPL of the whole demand, from a sample."""
        if not self._prediction.is_sample or len(self.hops) < 2:
            return None
        from scipy.special import stdtrit

        hops = self.hops.astype(np.float64)
        margin = stdtrit(len(hops) - 1, (1 + CONFIDENCE) / 2) * hops.std(ddof=1) / np.sqrt(len(hops))
        return float(max(hops.mean() - margin, 1)), float(hops.mean() + margin)

    def stretches(self) -> tuple[float | None, float | None]:
        """For the measured packets: their EPL over the shortest possible, and the highest ratio of any one."""
        counted = self.connected[self._pairs]
        if not counted.any():
            return None, None
        weights, hops = self._weights()[counted], self.hops[counted]
        shortest = self._shortest[self._pairs[counted]]
        return float((weights * hops).sum() / (weights * shortest).sum()), float((hops / shortest).max())

    def pair_hops(self) -> dict[tuple[str, str], tuple[int, int]]:
        """The fewest and the most hops that were measured for each pair."""
        demand = self._demand
        fewest = np.full(demand.pairs, self.hops.max(initial=0))
        most = np.zeros_like(fewest)
        np.minimum.at(fewest, self._pairs, self.hops)
        np.maximum.at(most, self._pairs, self.hops)
        rows = np.column_stack((demand.sources, demand.targets, fewest, most))[self.is_measured].tolist()
        return {(demand.labels[one], demand.labels[other]): (low, high) for one, other, low, high in rows}

    def mismatches(self) -> tuple[PairResult, ...]:
        wrong = np.zeros(self._demand.pairs, np.bool_)
        wrong[self._pairs[~self._prediction.allows(self._rows, self.hops)]] = True
        return self._describe(wrong)

    def losses(self) -> tuple[PairResult, ...]:
        return self._describe(self.connected & (self.received < self.sent))

    def cut_off(self) -> tuple[PairResult, ...]:
        return self._describe(~self.connected)

    def _describe(self, flagged: Flags) -> tuple[PairResult, ...]:
        """The results of the flagged pairs, heaviest first."""
        demand, chosen = self._demand, np.flatnonzero(flagged)
        seen: dict[int, set[int]] = {pair: set() for pair in chosen.tolist()}
        theirs = flagged[self._pairs]
        for pair, hops in zip(self._pairs[theirs].tolist(), self.hops[theirs].tolist(), strict=True):
            seen[pair].add(hops)
        return tuple(
            PairResult(
                demand.labels[demand.sources[pair]],
                demand.labels[demand.targets[pair]],
                float(demand.weights[pair]),
                int(self._shortest[pair]) if self.connected[pair] else None,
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
