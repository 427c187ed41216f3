"""Learns, from what each kind of move achieved, how much work it deserves and how early to give up on it."""

from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats
from algorithms.search.moves import FILLS

# The columns of the tallies, which have a row per kind. From OVERSHOOT on there is one per level: the squares
# of how far over its allowance a move was there that passed in the end, weighted as in FOUND by its size.
CREDIT, WORK, PRICED, UPHILL, MOVEMENT, FOUND, OVERSHOOT = range(7)

EVENLY_SHARED = 0.2
MARGIN_SPREADS = 1.5


class Policy(NamedTuple):
    """Per kind: its share of the work, and per level how far over its allowance a move may still be."""

    shares: Floats
    margins: Floats


def choose_policy(tallies: Floats, temperature: float) -> Policy:
    """Work goes where it lately moved the cost most, up or down (Hustin's rule)."""
    yields = tallies[:, MOVEMENT] / (tallies[:, WORK] + 1) + 1e-300
    # A free port that rattles back and forth moves the cost a lot, and gets nowhere.
    yields[: len(FILLS)] = np.minimum(yields[: len(FILLS)], np.median(yields))
    shares = EVENLY_SHARED / len(yields) + (1 - EVENLY_SHARED) * yields / yields.sum()
    found = tallies[:, FOUND, None]
    spreads = np.sqrt(tallies[:, OVERSHOOT:] / (found + 1e-300))
    return Policy(shares, np.where(found > 0, MARGIN_SPREADS * spreads + temperature, np.inf))
