"""Starts a sandbox from outside: new network, process and mount namespaces in which one job runs.

The sandbox's first process is the supervisor. It exits as soon as its channel to us closes, even if we were
killed. The kernel then removes every process, interface and file of the run.
"""

import math
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle
from pathlib import Path
from typing import TypeVar, cast

from algorithms.observer import SILENT, Observer
from algorithms.option_names import keeping_spelling, option
from emulation.sandbox import machine
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.port_forward import PortForward
from emulation.sandbox.sudo import give_to_user

Result = TypeVar("Result")

_SOURCE_ROOT = Path(__file__).parents[2]
# Not ``python -m``: that would import a folder in the working directory that is named like one of our packages.
_ENTRY = (
    "import sys; sys.path[:] = sys.argv[3:]; import emulation.sandbox.supervisor as s; s.main(*sys.argv[1:3])"
)


def run_job(
    job: Callable[..., Result],
    *arguments: object,
    timeout: float,
    observer: Observer = SILENT,
    keep: Iterable[str | os.PathLike[str]] = (),
    on_prompt: Callable[[], None] | None = None,
) -> Result:
    """Return ``job(supervisor, *arguments)``. Fail if it reports no progress for ``timeout`` seconds.

    The job has its own /tmp and /run. From ours it sees only Python, PATH, the working directory and ``keep``.
    With ``on_prompt``, the job gets our terminal, and that function is called before the job starts to use it.
    """
    visible = [*keep, *sys.path, *os.get_exec_path(), sys.prefix, sys.base_prefix, ".", _SOURCE_ROOT]
    ours, theirs = socket.socketpair()
    # The log is a file without a name, so nothing is left of it unless the run fails.
    with Connection(ours.detach()) as channel, theirs, tempfile.TemporaryFile("a+b") as log:
        descriptors = theirs.fileno(), log.fileno()
        process = subprocess.Popen(
            [*machine.unshare_command(), sys.executable, "-c", _ENTRY, *map(str, descriptors), *sys.path],
            env={**os.environ, "PATH": machine.search_path(), "OPENBLAS_NUM_THREADS": "1"},
            stdin=None if on_prompt else subprocess.DEVNULL,
            stdout=None if on_prompt else log,
            stderr=None if on_prompt else log,
            pass_fds=descriptors,
            start_new_session=not on_prompt,
        )
        theirs.close()
        try:
            _send(channel, ([Path(path).resolve() for path in visible], keeping_spelling(job), arguments))
            return cast(Result, _wait_for_result(channel, observer, timeout, on_prompt))
        except EmulationError as error:
            with tempfile.NamedTemporaryFile(prefix="topogen-", suffix=".log", delete=False) as saved:
                log.seek(0)
                shutil.copyfileobj(log, saved)
            give_to_user(Path(saved.name))
            raise EmulationError(f"{error}; the log is in {saved.name}") from None
        finally:
            channel.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(30)  # ``unshare`` exits when the namespaces are empty.
            process.kill()  # If the supervisor is stuck, this kills it too.
            process.wait(30)


def _wait_for_result(
    channel: Connection, observer: Observer, timeout: float, on_prompt: Callable[[], None] | None
) -> object:
    """Handle the supervisor's messages until the job's result arrives."""
    task, deadline = "starting", time.monotonic() + timeout
    forwards: list[PortForward] = []
    try:
        while time.monotonic() < deadline or channel.poll():
            for forward in forwards if math.isfinite(timeout) else ():
                forward.check()
            if not channel.poll(1):
                continue
            try:
                message = channel.recv()
            except (EOFError, ConnectionError):
                cause = (
                    f"the sandbox died while {task.lower()}; if memory ran out, lower {option('stage_size')}"
                )
                raise EmulationError(cause) from None
            match message:
                case ("progress", task, *counts):
                    observer.progress(task, *counts)
                case ("forward", address):
                    forwards.append(PortForward(socket.socket(fileno=recv_handle(channel)), address))
                case ("prompt",) if on_prompt:
                    on_prompt()
                    timeout = math.inf
                    _send(channel, "continue")
                case ("result", value):
                    return value
                case ("error", error):
                    raise error
            deadline = time.monotonic() + timeout
    finally:
        for forward in forwards:
            forward.close()
    cause = f"no progress for {timeout:g} s while {task.lower()}"
    raise EmulationError(f"{cause}; on a slow machine, raise {option('timeout')}")


def _send(channel: Connection, message: object) -> None:
    with suppress(ConnectionError):  # If the sandbox has died, the next receive reports it.
        channel.send(message)
