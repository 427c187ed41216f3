"""Runs one stage: starts a sandbox and a network, replays the packets, and reads the counters."""

import time
from dataclasses import dataclass, field

import numpy as np

from algorithms.arrays import Ints
from algorithms.observer import SILENT, Observer
from controller.plan import Link, Plan
from emulation.measurement import ControllerReport
from emulation.network.controllers import controller_files, require_machine, start_controller
from emulation.replay import counters
from emulation.replay.packets import Packets
from emulation.sandbox import openvswitch
from emulation.sandbox.launcher import run_job
from emulation.sandbox.supervisor import Supervisor
from emulation.settings import Settings
from emulation.throughput.offer import Offer
from emulation.throughput.search import Search, find_throughput

# During a throughput trial, nothing slows the senders down, so the sockets must outlast a pause of the machine.
TRIAL_BUFFER = 4 << 20


@dataclass(frozen=True, eq=False)
class Stage:
    """The packets to send and the switches to start, by datapath id. None means all switches.

    With an ``offer``, the stage measures throughput after the replay.
    """

    packets: Packets
    switches: frozenset[int] | None
    failed: tuple[Link, ...]
    all_veth: bool
    offer: Offer | None = None

    def plan(self, whole: Plan) -> Plan:
        if self.switches is None:
            return whole
        ends = {*(self.packets.sources + 1).tolist(), *(self.packets.targets + 1).tolist()}
        return whole.staged(self.switches, ends)


@dataclass(frozen=True, eq=False)
class Readings:
    """What was measured: each packet's hop count (-1 if it was lost), and the packets counted on each link.

    ``port_flows`` has the packets that left each switch and port, without the probes.
    """

    hops: Ints
    strays: int
    link_packets: dict[Link, int]
    datapath: str
    seconds: dict[str, float]
    port_flows: dict[tuple[int, int], int] = field(default_factory=dict)
    throughput: Search | None = None
    third_party: ControllerReport | None = None


class Stopwatch:
    def __init__(self) -> None:
        self.laps: dict[str, float] = {}
        self._last = time.monotonic()

    def lap(self, phase: str) -> None:
        now = time.monotonic()
        self.laps[phase], self._last = self.laps.get(phase, 0) + now - self._last, now


def run_stage(whole: Plan, stage: Stage, settings: Settings, observer: Observer = SILENT) -> Readings:
    require_machine(settings.controller)  # On a cluster, this may be another machine than the user's.
    started, files = time.monotonic(), controller_files(settings.controller, settings.controller_app)
    arguments = stage.plan(whole), stage, settings, Stopwatch()
    job = _measure_third_party if settings.third_party else _measure
    readings = run_job(job, *arguments, timeout=settings.timeout, observer=observer, keep=files)
    readings.seconds["teardown"] = time.monotonic() - started - sum(readings.seconds.values())
    return readings


def _measure_third_party(
    supervisor: Supervisor, plan: Plan, stage: Stage, settings: Settings, watch: Stopwatch
) -> Readings:
    supervisor.progress("Building", 0, None)
    start_controller(supervisor, plan, settings.controller, settings.controller_app)
    from emulation.third_party.stage import ThirdPartyRun

    run = ThirdPartyRun(supervisor, plan, settings)
    watch.lap("build")
    result, report = run.replay(stage.packets, stage.failed, watch.lap)
    links = run.link_packets(result)
    return Readings(result.hops, result.strays, links, run.testbed.datapath, watch.laps, third_party=report)


def _measure(
    supervisor: Supervisor, plan: Plan, stage: Stage, settings: Settings, watch: Stopwatch
) -> Readings:
    supervisor.progress("Building", 0, None)
    start_controller(supervisor, plan, settings.controller)
    # Only the sandbox needs Mininet and Scapy. Scapy takes a second to import, plus 10 ms for each interface,
    # so we import it while the controller starts and before the interfaces exist.
    from emulation.network.testbed import Testbed
    from emulation.replay.sender import Sender, open_raw_socket
    from emulation.throughput.trials import Trials

    # A patch port cannot go down, so a link that will fail is always a veth pair.
    veths = set(plan.running_links if stage.all_veth else stage.failed)
    testbed = Testbed(supervisor, plan, "user" if stage.offer else settings.datapath, veths)
    openvswitch.disable_flow_cache()
    ports = {host.switch - 1: open_raw_socket(testbed.net[host.name]) for host in plan.hosts}
    supervisor.raw_sockets += ports.values()
    watch.lap("build")
    testbed.start()
    for link in stage.failed:
        supervisor.progress("Failing links", 0, None)
        testbed.take_down(link)
    testbed.wait_for_routes(stage.failed)
    watch.lap("route")

    shared_queues = stage.all_veth or testbed.datapath == "kernel"
    # The shorter timeout reports a frozen switch daemon by name, before the whole sandbox times out.
    timeout = settings.timeout / 4

    def replay(packets: Packets) -> tuple[Ints, int, dict[tuple[int, int], int]]:
        if len(packets) == 0:
            return np.empty(0, np.int16), 0, {}
        hops, strays = Sender(ports, shared_queues, timeout, supervisor).run(
            plan, packets.at_rate(settings.rate)
        )
        watch.lap("replay")
        sent = counters.packets_sent(plan.running, supervisor)
        watch.lap("count")
        return hops, strays, sent

    probes = 0 if stage.packets.is_probe is None else int(stage.packets.is_probe.sum())
    probe_hops, probe_strays, before = replay(stage.packets.take(slice(probes)))
    hops, strays, sent = replay(stage.packets.take(slice(probes, None)))
    sent = sent or before

    throughput = None
    if stage.offer and (hops >= 0).all():
        supervisor.enlarge_receive_buffers(TRIAL_BUFFER)
        trials = Trials(plan, stage.offer, ports, settings.seed, timeout, supervisor)
        throughput = find_throughput(stage.offer, len(stage.packets) / watch.laps["replay"], trials.run)
        watch.lap("throughput")
    return Readings(
        hops=np.concatenate((probe_hops, hops)),
        strays=probe_strays + strays,
        link_packets={link: sum(sent[end] for end in link.ends) for link in plan.running_links},
        datapath=testbed.datapath,
        seconds=watch.laps,
        port_flows={end: packets - before.get(end, 0) for end, packets in sent.items()},
        throughput=throughput,
    )
