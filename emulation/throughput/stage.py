"""A stage that measures the throughput after its replay."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from algorithms.option_names import option
from emulation.replay.readings import Readings
from emulation.settings import Settings
from emulation.stages.stage import Stage
from emulation.throughput.offered_load import OfferedLoad
from emulation.throughput.search import find_throughput

if TYPE_CHECKING:
    from emulation.replay.runner import Runner

# During a trial, nothing slows the senders down, so the sockets must outlast a pause of the machine.
TRIAL_BUFFER = 4 << 20


@dataclass(frozen=True, eq=False, kw_only=True)
class ThroughputStage(Stage):
    load: OfferedLoad

    afterwards = ", then measuring throughput"
    seconds_afterwards = 20

    def who_needs_all_switches(self, settings: Settings) -> str:
        return super().who_needs_all_switches(settings) or option("link_rate")

    def send(self, runner: "Runner") -> Readings:
        """There is no search if the network loses packets even without a limit."""
        from emulation.throughput.trials import Trials  # It imports Scapy.

        readings = super().send(runner)
        if (readings.hops[self.packets.probes :] < 0).any():
            return readings
        runner.supervisor.enlarge_receive_buffers(TRIAL_BUFFER)
        machine_speed = len(self.packets) / readings.seconds["replay"]
        search = find_throughput(self.load, machine_speed, Trials(runner, self.load).run)
        runner.stopwatch.lap("throughput")
        return replace(readings, rate_search=search)
