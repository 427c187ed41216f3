"""Walks pcap and pcapng files a block of bytes at a time."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from topogen.readers import limits
from topogen.readers.captures import records
from topogen.readers.source import Source
from topogen.readers.streams import CutShortError

# For each magic number: ticks per second, and the length of a record's header.
PCAP_KINDS = {0xA1B2C3D4: (1e6, 16), 0xA1B23C4D: (1e9, 16), 0xA1B2CD34: (1e6, 24)}
PCAP_HEADER_BYTES = 24
BYTE_ORDERS = {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
RESOLUTION_OPTION, OFFSET_OPTION = 9, 14
SMALLEST_PACKET_RECORD = 16


class Packets(NamedTuple):
    """``table`` has the columns that ``records`` names, and points into ``data``."""

    data: records.Bytes
    table: Ints
    link_types: Ints
    times: Floats


class Walk(ABC):
    def __init__(self, source: Source) -> None:
        self._source = source
        self._offset = 0

    def packets(self) -> Iterator[Packets]:
        rest, cut = b"", False
        try:
            for chunk in self._source.stream.chunks():
                data = rest + chunk
                used = yield from self._walk(data)
                rest = data[used:]
                self._offset += used
        except CutShortError:
            cut = True
        if cut or rest:
            self._source.note(
                f"the capture is cut short after byte {self._offset:,}; the packets before are read"
            )

    @abstractmethod
    def _walk(self, data: bytes) -> Generator[Packets, None, int]:
        """Yield the whole packets in ``data``, and return how many bytes that used."""

    def _damaged(self, at: int) -> InputError:
        offset = self._offset + at
        return self._source.error(
            f"byte {offset:,}",
            f"the capture is damaged here, or a record is over the limit of {limits.PACKET_BYTES >> 20} MiB; "
            f"fetch it again, or keep its first {offset} bytes",
        )


def _empty_table(data: bytes) -> Ints:
    return np.empty((len(data) // SMALLEST_PACKET_RECORD + 1, 6), np.int64)


class PcapWalk(Walk):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        header = source.stream.peek(PCAP_HEADER_BYTES).ljust(PCAP_HEADER_BYTES, b"\0")
        self._big_endian = header[0] == 0xA1
        magic, link = struct.unpack(">I16xI" if self._big_endian else "<I16xI", header)
        self._ticks_per_second, self._header_bytes = PCAP_KINDS[magic]
        # The upper bits tell of checksums.
        self._link_type = link & 0xFFFF

    def _walk(self, data: bytes) -> Generator[Packets, None, int]:
        start = 0 if self._offset else PCAP_HEADER_BYTES
        if len(data) < start:
            return 0
        array, table = np.frombuffer(data, np.uint8), _empty_table(data)
        count, at, stop = records.walk_pcap(
            array, start, self._big_endian, self._header_bytes, limits.PACKET_BYTES, table
        )
        if stop == records.DAMAGED:
            raise self._damaged(at)
        if count:
            table = table[:count]
            times = table[:, records.TIME_HIGH] + table[:, records.TIME_LOW] / self._ticks_per_second
            yield Packets(array, table, np.full(count, self._link_type, np.int64), times)
        return at


class Interface(NamedTuple):
    link_type: int
    ticks_per_second: float
    offset_seconds: int


class PcapngWalk(Walk):
    """Each section has its own byte order and its own list of interfaces."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._order = "<"
        self._interfaces: list[Interface] = []

    def _walk(self, data: bytes) -> Generator[Packets, None, int]:
        array, table = np.frombuffer(data, np.uint8), _empty_table(data)
        at = 0
        while True:
            count, at, stop = records.walk_pcapng(
                array, at, self._order == ">", len(self._interfaces), limits.PACKET_BYTES, table
            )
            if stop == records.DAMAGED:
                raise self._damaged(at)
            if count:
                yield self._packets(array, table[:count])
            if stop == records.NEEDS_MORE or not (length := self._read_description(data, at)):
                return at
            at += length

    def _packets(self, array: records.Bytes, table: Ints) -> Packets:
        link_types, ticks_per_second, offsets = np.array(self._interfaces)[table[:, records.INTERFACE]].T
        high, low = table[:, records.TIME_HIGH], table[:, records.TIME_LOW]
        times = np.where(high == records.NO_TIME, np.nan, (high * 2.0**32 + low) / ticks_per_second + offsets)
        return Packets(array, table, link_types.astype(np.int64), times)

    def _read_description(self, data: bytes, at: int) -> int:
        """Take in a section or interface block. Returns its length, or 0 if it is not all here yet."""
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
