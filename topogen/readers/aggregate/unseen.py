"""Estimates how much traffic is between pairs that a trace missed, by the method of Good and Turing.

The pairs that a sample has only once are about as common as the pairs that it does not have at all.
"""

import re

import numpy as np

from topogen.readers.aggregate.totals import Totals

# These formats list the total of each pair, and not events.
TOTALS_FORMATS = frozenset(
    (
        "matrix",
        "flat-matrix",
        "npy",
        "matrix-market",
        "sndlib-native",
        "sndlib-xml",
        "totem",
        "graph",
        "edgelist",
    )
)
_SIZE = re.compile("byt|octet|size|len|bit|volume", re.IGNORECASE)


def unseen_share(totals: Totals, weight: str, are_totals: bool) -> float | None:
    """The share of the traffic whose pair occurs once, or None if the trace does not say how often a pair occurs.

    ``weight`` is the name of the weights. Whole numbers are taken as counts, unless that name is one of a size.
    """
    weights = totals.weights
    if _SIZE.search(weight) or (weights != np.floor(weights)).any():
        # A pair has more than two records, one for each direction, only if the records are events.
        if are_totals or totals.records.max() <= 2:
            return None
        return float(weights[totals.records == 1].sum() / weights.sum())
    if (are_totals or weight.lower() == "weight") and weights.max() == 1:
        return None  # A list of the pairs that communicate, with no counts.
    return float((weights == 1).sum() / weights.sum())
