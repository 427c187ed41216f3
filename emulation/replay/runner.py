"""Replays the packets of a stage inside the sandbox."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from algorithms.arrays import Ints
from algorithms.formatting import counted
from algorithms.option_names import option
from controller.plan import Link
from emulation.network.testbed import Testbed
from emulation.replay import counters
from emulation.replay.packets import Packets
from emulation.replay.readings import LOST, Readings, Stopwatch
from emulation.replay.sender import Sender, open_raw_socket
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.supervisor import Supervisor
from emulation.settings import Settings


class Runner(ABC):
    """There is one for each way to count hops. ``ports`` has a raw socket on the host of each switch."""

    def __init__(
        self, supervisor: Supervisor, testbed: Testbed, settings: Settings, stopwatch: Stopwatch
    ) -> None:
        self.supervisor = supervisor
        self.testbed = testbed
        self.settings = settings
        self.stopwatch = stopwatch
        self.plan = testbed.plan
        # The shorter timeout reports a frozen switch daemon by name, before the whole sandbox times out.
        self.timeout = settings.timeout / 4
        self.ports = {host.switch - 1: open_raw_socket(testbed.net[host.name]) for host in self.plan.hosts}
        supervisor.raw_sockets += self.ports.values()

    @abstractmethod
    def run(self, packets: Packets, failed: Sequence[Link]) -> Readings:
        """Start the switches, take the failed links down, wait for the routes, and send the packets."""

    def check_overruns(self, hops: Ints, earlier: int = 0) -> None:
        """Do not blame the design or the controller for packets that the machine dropped."""
        if (hops == LOST).any() and (dropped := self.testbed.overruns() - earlier):
            raise EmulationError(
                f"the machine was too busy: the kernel dropped {counted(dropped, 'frame')} that ovs-vswitchd "
                f"did not read in time; stop other programs, or use {option('datapath', 'user')}"
            )


class TtlRunner(Runner):
    """Our own app lowers the TTL at each hop, and says when its routes are ready."""

    def run(self, packets: Packets, failed: Sequence[Link]) -> Readings:
        self.testbed.start()
        for link in failed:
            self.supervisor.progress("Failing links", 0, None)
            self.testbed.take_down(link)
        self.testbed.wait_for_routes(failed)
        self.stopwatch.lap("route")

        probe_hops, probe_strays, before = self._send(packets.take(slice(packets.probes)))
        hops, strays, sent = self._send(packets.take(slice(packets.probes, None)))
        sent = sent or before
        return Readings(
            hops=np.concatenate((probe_hops, hops)),
            strays=probe_strays + strays,
            link_packets={link: sum(sent[end] for end in link.ends) for link in self.plan.running_links},
            datapath=self.testbed.datapath,
            seconds=self.stopwatch.laps,
            port_flows={end: count - before.get(end, 0) for end, count in sent.items()},
        )

    def _send(self, packets: Packets) -> tuple[Ints, int, dict[tuple[int, int], int]]:
        """Return the hops, the number of stray packets, and the port counters afterwards."""
        if len(packets) == 0:
            return np.empty(0, np.int16), 0, {}
        testbed = self.testbed
        sender = Sender(self.ports, testbed.datapath, testbed.shares_queues, self.timeout, self.supervisor)
        hops, strays = sender.run(self.plan, packets.at_rate(self.settings.rate))
        self.check_overruns(hops)
        self.stopwatch.lap("replay")
        sent = counters.packets_sent(self.plan.running, self.supervisor)
        self.stopwatch.lap("count")
        return hops, strays, sent
