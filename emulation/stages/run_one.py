"""Runs one stage: starts a sandbox and a network, replays the packets, and reads the counters."""

import time
from dataclasses import dataclass

from algorithms.arrays import Ints
from algorithms.observer import SILENT, Observer
from controller.plan import Link, Plan, switch_name
from emulation.network.controllers import controller_files, require_machine, start_controller
from emulation.replay import counters
from emulation.replay.packets import Packets
from emulation.sandbox import openvswitch
from emulation.sandbox.launcher import run_job
from emulation.sandbox.supervisor import Supervisor
from emulation.settings import Settings


@dataclass(frozen=True, eq=False)
class Stage:
    """The packets to send and the switches to start, by datapath id. None means all switches."""

    packets: Packets
    switches: frozenset[int] | None
    failed: tuple[Link, ...]
    all_veth: bool

    def plan(self, whole: Plan) -> Plan:
        if self.switches is None:
            return whole
        ends = {*(self.packets.sources + 1).tolist(), *(self.packets.targets + 1).tolist()}
        return whole.staged(self.switches, ends)


@dataclass(frozen=True, eq=False)
class Readings:
    """What was measured: each packet's hop count (-1 if it was lost), and the packets counted on each link."""

    hops: Ints
    strays: int
    link_packets: dict[Link, int]
    datapath: str
    seconds: dict[str, float]


class Stopwatch:
    def __init__(self) -> None:
        self.laps: dict[str, float] = {}
        self._last = time.monotonic()

    def lap(self, phase: str) -> None:
        now = time.monotonic()
        self.laps[phase], self._last = now - self._last, now


def run_stage(whole: Plan, stage: Stage, settings: Settings, observer: Observer = SILENT) -> Readings:
    require_machine(settings.controller)  # On a cluster, this may be another machine than the user's.
    started, files = time.monotonic(), controller_files(settings.controller)
    arguments = stage.plan(whole), stage, settings, Stopwatch()
    readings = run_job(_measure, *arguments, timeout=settings.timeout, observer=observer, keep=files)
    readings.seconds["teardown"] = time.monotonic() - started - sum(readings.seconds.values())
    return readings


def _measure(
    supervisor: Supervisor, plan: Plan, stage: Stage, settings: Settings, watch: Stopwatch
) -> Readings:
    supervisor.progress("Building", 0, None)
    start_controller(supervisor, plan, settings.controller)
    # Only the sandbox needs Mininet and Scapy. Scapy takes a second to import, plus 10 ms for each interface,
    # so we import it while the controller starts and before the interfaces exist.
    from emulation.network.testbed import Testbed
    from emulation.replay.sender import Sender, open_raw_socket

    # A patch port cannot go down, so a link that will fail is always a veth pair.
    veths = set(plan.running_links if stage.all_veth else stage.failed)
    testbed = Testbed(supervisor, plan, settings.datapath, veths)
    openvswitch.disable_flow_cache()
    ports = {host.switch - 1: open_raw_socket(testbed.net[host.name]) for host in plan.hosts}
    supervisor.raw_sockets += ports.values()
    watch.lap("build")
    testbed.start()
    for link in stage.failed:
        supervisor.progress("Failing links", 0, None)
        testbed.net.configLinkStatus(switch_name(link.source), switch_name(link.target), "down")
    testbed.wait_for_routes(stage.failed)
    watch.lap("route")

    shared_queues = stage.all_veth or testbed.datapath == "kernel"
    # The shorter timeout reports a frozen switch daemon by name, before the whole sandbox times out.
    sender = Sender(ports, shared_queues, settings.timeout / 4, supervisor)
    hops, strays = sender.run(plan, stage.packets.at_rate(settings.rate))
    watch.lap("replay")

    sent = counters.packets_sent(plan.running, supervisor)
    link_packets = {link: sum(sent[end] for end in link.ends) for link in plan.running_links}
    watch.lap("count")
    return Readings(hops, strays, link_packets, testbed.datapath, watch.laps)
