"""A linear program: maximise ``profits @ values``, with ``0 <= values <= uppers`` and ``matrix @ values <= limits``."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from algorithms.arrays import Floats, Ints

# A sum of ten million numbers has a rounding error of at most about this part of the sum of their sizes.
ROUNDING = 1e-9


class Program(NamedTuple):
    """The matrix is a list of entries: ``factors`` at ``rows`` and ``columns``.

    A solver starts from ``values`` for the columns, and ``prices`` for the rows. ``price_units`` says roughly how
    large each price may become. No profit or limit is negative.
    """

    profits: Floats
    uppers: Floats
    values: Floats
    limits: Floats
    prices: Floats
    price_units: Floats
    rows: Ints
    columns: Ints
    factors: Floats

    def upper_bound(self, prices: Floats, credits: Floats) -> float:
        """Any prices of 0 or more prove this limit. ``credits`` are added to the profits of the columns."""
        charges, count = self.factors * prices[self.rows], len(self.profits)
        gains = (self.profits + credits - np.bincount(self.columns, charges, count)).clip(min=0)
        sizes = self.profits + credits + np.bincount(self.columns, np.abs(charges), count)
        fixed = (self.limits * prices).sum()
        return float(fixed * (1 + ROUNDING) + (self.uppers * (gains + ROUNDING * sizes)).sum())


class ProgramBuilder:
    """Collects columns, rows and entries. In each call, a single number stands for an array of that number."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def columns(self, profits: ArrayLike, uppers: ArrayLike, values: ArrayLike) -> Ints:
        """Add columns, and return their numbers."""
        return _append(self._columns, profits, uppers, values)

    def rows(self, limits: ArrayLike, prices: ArrayLike, price_units: ArrayLike) -> Ints:
        """Add rows, and return their numbers."""
        return _append(self._rows, limits, prices, price_units)

    def add(self, rows: Ints, columns: Ints, factors: ArrayLike = 1.0) -> None:
        self._entries.append((rows, columns, np.broadcast_to(np.asarray(factors, np.float64), rows.shape)))

    def build(self) -> Program:
        profits, uppers, values = np.hstack(self._columns)
        limits, prices, price_units = np.hstack(self._rows)
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return Program(profits, uppers, values, limits, prices, price_units, rows, columns, factors)


def _append(blocks: list[Floats], *fields: ArrayLike) -> Ints:
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array(np.broadcast_arrays(*fields), np.float64))
    return np.arange(first, first + blocks[-1].shape[1])
