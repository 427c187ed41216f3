"""The checks of ``topogen doctor``. They end with a real test: packets sent across two switches."""

import numpy as np

from algorithms.errors import MachineError
from algorithms.model.network import Network
from algorithms.observer import Observer
from emulation.hop_counters import TtlCounter
from emulation.network.capacity import max_switches
from emulation.network.controllers import check_ryu
from emulation.replay.packets import Packets
from emulation.sandbox import machine
from emulation.sandbox.machine import Check
from emulation.settings import STAGE_SIZE, Settings
from emulation.stages.stage import Stage, run_stage
from emulation.wiring import wiring_plan

TWO_SWITCHES = wiring_plan(Network.wire("ab", 2, np.array([[0, 1]])))
DEFAULT_FIX = "see docs/how-to/troubleshooting.md"


def diagnose(observer: Observer) -> tuple[list[Check], list[Check]]:
    """Return the checks that every emulation needs, and the optional ones."""
    needed = machine.checks()
    if any(check.fix for check in needed):
        return needed, []
    capacity, fix = max_switches(TWO_SWITCHES)
    size = Check("size", f"room for {capacity:,} switches at once", fix if capacity < STAGE_SIZE else None)
    if capacity < 2:
        return [*needed, size], []
    needed.append(_test_controller("os-ken", observer))
    ryu = check_ryu()
    return needed, [ryu if ryu.fix or needed[-1].fix else _test_controller("ryu", observer), size]


def _test_controller(controller: str, observer: Observer) -> Check:
    both_ways = Packets(np.array([0, 1]), np.array([1, 0]), np.array([0, 0]))
    settings = Settings(controller=controller)
    stage = Stage(packets=both_ways, counter=TtlCounter(), datapath=settings.datapath)
    try:
        readings = run_stage(TWO_SWITCHES, stage, settings, observer)
    except MachineError as error:
        found, _, fix = str(error).partition("; ")
        return Check(controller, found, fix or DEFAULT_FIX)
    if readings.hops.tolist() != [1, 1]:
        return Check(controller, "two switches started, but packets did not cross them", DEFAULT_FIX)
    return Check(controller, f"routed packets across two switches, on the {readings.datapath} datapath")
