"""Adds up the records of each pair. Memory use depends on the number of pairs, not of records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.model.demand import Demand, pair_keys
from topogen.readers import limits

KEY_BASE = 1 << 31
# Merge when there are more new records than this and than pairs. That keeps the cost per record low.
FEWEST_TO_MERGE = 1 << 22


class Totals(NamedTuple):
    """The total weight and the number of records of each pair. A key holds the two node numbers.

    ``upward`` is the part of the weight that goes from the lower node number to the higher.
    """

    keys: Ints
    weights: Floats
    upward: Floats
    records: Ints

    def among(self, kept: Flags) -> "Totals":
        return Totals(self.keys[kept], self.weights[kept], self.upward[kept], self.records[kept])

    def ends(self) -> tuple[Ints, Ints]:
        return self.keys // KEY_BASE, self.keys % KEY_BASE

    def demand(self, labels: Sequence[str]) -> Demand:
        return Demand.from_arrays(labels, *self.ends(), self.weights, (self.upward / self.weights).clip(0, 1))


class PairCounter:
    def __init__(self) -> None:
        self._totals = Totals(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0, np.int64))
        self._counted: list[Ints] = []
        self._weighted: list[Totals] = []
        self._waiting = 0

    def add(
        self, name: str, sources: Ints, targets: Ints, weights: Floats | None, forward: Floats | float
    ) -> None:
        if not len(sources):
            return
        keys, rising = pair_keys(sources, targets, KEY_BASE), sources < targets
        one_way = isinstance(forward, float) and forward == 1
        if weights is None and one_way:
            # The lowest bit of the key holds the direction.
            keys <<= 1
            keys |= rising
            self._counted.append(keys)
        else:
            weights = np.ones(len(keys)) if weights is None else weights
            with np.errstate(invalid="ignore"):
                upward = weights * (rising if one_way else np.where(rising, forward, 1 - forward))
            self._weighted.append(Totals(keys, weights, upward, np.broadcast_to(np.int64(1), len(keys))))
        self._waiting += len(keys)
        if self._waiting >= max(FEWEST_TO_MERGE, len(self._totals.keys)):
            self.totals(name)

    def totals(self, name: str) -> Totals:
        """Return the totals so far, sorted by key."""
        parts = [self._totals, *self._weighted]
        if self._counted:
            parts.append(_counts(np.concatenate(self._counted)))
        self._counted, self._weighted, self._waiting = [], [], 0
        self._totals = _merged(parts)
        limits.check_pairs(name, len(self._totals.keys))
        return self._totals


def _counts(directed_keys: Ints) -> Totals:
    # Sorting keys alone is several times faster than sorting them with their weights.
    keys, counts = np.unique(directed_keys, return_counts=True)
    starts = _starts(keys >> 1)
    records, upward = (np.add.reduceat(values, starts) for values in (counts, counts * (keys & 1)))
    return Totals(keys[starts] >> 1, records.astype(np.float64), upward.astype(np.float64), records)


def _merged(parts: list[Totals]) -> Totals:
    filled = [part for part in parts if len(part.keys)]
    if not filled:
        return parts[0]
    keys, *amounts = zip(*filled, strict=True)
    joined = np.concatenate(keys)
    order = _stable_order(joined)
    joined = joined[order]
    starts = _starts(joined)
    with np.errstate(over="ignore", invalid="ignore"):
        return Totals(
            joined[starts], *(np.add.reduceat(np.concatenate(part)[order], starts) for part in amounts)
        )


def _starts(sorted_keys: Ints) -> Ints:
    return np.flatnonzero(np.concatenate(([True], sorted_keys[1:] != sorted_keys[:-1])))


def _stable_order(keys: Ints) -> Ints:
    """Like a stable ``argsort``. It is faster to sort numbers that hold both a key and its position."""
    higher = keys & (KEY_BASE - 1)
    node_bits, position_bits = int(higher.max()).bit_length(), len(keys).bit_length()
    if 2 * node_bits + position_bits > 63:
        return np.argsort(keys, kind="stable")
    packed = keys // KEY_BASE
    for bits, values in ((node_bits, higher), (position_bits, np.arange(len(keys)))):
        packed <<= bits
        packed |= values
    packed.sort()
    packed &= (1 << position_bits) - 1
    return packed
