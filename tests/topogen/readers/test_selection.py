import pickle

import pytest

HOSTS = (
    "src,dst\n10.0.1.1,10.0.2.1\n10.0.1.2,10.0.2.9\n10.0.1.1,10.0.1.2\n"
    "2001:db8:0:1::1,10.0.3.1\n10.0.1.1,224.0.0.1\n"
)


def test_grouping_by_another_column(samples, read, pairs, refusal):
    trace = read(samples / "facebook.tsv", group_by="rack")
    assert (trace.source, pairs(trace), trace.skipped) == (
        "srcrack",
        {"0a01 0a02": 3},
        {"missing endpoint": 1},
    )
    assert "give one of ip, hostprefix, rack, pod" in refusal(samples / "facebook.tsv", group_by="row")


def test_grouping_by_prefix(read, pairs, refusal):
    trace = read(HOSTS, prefix=24)
    assert pairs(trace) == {"10.0.1.0/24 10.0.2.0/24": 2, "10.0.3.0/24 2001:db8:0:1::/64": 1}
    assert trace.skipped == {"within one group": 1, "multicast": 1}
    assert pairs(HOSTS, prefix="16,32") == {"10.0.0.0/16 2001:db8::/32": 1}
    assert "one node is 'web'" in refusal("src,dst\nweb,10.0.0.1\n", prefix=24)
    assert "up to 32" in refusal(HOSTS, prefix=33)


def test_grouping_by_a_mapping(write, read, pairs, refusal):
    rows = "host;switch\n10.0.0.0/22;rest\n10.0.1.0/24;one\n10.0.1.2;two\n2001:DB8:0:1:0::1;six\n"
    trace = read(HOSTS + "10.9.9.9,10.0.1.1\n", mapping=write(rows, "map"))
    assert pairs(trace) == {"one rest": 1, "rest two": 1, "one two": 1, "rest six": 1}
    assert trace.skipped["not in the mapping"] == 1
    assert "'10.9.9.9'" in trace.notes[0]
    assert len(pickle.loads(pickle.dumps(trace)).replay_records().sources) == 4
    assert "line 2: 'a' is already mapped to 'x'" in refusal(HOSTS, mapping=write("a,x\na,y\n", "map"))
    assert "line 2: the row has 3 columns" in refusal(HOSTS, mapping=write("a,x\nb,y,z\n", "map"))


@pytest.mark.parametrize(
    ("since", "until"),
    [("+30", "+2m"), (1709294430, "1709294520000"), ("2024-03-01T13:00:30+01:00", "2024/03/01 12:02")],
)
@pytest.mark.usefixtures("tiny_blocks")
def test_a_window_includes_its_start_and_not_its_end(since, until, samples, read, pairs):
    trace = read(samples / "records.csv", since=since, until=until)
    assert pairs(trace) == {"db1 web1": 1, "db1 web2": 1}
    assert (trace.kept_share, trace.skipped) == (0.5, {"outside the time window": 2})
    assert trace.replay_records().sizes.tolist() == [64, 900]


def test_the_share_kept_is_by_weight(samples, read):
    assert read(samples / "vpc.log", until="+1m").kept_share == pytest.approx(10 / 13)


def test_faults_in_a_window(samples, refusal):
    assert "times run from 1709294400 to 1709294520" in refusal(samples / "records.csv", until=5)
    assert "name it with `time`" in refusal(samples / "weighted.csv", until=5)
    assert "line 2: the time 'noon'" in refusal("time,src,dst\nnoon,a,b\n", until=5)
    assert "this is not a time" in refusal(samples / "records.csv", since="noon")
    assert "is not before" in refusal(samples / "records.csv", since="+2", until="+1")


def test_the_busiest_nodes(read, pairs, refusal):
    content = "src,dst\n" + "a,b\n" * 5 + "c,a\n" * 2 + "c,d\nb,e\ne,f\n"
    trace = read(content, top=3)
    assert pairs(trace) == {"a b": 5, "a c": 2}
    assert (trace.records, trace.kept_share, trace.skipped) == (7, 0.7, {"outside the busiest nodes": 3})
    assert trace.replay_records().sources.tolist() == [0] * 5 + [2] * 2
    assert "exchange no traffic" in refusal("src,dst\na,x\na,y\nb,z\nb,w\n", top=2)
