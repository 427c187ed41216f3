"""Boots a plan inside a sandbox: Open vSwitch, the controller and Mininet, up to the last barrier reply."""

import math
import socket
import time
from collections.abc import Collection
from pathlib import Path
from typing import Any

import controller
from algorithms.errors import InputError
from controller.launch import LOOPBACK, OPENFLOW_PORT
from controller.mark import is_mark_of, ready_mark
from controller.plan import Link, Plan
from emulation import machine, openvswitch, topology
from emulation.errors import EmulationError
from emulation.inside import WORK, Inside
from emulation.settings import outside_address

POLL_INTERVAL = 0.05


def start_controller(inside: Inside, plan: Plan, name: str) -> None:
    """Make the controller ``name``, a framework or the address of the user's own, answer on the usual port."""
    if address := outside_address(name):
        with socket.create_server((LOOPBACK, OPENFLOW_PORT), backlog=socket.SOMAXCONN) as listener:
            inside.relay(listener, address)
        return
    plan.save(WORK / "plan.json")
    # Ryu's Python must find this one package of ours, and none of the libraries installed beside it.
    (WORK / "controller").symlink_to(Path(controller.__file__).parent)
    command = [machine.controller_python(name), "-m", "controller", "plan.json", "--framework", name]
    inside.start_daemon("the controller", command)


def await_controller() -> None:
    while True:
        with socket.socket() as trial:
            if trial.connect_ex((LOOPBACK, OPENFLOW_PORT)) == 0:
                return
        time.sleep(POLL_INTERVAL)


class Testbed:
    """A running, routed network. It needs no stopping: it ends with the sandbox."""

    def __init__(
        self, inside: Inside, plan: Plan, datapath: str, veths: Collection[Link], *, shells: bool = False
    ) -> None:
        self._inside, self._plan = inside, plan
        self.datapath = openvswitch.choose_datapath(datapath)
        openvswitch.start_database(inside)
        switch = topology.Switch if shells else topology.LeanSwitch
        self.net: Any = topology.build(plan, switch, self.datapath, veths, inside)

    def start(self) -> None:
        self._inside.progress("Routing", 0, None)
        self.net.start()
        await_controller()
        # Started last, the daemon configures itself once, rather than again for every new interface.
        openvswitch.start_switch_daemon(self._inside)
        self.await_routes()

    def await_routes(self, down: Collection[Link] = (), seconds: float = math.inf) -> None:
        """Wait until the controller has learnt of exactly these dead links, and has routed around them."""
        ready, next_look = ready_mark(self._plan, down), time.monotonic() + 3
        deadline = time.monotonic() + seconds  # Without one, the sandbox's own time-out applies.
        while (mark := openvswitch.read_mark(self._plan.running[0])) != ready:
            if mark is not None and not is_mark_of(self._plan, mark):
                raise InputError(
                    "the controller was started with another plan; give it the plan of this design"
                )
            if time.monotonic() > deadline:
                raise EmulationError(
                    f"the controller has not rerouted after {seconds:g} s; is a switch stopped?"
                )
            if time.monotonic() > next_look:
                next_look = time.monotonic() + 3
                if error := openvswitch.port_error():
                    raise EmulationError(f"ovs-vswitchd: {error}")
            time.sleep(POLL_INTERVAL)
