"""Traffic that is seen in several places counts once, and traffic that only looks alike counts in full."""

import json
import random
from collections import Counter

import pytest

from topogen.readers import limits

HEADER = "interface-id srcaddr dstaddr srcport dstport packets start\n"
NOON = 1709294400


def log(*rows):
    """Each row has an interface, a source port, packets, and seconds after noon."""
    lines = (f"{eni} a b {port} 443 {packets} {NOON + later}\n" for eni, port, packets, later in rows)
    return HEADER + "".join(lines)


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        pytest.param([("x", 1, 10, 0), ("y", 1, 10, 7)], 10, id="both ends"),
        pytest.param(
            [("x", 1, 4, 0), ("y", 1, 7, 30), ("x", 1, 6, 60), ("y", 1, 3, 90)], 10, id="cut differently"
        ),
        pytest.param([("x", 1, 8, 0), ("y", 1, 10, 0), ("z", 1, 9, 0)], 10, id="the fullest report"),
        pytest.param([("x", 1, 10, 0), ("x", 1, 10, 60)], 20, id="one observer"),
        pytest.param([("x", 1, 10, 0), ("y", 2, 10, 0)], 20, id="another flow"),
        pytest.param([("x", 1, 10, 0), ("y", 1, 10, 3600)], 20, id="an hour later"),
    ],
)
def test_a_flow_has_the_total_of_the_observer_that_saw_most(rows, total, read, write):
    everything = sum(packets for _, _, packets, _ in rows)
    files = [write(log(row), f"{number}.log") for number, row in enumerate(rows)]
    for content in (log(*rows), files):
        trace = read(content)
        assert trace.demand.total == total
        assert ("different interface-id, is counted once" in "".join(trace.notes)) == (total < everything)
        assert read(content, keep_duplicates=True).demand.total == everything


@pytest.mark.usefixtures("tiny_blocks")
def test_every_reading_of_a_trace_leaves_out_the_same_records(read):
    chance = random.Random(0)
    rows = [(chance.choice("xyz"), chance.randrange(5), chance.randint(1, 9), at) for at in range(40)]
    packets, records = Counter(), Counter()
    for eni, port, count, _ in rows:
        packets[eni, port] += count
        records[eni, port] += 1
    for weight, seen in (("packets", packets), ("records", records)):
        trace = read(log(*rows), weight=weight)
        assert trace.demand.total == sum(max(seen[eni, port] for eni in "xyz") for port in range(5))
        assert sum(period.trace.demand.total for period in trace.split([0.3])) == trace.demand.total
    assert len(trace.replay_records().sources) == trace.demand.total


def test_two_exports_of_one_observer_may_overlap(read, write):
    rows = [("x", 1, 10, 0), ("x", 1, 20, 60), ("y", 1, 20, 70), ("x", 1, 40, 120)]
    trace = read([write(log(*rows[:3]), "early"), write(log(*rows[1:]), "late")])
    assert (trace.demand.total, trace.skipped) == (70, {"duplicate": 3})


def test_hosts_of_one_rack_are_not_taken_for_one_flow(read):
    rows = "interface_id,srcip,dstip,srcrack,dstrack\nx,a,c,1,2\ny,b,c,1,2\nz,b,c,1,2\n"
    assert read(rows, group_by="rack").demand.total == 2
    assert read(log(("x", 1, 10, 0)), source="srcport", target="dstport").demand.total == 10


def test_the_order_of_the_columns_may_differ_between_files(read, write):
    swapped = f"start packets dstport srcport dstaddr srcaddr interface-id\n{NOON} 10 443 1 b a y\n"
    assert read([write(log(("x", 1, 10, 0)), "x"), write(swapped, "y")]).demand.total == 10


def test_samples_are_compared_by_pair_because_each_switch_samples_other_flows(pairs):
    rows = "agent,src,dst,sport,dport,sampling_rate\n"
    rows += "192.0.2.1,a,b,1,80,100\n192.0.2.1,a,b,2,80,100\n192.0.2.2,a,b,3,80,200\n192.0.2.2,a,c,4,80,200\n"
    assert pairs(rows, multiply_by="sampling_rate") == {"a b": 200, "a c": 200}


def test_a_column_with_a_vague_name_is_no_observer(pairs):
    assert pairs("src,dst,agent,flow_direction\na,b,curl,up\na,b,wget,down\n") == {"a b": 2}


def test_azure_logs_a_flow_at_both_ends_and_marks_denied_ones(read):
    def logged(mac, *tuples):
        return {"mac": mac, "flowTuples": [f"{NOON},10.0.0.1,10.0.0.2,{rest}" for rest in tuples]}

    flows = [logged("01", "5,80,T,O,A"), logged("02", "5,80,T,I,A", "6,22,T,I,D")]
    trace = read(json.dumps({"records": [{"properties": {"flows": flows}}]}))
    assert (trace.records, trace.skipped) == (1, {"duplicate": 1, "rejected": 1})


def test_tcpdump_prints_a_forwarded_packet_twice(pairs):
    line = "12:00:00.00000{} {} IP 10.0.0.1.{} > 10.0.0.2.53: UDP, length 9\n"
    seen = [("eth0 In ", 4000), ("eth1 Out", 4000), ("eth2 In ", 4001)]
    assert pairs("".join(line.format(at, *each) for at, each in enumerate(seen))) == {"10.0.0.1 10.0.0.2": 2}


def test_files_that_name_no_observer_must_agree_on_the_time_of_a_flow(read, write):
    header = "src,dst,sport,dport,packets,start,end\n"
    first, beside, later = (
        write(f"{header}a,b,1,80,10,100,{end}\n", f"{end}.csv") for end in (160.1, 160.2, 220)
    )
    assert read([first, beside]).demand.total == 10
    assert read([first, later]).demand.total == 20
    plain = write("a,b\n")
    assert "given more than once" in read([plain, plain]).notes[0]


@pytest.mark.usefixtures("tiny_blocks")
def test_a_trace_that_is_too_large_to_compare_gets_advice_that_works(read, monkeypatch):
    monkeypatch.setattr(limits, "REMEMBERED_FLOWS", 4)
    rows = [(eni, port, 1, port) for eni in "xy" for port in range(12)]
    assert "may be counted twice" in read(log(*rows)).notes[0]
    trace = read(log(*sorted(rows, key=lambda row: row[3])))
    assert (trace.demand.total, len(trace.notes)) == (12, 1)


@pytest.mark.usefixtures("tiny_blocks")
def test_long_files_are_doubted_only_if_they_overlap_in_time(read, write, monkeypatch):
    def flows(name, start):
        rows = "".join(f"a,b,{port},80,1,{start + port}\n" for port in range(12))
        return write(f"src,dst,sport,dport,packets,start\n{rows}", name)

    monday, again, tuesday = flows("monday", 0), flows("again", 0), flows("tuesday", 86400)
    assert read([monday, tuesday, again]).demand.total == 24
    monkeypatch.setattr(limits, "REMEMBERED_FLOWS", 4)
    assert read([tuesday, monday]).notes == ()
    assert "may be counted twice" in read([monday, again]).notes[0]


def test_zeek_logs_a_tunnel_beside_its_content(read, pairs):
    header = "uid,id.orig_h,id.resp_h,service,orig_pkts,tunnel_parents\n"
    tunnel, content = "C1,v,w,geneve,9,-\n", "C2,a,b,http,9,C1\n"
    for rows in (header + tunnel + content, header.replace("service", "note") + content + tunnel):
        assert pairs(rows) == {"a b": 9}
        assert "tunnel" in read(rows).notes[0]
        assert pairs(rows, keep_duplicates=True) == {"a b": 9, "v w": 9}
    assert pairs(header + tunnel) == {"v w": 9}
