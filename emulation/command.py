"""Runs any program, such as stock ``mn``, in a sandbox that has its own Open vSwitch."""

import os
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from controller.plan import Plan
from emulation import machine
from emulation.sandbox import run_inside
from emulation.settings import TIMEOUT

if TYPE_CHECKING:
    from emulation.inside import Inside


def run_in_sandbox(
    command: Sequence[str | os.PathLike[str]],
    *,
    plan: Plan | None = None,
    controller: str = "os-ken",
    stdin: str = "",
    keep: Iterable[str | os.PathLike[str]] = (),
    timeout: float = TIMEOUT,
) -> "subprocess.CompletedProcess[str]":
    """Run a command, and return its exit code and its output, standard error included.

    With a ``plan``, our controller listens on the sandbox's 127.0.0.1:6653. /tmp and /run are private: of the
    files there, the command sees the working directory, its own arguments and the paths in ``keep``.
    Whatever the command leaves running ends with it.
    """
    machine.require(controller)
    words = [os.fspath(word) for word in command]
    visible = [*keep, *filter(os.path.exists, words), *machine.controller_files(controller)]
    return run_inside(_run, words, plan, controller, stdin, keep=visible, timeout=timeout)


def _run(
    inside: "Inside", command: list[str], plan: Plan | None, controller: str, stdin: str
) -> "subprocess.CompletedProcess[str]":
    from emulation import openvswitch, testbed

    if plan is not None:
        testbed.start_controller(inside, plan, controller)
        testbed.await_controller()
    openvswitch.start_database(inside)
    openvswitch.start_switch_daemon(inside)
    inside.progress(f"Running {command[0]}", 0, None)
    # A pipe would be held open by anything that the command leaves running.
    with tempfile.TemporaryFile("w+", errors="replace") as printed:
        done = subprocess.run(command, input=stdin, text=True, stdout=printed, stderr=printed)
        printed.seek(0)
        return subprocess.CompletedProcess(command, done.returncode, printed.read())
