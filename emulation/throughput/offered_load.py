"""What a throughput measurement offers to the network, and the rate, frame size and length of its trials."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.errors import InputError
from algorithms.model.speeds import format_speed
from algorithms.option_names import option

MAX_SWITCHES = 128
SMALLEST_FRAME, AUTO_FRAME, LARGEST_FRAME = 64, 1250, 1514
# A meter's rate is a whole number of kbit/s. From this rate on, that moves it by at most 1%.
SLOWEST_BUSY_LINK = 100e3
# A link is busy if its computed load is at least this part of the peak load.
BUSY = 0.8
# The trials use this part of the packet rate that the machine reached in the replay.
CPU_SHARE = 0.4
SHORTEST_TRIAL, LONGEST_TRIAL = 2.0, 12.0
# The packets that a trial should send over each busy link, and the fewest that still give a figure.
WANTED_PACKETS, FEWEST_PACKETS = 1200, 300


def check_size(switches: int) -> None:
    if switches > MAX_SWITCHES:
        raise InputError(
            f"{option('link_rate')} runs all switches at once, and at most {MAX_SWITCHES}, but this needs "
            f"{switches:,}; leave it out to check only the link loads"
        )


def check_link_rate(link_rate: float | None, least: float = SLOWEST_BUSY_LINK) -> None:
    if link_rate is not None and link_rate < least:
        raise InputError(
            f"{option('link_rate', format_speed(link_rate))} is too low to measure; "
            f"give at least {format_speed(least)}, or auto"
        )


@dataclass(frozen=True)
class Pace:
    """``link_rate`` is that of the fastest link, in bit/s. A trial sends frames of ``frame`` bytes for ``seconds``."""

    link_rate: float
    frame: int
    seconds: float


@dataclass(frozen=True, eq=False)
class OfferedLoad:
    """The share ``shares[i]`` of the traffic goes from switch ``sources[i]`` to ``targets[i]``.

    ``speeds`` has the speed of each link direction as a part of the highest speed, and ``arc_shares`` the share of
    the traffic that should cross it. A ``link_rate`` of None means "auto".
    """

    sources: Ints
    targets: Ints
    shares: Floats
    speeds: Floats
    arc_shares: Floats
    link_rate: float | None

    def __post_init__(self) -> None:
        check_link_rate(self.link_rate, SLOWEST_BUSY_LINK / self.speeds[self._is_busy].min())

    @cached_property
    def _is_busy(self) -> Flags:
        loads = self.arc_shares / self.speeds
        return np.asarray(loads >= BUSY * loads.max())

    def computed_throughput(self, link_rate: float) -> float:
        """The total traffic that just fills the busiest link, in bit/s."""
        return link_rate / float((self.arc_shares / self.speeds).max())

    def choose_pace(self, machine_speed: float) -> tuple[Pace, bool]:
        """The pace for a machine that moves this many packets a second, and whether the machine can keep it."""
        comfortable = CPU_SHARE * machine_speed
        link_rate = self.link_rate or float(
            f"{comfortable * 8 * AUTO_FRAME / self.computed_throughput(1):.2g}"
        )
        bytes_a_second = self.computed_throughput(link_rate) / 8
        frame = int(np.clip(bytes_a_second / comfortable, SMALLEST_FRAME, LARGEST_FRAME))
        on_busy_link = bytes_a_second / frame * self.arc_shares[self._is_busy].min()
        seconds = float(np.clip(WANTED_PACKETS / on_busy_link, SHORTEST_TRIAL, LONGEST_TRIAL))
        is_possible = bytes_a_second / frame <= machine_speed and on_busy_link * seconds >= FEWEST_PACKETS
        return Pace(link_rate, frame, seconds), bool(is_possible)
