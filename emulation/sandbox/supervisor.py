"""The first process inside a sandbox. It sets the sandbox up, runs one job, and watches the job's daemons."""

import os
import socket
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from multiprocessing.reduction import send_handle
from pathlib import Path
from typing import Any, NoReturn

from algorithms.errors import TopogenError
from algorithms.observer import Observer
from emulation.sandbox import machine
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.namespaces import bring_up, disable_ipv6, make_private, mount
from emulation.sandbox.teardown import copy_raw_sockets, end_quickly

WORK_FOLDER = Path("/run/topogen")
REPORT_INTERVAL = 0.1
_SO_RCVBUFFORCE = 33


class Supervisor(Observer):
    """Lets a job start daemons and talk to the launcher, which runs outside the sandbox."""

    def __init__(self, channel: Connection, log: int) -> None:
        self._channel = channel
        self._log = log
        self._sending = threading.RLock()
        self._answered = threading.Event()
        self._daemons: list[subprocess.Popen[bytes]] = []
        self._named: dict[str, tuple[subprocess.Popen[bytes], Sequence[str]]] = {}
        self.raw_sockets: list[socket.socket] = []
        self._last_report = "Starting", 0.0

    def progress(self, task: str, done: float, total: float | None, detail: str = "") -> None:
        """Report progress. This also resets the timeout, so call it only after real progress."""
        now = time.monotonic()
        if task != self._last_report[0] or now > self._last_report[1] + REPORT_INTERVAL:
            self._last_report = task, now
            self._send("progress", task, done, total, detail)

    def wait_for_user(self) -> None:
        """Wait until the job may use the terminal. The timeout is off from then on."""
        self._send("prompt")
        self._answered.wait()

    def listen(self) -> None:
        """End this process, and so the sandbox, when the launcher closes the channel."""
        with suppress(EOFError, OSError):
            while self._channel.recv():
                self._answered.set()
        self._end()

    def forward_port(self, listener: socket.socket, address: tuple[str, int]) -> None:
        """Ask the launcher to forward the connections of ``listener`` to a loopback address outside."""
        with self._sending:
            self._send("forward", address)
            send_handle(self._channel, listener.fileno(), 0)

    def start_daemon(self, name: str, command: Sequence[str]) -> None:
        """Start a background program. If it exits, the job fails."""
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": self._log, "stderr": self._log}
        process = subprocess.Popen(command, cwd=WORK_FOLDER, start_new_session=True, **streams)
        self._daemons.append(process)
        self._named[name] = process, command

        def watch() -> None:
            code = process.wait()
            if process not in self._daemons:
                return
            self.finish(
                "error", EmulationError(f"{name} {how_it_ended(code)} while {self._last_report[0].lower()}")
            )

        threading.Thread(target=watch, daemon=True).start()

    @contextmanager
    def restarting(self, name: str) -> Iterator[None]:
        """End a daemon, and start it again after the block."""
        process, command = self._named[name]
        self._daemons.remove(process)
        process.kill()
        process.wait()
        try:
            yield
        finally:
            self.start_daemon(name, command)

    def enlarge_receive_buffers(self, size: int) -> None:
        """Let all raw sockets, also the daemons', hold ``size`` bytes, or as many as the system allows."""
        for raw in self.raw_sockets:
            enlarge_buffer(raw, size)
        for daemon in self._daemons:
            with suppress(OSError, AttributeError):  # Linux before 5.6 cannot copy another process's sockets.
                for copy in copy_raw_sockets(daemon.pid):
                    with copy:
                        enlarge_buffer(copy, size)

    def fail(self, error: BaseException) -> NoReturn:
        if not isinstance(error, TopogenError):
            os.write(self._log, traceback.format_exc().encode(errors="replace"))
            error = EmulationError(f"{type(error).__name__} while {self._last_report[0].lower()}: {error}")
        time.sleep(0.2)  # If a dead daemon caused this error, let its watcher report that first.
        self.finish("error", error)

    def finish(self, kind: str, value: object) -> NoReturn:
        with self._sending:
            with suppress(OSError):
                sys.stdout.flush()
            self._send(kind, value)
            self._end()

    def _end(self) -> NoReturn:
        with self._sending:  # Never released, so that no watcher reports the daemons that we kill here.
            try:
                end_quickly(self._daemons, self.raw_sockets)
            finally:
                os._exit(0)

    def _send(self, *message: object) -> None:
        with self._sending, suppress(ConnectionError):
            self._channel.send(message)


def enlarge_buffer(raw: socket.socket, size: int) -> None:
    try:
        raw.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, size)
    except PermissionError:
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, size)


def how_it_ended(code: int) -> str:
    return f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"


def call(*command: str, script: str = "") -> str:
    """Run a short program and return its output. If it hangs, the sandbox's timeout ends it."""
    done = subprocess.run(command, input=script, capture_output=True, text=True, errors="replace")
    if done.returncode != 0:
        raise EmulationError(f"{command[0]} failed: {' '.join(done.stderr.split())[:300]}")
    return done.stdout


def main(channel_descriptor: str, log_descriptor: str) -> NoReturn:
    if os.getpid() != 1:
        sys.exit("this must be the first process of a sandbox")
    channel, log = Connection(int(channel_descriptor)), int(log_descriptor)
    for descriptor in channel.fileno(), log:
        os.set_inheritable(descriptor, False)
    supervisor = Supervisor(channel, log)
    try:
        keep, job, arguments = channel.recv()
        threading.Thread(target=supervisor.listen, daemon=True).start()
        _set_up(keep)
        supervisor.finish("result", job(supervisor, *arguments))
    except BaseException as error:
        supervisor.fail(error)


def _set_up(keep: list[Path]) -> None:
    for folder in "/run", "/tmp":
        make_private(Path(folder).resolve(), keep)
    with suppress(OSError):  # Some containers forbid this. /sys then lists the outer interfaces.
        mount("sysfs", Path("/sys"), "sysfs")
    WORK_FOLDER.mkdir()
    os.environ.update({f"OVS_{kind}DIR": str(WORK_FOLDER) for kind in ("RUN", "DB", "LOG", "SYSCONF")})
    os.environ.update(TMPDIR="/tmp", OVS_SYSLOG_METHOD="null")
    machine.file_limit(apply=True)
    disable_ipv6()
    bring_up("lo")
