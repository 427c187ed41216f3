"""How far the hops and the link counters of many flows may be from what their routing should give.

A hash sends each flow its own way, so counts differ from their expected values by chance. The tolerances come from
Bernstein's inequality, which holds for any sum of independent, bounded values. The manual has the derivation.
"""

import math

import numpy as np

from algorithms.arrays import Floats
from emulation.measurement.hops import TOLERANCE
from emulation.replay.comparison import Prediction
from emulation.workloads.route_model import Expected

# The chance that a correct network fails any of the checks of one run is below this.
FALSE_ALARMS = 0.001


def hops_tolerance(expected: Expected, prediction: Prediction) -> float:
    """How far the measured mean hops may be from the computed mean."""
    varies = (np.count_nonzero(expected.lengths, axis=1) > 1) & (prediction.weights > 0)
    if not varies.any():
        return TOLERANCE
    weights = prediction.weights[varies] / prediction.weights.sum()
    chances = expected.lengths[varies]
    hops = np.arange(chances.shape[1])
    offsets = np.abs(hops - (chances @ hops)[:, None]) * (chances > 0)
    per_packet = weights / np.bincount(prediction.rows, minlength=len(varies))[varies]
    variance = (weights * per_packet) @ (chances * offsets**2).sum(axis=1)
    rounding = weights @ expected.rounding.sum(axis=1)[varies]
    largest = (per_packet * offsets.max(axis=1)).max()
    return float(chance_margin(variance, largest, _checks(expected)) + rounding + TOLERANCE)


def counter_tolerances(expected: Expected, flows: Floats) -> Floats:
    """How far each arc's packet count may be from its mean, if each row sends this many flows."""
    rounding = flows @ expected.rounding
    margins = chance_margin(expected.variances(flows) + rounding, 1, _checks(expected))
    # Where no flow has a choice, the count must be exact.
    return np.where(rounding > 0, margins + rounding, 0)


def _checks(expected: Expected) -> int:
    """One for each arc, and one for the mean hops."""
    return len(expected.capacities) + 1


def chance_margin(variance: Floats, largest: float, checks: int) -> Floats:
    """How far a sum may be from its mean, if no term is more than ``largest`` from its own mean.

    >>> chance_margin(np.array([2500.0]), 1, 100).round().tolist()
    [251.0]
    """
    log_odds = math.log(2 * checks / FALSE_ALARMS)
    linear = largest * log_odds / 3
    return np.asarray(linear + np.sqrt(linear**2 + 2 * log_odds * variance))
