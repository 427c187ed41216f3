"""Packet captures. A record is an IP packet, between the addresses of its outer header."""

import re
from collections.abc import Iterator

from topogen.readers.batch import ONE_PER_RECORD, Batch
from topogen.readers.source import Source

PCAP = re.compile(rb"\xa1\xb2(\xc3\xd4|\x3c\x4d|\xcd\x34)|(\xd4\xc3|\x4d\x3c|\x34\xcd)\xb2\xa1")
PCAPNG = re.compile(rb"\n\r\r\n.{4}(\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)", re.DOTALL)


def recognises(source: Source) -> bool:
    return bool(PCAP.match(source.magic) or PCAPNG.match(source.magic))


def read(source: Source) -> Iterator[Batch]:
    # These import Numba, which no other format should have to wait for.
    from topogen.readers.captures.files import PcapngWalk, PcapWalk
    from topogen.readers.captures.packets import to_batch

    by_bytes = source.options.weight == "bytes"
    format, walk = ("pcap", PcapWalk(source)) if PCAP.match(source.magic) else ("pcapng", PcapngWalk(source))
    weight = "bytes on the wire" if by_bytes else ONE_PER_RECORD
    source.took_fixed(format, "source address", "destination address", weight, ("packets", "bytes"))
    for packets in walk.packets():
        yield to_batch(source, packets, by_bytes)
