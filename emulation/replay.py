"""Sends packets from host to host through raw sockets, as fast as is lossless, and reads the arriving TTLs."""

import select
import socket
import struct
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.arrays import Ints
from algorithms.observer import Observer
from emulation import openvswitch
from emulation.frames import LAYOUT, Frames
from emulation.namespaces import network_of
from emulation.settings import FIRST_TTL

ETH_P_IP = 0x0800
LOST = -1
# How long nothing may arrive, from a switch daemon that answers, before the packets in flight count as lost.
QUIET = 0.25
FINAL_QUIET = 1.5
# The kernel charges a socket for a frame's size rounded up to a power of two, plus its bookkeeping.
FRAME_OVERHEAD = 1280
MOST_PER_HOST = 256
MOST_IN_FLIGHT = 4096

_ARRIVAL = struct.Struct("!22xB19xQ")  # The TTL and the packet's number; see ``frames.LAYOUT``.


@dataclass(frozen=True, eq=False)
class Arrivals:
    """``hops[i]`` is packet ``i``'s, or LOST. ``strays`` came a second time, or to the wrong host."""

    hops: Ints
    strays: int


def open_port(host: Any) -> socket.socket:
    """A raw socket on a Mininet host's interface."""
    with network_of(host.pid):
        # Made with no protocol, it binds at once; otherwise the kernel first waits out a grace period.
        port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        port.bind((str(host.intf()), ETH_P_IP))
    return port


class Replay:
    """Every queue on the way is a socket buffer, so nothing is dropped while no more is in flight than fits.

    Over patch links, a packet waits only at its source's port and at its target's, so each host has a window
    of its own. With ``shared_queues`` any packets may meet in one queue, and all share one window.
    """

    def __init__(
        self,
        ports: Mapping[int, socket.socket],
        frames: Frames,
        shared_queues: bool,
        timeout: float,
        observer: Observer,
    ) -> None:
        self._ports, self._frames, self._observer = ports, frames, observer
        self._timeout = timeout
        buffer = next(iter(ports.values())).getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        self._host_window = max(min(buffer // (2 * frames.largest + FRAME_OVERHEAD), MOST_PER_HOST), 1)
        self._window = self._host_window if shared_queues else MOST_IN_FLIGHT
        self._in_flight: dict[int, tuple[int, int]] = {}
        self._given_up: dict[int, tuple[int, int]] = {}
        self._leaving: Counter[int] = Counter()
        self._coming: Counter[int] = Counter()
        self._hops = np.full(len(frames), LOST, np.int16)
        self._sent = self._strays = 0
        self._poller = select.epoll()
        self._hosts = {port.fileno(): host for host, port in ports.items()}
        for port in ports.values():
            self._poller.register(port, select.EPOLLIN)

    def run(self) -> Arrivals:
        start = time.monotonic()
        for number, (source, target, due, frame) in enumerate(self._frames):
            while due and (early := start + due - time.monotonic()) > 0:
                self._receive(min(early, QUIET))
            while (
                len(self._in_flight) >= self._window
                or self._leaving[source] >= self._host_window
                or self._coming[target] >= self._host_window
            ):
                self._await_arrival(QUIET)
            self._in_flight[number] = source, target
            self._leaving[source] += 1
            self._coming[target] += 1
            self._ports[source].send(frame)
            self._sent += 1
        while self._in_flight:
            self._await_arrival(FINAL_QUIET)
        while self._receive(FINAL_QUIET if self._given_up else 0):
            pass
        return Arrivals(self._hops, self._strays)

    def _await_arrival(self, quiet: float) -> None:
        """Receive something, or else free the window. A packet that was given up still counts if it comes."""
        if self._receive(quiet):
            return
        openvswitch.await_turn(self._timeout)
        if not self._receive(quiet):
            self._given_up.update(self._in_flight)
            self._in_flight.clear()
            self._leaving.clear()
            self._coming.clear()

    def _receive(self, timeout: float) -> bool:
        self._observer.progress("Replaying", self._sent, len(self._hops))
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
        if ends := self._in_flight.pop(number, None):
            self._leaving[ends[0]] -= 1
            self._coming[ends[1]] -= 1
        else:
            ends = self._given_up.pop(number, None)
        if ends and ends[1] == host:
            self._hops[number] = FIRST_TTL - ttl
        else:
            self._strays += 1
