"""One boot of Mininet, from the empty sandbox to the last counter."""

import time
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from algorithms.arrays import Ints
from algorithms.observer import SILENT, Observer
from controller.plan import Link, Plan, switch_name
from emulation import machine
from emulation.sandbox import run_inside
from emulation.schedule import Packets
from emulation.settings import Settings

if TYPE_CHECKING:
    from emulation.inside import Inside


@dataclass(frozen=True, eq=False)
class Stage:
    """What to boot and send. With ``switches`` None, the whole plan boots; ids are the plan's."""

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
    """What a stage saw: each packet's hops (-1 if it never came), and the switches' own counts per link."""

    hops: Ints
    strays: int
    link_packets: dict[Link, int]
    datapath: str
    seconds: dict[str, float]


@dataclass
class Stopwatch:
    laps: dict[str, float] = field(default_factory=dict)
    _last: float = field(default_factory=time.monotonic)

    def lap(self, phase: str) -> None:
        now = time.monotonic()
        self.laps[phase], self._last = now - self._last, now


def run_stage(whole: Plan, stage: Stage, settings: Settings, observer: Observer = SILENT) -> Readings:
    machine.require(settings.controller)  # An executor may have brought us to another machine.
    watch = Stopwatch()
    readings = run_inside(
        _measure,
        stage.plan(whole),
        stage,
        settings,
        watch,
        observer=observer,
        timeout=settings.timeout,
        keep=machine.controller_files(settings.controller),
    )
    watch.lap("whole")
    teardown = watch.laps["whole"] - sum(readings.seconds.values())
    return replace(readings, seconds={**readings.seconds, "teardown": teardown})


def _measure(inside: "Inside", plan: Plan, stage: Stage, settings: Settings, watch: Stopwatch) -> Readings:
    # These need Linux, and only the sandbox needs them.
    from emulation import counters, openvswitch
    from emulation.testbed import Testbed, start_controller

    inside.progress("Building", 0, None)
    start_controller(inside, plan, settings.controller)
    # Importing Scapy takes a second, while the controller starts, and 10 ms more for each interface there is.
    from emulation.frames import Frames
    from emulation.replay import Replay, open_port

    # A patch port cannot go down, so a link that is to fail is a veth pair in any case.
    testbed = Testbed(
        inside, plan, settings.datapath, set(plan.running_links if stage.all_veth else stage.failed)
    )
    openvswitch.count_exactly()
    ports = {host.switch - 1: open_port(testbed.net[host.name]) for host in plan.hosts}
    inside.raw_sockets += ports.values()
    watch.lap("build")
    testbed.start()
    for link in stage.failed:
        inside.progress("Failing links", 0, None)
        testbed.net.configLinkStatus(switch_name(link.source), switch_name(link.target), "down")
    testbed.await_routes(stage.failed)
    watch.lap("route")

    frames = Frames(plan, stage.packets.at_rate(settings.rate))
    shared_queues = stage.all_veth or testbed.datapath == "kernel"
    # A frozen daemon is to be named before the sandbox is given up as a whole.
    arrivals = Replay(ports, frames, shared_queues, settings.timeout / 4, inside).run()
    watch.lap("replay")

    sent = counters.packets_sent(plan.running, inside)
    link_packets = {link: sum(sent[end] for end in link.ends) for link in plan.running_links}
    watch.lap("count")
    return Readings(arrivals.hops, arrivals.strays, link_packets, testbed.datapath, watch.laps)
