"""Sees every frame that a switch sends, through one raw socket for all the interfaces of the sandbox."""

import ctypes
import select
import socket
import struct
import threading
import time
from array import array
from collections.abc import Callable
from typing import NamedTuple

from controller.plan import Plan
from emulation.replay.frames import LAYOUT, MARK
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.supervisor import enlarge_buffer
from emulation.taps.floods import FloodDetector

ETH_P_ARP = 0x0806
BUFFER = 32 << 20
# Enough of a frame to find our mark behind VLAN tags, MPLS labels or a tunnel's headers.
CAPTURED_BYTES = 160

_ETH_P_ALL, _SO_ATTACH_FILTER, _SOL_PACKET, _PACKET_STATISTICS = 3, 26, 263, 6
_DISCOVERY_TYPES = b"\x88\xcc", b"\x89\x42"  # LLDP, and the variant that ONOS and Floodlight broadcast.
_NUMBER_START = LAYOUT.itemsize - 8
_NUMBER = struct.Struct("!3xBI")  # After the mark come the round and the packet's number.


class Port(NamedTuple):
    """A port of ``switch``. It leads to the switch ``peer``, or to a host if that is 0."""

    switch: int
    number: int
    peer: int


class Tap:
    """A thread reads the frames. Those of the current round are listed in ``numbers`` and ``exits``, in order.

    Attributes:
        numbers: The number of each packet that was seen.
        exits: The index in ``ports`` of the port that it left by.
        discovered: The ports between switches that have sent a frame for link discovery.
        last_marked: The time at which one of our frames was last seen.
    """

    def __init__(self, plan: Plan, on_flood: Callable[[str], None], broadcasts_only: bool = False) -> None:
        self.ports = [
            Port(*near, far[0]) for link in plan.links for near, far in (link.ends, link.ends[::-1])
        ] + [Port(host.switch, host.port, 0) for host in plan.hosts]
        self._places = {f"s{port.switch}-eth{port.number}": place for place, port in enumerate(self.ports)}
        self._floods, self._on_flood = FloodDetector(plan), on_flood
        self._reading = threading.Lock()
        self._round = -1
        self.numbers, self.exits = array("I"), array("I")
        self.discovered: set[int] = set()
        self.last_marked = 0.0
        self._socket = _open_socket(broadcasts_only)
        self.has_large_buffer = self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) >= BUFFER
        threading.Thread(target=self._run, daemon=True).start()

    def record(self, round_number: int) -> None:
        """Forget the packets seen so far, and list those of this round from now on."""
        self._read_waiting()
        with self._reading:
            self._round, self.numbers, self.exits = round_number, array("I"), array("I")
            self._missed()

    def stop_recording(self) -> int:
        """Return the number of frames that were missed since ``record``, because the buffer was full."""
        self._read_waiting()
        with self._reading:
            self._round = -1
            return self._missed()

    def _missed(self) -> int:
        """The kernel resets this count when it is read."""
        return int(struct.unpack("II", self._socket.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8))[1])

    def _run(self) -> None:
        poller = select.poll()
        poller.register(self._socket, select.POLLIN)
        while poller.poll():
            self._read_waiting()

    def _read_waiting(self) -> None:
        deadline = time.monotonic() + 5  # In a flood, there is always another frame.
        while time.monotonic() < deadline:
            with self._reading:
                try:
                    frame, address = self._socket.recvfrom(CAPTURED_BYTES, socket.MSG_DONTWAIT)
                except BlockingIOError:
                    return
                if (place := self._places.get(address[0])) is not None:
                    self._see(frame, place)

    def _see(self, frame: bytes, place: int) -> None:
        port, start = self.ports[place], frame.find(MARK, _NUMBER_START)
        label = frame[start : start + _NUMBER.size] if start > 0 else b""
        is_marked = len(label) == _NUMBER.size
        if is_marked:
            self.last_marked = time.monotonic()
            round_number, number = _NUMBER.unpack(label)
            if round_number == self._round:
                self.numbers.append(number)
                self.exits.append(place)
        if port.peer:
            if frame[12:14] in _DISCOVERY_TYPES:
                self.discovered.add(place)
            if cause := self._floods.count(
                label if is_marked else frame, is_marked, frame, port.switch, place
            ):
                self._on_flood(cause)


def _open_socket(broadcasts_only: bool) -> socket.socket:
    """The filter passes outgoing frames, except on the loopback interface, which carries OpenFlow itself."""
    tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(_ETH_P_ALL))
    # The kernel's own fields are at these offsets; see linux/filter.h.
    direction, interface = 0xFFFFF004, 0xFFFFF008
    load_word, load_byte, if_equal, if_bits, finish = 0x20, 0x30, 0x15, 0x45, 0x06
    _attach_filter(
        tap,
        (load_word, 0, 0, direction),
        (if_equal, 0, 5, socket.PACKET_OUTGOING),
        (load_word, 0, 0, interface),
        (if_equal, 3, 0, socket.if_nametoindex("lo")),
        (load_byte, 0, 0, 0),
        (if_bits, 0, int(broadcasts_only), 1),
        (finish, 0, 0, CAPTURED_BYTES),
        (finish, 0, 0, 0),
    )
    enlarge_buffer(tap, BUFFER)
    return tap


def open_arp_socket() -> socket.socket:
    """Sees the ARP frames that enter or leave any switch. The kernel datapath would hide them from a plain socket."""
    tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(_ETH_P_ALL))
    load_half_word, if_equal, finish = 0x28, 0x15, 0x06
    _attach_filter(
        tap,
        (load_half_word, 0, 0, 12),
        (if_equal, 0, 1, ETH_P_ARP),
        (finish, 0, 0, CAPTURED_BYTES),
        (finish, 0, 0, 0),
    )
    enlarge_buffer(tap, 1 << 20)
    return tap


def accept_only(port: socket.socket, mark: int) -> None:
    """Make a host's socket ignore every frame that does not have this mark, including those that are waiting."""
    load_word, if_equal, finish = 0x20, 0x15, 0x06
    _attach_filter(
        port,
        (load_word, 0, 0, _NUMBER_START),
        (if_equal, 0, 1, mark),
        (finish, 0, 0, CAPTURED_BYTES),
        (finish, 0, 0, 0),
    )
    try:
        while True:
            port.recv(1, socket.MSG_DONTWAIT)
    except BlockingIOError:
        pass


def _attach_filter(raw: socket.socket, *program: tuple[int, int, int, int]) -> None:
    """Attach a classic BPF program. A step has an operation, the steps to skip if true and if false, and a value."""
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in program))
    try:
        raw.setsockopt(
            socket.SOL_SOCKET, _SO_ATTACH_FILTER, struct.pack("HP", len(program), ctypes.addressof(code))
        )
    except OSError as error:
        raise EmulationError(f"this kernel cannot filter a raw socket ({error.strerror})") from error
