"""Chooses the packets for a run with a routing. Each is a flow of its own, so that the switches can split them."""

import numpy as np

from algorithms.arrays import Floats, Ints
from emulation.replay.expected import Expected
from emulation.replay.packets import Packets, spread_evenly

FEWEST_FLOWS, MOST_FLOWS = 10_000, 500_000
FLOWS_ON_BUSIEST_ARC = 1000
# By default there are so many flows that an arc must be DEVIATIONS standard deviations off to miss the
# computed peak load by PEAK_ERROR.
PEAK_ERROR, DEVIATIONS = 0.045, 4


def choose_flows(expected: Expected, count: int | None, seed: int) -> tuple[Ints, Packets]:
    """Return each packet's row in ``expected``, and the packets. By default, every row gets at least one.

    The flows are in proportion to the traffic. A row that is too light for a flow, or has no path, gets a probe
    instead. Probes go first, and are left out of the measured loads.
    """
    random = np.random.default_rng(seed)
    rows = np.empty(0, np.int64)
    if expected.total:
        rows, _ = spread_evenly(expected.shares, count or _flows_needed(expected), random)
    unused = np.bincount(rows, minlength=len(expected.pairs)) == 0
    probes = random.permutation(np.flatnonzero(unused if count is None else ~expected.has_path))
    rows = np.concatenate((probes, rows))
    ends = expected.sources[rows], expected.targets[rows], expected.pairs[rows]
    is_probe = np.arange(len(rows)) < len(probes)
    return rows, Packets(*ends, is_probe=is_probe).with_random_ports(random)


def _flows_needed(expected: Expected) -> int:
    loads = expected.arc_shares / expected.capacities
    room: Floats = (1 + PEAK_ERROR) * loads.max() * expected.capacities - expected.arc_shares
    for_hashing = (DEVIATIONS**2 * expected.variances(expected.shares) / room**2).max()
    for_proportions = FLOWS_ON_BUSIEST_ARC / expected.arc_shares[loads.argmax()]
    return int(np.clip(max(for_hashing, for_proportions), FEWEST_FLOWS, MOST_FLOWS))
