"""Kernels that step through the records of a capture. They never read past the end of ``data``."""

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Ints
from algorithms.kernels.compiled import kernel

Bytes = NDArray[np.uint8]

# The columns of a table of packets. The time is in two halves, as both formats have it.
START, CAPTURED, WIRE_BYTES, INTERFACE, TIME_HIGH, TIME_LOW = range(6)
NO_TIME = -1
# Why a walk stopped.
NEEDS_MORE, DAMAGED, AT_DESCRIPTION = range(3)

SECTION_BLOCK, INTERFACE_BLOCK = 0x0A0D0D0A, 1
OLD_PACKET_BLOCK, SIMPLE_PACKET_BLOCK, PACKET_BLOCK = 2, 3, 6
SMALLEST_BLOCK = 12


@kernel
def unsigned(data: Bytes, at: int, size: int, big_endian: bool) -> int:
    value = 0
    for byte in range(size):
        value = value << 8 | int(data[at + (byte if big_endian else size - 1 - byte)])
    return value


@kernel
def walk_pcap(
    data: Bytes, at: int, big_endian: bool, header_bytes: int, largest: int, table: Ints
) -> tuple[int, int, int]:
    """Fill ``table``; return how many packets it holds, where the walk stopped, and why."""
    count = 0
    while at + header_bytes <= len(data):
        captured = unsigned(data, at + 8, 4, big_endian)
        if captured > largest:
            return count, at, DAMAGED
        if at + header_bytes + captured > len(data):
            break
        table[count, START] = at + header_bytes
        table[count, CAPTURED] = captured
        table[count, WIRE_BYTES] = unsigned(data, at + 12, 4, big_endian)
        table[count, TIME_HIGH] = unsigned(data, at, 4, big_endian)
        table[count, TIME_LOW] = unsigned(data, at + 4, 4, big_endian)
        count += 1
        at += header_bytes + captured
    return count, at, NEEDS_MORE


@kernel
def walk_pcapng(
    data: Bytes, at: int, big_endian: bool, interfaces: int, largest: int, table: Ints
) -> tuple[int, int, int]:
    """As ``walk_pcap``, but stops before a block that describes a section or an interface."""
    count = 0
    while at + SMALLEST_BLOCK <= len(data):
        kind, length = unsigned(data, at, 4, big_endian), unsigned(data, at + 4, 4, big_endian)
        if kind in (SECTION_BLOCK, INTERFACE_BLOCK):
            return count, at, AT_DESCRIPTION
        if length < SMALLEST_BLOCK or length % 4 or length > largest:
            return count, at, DAMAGED
        if at + length > len(data):
            break
        if unsigned(data, at + length - 4, 4, big_endian) != length:
            return count, at, DAMAGED
        if kind in (PACKET_BLOCK, SIMPLE_PACKET_BLOCK, OLD_PACKET_BLOCK):
            packet = table[count]
            if (
                not _read_packet_block(data, at, kind, length, big_endian, packet)
                or packet[INTERFACE] >= interfaces
            ):
                return count, at, DAMAGED
            count += 1
        at += length
    return count, at, NEEDS_MORE


@kernel
def _read_packet_block(data: Bytes, at: int, kind: int, length: int, big_endian: bool, packet: Ints) -> bool:
    """Whether the packet fits its block."""
    header_bytes = 12 if kind == SIMPLE_PACKET_BLOCK else 28
    room = length - header_bytes - 4
    if room < 0:
        return False
    packet[START] = at + header_bytes
    packet[WIRE_BYTES] = unsigned(data, at + header_bytes - 4, 4, big_endian)
    if kind == SIMPLE_PACKET_BLOCK:
        packet[CAPTURED] = min(room, packet[WIRE_BYTES])
        packet[INTERFACE] = 0
        packet[TIME_HIGH] = packet[TIME_LOW] = NO_TIME
        return True
    packet[INTERFACE] = unsigned(data, at + 8, 4 if kind == PACKET_BLOCK else 2, big_endian)
    packet[TIME_HIGH] = unsigned(data, at + 12, 4, big_endian)
    packet[TIME_LOW] = unsigned(data, at + 16, 4, big_endian)
    packet[CAPTURED] = unsigned(data, at + 20, 4, big_endian)
    return bool(packet[CAPTURED] <= room)
