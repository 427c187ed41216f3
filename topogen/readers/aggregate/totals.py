"""Adds up the records of each pair. Memory use depends on the number of pairs, not of records."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.model.demand import pair_keys
from topogen.readers import limits

KEY_BASE = 1 << 31
# Merge when there are more new records than this and than pairs. That keeps the cost per record low.
FEWEST_TO_MERGE = 1 << 22


class Totals(NamedTuple):
    """The total weight and the number of records of each pair. A key holds the two node numbers."""

    keys: Ints
    weights: Floats
    records: Ints

    def ends(self) -> tuple[Ints, Ints]:
        return self.keys // KEY_BASE, self.keys % KEY_BASE


class PairCounter:
    def __init__(self) -> None:
        self._totals = Totals(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))
        self._counted: list[Ints] = []
        self._weighted: list[Totals] = []
        self._waiting = 0

    def add(self, name: str, sources: Ints, targets: Ints, weights: Floats | None) -> None:
        keys = pair_keys(sources, targets, KEY_BASE)
        if weights is None:
            self._counted.append(keys)
        else:
            self._weighted.append(Totals(keys, weights, np.broadcast_to(np.int64(1), len(keys))))
        self._waiting += len(keys)
        if self._waiting >= max(FEWEST_TO_MERGE, len(self._totals.keys)):
            self.totals(name)

    def totals(self, name: str) -> Totals:
        """Return the totals so far, sorted by key."""
        parts = [self._totals, *self._weighted]
        if self._counted:
            # Sorting keys alone is several times faster than sorting them with their weights.
            keys, counts = np.unique(np.concatenate(self._counted), return_counts=True)
            parts.append(Totals(keys, counts.astype(np.float64), counts))
        self._counted, self._weighted, self._waiting = [], [], 0
        self._totals = _merged(parts)
        limits.check_pairs(name, len(self._totals.keys))
        return self._totals


def _merged(parts: list[Totals]) -> Totals:
    keys = np.concatenate([part.keys for part in parts])
    if not len(keys):
        return parts[0]
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1])))
    with np.errstate(over="ignore"):
        weights = np.add.reduceat(np.concatenate([part.weights for part in parts])[order], starts)
    records = np.add.reduceat(np.concatenate([part.records for part in parts])[order], starts)
    return Totals(keys[starts], weights, records)
