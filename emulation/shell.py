"""Opens a network at Mininet's prompt."""

import signal
from collections.abc import Callable
from typing import TYPE_CHECKING

from algorithms.errors import MachineError
from algorithms.observer import Observer
from controller.plan import Plan, switch_name
from emulation import machine
from emulation.sandbox import run_inside
from emulation.settings import Settings

if TYPE_CHECKING:
    from emulation.inside import Inside


def open_shell(plan: Plan, settings: Settings, observer: Observer, on_ready: Callable[[], None]) -> None:
    """Return when the user leaves the prompt. Every link is a veth pair, so it can be captured on or cut."""
    machine.require(settings.controller)
    machine.require_listening(settings.controller)
    fit, mend = machine.room(plan, all_veth=True, shells=True)
    if len(plan.labels) > fit:
        raise MachineError(f"the shell needs all {len(plan.labels):,} switches at once, but {mend}")

    def hand_over() -> None:
        on_ready()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C now stops a command at the prompt, not us.

    handler = signal.getsignal(signal.SIGINT)
    try:
        run_inside(
            _interact,
            plan,
            settings,
            observer=observer,
            timeout=settings.timeout,
            keep=machine.controller_files(settings.controller),
            hand_over=hand_over,
        )
    finally:
        signal.signal(signal.SIGINT, handler)


def label_table(plan: Plan) -> str:
    hosts = {host.switch: (host.name, host.ip) for host in plan.hosts}
    rows = [("switch", "host", "address", "label")]
    for switch, label in enumerate(plan.labels, 1):
        shown = label if label.isprintable() else ascii(label)
        rows.append((switch_name(switch), *hosts.get(switch, ("-", "-")), shown))
    return "".join("{:<8}{:<8}{:<14}{}\n".format(*row) for row in rows)


def _interact(inside: "Inside", plan: Plan, settings: Settings) -> None:
    from emulation.prompt import interact

    interact(inside, plan, settings, label_table(plan))
