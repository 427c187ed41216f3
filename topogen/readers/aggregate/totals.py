"""Adds up the records of each pair. Memory use depends on the number of pairs, not of records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.model.demand import Demand, pair_keys
from algorithms.model.sums import stable_order, sum_by_key
from topogen.readers import limits

KEY_BITS = 31
KEY_BASE = 1 << KEY_BITS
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
        return self.keys >> KEY_BITS, self.keys & (KEY_BASE - 1)

    def demand(self, labels: Sequence[str]) -> Demand:
        return Demand.from_arrays(labels, *self.ends(), self.weights, (self.upward / self.weights).clip(0, 1))


class PairCounter:
    """Records with no weight are counted apart from the others, because keys alone sort several times faster."""

    def __init__(self) -> None:
        self._totals = Totals(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0, np.int64))
        # The lowest bit of these keys holds the direction.
        self._count_keys: Ints = np.empty(0, np.int64)
        self._counts: Ints = np.empty(0, np.int64)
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
            keys <<= 1
            keys |= rising
            self._counted.append(keys)
        else:
            weights = np.ones(len(keys)) if weights is None else weights
            with np.errstate(invalid="ignore"):
                upward = weights * (rising if one_way else np.where(rising, forward, 1 - forward))
            self._weighted.append(Totals(keys, weights, upward, np.broadcast_to(np.int64(1), len(keys))))
        self._waiting += len(keys)
        if self._waiting >= max(FEWEST_TO_MERGE, len(self._totals.keys) + len(self._counts)):
            self.merge(name)

    def merge(self, name: str) -> None:
        """Add the waiting records to the totals, which frees their memory."""
        if self._counted:
            keys, counts = np.unique(np.concatenate(self._counted), return_counts=True)
            keys, counts = np.append(self._count_keys, keys), np.append(self._counts, counts)
            # Both halves are sorted, and a stable sort merges those in one pass.
            self._count_keys, self._counts = sum_by_key(keys, np.argsort(keys, kind="stable"), [counts])
        self._totals = _merged([self._totals, *self._weighted])
        self._counted, self._weighted, self._waiting = [], [], 0
        counted_pairs = int(np.count_nonzero(np.diff(self._count_keys >> 1, prepend=-1)))
        limits.check_pairs(name, max(len(self._totals.keys), counted_pairs))

    def totals(self, name: str) -> Totals:
        """Return the totals so far, sorted by key."""
        self.merge(name)
        if len(self._counts):
            columns = self._counts, self._counts * (self._count_keys & 1)
            keys, records, upward = sum_by_key(self._count_keys >> 1, slice(None), columns)
            counted = Totals(keys, records.astype(np.float64), upward.astype(np.float64), records)
            self._count_keys = self._counts = np.empty(0, np.int64)
            self._totals = _merged([self._totals, counted]) if len(self._totals.keys) else counted
            limits.check_pairs(name, len(self._totals.keys))
        return self._totals


def _merged(parts: list[Totals]) -> Totals:
    """Add up the parts. The first has been added up already."""
    if len(parts) == 1:
        return parts[0]
    keys, *columns = zip(*parts, strict=True)
    joined = np.concatenate(keys)
    return Totals(*sum_by_key(joined, stable_order(_narrowed(joined)), map(np.concatenate, columns)))


def _narrowed(keys: Ints) -> Ints:
    """Keys in the same order but with fewer bits, which sort faster."""
    higher = keys & (KEY_BASE - 1)
    narrow = keys >> KEY_BITS
    narrow <<= int(higher.max()).bit_length()
    narrow |= higher
    return narrow
