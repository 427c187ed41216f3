"""Shuts a sandbox down quickly.

The kernel takes about 10 ms to close a raw socket, and an exiting process closes its sockets one by one. Closing
them in threads makes the waits overlap. This only saves time: the kernel closes any socket that we miss.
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
    """Copy the daemons' raw sockets, kill the daemons, and then close all raw sockets in parallel."""
    held = list(raw_sockets)
    for daemon in daemons:
        with suppress(OSError, AttributeError):  # Linux before 5.6 cannot copy another process's sockets.
            held.extend(copy_raw_sockets(daemon.pid))
        daemon.kill()
        daemon.wait()
    with ThreadPoolExecutor(128) as pool:
        pool.map(socket.socket.close, held)


def copy_raw_sockets(pid: int) -> Iterator[socket.socket]:
    """Our own handles for the raw sockets of another process."""
    process, system_call = os.pidfd_open(pid), ctypes.CDLL(None).syscall
    for entry in Path(f"/proc/{pid}/fd").iterdir():
        if entry.is_socket() and (copy := system_call(_PIDFD_GETFD, process, int(entry.name), 0)) >= 0:
            duplicate = socket.socket(fileno=copy)
            if duplicate.family == socket.AF_PACKET:
                yield duplicate
            else:
                duplicate.close()
