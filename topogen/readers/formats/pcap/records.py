"""Makes records of packets. Their addresses become text, and so become nodes by the same rules as in a table."""

from dataclasses import replace

import numpy as np
import polars as pl

from algorithms.arrays import Flags, Ints, Words
from algorithms.kernels.compiled import inner_kernel, kernel, lean_kernel
from algorithms.option_names import option
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats.pcap.ip_headers import (
    LINUX_COOKED,
    LINUX_COOKED_2,
    NOT_IP,
    SKIP_REASONS,
    UNKNOWN_LINK,
    find_ip,
    payload,
    write_addresses,
)
from topogen.readers.formats.pcap.packets import (
    CAPTURED,
    INTERFACE,
    START,
    WIRE_BYTES,
    Bytes,
    Packets,
    unsigned,
)
from topogen.readers.formats.pcap.tunnels import NO_TUNNEL, TUNNEL_NAMES, UDP_PROTOCOL, innermost
from topogen.readers.tables.batches import Batch, Sightings

LONGEST_LINE = 80
# The clocks of two machines may differ by this much.
COPY_SECONDS = 5.0
MIXER = np.uint64(0x9E3779B97F4A7C15)
# The ports and sequence numbers are within this many bytes after the IP header.
COMPARED_BYTES = 16
PACKETS_TO_SURVEY = 2000
MERGE = "merge the captures with mergecap -I none"
# The columns of a table of headers. Each has a position in the data, or a negative reason.
OUTER, INNER = range(2)


class PacketRecords:
    """The records of one capture. Call ``mention_tunnels`` after the last batch."""

    def __init__(self, file: TraceFile) -> None:
        self._file = file
        self._tunnels = np.zeros(len(TUNNEL_NAMES), np.int64)
        self._has_content_too = self._has_content = False
        self._has_routed_copies: bool | None = None

    def batch(self, packets: Packets) -> Batch:
        file, table = self._file, packets.table
        headers, tunnels = np.empty((2, len(table)), np.int64), np.zeros(len(table), np.int64)
        text = np.empty(len(table) * LONGEST_LINE, np.uint8)
        side = INNER if file.options.inner_headers else OUTER
        length = _write_packets(packets.data, table, packets.link_types, side, headers, tunnels, text)
        used = headers[side]
        for outcome, reason in SKIP_REASONS.items():
            file.log.skip(reason, int((used == outcome).sum()))
        for link_type in np.unique(packets.link_types[used == UNKNOWN_LINK]):
            file.warn(f"link type {link_type} is not read; export its packets' addresses as CSV with tshark")
        schema = {"source": pl.String, "target": pl.String}
        ends = pl.read_csv(b"source,target\n" + text[:length].tobytes(), schema=schema)
        found = used >= 0
        sizes = table[found, WIRE_BYTES].astype(np.float64)
        if side == INNER:
            sizes = (sizes - (used - headers[OUTER])[found]).clip(min=0)
        else:
            self._note_tunnels(packets, headers, tunnels, found)
        weights = sizes if file.options.weight == "bytes" else None
        batch = Batch(ends["source"], ends["target"], weights, packets.times[found], sizes)
        if self._has_routed_copies is None:
            self._has_routed_copies = _has_routed_copies(packets, used[:PACKETS_TO_SURVEY])
        is_any = packets.link_types[0] in (LINUX_COOKED, LINUX_COOKED_2)
        has_observers = is_any or packets.interfaces > 1 or side == INNER or self._has_routed_copies
        if file.options.keep_duplicates or not (has_observers or file.log.has_several_files):
            return batch
        seen = self._sightings(packets, headers[OUTER], used, found)
        return replace(batch, sightings=[seen._replace(only_across_files=not has_observers)])

    def _sightings(self, packets: Packets, outer: Ints, used: Ints, found: Flags) -> Sightings:
        times = packets.times[found]
        observers = _observers(packets.data, packets.table, packets.link_types, outer, used)[found]
        # Without a time, nothing shows that two files have the same packet.
        observers += np.where(np.isnan(times), 0, len(self._file.log.columns_used)).astype(np.uint64)
        flows = _fingerprints(packets.data, packets.table, used)[found]
        return Sightings(
            flows, observers, times, COPY_SECONDS, "on different interfaces, hops or files", MERGE
        )

    def _note_tunnels(self, packets: Packets, headers: Ints, tunnels: Ints, found: Flags) -> None:
        if tunnels.any():
            tunnels[headers[INNER] == NOT_IP] = NO_TUNNEL
        inside = np.count_nonzero(tunnels)
        self._tunnels[NO_TUNNEL] += np.count_nonzero(found) - inside
        if not inside:
            return
        self._tunnels[1:] += np.bincount(tunnels, minlength=len(TUNNEL_NAMES))[1:]
        self._has_content |= bool((headers[INNER, tunnels != NO_TUNNEL] >= 0).any())
        plain = found & (tunnels == NO_TUNNEL)
        if plain.any() and not self._has_content_too:
            prints = _fingerprints(packets.data, packets.table, headers[INNER])
            content = prints[(tunnels != NO_TUNNEL) & (headers[INNER] >= 0)]
            self._has_content_too = bool(np.isin(content, prints[plain]).any())

    def mention_tunnels(self) -> None:
        inside, total = self._tunnels[1:].sum(), self._tunnels.sum()
        names = " and ".join(
            name for name, count in zip(TUNNEL_NAMES, self._tunnels, strict=True) if name and count
        )
        advice = f"add {option('inner_headers', True)}"
        if not self._has_content:
            advice = "capture more bytes of each packet"
        if self._has_content_too:
            self._file.warn(
                f"packets are seen twice, inside {names} tunnels and outside them; to count them once, {advice}"
            )
        elif 2 * inside > total:
            self._file.warn(
                f"{inside / total:.0%} of the packets are in {names} tunnels, whose ends are used as the nodes; "
                f"for the hosts inside, {advice}"
            )


def _has_routed_copies(packets: Packets, headers: Ints) -> bool:
    """A mirror port may show a packet before and after a router. Comparing all packets takes time, so try some."""
    table, found = packets.table[: len(headers)], headers >= 0
    prints = _fingerprints(packets.data, table, headers)[found]
    observers = _observers(packets.data, table, packets.link_types, headers, headers)[found]
    return len(np.unique(prints + observers)) > len(np.unique(prints))


@lean_kernel
def _write_packets(
    data: Bytes, table: Ints, link_types: Ints, side: int, headers: Ints, tunnels: Ints, text: Bytes
) -> int:
    """Fill ``headers`` and ``tunnels``, write a line for each IP packet, and return the text's length."""
    length = 0
    for packet in range(len(table)):
        start = table[packet, START]
        end = start + table[packet, CAPTURED]
        at = headers[OUTER, packet] = headers[INNER, packet] = find_ip(data, start, end, link_types[packet])
        if at >= 0:
            tunnels[packet], headers[INNER, packet] = innermost(data, at, end)
        if headers[side, packet] >= 0:
            length = write_addresses(data, headers[side, packet], text, length)
    return length


@kernel
def _fingerprints(data: Bytes, table: Ints, headers: Ints) -> Words:
    """Hash the parts of each packet that a router leaves alone, which excludes its TTL and its checksums."""
    prints = np.zeros(len(table), np.uint64)
    for packet in range(len(table)):
        at, end = headers[packet], table[packet, START] + table[packet, CAPTURED]
        if at < 0:
            continue
        if data[at] >> 4 == 4:
            mixed = _mixed(_mixed(np.uint64(0), data, at + 2, at + 8), data, at + 12, at + 20)
            length = unsigned(data, at + 2, 2, True)
        else:
            mixed = _mixed(_mixed(np.uint64(0), data, at + 4, at + 7), data, at + 8, at + 40)
            length = 40 + unsigned(data, at + 4, 2, True)
        # Ethernet pads a short packet. A very long one has the length 0.
        end = min(end, at + length) if length else end
        protocol, start = payload(data, at, end)
        end = min(end, start + COMPARED_BYTES)
        if protocol == UDP_PROTOCOL:
            mixed = _mixed(mixed, data, start, min(end, start + 6))
            start += 8
        prints[packet] = _mixed(mixed, data, start, end)
    return prints


@kernel
def _observers(data: Bytes, table: Ints, link_types: Ints, outer: Ints, used: Ints) -> Words:
    """Hash where each packet was seen: its interface, its TTL, and the tunnel that brought it."""
    observers = np.zeros(len(table), np.uint64)
    for packet in range(len(table)):
        start, at = table[packet, START], used[packet]
        if at < 0:
            continue
        ttl_at = at + (8 if data[at] >> 4 == 4 else 7)
        mixed = _mixed(np.uint64(table[packet, INTERFACE]) * MIXER, data, ttl_at, ttl_at + 1)
        if link_types[packet] in (LINUX_COOKED, LINUX_COOKED_2):
            # This header has the direction, the sender on the link and, in version 2, the interface.
            mixed = _mixed(mixed, data, start, start + 12)
        if at != outer[packet]:
            addresses = outer[packet] + 12
            mixed = _mixed(mixed, data, addresses, addresses + (8 if data[outer[packet]] >> 4 == 4 else 28))
        observers[packet] = mixed
    return observers


@inner_kernel
def _mixed(mixed: np.uint64, data: Bytes, start: int, end: int) -> np.uint64:
    for word_start in range(start, end, 8):
        word = np.uint64(1)
        for at in range(word_start, min(word_start + 8, end)):
            word = word << np.uint64(8) | np.uint64(data[at])
        mixed = (mixed ^ word) * MIXER
        mixed ^= mixed >> np.uint64(29)
    return mixed
