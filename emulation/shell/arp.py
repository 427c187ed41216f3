"""Lets the shell's hosts find each other if the controller ignores ARP, as the hosts of ``emulate`` do."""

import select
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from emulation.taps.tap import open_arp_socket

FIRST_PATIENCE = 0.5
# For a controller that does answer ARP. Linux repeats a request after one second, and gives up after three.
LONG_PATIENCE = 1.5

_REPLY = b"\0\2"
_NOTE = (
    "\n*** Your controller did not answer an ARP request, so topogen carries such requests between the hosts"
)


class ArpBypass:
    """The controller gets every ARP frame. If no reply comes, the request and its reply also go round the switches."""

    def __init__(self, net: Any) -> None:
        self._net = net
        self._socket = open_arp_socket()
        # These are by the addresses of the host that asks, and of the host that it asks for.
        self._unanswered: dict[tuple[bytes, bytes], tuple[float, bytes]] = {}
        self._carried: set[tuple[bytes, bytes]] = set()
        self._controller_answers = False
        self._was_needed = False
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        poller = select.poll()
        poller.register(self._socket, select.POLLIN)
        while True:
            if poller.poll(50 if self._unanswered else None):
                frame, (port, _, direction, *_) = self._socket.recvfrom(128)
                self._see(frame, port, direction == socket.PACKET_OUTGOING)
            for pair, (asked, request) in list(self._unanswered.items()):
                if time.monotonic() >= asked + self._patience():
                    del self._unanswered[pair]
                    self._carry_request(pair, request)

    def _patience(self) -> float:
        if self._controller_answers:
            return LONG_PATIENCE
        return 0 if self._was_needed else FIRST_PATIENCE

    def _see(self, frame: bytes, port: str, is_to_host: bool) -> None:
        sender, target = frame[28:32], frame[38:42]
        if port != self._port_of(target if is_to_host else sender):
            return
        if frame[20:22] != _REPLY:
            if not is_to_host and sender != target:
                self._unanswered.setdefault((sender, target), (time.monotonic(), frame))
        elif is_to_host:
            self._controller_answers = True
            self._unanswered.pop((target, sender), None)
        elif (target, sender) in self._carried:
            self._carried.remove((target, sender))
            self._deliver(frame, target)

    def _carry_request(self, pair: tuple[bytes, bytes], request: bytes) -> None:
        if not self._port_of(pair[1]):
            return
        if not self._was_needed:
            self._was_needed = True
            print(_NOTE, file=sys.stderr, flush=True)
        self._carried.add(pair)
        self._deliver(request, pair[1])

    def _deliver(self, frame: bytes, address: bytes) -> None:
        with suppress(OSError):  # The host's cable is down or gone.
            self._socket.sendto(frame, (self._port_of(address), 0))

    def _port_of(self, address: bytes) -> str:
        """The switch's end of the cable of the host that has this address. Empty if no host has it."""
        for host in list(self._net.hosts):
            for interface in list(host.intfs.values()):
                if interface.ip and interface.link and socket.inet_aton(interface.ip) == address:
                    (far_end,) = {interface.link.intf1, interface.link.intf2} - {interface}
                    return str(far_end)
        return ""
