"""What a stage measures, and how the readings of several stages add up."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from algorithms.arrays import Ints
from controller.plan import Link
from emulation.measurement import ControllerReport, Trial

# In place of a hop count: the packet did not arrive, or the controller took it past some links.
LOST, CARRIED = -1, -2


@dataclass(frozen=True)
class RateSearch:
    """``link_rate`` is in bit/s. ``best`` is None if the CPU, and not a link, was the limit."""

    link_rate: float
    trials: tuple[Trial, ...] = ()
    best: Trial | None = None


@dataclass(frozen=True, eq=False)
class Readings:
    """Each packet's hop count (or LOST, or CARRIED), and the packets counted on each link.

    A replay that was stopped has no ``hops``. ``port_flows`` has the packets that left each switch and port,
    without the probes.
    """

    hops: Ints
    strays: int
    link_packets: dict[Link, int]
    datapath: str
    seconds: dict[str, float]
    port_flows: dict[tuple[int, int], int] = field(default_factory=dict)
    rate_search: RateSearch | None = None
    controller: ControllerReport | None = None
    stages: int = 1


def merge(readings: Sequence[Readings], packets: Sequence[Ints]) -> Readings:
    """Stage ``i`` has ``readings[i]``, and sent the packets with the indices ``packets[i]``."""
    hops = np.empty(sum(map(len, packets)), np.int16)
    link_packets: Counter[Link] = Counter()
    port_flows: Counter[tuple[int, int]] = Counter()
    seconds: Counter[str] = Counter()
    for reading, chosen in zip(readings, packets, strict=True):
        hops[chosen] = reading.hops
        link_packets.update(reading.link_packets)
        port_flows.update(reading.port_flows)
        seconds.update(reading.seconds)
    strays = sum(reading.strays for reading in readings)
    datapath = " and ".join(sorted({reading.datapath for reading in readings}))
    return Readings(
        hops, strays, link_packets, datapath, dict[str, float](seconds), port_flows, stages=len(readings)
    )


class Stopwatch:
    def __init__(self) -> None:
        self.laps: dict[str, float] = {}
        self._last = time.monotonic()

    def lap(self, phase: str) -> None:
        now = time.monotonic()
        self.laps[phase] = self.laps.get(phase, 0) + now - self._last
        self._last = now
