import gzip
import random
import struct
from collections import Counter

import pytest
from scapy.contrib.erspan import ERSPAN_II, ERSPAN_III
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import (
    ARP,
    GRE,
    LLC,
    SNAP,
    CookedLinux,
    CookedLinuxV2,
    Dot1AD,
    Dot1Q,
    Dot3,
    Ether,
    Loopback,
)
from scapy.layers.ppp import PPP, PPPoE
from scapy.layers.vxlan import VXLAN
from scapy.utils import PcapNgWriter, RawPcapWriter

from algorithms.errors import InputError

# With both addresses given, Scapy looks nothing up on the network.
MACS = {"src": "02:00:00:00:00:01", "dst": "02:00:00:00:00:02"}
LINKS = {
    "ethernet": (1, lambda ip: Ether(**MACS) / ip),
    "stacked vlan": (1, lambda ip: Ether(**MACS) / Dot1AD() / Dot1Q() / ip),
    "mpls": (1, lambda ip: Ether(**MACS) / MPLS(s=0) / MPLS(s=1) / ip),
    "pseudowire": (1, lambda ip: Ether(**MACS) / MPLS(s=1) / (bytes(4) + bytes(Ether(**MACS) / ip))),
    "pppoe": (1, lambda ip: Ether(**MACS) / PPPoE() / (b"\0" + bytes(PPP() / ip).lstrip(b"\0"))),
    "snap": (1, lambda ip: Dot3(**MACS) / LLC() / SNAP() / ip),
    "cooked": (113, lambda ip: CookedLinux() / ip),
    "cooked 2": (276, lambda ip: CookedLinuxV2() / ip),
    "raw": (101, lambda ip: ip),
    "loopback": (0, lambda ip: Loopback(type=2 if ip.version == 4 else 30) / bytes(ip)),
}
HOSTS = {
    IP: ["10.0.0.1", "192.168.100.209", "9.10.99.0"],
    IPv6: ["2001:db8::1", "fe80::abcd:ef01", "fd00:0:0:5::"],
}


def ethernet(source="10.0.0.1", target="10.0.0.2"):
    return bytes(Ether(**MACS) / IP(src=source, dst=target) / UDP())


@pytest.fixture
def pcap(tmp_path):
    def pcap(frames, link_type=1, **options):
        path = tmp_path / "capture"
        with RawPcapWriter(str(path), **options) as writer:
            # Set here, because the constructor takes link type 0 for none.
            writer.linktype = link_type
            writer.write_header(None)
            for second, frame in enumerate(frames):
                half = 500_000_000 if options.get("nano") else 500_000
                writer.write_packet(frame, sec=second, usec=half, wirelen=len(frame) + 100)
        return path.read_bytes()

    return pcap


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(("order", "nano"), [("<", False), (">", True)])
def test_packets_built_by_scapy(link, order, nano, pcap, read, pairs):
    chance = random.Random(link)
    link_type, wrap = LINKS[link]
    ends = [(layer, *chance.sample(HOSTS[layer], 2)) for layer in chance.choices(list(HOSTS), k=12)]
    frames = [bytes(wrap(layer(src=one, dst=other) / UDP())) for layer, one, other in ends]
    trace = read(pcap(frames, link_type, endianness=order, nano=nano))
    assert pairs(trace) == Counter(" ".join(sorted(pair)) for _, *pair in ends)

    records, labels = trace.replay_records(), trace.demand.labels
    assert [labels[node] for node in records.sources] == [one for _, one, _ in ends]
    assert records.times.tolist() == [second + 0.5 for second in range(12)]
    assert records.sizes.tolist() == [len(frame) + 100 for frame in frames]


def test_what_is_skipped_is_counted(pcap, read, refusal):
    arp = bytes(Ether(**MACS) / ARP(hwsrc=MACS["src"], psrc="10.0.0.1", pdst="10.0.0.2"))
    frames = [ethernet(), arp, ethernet()[:33], ethernet(target="224.0.0.1"), ethernet(source="0.0.0.0")]
    trace = read(pcap(frames), weight="bytes")
    assert trace.skipped == {
        "not IP": 1,
        "cut before its addresses": 1,
        "multicast": 1,
        "unspecified address": 1,
    }
    assert trace.demand.total == len(ethernet()) + 100
    assert "skipped: 1 not IP" in refusal(pcap([arp]))
    assert "unknown link type" in refusal(pcap([arp], 147))


@pytest.mark.usefixtures("tiny_blocks")
def test_a_capture_that_is_cut_short_gives_what_it_has(pcap, read):
    whole = pcap([ethernet()] * 3)
    assert read(whole).notes == ()
    for content in (whole[:-1], whole[:-50], gzip.compress(whole, 0)[:-20]):
        trace = read(content)
        assert trace.records == 2
        assert "cut short" in trace.notes[0]


def test_a_damaged_record_is_refused(pcap, refusal):
    assert "byte 82: the capture is damaged" in refusal(pcap([ethernet()]) + b"\xff" * 40)


def test_pcapng_from_scapy(tmp_path, read, pairs):
    with PcapNgWriter(str(tmp_path / "capture")) as writer:
        for second in (5, 6):
            packet = Ether(ethernet())
            packet.time = second + 0.25
            writer.write(packet)
    trace = read(tmp_path / "capture")
    assert (trace.format, pairs(trace)) == ("pcapng", {"10.0.0.1 10.0.0.2": 2})
    assert trace.replay_records().times.tolist() == [5.25, 6.25]


def block(order, kind, fields, *values, data=b""):
    body = struct.pack(order + fields, *values) + data + bytes(-len(data) % 4)
    length = struct.pack(f"{order}I", len(body) + 12)
    return struct.pack(f"{order}I", kind) + length + body + length


def section(order):
    frame, raw = ethernet(), ethernet("10.0.0.3")[14:]
    return b"".join(
        [
            block(order, 0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1),
            block(order, 1, "HHI", 1, 0, 0),
            block(order, 4, "I", 0),
            block(order, 2, "HH4I", 0, 0, 0, 2_000_000, len(frame), len(frame), data=frame),
            block(order, 1, "HHIHHB3xHHq", 101, 0, 0, 9, 1, 0x83, 14, 8, 100),
            block(order, 6, "5I", 1, 0, 20, len(raw), len(raw), data=raw),
        ]
    )


@pytest.mark.usefixtures("tiny_blocks")
def test_pcapng_sections_have_their_own_byte_order_and_interfaces(read, pairs, refusal):
    trace = read(section(">") + section("<"))
    assert pairs(trace) == {"10.0.0.1 10.0.0.2": 2, "10.0.0.2 10.0.0.3": 2}
    assert trace.replay_records().times.tolist() == [2, 102.5] * 2

    simple = read(section("<") + block("<", 3, "I", 42, data=ethernet())).replay_records()
    assert (len(simple.sources), simple.times) == (3, None)
    assert "damaged" in refusal(section("<") + block("<", 6, "5I", 2, 0, 0, 42, 42, data=ethernet()))
    assert "damaged" in refusal(section("<") + block("<", 6, "5I", 0, 0, 0, 99, 99, data=ethernet()))


def test_any_one_wrong_byte_gives_a_trace_or_a_refusal(pcap, read):
    tagged = bytes(Ether(**MACS) / Dot1Q() / MPLS(s=1) / IPv6(src="fd00::1", dst="fd00::2"))
    for whole in (pcap([ethernet(), tagged]), section(">")):
        outcomes = set()
        for at in range(len(whole)):
            try:
                outcomes.add(read(whole[:at] + bytes([whole[at] ^ 0x84]) + whole[at + 1 :]).records)
            except InputError:
                outcomes.add("refused")
        assert outcomes == {1, 2, "refused"}


def inner(source="10.0.0.1", **fields):
    return Ether(**MACS) / IP(src=source, dst="10.0.0.2", **fields) / UDP(dport=9)


def outer(**fields):
    return Ether(**MACS) / IP(src="192.0.2.1", dst="192.0.2.2", **fields)


TUNNELS = {
    "VXLAN": lambda frame: outer() / UDP(dport=4789) / VXLAN(flags=8) / frame,
    "VXLAN of Linux": lambda frame: outer() / UDP(dport=8472) / VXLAN(flags=8) / frame,
    "Geneve": lambda frame: outer() / UDP(dport=6081) / (b"\2\0\x65\x58" + bytes(12)) / frame,
    "GRE": lambda frame: outer() / GRE(chksum_present=1, key_present=1) / frame[IP],
    "GRE with frames": lambda frame: outer() / GRE(proto=0x6558) / frame,
    "ERSPAN I": lambda frame: outer() / GRE(proto=0x88BE) / bytes(frame),
    "ERSPAN II": lambda frame: outer() / GRE(proto=0x88BE, seqnum_present=1) / ERSPAN_II() / frame,
    "ERSPAN III": lambda frame: outer() / GRE(proto=0x22EB) / ERSPAN_III() / frame,
    "IP-in-IP twice": lambda frame: outer() / IPv6(src="fd00::1", dst="fd00::2") / frame[IP],
}


@pytest.mark.parametrize("tunnel", TUNNELS)
def test_the_hosts_inside_a_tunnel_are_offered(tunnel, pcap, read, pairs):
    capture = pcap([bytes(TUNNELS[tunnel](inner()))])
    assert pairs(capture) == {"192.0.2.1 192.0.2.2": 1}
    assert f"100% of the packets are in {tunnel.split()[0]} tunnels" in read(capture).notes[0]
    assert pairs(capture, inner_headers=True, weight="bytes") == {"10.0.0.1 10.0.0.2": len(inner()) + 100}


def test_a_tunnel_beside_its_content(pcap, read, pairs):
    capture = pcap([bytes(inner()), bytes(TUNNELS["VXLAN"](inner())), ethernet("10.0.0.3")])
    assert "seen twice, inside VXLAN tunnels and outside them" in read(capture).notes[0]
    assert pairs(capture, inner_headers=True) == {"10.0.0.1 10.0.0.2": 1, "10.0.0.2 10.0.0.3": 1}


def test_inner_headers_are_advised_only_if_they_were_captured(pcap, read):
    assert "capture more bytes" in read(pcap([bytes(TUNNELS["VXLAN"](inner()))[:68]])).notes[0]
    assert "no effect" in read("a,b\n", inner_headers=True).notes[0]


@pytest.mark.parametrize(
    ("link_type", "arrives", "leaves"),
    [
        (113, CookedLinux(pkttype=0), CookedLinux(pkttype=4)),
        (276, CookedLinuxV2(ifindex=2), CookedLinuxV2(ifindex=3)),
        (1, Ether(**MACS), Ether(**MACS)),
    ],
)
def test_a_forwarded_packet_counts_once(link_type, arrives, leaves, pcap, read):
    forwarded = [arrives / inner(ttl=64)[IP], leaves / inner(ttl=64 - (link_type == 1))[IP]]
    capture = pcap(map(bytes, [*forwarded, *forwarded, leaves / inner(id=2)[IP]]), link_type)
    trace = read(capture)
    assert (trace.records, trace.skipped) == (3, {"duplicate": 2})
    assert trace.replay_records().times.tolist() == [0.5, 2.5, 4.5]
    assert read(capture, keep_duplicates=True).records == 5


def test_captures_from_two_places_share_only_the_packets_of_the_same_time(pcap, read, write):
    here = write(pcap([bytes(inner(id=number)) for number in (1, 2)]), "here")
    there = write(pcap([bytes(inner(id=number)) for number in (2, *range(10, 20), 1)]), "there")
    trace = read([here, there])
    assert (trace.records, trace.skipped) == (13, {"duplicate": 1})
