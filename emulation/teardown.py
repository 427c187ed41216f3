"""Makes the end of a sandbox quick.

Closing a raw socket waits out a grace period of the kernel's, about 10 ms, and a process that ends closes its
sockets one by one. Threads share the wait. Nothing depends on this: what it misses, the kernel closes slowly.
"""

import ctypes
import os
import socket
import subprocess
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

_PIDFD_GETFD = 438


def end_quickly(daemons: Iterable["subprocess.Popen[bytes]"], raw_sockets: Iterable[socket.socket]) -> None:
    """Kill the daemons while holding their raw sockets, and then close those and ours all at once."""
    held = list(raw_sockets)
    for daemon in daemons:
        with suppress(OSError, AttributeError):  # Linux before 5.6, or a Python built for it.
            held.extend(_borrow_raw_sockets(daemon.pid))
        daemon.kill()
        daemon.wait()
    with ThreadPoolExecutor(128) as pool:
        pool.map(socket.socket.close, held)


def _borrow_raw_sockets(pid: int) -> Iterator[socket.socket]:
    process, system_call = os.pidfd_open(pid), ctypes.CDLL(None).syscall
    for entry in Path(f"/proc/{pid}/fd").iterdir():
        if entry.is_socket() and (copy := system_call(_PIDFD_GETFD, process, int(entry.name), 0)) >= 0:
            borrowed = socket.socket(fileno=copy)
            if borrowed.family == socket.AF_PACKET:
                yield borrowed
            else:
                borrowed.close()
