"""Replays the packets for a controller that is not ours, inside the sandbox."""

from collections.abc import Sequence

import numpy as np

from algorithms.option_names import option
from controller.plan import Link
from emulation.measurement import ControllerReport
from emulation.network import user_apps
from emulation.network.testbed import Testbed
from emulation.replay.packets import Packets
from emulation.replay.readings import CARRIED, LOST, Readings, Stopwatch
from emulation.replay.runner import Runner
from emulation.replay.sender import QUIET_SECONDS
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.supervisor import Supervisor
from emulation.settings import Settings
from emulation.taps.hosts import Hosts
from emulation.taps.startup import ControllerWatch, FloodError
from emulation.taps.warm_up import warm_up


class TapRunner(Runner):
    def __init__(
        self, supervisor: Supervisor, testbed: Testbed, settings: Settings, stopwatch: Stopwatch
    ) -> None:
        super().__init__(supervisor, testbed, settings, stopwatch)
        self._watch = ControllerWatch(supervisor, testbed, settings)
        self._hosts = Hosts(self, self._watch)
        self._warm_up_packets: int | None = None

    def run(self, packets: Packets, failed: Sequence[Link]) -> Readings:
        """After a flood, nothing is measured, and the report says why."""
        try:
            self._prepare(packets, failed)
            return self._replay(packets)
        except FloodError as flood:
            self.stopwatch.lap("route" if self._warm_up_packets is None else "replay")
            report = self._report(0, stopped=str(flood))
            return Readings(
                np.empty(0, np.int16), 0, {}, self.testbed.datapath, self.stopwatch.laps, controller=report
            )

    def _prepare(self, packets: Packets, failed: Sequence[Link]) -> None:
        self._watch.start()
        warm_up(self._hosts, self._watch, packets, self.settings.timeout)
        if failed:
            for link in failed:
                self.testbed.take_down(link)
            self._watch.wait_until_settled()
            self._watch.pause("Waiting for the controller", self.settings.controller_wait)
            warm_up(self._hosts, self._watch, packets, self.settings.timeout)
        self._warm_up_packets = self._hosts.frames_sent
        self.stopwatch.lap("route")

    def _replay(self, packets: Packets) -> Readings:
        overruns = self.testbed.overruns()
        sent = self._hosts.send(packets.at_rate(self.settings.rate), "Replaying", linger=QUIET_SECONDS)
        self._watch.progress("Replaying", len(packets), len(packets))
        self.stopwatch.lap("replay")
        self.check_overruns(sent.hops, overruns)
        if sent.frames_missed:
            raise EmulationError(
                f"the machine was too busy to watch the links, and missed {sent.frames_missed:,} frames; "
                f"send more slowly, such as with {option('rate', 500)}"
            )
        # The tap lists the two ports of each link first, in the order of the links.
        both_ways = sent.exits[: 2 * len(self.plan.links)].reshape(-1, 2).sum(axis=1)
        links = dict(zip(self.plan.links, both_ways.tolist(), strict=True))
        report = self._report(int((sent.hops == CARRIED).sum()), has_lost=bool((sent.hops == LOST).any()))
        return Readings(
            sent.hops, sent.strays, links, self.testbed.datapath, self.stopwatch.laps, controller=report
        )

    def _report(
        self, carried_packets: int, has_lost: bool = False, stopped: str | None = None
    ) -> ControllerReport:
        # A thread that sleeps is normal. It is of interest only if packets are lost.
        waits = [wait for wait in user_apps.waits() if has_lost or wait.is_stall]
        return ControllerReport(
            apps=self.settings.controller_app,
            stopped=stopped,
            warm_up_packets=self._warm_up_packets or self._hosts.frames_sent,
            carried_packets=carried_packets,
            tracebacks=tuple(self._watch.tracebacks()),
            output=tuple(user_apps.OUTPUT.last_lines()),
            openflow_errors=tuple(self._watch.refusals.errors()),
            waits=tuple(waits),
        )
