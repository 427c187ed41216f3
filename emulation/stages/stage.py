"""One stage: starts a sandbox and a network, and replays packets through it."""

import time
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING

from algorithms.observer import SILENT, Observer
from controller.plan import Link, Pair, Plan
from emulation.hop_counters import HopCounter
from emulation.network.controllers import controller_files, require_machine, start_controller
from emulation.replay.packets import Packets
from emulation.replay.readings import Readings, Stopwatch
from emulation.sandbox import openvswitch
from emulation.sandbox.launcher import run_job
from emulation.sandbox.supervisor import Supervisor
from emulation.settings import Settings

if TYPE_CHECKING:
    from emulation.replay.runner import Runner


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage:
    """The packets to send and the switches to start, by datapath id. None means all switches."""

    packets: Packets
    counter: HopCounter
    datapath: str
    failed: tuple[Link, ...] = ()
    all_veth: bool = False
    switches: frozenset[int] | None = None

    # For a stage that goes on after the replay: what it announces, and about how many seconds that takes.
    afterwards = ""
    seconds_afterwards = 0

    def plan(self, whole: Plan) -> Plan:
        if self.switches is None:
            return whole
        ends = set(map(Pair, (self.packets.sources + 1).tolist(), (self.packets.targets + 1).tolist()))
        staged = whole.staged(self.switches, chain.from_iterable(ends))
        return replace(staged, pairs=tuple(sorted(ends)))

    def who_needs_all_switches(self, settings: Settings) -> str | None:
        """What keeps this stage from being split, in words."""
        return "your controller" if settings.has_users_controller else None

    def send(self, runner: "Runner") -> Readings:
        return runner.run(self.packets, self.failed)


def run_stage(whole: Plan, stage: Stage, settings: Settings, observer: Observer = SILENT) -> Readings:
    require_machine(settings.controller)  # On a cluster, this may be another machine than the user's.
    started = time.monotonic()
    files = controller_files(settings.controller, settings.controller_app)
    arguments = stage.plan(whole), stage, settings, Stopwatch()
    readings = run_job(_job, *arguments, timeout=settings.timeout, observer=observer, keep=files)
    readings.seconds["teardown"] = time.monotonic() - started - sum(readings.seconds.values())
    return readings


def _job(
    supervisor: Supervisor, plan: Plan, stage: Stage, settings: Settings, stopwatch: Stopwatch
) -> Readings:
    supervisor.progress("Building", 0, None)
    start_controller(supervisor, plan, settings.controller, settings.controller_app)
    # Only the sandbox needs Mininet and Scapy. Scapy takes a second to import, plus 10 ms for each interface,
    # so we import it while the controller starts and before the interfaces exist.
    from emulation.network.testbed import Testbed

    make_runner = stage.counter.runner()
    # A patch port cannot go down, so a link that will fail is always a veth pair.
    veths = set(plan.running_links if stage.all_veth else stage.failed)
    testbed = Testbed(supervisor, plan, stage.datapath, veths)
    openvswitch.disable_flow_cache()
    runner = make_runner(supervisor, testbed, settings, stopwatch)
    stopwatch.lap("build")
    return stage.send(runner)
