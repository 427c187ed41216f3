"""The first process of a sandbox: it makes the place private, runs one job, and watches the job's daemons."""

import os
import socket
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.reduction import send_handle
from pathlib import Path
from typing import NoReturn

from algorithms.errors import TopogenError
from algorithms.observer import Observer
from emulation import machine
from emulation.errors import EmulationError
from emulation.namespaces import bring_up, make_private, mount, silence_ipv6
from emulation.teardown import end_quickly

WORK = Path("/run/topogen")
REPORT_INTERVAL = 0.1


class Inside(Observer):
    """What a job has of the world outside."""

    def __init__(self, line: Connection, log: int) -> None:
        self._line = line
        self._log = log
        self._sending = threading.RLock()
        self._answered = threading.Event()
        self._daemons: list[subprocess.Popen[bytes]] = []
        self.raw_sockets: list[socket.socket] = []
        self._last_report = "Starting", 0.0

    def progress(self, task: str, done: float, total: float | None, detail: str = "") -> None:
        """Also tells the outside that the job is alive, so call it only when something has moved."""
        now = time.monotonic()
        if task != self._last_report[0] or now > self._last_report[1] + REPORT_INTERVAL:
            self._last_report = task, now
            self._send("progress", task, done, total, detail)

    def wait_for_user(self) -> None:
        """Return when the terminal is the job's. From here on, silence is no sign of a fault."""
        self._send("hand over")
        self._answered.wait()

    def listen(self) -> None:
        """End this process, and with it the sandbox, when the other end of the line closes."""
        with suppress(EOFError, OSError):
            while self._line.recv():
                self._answered.set()
        self._end()

    def relay(self, listener: socket.socket, address: tuple[str, int]) -> None:
        """Have the connections to a socket in here passed on to a loopback address out there."""
        with self._sending:
            self._send("relay", address)
            send_handle(self._line, listener.fileno(), 0)

    def start_daemon(self, name: str, command: Sequence[str]) -> None:
        """Start a program whose end is the end of the job."""
        process = subprocess.Popen(
            command,
            cwd=WORK,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
        )
        self._daemons.append(process)

        def watch() -> None:
            code = process.wait()
            how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
            self.finish("error", EmulationError(f"{name} {how} while {self._last_report[0].lower()}"))

        threading.Thread(target=watch, daemon=True).start()

    def fail(self, error: BaseException) -> NoReturn:
        if not isinstance(error, TopogenError):
            os.write(self._log, traceback.format_exc().encode(errors="replace"))
            error = EmulationError(f"{type(error).__name__} while {self._last_report[0].lower()}: {error}")
        time.sleep(0.2)  # If a daemon's death is behind this, let its watcher say so first.
        self.finish("error", error)

    def finish(self, kind: str, value: object) -> NoReturn:
        with self._sending:
            with suppress(OSError):
                sys.stdout.flush()
            self._send(kind, value)
            self._end()

    def _end(self) -> NoReturn:
        with self._sending:  # Held to the last, so that no watcher reports the deaths that we cause.
            try:
                end_quickly(self._daemons, self.raw_sockets)
            finally:
                os._exit(0)

    def _send(self, *message: object) -> None:
        with self._sending, suppress(ConnectionError):
            self._line.send(message)


def call(*command: str, script: str = "") -> str:
    """Run a short program and return its output. If it hangs, the sandbox's time-out ends it."""
    done = subprocess.run(command, input=script, capture_output=True, text=True, errors="replace")
    if done.returncode != 0:
        raise EmulationError(f"{command[0]} failed: {' '.join(done.stderr.split())[:300]}")
    return done.stdout


def main(line_descriptor: str, log_descriptor: str) -> NoReturn:
    if os.getpid() != 1:
        sys.exit("this must be the first process of a sandbox")
    line, log = Connection(int(line_descriptor)), int(log_descriptor)
    for descriptor in line.fileno(), log:
        os.set_inheritable(descriptor, False)
    inside = Inside(line, log)
    try:
        keep, job, arguments = line.recv()
        threading.Thread(target=inside.listen, daemon=True).start()
        _make_room(keep)
        inside.finish("result", job(inside, *arguments))
    except BaseException as error:
        inside.fail(error)


def _make_room(keep: list[Path]) -> None:
    for folder in "/run", "/tmp":
        make_private(Path(folder).resolve(), keep)
    with suppress(OSError):  # Some containers forbid it; the outer /sys only lists the wrong interfaces.
        mount("sysfs", Path("/sys"), "sysfs")
    WORK.mkdir()
    os.environ.update(dict.fromkeys(["OVS_RUNDIR", "OVS_DBDIR", "OVS_LOGDIR", "OVS_SYSCONFDIR"], str(WORK)))
    os.environ.update(TMPDIR="/tmp", OVS_SYSLOG_METHOD="null")
    machine.raise_file_limit()
    silence_ipv6()
    bring_up("lo")
