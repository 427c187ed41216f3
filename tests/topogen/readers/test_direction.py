"""Flow counters, and the direction of the traffic."""

import random
from collections import Counter

import pytest

BOTH = {"a>b": 6, "b>a": 4}
HALVES = {"a>b": 5, "b>a": 5}


@pytest.mark.parametrize(
    "names",
    [
        "tot_fwd_pkts,tot_bwd_pkts",
        " Total Fwd Packets, Total Backward Packets",
        "Total Fwd Packet,Total Bwd packets",
        "src2dst_packets,dst2src_packets",
        "source.packets,destination.packets",
        "flow.pkts_toserver,flow.pkts_toclient",
        "Packets A → B,Packets B → A",
        "Packets A→B,Packets A←B",
        "Packets (fwd),Packets (bwd)",
        "Spkts,Dpkts",
        "IN_PKTS,OUT_PKTS",
        "packets_out,packets_in",
        "sentpkt,rcvdpkt",
        "packetDeltaCount,reversePacketDeltaCount",
        "pkt,rpkt",
        "initiatorPackets,responderPackets",
        "totalSourcePackets,totalDestinationPackets",
    ],
)
def test_forward_and_backward_counters(names, directed):
    forward, backward = names.split(",")
    assert directed(f"src,dst,{names},Fwd Packets/s\na,b,6,4,99\n") == BOTH
    assert directed(f"{backward},{forward},dst,src\n4,6,b,a\n") == BOTH
    assert directed(f"src,dst,{names},bidirectional_packets\na,b,6,4,10\n") == BOTH
    assert directed(f"src,dst,{names}\na,b,6,\nb,a,4,-\n") == BOTH


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("src,dst,packets\na,b,10\n", {}, {"a>b": 10}),
        ("src,dst,dPkts\na,b,10\n", {}, {"a>b": 10}),
        ("src,dst,packet\na,b,10\n", {}, {"a>b": 1}),
        ("src,dst,txPackets,rxPackets,lostPackets\na,b,6,4,2\n", {}, {"a>b": 6}),
        ("src,dst,TotPkts,SrcPkts\na,b,10,6\n", {}, BOTH),
        ("src,dst,packets,fwd_pkts,bwd_pkts\na,b,10,6,\n", {}, BOTH),
        ("src,dst,packets,bwd_packets\na,b,10,4\n", {}, BOTH),
        ("src,dst,packets,pkts_sent,pkts_received\na,b,10,6,4\n", {}, BOTH),
        ("src,dst,bidirectional_packets\na,b,10\n", {}, HALVES),
        ("SrcAddr,DstAddr,TotPkts,TotBytes,SrcBytes\na,b,10,900,500\n", {}, HALVES),
        ("Address A,Address B,Packets\na,b,10\n", {}, HALVES),
        ("client,server,packets\na,b,10\n", {}, HALVES),
        ("node1,node2,weight\na,b,10\n", {}, HALVES),
        ("src,dst,fwd_pkts,bwd_pkts\na,b,6,4\n", {"weight": "bwd_pkts"}, {"b>a": 4}),
        ("src,dst,TotLen Fwd Pkts,TotLen Bwd Pkts\na,b,6,4\n", {"weight": "bytes"}, BOTH),
        ("src,dst,Bytes\na,b,  2.1 M\nb,a,174\n", {"weight": "bytes"}, {"a>b": 2.1e6, "b>a": 174}),
        ("src,dst,packets,rate\na,b,3,2\nb,a,1,4\n", {"multiply_by": "rate"}, BOTH),
        ('{"flow": {"src": "a", "dst": "b", "count": 6}, "dns": {"packets": 9}}', {}, {"a>b": 6}),
        ('{"src_ip": "a", "dst_ip": "b", "dns": {"count": 70, "packets": 9}}', {}, {"a>b": 1}),
        ("src,dst,packets,flow.final\na,b,2,false\na,b,6,true\n", {}, {"a>b": 6}),
        (",a,b\na,0,6\nb,4,0\n", {}, BOTH),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 5\n", {}, {"1>2": 5, "2>1": 5}),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n2 1 5\n", {}, {"2>1": 5}),
    ],
)
def test_which_way_the_traffic_goes(content, options, expected, directed):
    assert directed(content, **options) == expected


@pytest.mark.parametrize(
    "name", ["zeek.log", "conversations.txt", "firewall.log", "azure.json", "suricata.jsonl"]
)
def test_flow_logs_keep_both_directions(name, samples, directed):
    amounts = directed(samples / name)
    assert (amounts["10.0.0.1>10.0.1.1"], amounts["10.0.1.1>10.0.0.1"]) == (6, 4)


@pytest.mark.parametrize("columns", ["", ",weight", ",fwd_packets,bwd_packets"])
def test_random_records_against_a_plain_sum(columns, directed, monkeypatch):
    monkeypatch.setattr("topogen.text.limits.BLOCK_BYTES", 200)
    monkeypatch.setattr("topogen.readers.aggregate.totals.FEWEST_TO_MERGE", 16)
    chance, expected, content = random.Random(0), Counter(), f"src,dst{columns}\n"
    for _ in range(300):
        one, other = chance.sample(range(12), 2)
        amounts = [chance.randint(0, 9) for _ in range(columns.count(","))]
        content += ",".join(map(str, (one, other, *amounts))) + "\n"
        expected.update(dict(zip((f"{one}>{other}", f"{other}>{one}"), amounts or [1], strict=False)))
    assert directed(content) == +expected


def test_counted_and_weighted_files_add_up(write, directed, monkeypatch):
    monkeypatch.setattr("topogen.readers.aggregate.totals.FEWEST_TO_MERGE", 2)
    counted = write("src,dst\na,b\nb,a\na,b\nc,a\n", "counted.csv")
    weighted = write("src,dst,weight\nb,a,5\nb,c,2\n", "weighted.csv")
    assert directed([counted, weighted]) == {"a>b": 2, "b>a": 6, "c>a": 1, "b>c": 2}


def test_suricata_without_flow_events_counts_events(samples, read, pairs):
    trace = read((samples / "suricata.jsonl").read_text().replace('"flow",', '"alert",'))
    assert pairs(trace) == {"10.0.0.1 10.0.1.1": 2, "10.0.0.2 10.0.1.1": 1}
    assert "each event counts once" in trace.notes[0]


def test_suricata_may_report_its_first_flow_late(samples, pairs):
    dns = '{"flow_id": 7, "event_type": "dns", "src_ip": "a", "dest_ip": "b"}\n'
    assert sum(pairs(dns * 1500 + (samples / "suricata.jsonl").read_text()).values()) == 13


def test_flows_that_both_ends_report_count_once(read):
    rows = "src_ip,dest_ip,packets_sent,reporter\na,b,5,SRC\n"
    assert read(rows).notes == ()
    assert read(rows + "a,b,5,DEST\n").demand.total == 5
