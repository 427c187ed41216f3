"""Starts a sandbox for the shell, and gives it the terminal."""

import signal
from collections.abc import Callable

from algorithms.errors import MachineError
from algorithms.observer import Observer
from controller.plan import Plan
from emulation.network.capacity import max_switches
from emulation.network.controllers import controller_files, require_machine
from emulation.sandbox.launcher import run_job
from emulation.sandbox.supervisor import Supervisor
from emulation.settings import Settings


def open_shell(plan: Plan, settings: Settings, observer: Observer, on_ready: Callable[[], None]) -> None:
    """Return when the user leaves the prompt. All links are veth pairs, so they can be captured or cut."""
    require_machine(settings.controller, connect=True)
    capacity, reason = max_switches(plan, all_veth=True, terminals_per_switch=2)
    if len(plan.labels) > capacity:
        raise MachineError(
            f"the shell needs all {len(plan.labels):,} switches and {len(plan.hosts):,} hosts at once, but {reason}"
        )

    def ready() -> None:
        on_ready()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # From now on, Ctrl-C stops the running command only.

    handler, files = signal.getsignal(signal.SIGINT), controller_files(settings.controller)
    try:
        run_job(
            _job, plan, settings, timeout=settings.timeout, observer=observer, keep=files, on_prompt=ready
        )
    finally:
        signal.signal(signal.SIGINT, handler)


def _job(supervisor: Supervisor, plan: Plan, settings: Settings) -> None:
    from emulation.shell.commands import interact  # Only the sandbox imports Mininet.

    interact(supervisor, plan, settings)
