"""Sends the packets between hosts through raw sockets, and reads each hop count from the TTL on arrival."""

import select
import socket
import struct
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from algorithms.arrays import Ints
from algorithms.observer import Observer
from controller.plan import Plan
from emulation.replay.frames import LAYOUT, build_frames, frame_sizes
from emulation.replay.packets import Packets
from emulation.replay.readings import LOST
from emulation.sandbox import openvswitch
from emulation.sandbox.namespaces import network_of
from emulation.settings import INITIAL_TTL

ETH_P_IP = 0x0800
# Packets in flight count as lost when nothing arrives for this long although the switch daemon answers.
QUIET_SECONDS = 0.25
FINAL_QUIET_SECONDS = 1.5
# In a socket buffer, a frame takes its size rounded up to a power of two, plus up to this many bytes.
FRAME_OVERHEAD = 1280
# The kernel datapath hands each frame to the switch daemon in a netlink message, with up to this many bytes more.
# Only root can enlarge that socket's buffer, so it may be as small as a host's.
UPCALL_HEADER = 1024
MAX_PER_HOST = 256
MAX_IN_FLIGHT = 4096

_ARRIVAL = struct.Struct("!22xB23xI")  # The TTL and the packet's number; see ``frames.FIELDS``.


def open_raw_socket(host: Any, protocol: int = ETH_P_IP) -> socket.socket:
    """A raw socket on a Mininet host's interface."""
    with network_of(host.pid):
        # A socket created without a protocol binds at once. With one, the kernel makes it wait.
        port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        port.bind((str(host.intf()), protocol))
    return port


def frames_that_fit(buffer: int, size: int, datapath: str) -> int:
    """How many frames of ``size`` bytes can wait in each socket on their way, if its buffer has ``buffer`` bytes."""
    queued = size + UPCALL_HEADER if datapath == "kernel" else size
    return buffer // (2 * queued + FRAME_OVERHEAD)


class Sender:
    """Sends as fast as it can without loss, by keeping no more packets in flight than a socket buffer holds.

    With patch links, a packet waits only at its source and its target, so each host has its own window.
    With ``shared_queues``, any packets can meet in one queue, so all hosts share one window.
    At the end, it waits until nothing has arrived for ``patience`` seconds.
    """

    def __init__(
        self,
        ports: Mapping[int, socket.socket],
        datapath: str,
        shared_queues: bool,
        timeout: float,
        observer: Observer,
        task: str = "Replaying",
        patience: float = FINAL_QUIET_SECONDS,
        most_in_flight: int = MAX_IN_FLIGHT,
    ) -> None:
        self._task, self._patience, self._most_in_flight = task, patience, most_in_flight
        self._ports, self._shared_queues = ports, shared_queues
        self._datapath = datapath
        self._timeout, self._observer = timeout, observer
        self._in_flight: dict[int, tuple[int, int]] = {}
        self._overdue: dict[int, tuple[int, int]] = {}
        self._leaving: Counter[int] = Counter()
        self._coming: Counter[int] = Counter()
        self._sent = self._strays = 0
        self._poller = select.epoll()
        self._hosts = {port.fileno(): host for host, port in ports.items()}
        for port in ports.values():
            self._poller.register(port, select.EPOLLIN)

    def run(self, plan: Plan, packets: Packets, mark: int = 0, linger: float = 0) -> tuple[Ints, int]:
        """Return each packet's hop count (or LOST), and how many arrived twice or at the wrong host.

        After the last packet, it waits ``linger`` seconds for such copies.
        """
        buffer = next(iter(self._ports.values())).getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        fitting = frames_that_fit(buffer, int(frame_sizes(packets).max()), self._datapath)
        host_window = max(min(fitting, MAX_PER_HOST), 1)
        window = min(host_window if self._shared_queues else MAX_IN_FLIGHT, self._most_in_flight)
        self._hops = np.full(len(packets), LOST, np.int16)
        start = time.monotonic()
        for number, (source, target, due, frame) in enumerate(build_frames(plan, packets, mark)):
            while due and (early := start + due - time.monotonic()) > 0:
                self._receive(min(early, QUIET_SECONDS))
            while (
                len(self._in_flight) >= window
                or self._leaving[source] >= host_window
                or self._coming[target] >= host_window
            ):
                self._wait_for_arrival(QUIET_SECONDS)
            self._in_flight[number] = source, target
            self._leaving[source] += 1
            self._coming[target] += 1
            self._ports[source].send(frame)
            self._sent += 1
        while self._in_flight:
            self._wait_for_arrival(self._patience)
        while self._receive(self._patience if self._overdue else linger):
            pass
        return self._hops, self._strays

    def _wait_for_arrival(self, quiet: float) -> None:
        """Wait for a packet. If none comes, free the windows; an overdue packet still counts if it arrives."""
        if self._receive(quiet):
            return
        openvswitch.wait_for_switch_daemon(self._timeout)
        if not self._receive(quiet):
            self._overdue.update(self._in_flight)
            self._in_flight.clear()
            self._leaving.clear()
            self._coming.clear()

    def _receive(self, timeout: float) -> bool:
        self._observer.progress(self._task, self._sent, len(self._hops))
        ready = self._poller.poll(timeout)
        for descriptor, _ in ready:
            host = self._hosts[descriptor]
            try:
                while True:
                    self._record(host, self._ports[host].recv(LAYOUT.itemsize, socket.MSG_DONTWAIT))
            except BlockingIOError:
                pass
        return bool(ready)

    def _record(self, host: int, frame: bytes) -> None:
        ttl, number = _ARRIVAL.unpack(frame) if len(frame) == _ARRIVAL.size else (0, -1)
        ends = self._in_flight.get(number) or self._overdue.get(number)
        if not ends or ends[1] != host:  # The packet may still reach its own host.
            self._strays += 1
            return
        self._hops[number] = INITIAL_TTL - ttl
        self._overdue.pop(number, None)
        if self._in_flight.pop(number, None):
            self._leaving[ends[0]] -= 1
            self._coming[ends[1]] -= 1
