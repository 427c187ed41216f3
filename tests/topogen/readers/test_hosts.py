"""Which columns and cells are hosts, and how many hosts each switch has."""

import json
import pickle

import pytest

MAC, OTHER_MAC = "02:00:00:00:00:0a", "02:00:00:00:00:0b"
ONE = {"10.0.0.1 10.0.0.2": 1}


@pytest.mark.parametrize(
    "content",
    [
        f"eth.src,eth.dst,ip.src,ip.dst\n{MAC},{OTHER_MAC},10.0.0.1,10.0.0.2\n",
        f"src,dst,src_ip,dst_ip\n{MAC},{OTHER_MAC},10.0.0.1,10.0.0.2\n",
        f"src_addr,dst_addr,nw_src,nw_dst\nMaker_00:00:0a,{OTHER_MAC},10.0.0.1,10.0.0.2\n",
        json.dumps(
            {
                "l2": {"source": MAC, "destination": OTHER_MAC},
                "IP": {"source": "10.0.0.1", "destination": "10.0.0.2"},
            }
        ),
        '{"mail": {"from": "x", "to": "y"}, "src_ip": "10.0.0.1", "dest_ip": "10.0.0.2"}',
        '[{"_source": {"layers": {"ip.src": ["10.0.0.1", "10.9.9.9"], "ip.dst": ["10.0.0.2"]}}}]',
        '[{"_source": {"layers": {"ip": {"ip.src": "10.0.0.1", "ip.dst": "10.0.0.2"}, "ip": {"ip.src": "x"}}}}]',
        '{"count": 1, "flows": [{"src": "10.0.0.1", "dst": "10.0.0.2"}]}',
        '{"source": {"ip": ["10.0.0.1"]}, "destination": {"ip": ["10.0.0.2", "10.9.9.9"]}}',
        "src,dst\n10.0.0.1:40001,10.0.0.2:https\n",
        "src,dst\n10.0.0.1.40001,10.0.0.2.443\n",
        "ip.src\tip.dst\n10.0.0.1,10.9.9.9\t10.0.0.2,10.8.8.8\n",
        f"src,dst\n10.0.0.1,10.0.0.2\nMaker_00:00:0a,Broadcast\n{MAC},{OTHER_MAC}\n10.0.0.1,IPv4mcast_01\n",
        "SrcAddr,DstAddr,Proto\n10.0.0.1,10.0.0.2,tcp\n10.0.0.1,10.0.0.9,arp\n",
    ],
)
def test_the_ends_are_the_ip_addresses(content, pairs):
    assert pairs(content) == ONE


def test_ipv6_rows_have_their_own_columns(pairs):
    expected = ONE | {"2001:db8::1 2001:db8::2": 1}
    assert (
        pairs("ip.src,ip.dst,ipv6.src,ipv6.dst\n10.0.0.1,10.0.0.2,,\n,,2001:db8::1,2001:db8::2\n") == expected
    )
    layers = (
        {"ip": {"ip.src": "10.0.0.1", "ip.dst": "10.0.0.2"}},
        {"ipv6": {"ipv6.src": "2001:db8::1", "ipv6.dst": "2001:db8::2"}},
    )
    assert pairs(json.dumps([{"_source": {"layers": packet}} for packet in layers])) == expected


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ("1,2.0 2,3.0", "1 2 3"),
        ("1e+05,2 100000,2.000000000000000000e+00", "2 100000"),
        ("1.0,1.1 2.0,1.10", "1.0 1.1 2.0 1.10"),
        ("12e45678,007 7,1e5", "7 007 1e5 12e45678"),
        ("[2001:db8::1]:443,2001:db8::2.53 2001:db8::1,2001:db8::2", "2001:db8::1 2001:db8::2"),
        ("web:40001,db:5432 web:40002,db:5432", "db web"),
        ("gpu:0,gpu:1", "gpu:0 gpu:1"),
        (f"{MAC},{OTHER_MAC} {MAC.upper()},{OTHER_MAC} {MAC},Broadcast", f"{MAC} {OTHER_MAC}"),
        ("Gather,Broadcast", "Gather Broadcast"),
    ],
)
def test_which_labels_are_one_node(cells, labels, read):
    assert read("src,dst\n" + cells.replace(" ", "\n")).demand.labels == tuple(labels.split())


def test_tcpdump_without_numbers_or_times(pairs):
    lines = "IP web.example.com.50000 > db.example.com.https: Flags [.]\n"
    lines += "IP db.example.com > web.example.com: ICMP echo\n"
    assert pairs(lines) == {"db.example.com web.example.com": 2}
    assert pairs("1709294400.5 IP6 2001:db8::1.546 > 2001:db8::2.547: UDP, length 9\n") == {
        "2001:db8::1 2001:db8::2": 1
    }


def test_a_tools_output_may_be_copied_from_a_terminal(samples, pairs):
    text = (samples / "tcpdump.txt").read_text()
    assert pairs(text.replace("09:00:03", "\x1b[32m09:00:03").replace(" > ", "\xa0> ")) == pairs(text)


TRAFFIC = "src,dst\n10.0.1.1:80,10.0.2.1\n10.0.1.1,10.0.2.2\n10.0.1.2,10.0.2.2\n10.0.2.3,10.0.2.2\n"


def test_a_mapping_counts_idle_hosts_and_switches(write, read, pairs):
    rows = "site,ToR,IP address\nx,1.0,10.0.1.1\nx,1,10.0.1.2\nx,1,10.0.1.3\n"
    rows += "x,2,10.0.2.0/24\nx,3,10.0.3.1\nx,4,10.0.4.0/24\n"
    trace = read(TRAFFIC, mapping=(mapping := write(rows, "map")))
    assert (pairs(trace), trace.hosts) == ({"1 2": 3}, {"1": 3, "2": 3, "3": 1, "4": 0})
    assert trace.inputs == (mapping.with_name("trace"), mapping)


def test_a_mapping_follows_the_traces_spelling(write, read):
    trace = read("src,dst\n1,2.0\n", mapping=write("Rechner,Schalter\n1.0,s1\n2,s2\n", "map"))
    assert (trace.demand.labels, trace.hosts) == (("s1", "s2"), {"s1": 1, "s2": 1})


def test_prefixes_and_groups_count_the_hosts_that_were_seen(read):
    assert read(TRAFFIC).hosts == {}
    assert read(TRAFFIC, prefix=24).hosts == {"10.0.1.0/24": 2, "10.0.2.0/24": 3}
    assert read("srcrack,dstrack\nx,y\n", group_by="rack").hosts == {}
    trace = read("srcip,dstip,srcrack,dstrack,packets\na,b,x,y,1\nb,c,y,x,2\nc,d,x,x,1\n", group_by="rack")
    assert dict(pickle.loads(pickle.dumps(trace)).hosts) == {"x": 3, "y": 1}
