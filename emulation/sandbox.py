"""Runs a job in fresh network, process and mount namespaces, and leaves nothing behind.

The job runs in the namespaces' first process (see ``emulation.inside``), which ends as soon as its line to us
closes. The kernel then removes every process, interface and file of the run, even if we were killed.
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
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle
from pathlib import Path
from typing import IO, Any, TypeVar

from algorithms.observer import SILENT, Observer
from emulation import machine
from emulation.errors import EmulationError
from emulation.relay import Relay
from emulation.settings import TIMEOUT

Result = TypeVar("Result")

# With ``-m``, a folder named like one of our packages in the working directory would be imported instead.
_ENTRY = "import sys; sys.path[:] = sys.argv[3:]; from emulation.inside import main; main(*sys.argv[1:3])"


def run_inside(
    job: Callable[..., Result],
    *arguments: object,
    observer: Observer = SILENT,
    timeout: float = TIMEOUT,
    keep: Iterable[str | os.PathLike[str]] = (),
    hand_over: Callable[[], None] | None = None,
) -> Result:
    """Return ``job(inside, *arguments)``, or give it up when it has reported nothing for ``timeout`` seconds.

    /tmp and /run are private to the job. Of what was in them it sees Python, PATH, the working directory and ``keep``.
    A job that is to talk to the user gets our terminal, and ``hand_over`` is called before it starts to.
    """
    on_terminal = hand_over is not None
    ours, theirs = socket.socketpair()
    # The log has no name unless the run fails.
    with Connection(ours.detach()) as line, theirs, tempfile.TemporaryFile("a+b") as log:
        descriptors = theirs.fileno(), log.fileno()
        process = subprocess.Popen(
            [*machine.unshare_command(), sys.executable, "-c", _ENTRY, *map(str, descriptors), *sys.path],
            env={**os.environ, "PATH": machine.search_path(), "OPENBLAS_NUM_THREADS": "1"},
            stdin=None if on_terminal else subprocess.DEVNULL,
            stdout=None if on_terminal else log,
            stderr=None if on_terminal else log,
            pass_fds=descriptors,
            start_new_session=not on_terminal,
        )
        theirs.close()
        try:
            _tell(line, (_visible(keep), job, arguments))
            with ExitStack() as relays:
                result: Result = _converse(line, observer, timeout, hand_over, relays)
            return result
        except EmulationError as error:
            raise EmulationError(f"{error}; the log is in {_publish(log)}") from None
        finally:
            line.close()
            _await_end(process)


def _visible(keep: Iterable[str | os.PathLike[str]]) -> list[Path]:
    paths = [
        *keep,
        *sys.path,
        *os.get_exec_path(),
        sys.prefix,
        sys.base_prefix,
        ".",
        Path(__file__).parents[1],
    ]
    return [Path(path).resolve() for path in paths]


def _converse(
    line: Connection,
    observer: Observer,
    timeout: float,
    hand_over: Callable[[], None] | None,
    relays: ExitStack,
) -> Any:
    """Act on the job's messages, up to its result."""
    task, relay, deadline = "starting", None, time.monotonic() + timeout
    while time.monotonic() < deadline or line.poll():
        if relay and math.isfinite(timeout):
            relay.check()
        if not line.poll(1):
            continue
        try:
            message = line.recv()
        except (EOFError, ConnectionError):
            raise EmulationError(
                f"the sandbox died while {task.lower()}; if memory ran out, lower --stage-size"
            ) from None
        match message:
            case ("progress", task, *counts):
                observer.progress(task, *counts)
            case ("relay", address):
                relay = relays.enter_context(Relay(socket.socket(fileno=recv_handle(line)), address))
            case ("hand over",) if hand_over:
                hand_over()
                timeout = math.inf
                _tell(line, "go on")
            case ("result", value):
                return value
            case ("error", error):
                raise error
        deadline = time.monotonic() + timeout
    raise EmulationError(
        f"no progress for {timeout:g} s while {task.lower()}; on a slow machine, raise --timeout"
    )


def _tell(line: Connection, message: object) -> None:
    with suppress(ConnectionError):  # If the sandbox has died, the next receive finds that out.
        line.send(message)


def _publish(log: IO[bytes]) -> str:
    with tempfile.NamedTemporaryFile(prefix="topogen-", suffix=".log", delete=False) as kept:
        log.seek(0)
        shutil.copyfileobj(log, kept)
    return kept.name


def _await_end(process: "subprocess.Popen[bytes]") -> None:
    """``unshare`` ends when the namespaces are empty. If their first process is stuck, it is killed with it."""
    try:
        process.wait(30)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait(30)
