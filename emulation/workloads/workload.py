"""What every workload has in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.model.demand import Demand, Records
from algorithms.model.network import Network
from algorithms.observer import Observer
from algorithms.option_names import option
from controller.plan import Plan
from emulation.hop_counters import HopCounter
from emulation.measurement.hops import Hops
from emulation.measurement.part import Part
from emulation.replay.comparison import Prediction
from emulation.replay.packets import Packets
from emulation.replay.readings import Readings
from emulation.settings import INITIAL_TTL, Settings
from emulation.stages.stage import Stage

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes

DAY = 24 * 3600
# Open vSwitch follows a packet through at most 64 steps. Each patch port is one, and so is each select group and
# each meter's rule. The margin is for a controller's detours.
PATCHED_STEPS = 48


@dataclass(frozen=True, eq=False)
class Scenario:
    """What to emulate. ``failed`` has the indices of the links to take down.

    Node ``i`` of the demand is on ``switches[i]``. ``shortest`` has the fewest hops of each pair over the links
    that work, or -1 if it has no path.
    """

    network: Network
    demand: Demand
    records: Records | None
    failed: Sequence[int]
    settings: Settings
    routes: "Routes | None"
    switches: Ints
    shortest: Ints
    observer: Observer


class Workload(ABC):
    """The packets for a scenario, the plan that routes them, and the hop counts that they should have."""

    method: ClassVar[str]
    meters_per_hop = 0

    plan: Plan
    packets: Packets
    prediction: Prediction
    longest: Ints  # The most hops that each packet may take.

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @staticmethod
    @abstractmethod
    def count(demand: Demand, records: Records | None, settings: Settings) -> int:
        """How many packets there are at least, if all pairs have a path."""

    @classmethod
    def check(cls, demand: Demand, records: Records | None, settings: Settings) -> None:
        """Raise the errors that do not depend on the network."""
        if settings.rate is not None:
            _check_duration(cls.count(demand, records, settings) / settings.rate, "rate")
        if settings.speedup is not None:
            if records is None or records.times is None:
                raise InputError(
                    f"{option('speedup')} needs a trace with a time on every record; "
                    f"for this one, use {option('rate')}"
                )
            seconds = np.nanmax(records.times) - np.nanmin(records.times)
            _check_duration(seconds / settings.speedup, "speedup")

    def stage(self, counter: HopCounter) -> Stage:
        """The whole replay as one stage."""
        settings = self.scenario.settings
        if settings.rate is not None:
            _check_duration(len(self.packets) / settings.rate, "rate")
        self._check_ttl()
        steps = int(self.longest.max()) * (1 + self.plan.is_multipath + self.meters_per_hop)
        return Stage(
            packets=self.packets,
            counter=counter,
            datapath=settings.datapath,
            failed=tuple(self.plan.links[link] for link in self.scenario.failed),
            all_veth=settings.links == "veth" or counter.needs_veth or steps > PATCHED_STEPS,
        )

    def parts(self, hops: Hops, readings: Readings) -> list[Part]:
        """The hops, and what else this workload measures."""
        return [hops]

    def _check_ttl(self) -> None:
        if self.longest.max() >= INITIAL_TTL:
            demand = self.scenario.demand
            pair = self.packets.pairs[self.longest.argmax()]
            raise InputError(
                f"{demand.labels[demand.sources[pair]]!r} and {demand.labels[demand.targets[pair]]!r} are "
                f"{self.longest.max()} hops apart, but an IP packet's TTL lasts for {INITIAL_TTL - 1}; "
                "design with more ports, or use 'topogen evaluate'"
            )


def _check_duration(seconds: float, pace: str) -> None:
    """``pace`` is the option that makes the replay last this long."""
    if seconds > DAY:
        raise InputError(f"the replay would last {seconds / DAY:.3g} days; raise {option(pace)}")
