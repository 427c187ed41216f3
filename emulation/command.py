"""Runs any program, such as Mininet's ``mn``, in a sandbox that has its own Open vSwitch."""

import os
import subprocess
import tempfile
from collections.abc import Iterable, Sequence

from controller.plan import Plan
from emulation.network import controllers
from emulation.sandbox import openvswitch
from emulation.sandbox.launcher import run_job
from emulation.sandbox.supervisor import Supervisor
from emulation.settings import TIMEOUT


def run_in_sandbox(
    command: Sequence[str | os.PathLike[str]],
    *,
    plan: Plan | None = None,
    controller: str = "os-ken",
    stdin: str = "",
    keep: Iterable[str | os.PathLike[str]] = (),
    timeout: float = TIMEOUT,
) -> subprocess.CompletedProcess[str]:
    """Run a command in a new sandbox. Any process that the command leaves running ends with it.

    Args:
        command: The program and its arguments.
        plan: If given, our controller routes this plan, and listens on the sandbox's 127.0.0.1:6653.
        controller: "os-ken", "ryu", or the loopback "HOST:PORT" of a controller that you started.
        stdin: The text to send to the command's standard input.
        keep: Paths under /tmp or /run that the command needs. Those two folders are private to the sandbox,
            but the working directory and the paths in ``command`` are always visible.
        timeout: The longest time that the command may take, in seconds.

    Returns:
        The finished process. Its ``stdout`` includes the standard error.

    Raises:
        MachineError: This machine cannot emulate, a daemon crashed, or the time ran out.

    Examples:
        >>> run_in_sandbox(["sh", "-c", "ovs-vsctl --no-wait add-br demo; ovs-vsctl list-br"]).stdout
        'demo\\n'
    """
    controllers.require_machine(controller)
    words = [os.fspath(word) for word in command]
    visible = [*keep, *filter(os.path.exists, words), *controllers.controller_files(controller)]
    return run_job(_run, words, plan, controller, stdin, keep=visible, timeout=timeout)


def _run(
    supervisor: Supervisor, command: list[str], plan: Plan | None, controller: str, stdin: str
) -> subprocess.CompletedProcess[str]:
    if plan is not None:
        controllers.start_controller(supervisor, plan, controller)
        controllers.wait_for_controller()
    openvswitch.start_database(supervisor)
    openvswitch.start_switch_daemon(supervisor)
    supervisor.progress(f"Running {command[0]}", 0, None)
    # A file and not a pipe, because a background process would keep a pipe open.
    with tempfile.TemporaryFile("w+", errors="replace") as printed:
        done = subprocess.run(command, input=stdin, text=True, stdout=printed, stderr=printed)
        printed.seek(0)
        return subprocess.CompletedProcess(command, done.returncode, printed.read())
