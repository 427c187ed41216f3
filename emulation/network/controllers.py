"""Finds, checks and starts the OpenFlow controller. A ``name`` is a framework, or a loopback address."""

import os
import socket
import sys
import time
from pathlib import Path

import controller
from algorithms.errors import InputError
from controller.launch import LOOPBACK, OPENFLOW_PORT
from controller.plan import Plan
from emulation.sandbox import machine
from emulation.sandbox.supervisor import WORK_FOLDER, Supervisor
from emulation.settings import external_address

RYU_VARIABLE = "TOPOGEN_RYU_PYTHON"
POLL_INTERVAL = 0.05


def controller_python(name: str) -> Path:
    """Ryu's dependencies conflict with ours, so it has its own environment next to this one."""
    ryu = os.environ.get(RYU_VARIABLE) or f"{sys.prefix}-ryu/bin/python"
    return Path(ryu if name == "ryu" else sys.executable).absolute()


def controller_files(name: str) -> list[Path]:
    """The controller's Python environment, which must stay visible in the sandbox."""
    return [controller_python(name).parent.parent]


def check_ryu() -> machine.Check:
    python = controller_python("ryu")
    if os.access(python, os.X_OK):
        return machine.Check("ryu", str(python))
    fix = f"run scripts/setup.sh, or set {RYU_VARIABLE} to a Python that has Ryu"
    return machine.Check("ryu", f"there is no {python}", fix)


def require_machine(name: str, *, connect: bool = False) -> None:
    """Check that we can emulate with this controller. With ``connect``, also that an external one answers."""
    machine.require(*([check_ryu()] if name == "ryu" else []))
    if connect and (address := external_address(name)):
        try:
            socket.create_connection(address, timeout=5).close()
        except OSError as error:
            cause = error.strerror or error
            raise InputError(f"no controller answers at {name} ({cause}); start it first") from error


def start_controller(supervisor: Supervisor, plan: Plan, name: str) -> None:
    """Make the controller available on the sandbox's OpenFlow port."""
    if address := external_address(name):
        with socket.create_server((LOOPBACK, OPENFLOW_PORT), backlog=socket.SOMAXCONN) as listener:
            supervisor.forward_port(listener, address)
        return
    plan.save(WORK_FOLDER / "plan.json")
    # Ryu's Python must find our controller package, but not the libraries that are installed next to it.
    (WORK_FOLDER / "controller").symlink_to(Path(controller.__file__).parent)
    command = [str(controller_python(name)), "-m", "controller", "plan.json", "--framework", name]
    supervisor.start_daemon("the controller", command)


def wait_for_controller() -> None:
    while True:
        with socket.socket() as trial:
            if trial.connect_ex((LOOPBACK, OPENFLOW_PORT)) == 0:
                return
        time.sleep(POLL_INTERVAL)
