"""What the hosts send to a controller that is not ours: ARP requests, and rounds of marked packets."""

import select
import socket
import struct
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Ints
from controller.plan import Host
from emulation.replay.frames import DISCARD_PORT, MARK
from emulation.replay.packets import Packets
from emulation.replay.readings import LOST
from emulation.replay.runner import Runner
from emulation.replay.sender import FINAL_QUIET_SECONDS, MAX_IN_FLIGHT, Sender, open_raw_socket
from emulation.sandbox.namespaces import network_of
from emulation.sandbox.supervisor import call
from emulation.taps.paths import count_hops
from emulation.taps.startup import ControllerWatch
from emulation.taps.tap import ETH_P_ARP, accept_only
from emulation.wiring import SUBNET

ARP_WINDOW = 16
ARP_QUIET_SECONDS = 0.3
# If the tap may have only the usual small buffer, the sightings of this many packets still fit in it.
SMALL_WINDOW = 16

_ARP_ROUND = 255  # The rounds of packets have the numbers below.


@dataclass(frozen=True, eq=False)
class Round:
    """Each packet's hops (or LOST, or CARRIED). ``exits`` counts by the tap's ports."""

    hops: Ints
    strays: int
    exits: Ints
    frames_missed: int


class Hosts:
    """The hosts get their IP addresses, so that Linux answers ARP requests for them, as in any Mininet."""

    def __init__(self, runner: Runner, watch: ControllerWatch) -> None:
        self._plan, self._watch, self._timeout = runner.plan, watch, runner.timeout
        self._hosts = {host.switch - 1: host for host in self._plan.hosts}
        self._ip = runner.ports
        self._datapath = runner.testbed.datapath
        self._arp: dict[int, socket.socket] = {}
        self._sinks = []
        self._rounds = self.frames_sent = 0
        self.arp_is_answered = False
        for place, host in self._hosts.items():
            node = runner.testbed.net[host.name]
            self._arp[place] = open_raw_socket(node, ETH_P_ARP)
            with network_of(node.pid):
                call("ip", "address", "add", f"{host.ip}/{SUBNET.prefixlen}", "dev", str(node.intf()))
                # Without a listener, Linux would answer each of our packets with an ICMP error.
                self._sinks.append(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                self._sinks[-1].bind((host.ip, DISCARD_PORT))
        runner.supervisor.raw_sockets += self._arp.values()

    def send(
        self, packets: Packets, task: str, patience: float = FINAL_QUIET_SECONDS, linger: float = 0
    ) -> Round:
        """Send one round. Its mark keeps it apart from late packets of an earlier round, and from other frames."""
        tap, number = self._watch.tap, self._rounds % _ARP_ROUND
        self._rounds += 1
        self.frames_sent += len(packets)
        mark = int.from_bytes(MARK + bytes([number]), "big")
        for port in self._ip.values():
            accept_only(port, mark)
        tap.record(number)
        window = MAX_IN_FLIGHT if tap.has_large_buffer else SMALL_WINDOW
        sender = Sender(self._ip, self._datapath, True, self._timeout, self._watch, task, patience, window)
        by_ttl, strays = sender.run(self._plan, packets, mark, linger)
        missed = tap.stop_recording()
        hops = count_hops(tap.ports, tap.numbers, tap.exits, packets)
        hops[by_ttl == LOST] = LOST
        exits = np.bincount(np.asarray(tap.exits, np.intp), minlength=len(tap.ports))
        return Round(hops, strays, exits, missed)

    def ask_for_addresses(self, packets: Packets, task: str) -> None:
        """Send an ARP request for each packet, from its source. Only a few wait for their reply at a time."""
        waiting: set[tuple[int, bytes]] = set()
        with select.epoll() as poller:
            places = {port.fileno(): place for place, port in self._arp.items()}
            for port in self._arp.values():
                poller.register(port, select.EPOLLIN)

            def wait_until(most: int) -> None:
                active = time.monotonic()
                while len(waiting) > most:
                    self._watch.progress(task, 0, None)
                    for descriptor, _ in poller.poll(0.05):
                        if replies := waiting & self._replies(places[descriptor]):
                            waiting.difference_update(replies)
                            active = time.monotonic()
                    if time.monotonic() > max(active, self._watch.tap.last_marked) + ARP_QUIET_SECONDS:
                        waiting.clear()

            for source, target in zip(packets.sources.tolist(), packets.targets.tolist(), strict=True):
                wait_until(ARP_WINDOW - 1)
                self._replies(source)  # Make room: the socket also gets every other host's request.
                waiting.add((source, socket.inet_aton(self._hosts[target].ip)))
                self.frames_sent += 1
                self._arp[source].send(
                    _arp_request(self._hosts[source], self._hosts[target], self.frames_sent)
                )
            wait_until(0)

    def _replies(self, place: int) -> set[tuple[int, bytes]]:
        """This host, with each address for which a reply is waiting in its socket."""
        replies = set()
        with suppress(BlockingIOError):
            for _ in range(1000):
                frame = self._arp[place].recv(64, socket.MSG_DONTWAIT)
                if frame[20:22] == b"\0\2":
                    replies.add((place, frame[28:32]))
        self.arp_is_answered |= bool(replies)
        return replies


def _arp_request(source: Host, target: Host, number: int) -> bytes:
    """RFC 826. The padding has our mark, so that the copies of one request can be counted."""
    mac = bytes.fromhex(source.mac.replace(":", ""))
    header = b"\xff" * 6 + mac + struct.pack("!HHHBBH", ETH_P_ARP, 1, 0x0800, 6, 4, 1)
    addresses = mac + socket.inet_aton(source.ip) + bytes(6) + socket.inet_aton(target.ip)
    return (header + addresses + MARK + struct.pack("!BI", _ARP_ROUND, number)).ljust(60, b"\0")
