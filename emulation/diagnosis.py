"""Whether this machine can emulate, settled by trying."""

import numpy as np

from algorithms.errors import MachineError
from algorithms.model.network import Network
from algorithms.observer import Observer
from emulation import machine
from emulation.machine import Check
from emulation.schedule import Packets
from emulation.settings import STAGE_SIZE, Settings
from emulation.stage import Stage, run_stage
from emulation.wiring import wiring_plan

TWO_SWITCHES = wiring_plan(Network.wire("ab", 2, np.array([[0, 1]])))
MEND = "see docs/troubleshooting.md"


def diagnose(observer: Observer) -> tuple[list[Check], list[Check]]:
    """The checks that every emulation depends on, and those that only some do."""
    needed = list(machine.checks())
    if any(check.mend for check in needed):
        return needed, []
    fit, mend = machine.room(TWO_SWITCHES)
    size = Check("size", f"room for {fit:,} switches at once", mend if fit < STAGE_SIZE else None)
    if fit < 2:
        return [*needed, size], []
    needed.append(_try_out("os-ken", observer))
    ryu = machine.check_ryu()
    return needed, [ryu if ryu.mend or needed[-1].mend else _try_out("ryu", observer), size]


def _try_out(controller: str, observer: Observer) -> Check:
    there_and_back = Packets(np.array([0, 1]), np.array([1, 0]), np.array([0, 0]))
    try:
        readings = run_stage(
            TWO_SWITCHES, Stage(there_and_back, None, (), False), Settings(controller), observer
        )
    except MachineError as error:
        found, _, mend = str(error).partition("; ")
        return Check(controller, found, mend or MEND)
    if readings.hops.tolist() != [1, 1]:
        return Check(controller, "two switches booted, but packets did not cross them", MEND)
    return Check(controller, f"routed packets across two switches, on the {readings.datapath} datapath")
