"""Packet captures (pcap and pcapng). Each IP packet is a record."""

import re
from collections.abc import Iterator

from topogen.readers.files.trace_file import TraceFile
from topogen.readers.log import ONE_PER_RECORD
from topogen.readers.tables.batches import Batch

PCAP = re.compile(rb"\xa1\xb2(\xc3\xd4|\x3c\x4d|\xcd\x34)|(\xd4\xc3|\x4d\x3c|\x34\xcd)\xb2\xa1")
PCAPNG = re.compile(rb"\n\r\r\n.{4}(\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)", re.DOTALL)


def recognises(file: TraceFile) -> bool:
    return bool(PCAP.match(file.magic) or PCAPNG.match(file.magic))


def read(file: TraceFile) -> Iterator[Batch]:
    # These modules import Numba, which is slow. Other formats should not wait for it.
    from topogen.readers.formats.pcap.packets import Capture
    from topogen.readers.formats.pcap.records import PacketRecords

    by_bytes = file.options.weight == "bytes"
    format = "pcap" if PCAP.match(file.magic) else "pcapng"
    weight = "bytes on the wire" if by_bytes else ONE_PER_RECORD
    file.report_format(format, "source address", "destination address", weight, ("packets", "bytes"))
    records = PacketRecords(file)
    yield from map(records.batch, Capture(file, format == "pcapng").packets())
    records.mention_tunnels()
