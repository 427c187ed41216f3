"""How hops are counted: by the TTL for our own app, and by taps on the links for any other controller."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from algorithms.observer import WARNING_PREFIX, Observer
from emulation.measurement.hops import Hops
from emulation.measurement.other_controller import OtherController
from emulation.replay.comparison import HopComparison
from emulation.replay.readings import Readings
from emulation.settings import Settings

if TYPE_CHECKING:
    from emulation.replay.runner import Runner

# Seconds, fitted to runs on two cores.
WARM_UP, PER_WARM_UP_PAIR = 4, 0.005


class HopCounter(ABC):
    needs_veth = False

    @abstractmethod
    def runner(self) -> "type[Runner]":
        """Only the sandbox calls this, because it imports Mininet and Scapy."""

    def warm_up_seconds(self, pairs: int, settings: Settings) -> float:
        return 0

    def complete(self, hops: Hops, comparison: HopComparison, readings: Readings, observer: Observer) -> Hops:
        """Add what else this way of counting has found."""
        return hops


class TtlCounter(HopCounter):
    def runner(self) -> "type[Runner]":
        from emulation.replay.runner import TtlRunner

        return TtlRunner


class TapCounter(HopCounter):
    needs_veth = True  # A tap cannot see a patch port.

    def runner(self) -> "type[Runner]":
        from emulation.taps.runner import TapRunner

        return TapRunner

    def warm_up_seconds(self, pairs: int, settings: Settings) -> float:
        return WARM_UP + settings.controller_wait + PER_WARM_UP_PAIR * pairs

    def complete(self, hops: Hops, comparison: HopComparison, readings: Readings, observer: Observer) -> Hops:
        assert readings.controller is not None
        for fault in readings.controller.faults():
            observer.note(f"{WARNING_PREFIX}{fault}")
        stretch, max_stretch = comparison.stretches()
        return OtherController(
            **vars(hops), third_party=readings.controller, stretch=stretch, max_stretch=max_stretch
        )


def choose_counter(settings: Settings) -> HopCounter:
    return TapCounter() if settings.third_party else TtlCounter()
