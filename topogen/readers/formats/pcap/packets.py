"""Finds the packets in a pcap or pcapng file. The compiled functions never read past the end of ``data``."""

import struct
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from algorithms.kernels.compiled import inner_kernel, kernel
from topogen.readers import limits
from topogen.readers.files.trace_file import TraceFile
from topogen.text.inputs import CutShortError

# For each magic number: ticks per second, and the length of a record's header.
PCAP_KINDS = {"a1b2c3d4": (1e6, 16), "a1b23c4d": (1e9, 16), "a1b2cd34": (1e6, 24)}
PCAP_HEADER_BYTES = 24
BYTE_ORDERS = {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
RESOLUTION_OPTION, OFFSET_OPTION = 9, 14
SMALLEST_PACKET_RECORD = 16

Bytes = NDArray[np.uint8]

# The columns of a table of packets. Both formats store the time in two halves.
START, CAPTURED, WIRE_BYTES, INTERFACE, TIME_HIGH, TIME_LOW = range(6)
NO_TIME = -1
# Why a scan stopped.
NEEDS_MORE, DAMAGED, AT_DESCRIPTION = range(3)

SECTION_BLOCK, INTERFACE_BLOCK = 0x0A0D0D0A, 1
OLD_PACKET_BLOCK, SIMPLE_PACKET_BLOCK, PACKET_BLOCK = 2, 3, 6
SMALLEST_BLOCK = 12


class Packets(NamedTuple):
    """``table`` has a row for each packet, with the columns START to TIME_LOW. START is a position in ``data``."""

    data: Bytes
    table: Ints
    link_types: Ints
    times: Floats
    interfaces: int = 1


class Interface(NamedTuple):
    link_type: int
    ticks_per_second: float
    offset_seconds: int


class Capture:
    """Reads the packets of one file. In pcapng, each section has its own byte order and interfaces."""

    def __init__(self, file: TraceFile, pcapng: bool) -> None:
        self._file = file
        self._read_block = self._read_pcapng if pcapng else self._read_pcap
        self._offset = 0
        self._order = "<"
        self._interfaces: list[Interface] = []

    def packets(self) -> Iterator[Packets]:
        rest, cut = b"", False
        try:
            for chunk in self._file.stream.chunks():
                data = rest + chunk
                table = np.empty((len(data) // SMALLEST_PACKET_RECORD + 1, 6), np.int64)
                used = yield from self._read_block(data, table)
                rest = data[used:]
                self._offset += used
        except CutShortError:
            cut = True
        if cut or rest:
            self._file.warn(
                f"the capture is cut short after byte {self._offset:,}; the packets before are read"
            )

    def _read_pcap(self, data: bytes, table: Ints) -> Generator[Packets, None, int]:
        """Yield the complete packets in ``data``, and return the number of bytes used."""
        start = 0 if self._offset else PCAP_HEADER_BYTES
        if len(data) < start:
            return 0
        big_endian = self._file.magic[0] == 0xA1
        ticks_per_second, header_bytes = PCAP_KINDS[self._file.magic[:4][:: 1 if big_endian else -1].hex()]
        if start:
            # The upper half of the link type is about checksums.
            (link_type,) = struct.unpack_from(">22xH" if big_endian else "<20xH", data)
            self._interfaces = [Interface(link_type, ticks_per_second, 0)]
        array = np.frombuffer(data, np.uint8)
        count, at, stop = _scan_pcap(array, start, big_endian, header_bytes, limits.PACKET_BYTES, table)
        if stop == DAMAGED:
            raise self._damaged(at)
        if count:
            times = table[:count, TIME_HIGH] + table[:count, TIME_LOW] / ticks_per_second
            yield Packets(
                array, table[:count], np.full(count, self._interfaces[0].link_type, np.int64), times
            )
        return at

    def _read_pcapng(self, data: bytes, table: Ints) -> Generator[Packets, None, int]:
        array, at = np.frombuffer(data, np.uint8), 0
        while True:
            big_endian, interfaces = self._order == ">", len(self._interfaces)
            count, at, stop = _scan_pcapng(array, at, big_endian, interfaces, limits.PACKET_BYTES, table)
            if stop == DAMAGED:
                raise self._damaged(at)
            if count:
                yield self._pcapng_packets(array, table[:count])
            if stop == NEEDS_MORE or not (length := self._read_description(data, at)):
                return at
            at += length

    def _pcapng_packets(self, array: Bytes, table: Ints) -> Packets:
        link_types, ticks_per_second, offsets = np.array(self._interfaces)[table[:, INTERFACE]].T
        high, low = table[:, TIME_HIGH], table[:, TIME_LOW]
        times = np.where(high == NO_TIME, np.nan, (high * 2.0**32 + low) / ticks_per_second + offsets)
        return Packets(array, table, link_types.astype(np.int64), times, len(self._interfaces))

    def _read_description(self, data: bytes, at: int) -> int:
        """Read a section or interface block. Return its length, or 0 if more data is needed."""
        is_section = data.startswith(b"\n\r\r\n", at)
        order = BYTE_ORDERS.get(data[at + 8 : at + 12]) if is_section else self._order
        length: int = struct.unpack_from(f"{order}I", data, at + 4)[0] if order else 0
        if not order or length < 20 or length % 4 or length > limits.PACKET_BYTES:
            raise self._damaged(at)
        block = data[at : at + length]
        if len(block) < length:
            return 0
        if block[-4:] != block[4:8]:
            raise self._damaged(at)
        if is_section:
            self._order, self._interfaces = order, []
        else:
            self._interfaces.append(_interface(block[8:-4], order))
        return length

    def _damaged(self, at: int) -> InputError:
        offset = self._offset + at
        return self._file.error(
            f"the capture is damaged here, or a record is over the limit of {limits.PACKET_BYTES >> 20} MiB; "
            f"download it again, or keep its first {offset} bytes",
            f"byte {offset:,}",
        )


def _interface(body: bytes, order: str) -> Interface:
    ticks_per_second, offset_seconds = 1e6, 0
    at = 8
    while at + 4 <= len(body):
        code, length = struct.unpack_from(f"{order}HH", body, at)
        value = body[at + 4 : at + 4 + length]
        if code == RESOLUTION_OPTION and len(value) == 1:
            ticks_per_second = (2.0 if value[0] & 0x80 else 10.0) ** (value[0] & 0x7F)
        elif code == OFFSET_OPTION and len(value) == 8:
            (offset_seconds,) = struct.unpack(f"{order}q", value)
        at += 4 + length + -length % 4
    return Interface(struct.unpack_from(f"{order}H", body)[0], ticks_per_second, offset_seconds)


@inner_kernel
def unsigned(data: Bytes, at: int, size: int, big_endian: bool) -> int:
    value = 0
    for byte in range(size):
        value = value << 8 | int(data[at + (byte if big_endian else size - 1 - byte)])
    return value


@kernel
def _scan_pcap(
    data: Bytes, at: int, big_endian: bool, header_bytes: int, largest: int, table: Ints
) -> tuple[int, int, int]:
    """Fill ``table``. Return the number of packets, the position where the scan stopped, and the reason."""
    count = 0
    while at + header_bytes <= len(data):
        captured = unsigned(data, at + 8, 4, big_endian)
        if captured > largest:
            return count, at, DAMAGED
        if at + header_bytes + captured > len(data):
            break
        table[count, START] = at + header_bytes
        table[count, CAPTURED] = captured
        table[count, INTERFACE] = 0
        table[count, WIRE_BYTES] = unsigned(data, at + 12, 4, big_endian)
        table[count, TIME_HIGH] = unsigned(data, at, 4, big_endian)
        table[count, TIME_LOW] = unsigned(data, at + 4, 4, big_endian)
        count += 1
        at += header_bytes + captured
    return count, at, NEEDS_MORE


@kernel
def _scan_pcapng(
    data: Bytes, at: int, big_endian: bool, interfaces: int, largest: int, table: Ints
) -> tuple[int, int, int]:
    """Like ``_scan_pcap``, but also stop before a block that describes a section or an interface."""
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
            fits = _read_packet_block(data, at, kind, length, big_endian, packet)
            if not fits or packet[INTERFACE] >= interfaces:
                return count, at, DAMAGED
            count += 1
        at += length
    return count, at, NEEDS_MORE


@kernel
def _read_packet_block(data: Bytes, at: int, kind: int, length: int, big_endian: bool, packet: Ints) -> bool:
    """Fill in ``packet``. Return whether the packet fits in its block."""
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
