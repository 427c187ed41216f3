"""Builds the Ethernet frames. Scapy builds one template, and NumPy fills in the fields of each packet."""

from collections.abc import Iterator
from ipaddress import IPv4Address

import numpy as np
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from algorithms.arrays import Ints
from controller.plan import Plan
from emulation.replay.packets import Packets
from emulation.settings import INITIAL_TTL

DISCARD_PORT = 9
ETHERNET_HEADER = 14
LARGEST_FRAME = 1514
BATCH = 4096
# Where other frames may be on the links, a packet's number starts with these bytes, and then the round's number.
MARK = b"\xd7\x09\xe6"

# The type and byte offset of each field that we fill in. The packet's number follows the UDP header.
FIELDS = {
    "to_mac": ("6u1", 0),
    "from_mac": ("6u1", 6),
    "ip_length": (">u2", 16),
    "checksum": (">u2", 24),
    "from_ip": (">u4", 26),
    "to_ip": (">u4", 30),
    "udp_ports": (">u4", 34),
    "udp_length": (">u2", 38),
    "number": (">u8", 42),
}
LAYOUT = np.dtype(FIELDS)  # type: ignore[call-overload]


def frame_sizes(packets: Packets) -> Ints:
    sizes = np.zeros(len(packets), np.int32) if packets.sizes is None else packets.sizes
    return np.asarray(np.clip(sizes, LAYOUT.itemsize, LARGEST_FRAME))


def build_frames(plan: Plan, packets: Packets, mark: int = 0) -> Iterator[tuple[int, int, float, bytes]]:
    """Yield each packet's source, target, send time and frame. ``mark`` is the upper half of each number."""
    ips, macs = np.zeros(len(plan.labels), np.uint32), np.zeros((len(plan.labels), 6), np.uint8)
    for host in plan.hosts:
        ips[host.switch - 1] = int(IPv4Address(host.ip))
        macs[host.switch - 1] = list(bytes.fromhex(host.mac.replace(":", "")))
    # Scapy would look up any address that we leave out. A UDP checksum of 0 means "no checksum".
    ip = IP(src=host.ip, dst=host.ip, ttl=INITIAL_TTL, chksum=0)
    udp = UDP(sport=DISCARD_PORT, dport=DISCARD_PORT, chksum=0)
    template = np.frombuffer(bytes(Ether(src=host.mac, dst=host.mac) / ip / udp / bytes(8)), np.uint8)

    for start in range(0, len(packets), BATCH):
        batch = packets.take(slice(start, start + BATCH))
        sizes, raw = frame_sizes(batch), np.tile(template, (len(batch), 1))
        fields = raw.view(LAYOUT)[:, 0]
        fields["from_mac"], fields["to_mac"] = macs[batch.sources], macs[batch.targets]
        fields["from_ip"], fields["to_ip"] = ips[batch.sources], ips[batch.targets]
        fields["ip_length"], fields["udp_length"] = sizes - ETHERNET_HEADER, sizes - ETHERNET_HEADER - 20
        if batch.udp_ports is not None:
            fields["udp_ports"] = batch.udp_ports
        fields["number"] = np.arange(start, start + len(batch), dtype=np.uint64) | np.uint64(mark << 32)
        header_sum = raw.view(">u2")[:, ETHERNET_HEADER // 2 :][:, :10].sum(axis=1)
        fields["checksum"] = -header_sum.astype(np.int64) % 0xFFFF
        headers = raw.view(f"V{LAYOUT.itemsize}")[:, 0].tolist()
        frames = (header.ljust(size, b"\0") for header, size in zip(headers, sizes.tolist(), strict=True))
        times = [0.0] * len(batch) if batch.times is None else batch.times.tolist()
        yield from zip(batch.sources.tolist(), batch.targets.tolist(), times, frames, strict=True)
