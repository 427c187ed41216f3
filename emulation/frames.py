"""The frames of a replay. Scapy builds one, and each packet is that one with its own bytes patched in."""

from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from algorithms.arrays import Ints
from controller.plan import Plan
from emulation.schedule import Packets
from emulation.settings import FIRST_TTL

DISCARD_PORT = 9
ETHERNET_HEADER = 14
LARGEST_FRAME = 1514
BATCH = 4096

# Ethernet, IPv4, UDP, and then the packet's number.
LAYOUT = np.dtype(
    {
        "names": [
            "to_mac",
            "from_mac",
            "ip_length",
            "ttl",
            "checksum",
            "from_ip",
            "to_ip",
            "udp_length",
            "number",
        ],
        "formats": ["6u1", "6u1", ">u2", "u1", ">u2", ">u4", ">u4", ">u2", ">u8"],
        "offsets": [0, 6, 16, 22, 24, 26, 30, 38, 42],
    }
)


class Frames:
    def __init__(self, plan: Plan, packets: Packets) -> None:
        self._packets = packets
        self._ips = np.zeros(len(plan.labels), np.uint32)
        self._macs = np.zeros((len(plan.labels), 6), np.uint8)
        for host in plan.hosts:
            self._ips[host.switch - 1] = int(IPv4Address(host.ip))
            self._macs[host.switch - 1] = list(bytes.fromhex(host.mac.replace(":", "")))
        # Given every address, Scapy looks none up. A UDP checksum of 0 means that there is none.
        host = plan.hosts[0]
        ip = IP(src=host.ip, dst=host.ip, ttl=FIRST_TTL, chksum=0)
        udp = UDP(sport=DISCARD_PORT, dport=DISCARD_PORT, chksum=0)
        self._template = bytes(Ether(src=host.mac, dst=host.mac) / ip / udp / bytes(8))

    def __len__(self) -> int:
        return len(self._packets)

    @property
    def largest(self) -> int:
        return int(self._sizes(slice(None)).max())

    def _sizes(self, batch: slice) -> Ints:
        if self._packets.sizes is None:
            return np.full(len(self._packets.pairs[batch]), LAYOUT.itemsize)
        return np.clip(self._packets.sizes[batch], LAYOUT.itemsize, LARGEST_FRAME)

    def __iter__(self) -> Iterator[tuple[int, int, float, bytes]]:
        """Each packet's source, target, due time and frame."""
        packets, width = self._packets, LAYOUT.itemsize
        for start in range(0, len(packets), BATCH):
            batch = slice(start, start + BATCH)
            sizes, headers = self._sizes(batch).tolist(), self._headers(batch).tobytes()
            frames = (
                headers[at * width : (at + 1) * width].ljust(size, b"\0") for at, size in enumerate(sizes)
            )
            times = [0.0] * len(sizes) if packets.times is None else packets.times[batch].tolist()
            yield from zip(
                packets.sources[batch].tolist(), packets.targets[batch].tolist(), times, frames, strict=True
            )

    def _headers(self, batch: slice) -> NDArray[Any]:
        sources, targets, sizes = (
            self._packets.sources[batch],
            self._packets.targets[batch],
            self._sizes(batch),
        )
        raw = np.tile(np.frombuffer(self._template, np.uint8), (len(sizes), 1))
        fields = raw.view(LAYOUT)[:, 0]
        fields["from_mac"], fields["to_mac"] = self._macs[sources], self._macs[targets]
        fields["from_ip"], fields["to_ip"] = self._ips[sources], self._ips[targets]
        fields["ip_length"], fields["udp_length"] = sizes - ETHERNET_HEADER, sizes - ETHERNET_HEADER - 20
        fields["number"] = np.arange(batch.start, batch.start + len(sizes))
        total = raw.view(">u2")[:, ETHERNET_HEADER // 2 :][:, :10].sum(axis=1)
        fields["checksum"] = -total.astype(np.int64) % 0xFFFF
        return raw
