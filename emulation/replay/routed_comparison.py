"""Compares the hop counts and the link counters of a run with what its routing should give.

A hash sends each flow its own way, so counts differ from their expected values by chance. The tolerances come from
Bernstein's inequality, which holds for any sum of independent, bounded values.
docs/explanation/emulation.md has the derivation.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.model.demand import Demand
from controller.plan import Plan
from emulation.measurement import TOLERANCE, DirectionLoad
from emulation.replay.comparison import HopComparison, hop_shares
from emulation.replay.expected import Expected

# The chance that a correct network fails any of the checks of one run is below this.
FALSE_ALARMS = 0.001


class RoutedComparison(HopComparison):
    """Packet ``i`` belongs to row ``rows[i]`` of ``expected``. The other arguments are those of the base class."""

    def __init__(
        self, demand: Demand, computed: Ints, expected: Expected, rows: Ints, hops: Ints, is_sample: bool
    ) -> None:
        super().__init__(demand, computed, expected.pairs[rows], hops, is_sample)
        self._expected, self._rows = expected, rows
        self._row_packets = np.bincount(rows, minlength=len(expected.pairs))
        self._weights = self._row_packets * expected.has_path / 1.0 if is_sample else expected.shares
        self._checks = len(expected.capacities) + 1

    def computed_shares(self) -> dict[int, float]:
        lengths = self._expected.lengths
        return hop_shares(np.arange(lengths.shape[1]), self._weights @ lengths)

    def measured_shares(self) -> dict[int, float]:
        rows = self._rows[self.arrived]
        return hop_shares(self.hops[self.arrived], self._weights[rows] / np.bincount(rows)[rows])

    def interval(self) -> None:
        """These flows are not drawn independently, and need not take shortest paths."""

    def unexpected(self) -> Flags:
        lengths = self._expected.lengths
        allowed = lengths[self._rows, self.hops.clip(0, lengths.shape[1] - 1)] > 0
        return np.asarray(~allowed | (self.hops >= lengths.shape[1]))

    def hops_tolerance(self) -> float:
        """How far the measured mean hops may be from the computed mean."""
        lengths = self._expected.lengths
        varies = (np.count_nonzero(lengths, axis=1) > 1) & (self._weights > 0)
        if not varies.any():
            return TOLERANCE
        weights, chances = self._weights[varies] / self._weights.sum(), lengths[varies]
        hops = np.arange(lengths.shape[1])
        offsets = np.abs(hops - (chances @ hops)[:, None]) * (chances > 0)
        per_packet = weights / self._row_packets[varies]
        variance = (weights * per_packet) @ (chances * offsets**2).sum(axis=1)
        rounding = weights @ self._expected.rounding.sum(axis=1)[varies]
        largest = (per_packet * offsets.max(axis=1)).max()
        return float(chance_margin(variance, largest, self._checks) + rounding + TOLERANCE)

    def direction_loads(
        self, plan: Plan, is_flow: Flags, counted: Mapping[tuple[int, int], int]
    ) -> Iterator[DirectionLoad]:
        """Compare both directions of each link. ``counted`` has the flows that left each switch and port."""
        expected = self._expected
        flows = np.bincount(self._rows[is_flow], minlength=len(expected.pairs)).astype(np.float64)
        means, rounding = flows @ expected.crossings, flows @ expected.rounding
        variances = expected.variances(flows) + rounding
        # Where no flow has a choice, the count must be exact.
        tolerances = np.where(rounding > 0, chance_margin(variances, 1, self._checks) + rounding, 0)
        loads, load_of_a_flow = expected.loads, expected.total / max(flows.sum(), 1) / expected.capacities
        ends = (ends for link in plan.links for ends in (link.ends, link.ends[::-1]))
        for arc, ((switch, port), (neighbour, _)) in enumerate(ends):
            packets = counted.get((switch, port), 0)
            yield DirectionLoad(
                source=plan.label(switch),
                target=plan.label(neighbour),
                port=port,
                computed_load=float(loads[arc]),
                emulated_load=float(packets * load_of_a_flow[arc]),
                expected_packets=float(means[arc]),
                packets=packets,
                tolerance=float(tolerances[arc]),
            )


def chance_margin(variance: Floats, largest: float, checks: int) -> Floats:
    """How far a sum may be from its mean, if no term is more than ``largest`` from its own mean.

    >>> chance_margin(np.array([2500.0]), 1, 100).round().tolist()
    [251.0]
    """
    log_odds = math.log(2 * checks / FALSE_ALARMS)
    linear = largest * log_odds / 3
    return np.asarray(linear + np.sqrt(linear**2 + 2 * log_odds * variance))
