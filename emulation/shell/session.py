"""Starts a sandbox for the shell, and gives it the terminal."""

import signal
from collections.abc import Callable

from algorithms.errors import MachineError
from algorithms.observer import Observer
from controller.plan import Plan
from emulation.network.capacity import max_switches
from emulation.network.controllers import controller_files, identify_controller, require_machine
from emulation.sandbox.launcher import run_job
from emulation.sandbox.supervisor import Supervisor
from emulation.settings import Settings
from emulation.shell.display import Display, find_display


def open_shell(plan: Plan, settings: Settings, observer: Observer, on_ready: Callable[[], None]) -> None:
    """Return when the user leaves the prompt. All links are veth pairs, so they can be captured or cut."""
    settings = identify_controller(settings)
    require_machine(settings.controller, connect=True)
    capacity, reason = max_switches(plan, all_veth=True, shells=True)
    if len(plan.labels) > capacity:
        raise MachineError(
            f"the shell needs all {len(plan.labels):,} switches and {len(plan.hosts):,} hosts at once, but {reason}"
        )

    def ready() -> None:
        on_ready()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # From now on, Ctrl-C stops the running command only.

    handler = signal.getsignal(signal.SIGINT)
    files = controller_files(settings.controller, settings.controller_app)
    if display := find_display():
        files += display.files
    try:
        run_job(
            _job,
            plan,
            settings,
            display,
            timeout=settings.timeout,
            observer=observer,
            keep=files,
            on_prompt=ready,
        )
    finally:
        signal.signal(signal.SIGINT, handler)


def _job(supervisor: Supervisor, plan: Plan, settings: Settings, display: Display | None) -> None:
    from emulation.shell.start import interact  # Only the sandbox imports Mininet.

    interact(supervisor, plan, settings, display)
