"""Finds, checks and starts the OpenFlow controller. A ``name`` is a framework, or a loopback address."""

import os
import socket
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import controller
from algorithms.errors import InputError
from controller.identity import is_our_app
from controller.launch import LOOPBACK, OPENFLOW_PORT
from controller.plan import Plan
from emulation.network import user_apps
from emulation.sandbox import machine
from emulation.sandbox.supervisor import WORK_FOLDER, Supervisor
from emulation.settings import Settings, external_address

RYU_VARIABLE = "TOPOGEN_RYU_PYTHON"
POLL_INTERVAL = 0.05


def controller_python(name: str) -> Path:
    """Ryu's dependencies conflict with ours, so it has its own environment next to this one."""
    ryu = os.environ.get(RYU_VARIABLE) or f"{sys.prefix}-ryu/bin/python"
    return Path(ryu if name == "ryu" else sys.executable).absolute()


def controller_files(name: str, apps: Sequence[str] = ()) -> list[Path]:
    """The controller's Python environment and the user's apps, which must stay visible in the sandbox."""
    return [controller_python(name).parent.parent, *user_apps.files(apps)]


def identify_controller(settings: Settings) -> Settings:
    """Fill in ``third_party``. For the user's apps, also find their files and their framework."""
    if settings.controller_app:
        apps = tuple(dict.fromkeys(map(user_apps.locate, settings.controller_app)))
        framework = user_apps.choose_framework(settings.controller, apps)
        return replace(settings, controller=framework, controller_app=apps, third_party=True)
    if address := external_address(settings.controller):
        machine.require()
        with _connect(settings.controller, address) as connection:
            connection.settimeout(settings.timeout / 4)
            if not is_our_app(connection):
                settings.refuse_routing()
                return replace(settings, third_party=True)
    return settings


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
        _connect(name, address).close()


def _connect(name: str, address: tuple[str, int]) -> socket.socket:
    try:
        return socket.create_connection(address, timeout=5)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"no controller answers at {name} ({cause}); start it first") from error


def start_controller(supervisor: Supervisor, plan: Plan, name: str, apps: Sequence[str] = ()) -> None:
    """Make the controller available on the sandbox's OpenFlow port."""
    if address := external_address(name):
        with socket.create_server((LOOPBACK, OPENFLOW_PORT), backlog=socket.SOMAXCONN) as listener:
            supervisor.forward_port(listener, address)
        return
    plan.save(WORK_FOLDER / "plan.json")
    # Ryu's Python must find our controller package, but not the libraries that are installed next to it.
    (WORK_FOLDER / "controller").symlink_to(Path(controller.__file__).parent)
    if apps:
        user_apps.start(supervisor, controller_python(name), name, apps)
        return
    command = [str(controller_python(name)), "-m", "controller", "plan.json", "--framework", name]
    supervisor.start_daemon("the controller", command)


def wait_for_controller() -> None:
    wait_until(user_apps.is_listening)


def wait_until(condition: Callable[[], bool]) -> None:
    """The sandbox's timeout ends a wait that is too long."""
    while not condition():
        time.sleep(POLL_INTERVAL)
