"""What the fields of a flow record mean: its counters, its sampling, its verdict, its ends and its time."""

import json
from datetime import datetime, timezone

import networkx as nx
import pytest

from algorithms.errors import InputError
from algorithms.observer import SILENT


@pytest.mark.parametrize("names", ["octetTotalCount,octetDeltaCount", "bytes,delta_bytes"])
def test_a_delta_is_used_and_not_the_running_total_beside_it(names, pairs):
    assert pairs(f"src,dst,{names}\na,b,5,5\na,b,12,7\n", weight="bytes") == {"a b": 12}


def test_deltas_that_only_early_reports_have_are_not_used(pairs):
    early = "logid=0000000020 src=a dst=b sentpkt=4 sentpktdelta=4\n"
    assert pairs(early + "logid=0000000013 src=a dst=b sentpkt=9\n") == {"a b": 9}


def test_a_running_total_with_no_delta_is_mentioned(read):
    header = "src,dst,flowStartSeconds,packetTotalCount\n"
    assert "running total" in read(header + "a,b,1,5\na,b,1,9\na,b,1,14\n").notes[0]
    assert read(header + "a,b,1,5\na,b,2,9\na,b,3,14\n").notes == ()


@pytest.mark.parametrize(
    ("names", "cells", "total"),
    [
        ("sampling_rate", "0", 3),
        ("sampling_rate", "", 3),
        ("samplingPacketInterval,samplingPacketSpace", "2,18", 30),
        ("samplingPacketInterval,samplingPacketSpace", "0,0", 3),
        ("samplingSize,samplingPopulation", "5,100", 60),
        ("samplingProbability", "0.01", 300),
    ],
)
def test_sampling_rates(names, cells, total, pairs):
    assert pairs(f"src,dst,packets,{names}\na,b,3,{cells}\n", multiply_by=names.split(",")[0]) == {
        "a b": total
    }


def test_a_factor_of_zero_that_is_no_sampling_rate_stays_zero(pairs):
    assert pairs("src,dst,share\na,b,0\nb,c,2\n", multiply_by="share") == {"b c": 2}


@pytest.mark.parametrize(
    ("name", "passed", "stopped"),
    [("action", "accept", "Deny"), ("verdict", "FORWARDED", "DROPPED"), ("forwarding_status", "64", "129")],
)
def test_a_rejected_flow_is_no_demand(name, passed, stopped, read):
    trace = read(f"src,dst,{name}\na,b,{passed}\nc,b,{stopped}\n")
    assert (trace.demand.labels, trace.skipped) == (("a", "b"), {"rejected": 1})


def test_a_list_in_a_field_that_only_describes_a_record_is_no_error(pairs):
    assert pairs('{"src": "a", "dst": "b", "action": ["log", "allow"]}') == {"a b": 1}


def test_pods_are_the_ends_where_aws_gives_their_addresses(pairs):
    assert pairs("srcaddr dstaddr pkt-srcaddr pkt-dstaddr\nn1 p2 p1 p2\nn1 n2 - -\n") == {
        "p1 p2": 1,
        "n1 n2": 1,
    }


def test_shortened_addresses_are_mentioned_once(read):
    (note,) = read("src,dst\nfd00:12..ab::1,fd00::2\nfd00:12..ab::2,fd00::2\n").notes
    assert "nfdump -6" in note


@pytest.mark.parametrize(
    "spelling", ["web 1\u200b", "\u200eweb 1", "we\xadb\xa01", "w\u200deb 1", "web 1\u2060 "]
)
def test_invisible_characters_make_no_other_node(spelling, read, pairs):
    rows = f"src,dst\nweb 1,10.0.0.1\n{spelling},\u202a10.0.0.1\u202c\n"
    assert pairs(rows) == {"10.0.0.1 web 1": 2}
    assert "invisible" in read(rows).notes[0]
    assert read(rows, keep_labels=True).demand.nodes == 4


def test_a_joiner_that_shapes_letters_stays(read):
    assert "\u0647\u200c\u0647" in read("src,dst\n\u0647\u200c\u0647,b\n").demand.labels


def test_all_the_numbers_that_are_passed_over_are_named(read):
    (note,) = read("row_id,src,dst,dport,width,colour,depth\n1,a,b,80,2,red,3\n").notes
    assert "the numbers in width, depth are not used" in note
    assert "column 3, column 4 are" in read("a b 5 6\nb c 7 8\n", source=1, target=2).notes[0]
    assert "the numbers in gbps" in read(nx.Graph([("a", "b", {"gbps": 4})])).notes[0]


def times(trace):
    return trace.replay_records().times.tolist()


@pytest.mark.parametrize(
    "names", ["timestamp,start_time", "time_received,time_flow_start", "end,flowStartSeconds"]
)
def test_the_time_of_a_flow_is_its_start(names, read):
    assert times(read(f"src,dst,{names}\na,b,90,30\n")) == [30]
    assert times(read(f"src,dst,{names}\na,b,90,0\n")) == [0]
    assert times(read(f"src,dst,{names}\na,b,1709294400,0\n")) == [1709294400]


@pytest.mark.parametrize(
    "written",
    [
        *(
            "13/03/2024 14:05",
            "3/13/24 2:05:00 PM",
            "13.03.2024 14:05:00,0",
            "13-03-2024 14:05",
            "13-Mar-24 14:05",
        ),
        *("13 March 2024, 14:05", "Mar 13, 2024 14:05:00.000000000 UTC", "Wed Mar 13 14:05:00 2024"),
        *("13/Mar/2024:15:35:00 +0130", "Wed, 13 Mar 2024 09:05:00 -0500", "13. März 2024 14:05"),
        *("2024-Mar-13 14:05", "2024.03.13 14:05", "March 13th 2024 @ 14:05:00.000", "2024-03-13 2:05 pm"),
    ],
)
def test_dates(written, read):
    moment = datetime(2024, 3, 13, 14, 5, tzinfo=timezone.utc).timestamp()
    assert times(read(f"time\tsrc\tdst\n{written}\ta\tb\n")) == [moment]


def test_the_date_and_the_time_of_day_may_be_two_columns(read):
    assert times(read("date,time,src,dst\n1970-01-02,12:00:01 AM,a,b\n")) == [86401]


def test_an_ambiguous_date_is_mentioned_when_it_is_used(read, notes):
    rows = "time,src,dst\n01/02/1970,a,b\n01/03/1970,b,c\n"
    trace = read(rows)
    assert trace.notes == ()
    assert trace.split([0.5], notes)[0].start == 86400
    assert "read as month-first; if that is wrong, add" in notes.text
    assert read(rows, date_order="day-first").split([0.5], SILENT)[0].start == 31 * 86400
    with pytest.raises(InputError, match="line 4: the date '13/01/1970' is not month-first"):
        read(rows + "13/01/1970,a,b\n", date_order="month-first", since=0)


def test_an_unknown_date_format_is_named_as_the_cause(read):
    with pytest.raises(InputError, match="'week 9' is neither seconds nor a date in a known format"):
        read("time,src,dst,weight\nweek 9,a,b,2\nweek 10,b,c,3\n").split([0.5])


def prometheus(values, **labels):
    series = {"metric": {"client": "a", "server": "b", **labels}, "values": list(enumerate(values))}
    return json.dumps({"data": {"resultType": "matrix", "result": [series]}})


def test_a_prometheus_counter_is_mentioned(read):
    assert "running counter" in read(prometheus(["5", "9", "9", "20"])).notes[0]
    assert "running counter" in read(prometheus(["5", "5"], __name__="sent_bytes_total")).notes[0]
    rates = read(prometheus(["5", "9", "4", "20"]))
    assert rates.notes == ()
    assert [period.trace.demand.total for period in rates.split([0.5])] == [14, 24]


def test_matrices_inside_a_json_object(pairs, read, refusal):
    assert pairs('{"a": {"b": 2}, "b": {"a": 1, "c": 4}}') == {"a b": 3, "b c": 4}
    assert pairs('{"flows": [["a", "b", 2], ["b", "c", 4]]}') == {"a b": 2, "b c": 4}
    series = read('{"tms": [[[0, 1], [2, 0]], [[0, 3], [4, 0]]]}')
    assert [period.trace.demand.total for period in series.split([0.5])] == [3, 7]
    assert pairs('{"columns": ["bytes", "src", "dst"], "data": [[5, "a", "b"]]}', weight="bytes") == {
        "a b": 5
    }
    assert "the source and the target" in refusal('{"who": "a", "path": [[1, 2], [3, 4]]}\n' * 2)
    assert "a second object" in refusal('{"matrix": [[0, 1], [2, 0]]}\n' * 2)
    assert "a topology, not a trace" in refusal('{"directed": false, "edges": [{"source": 1, "target": 2}]}')


def test_weights_may_have_units(pairs):
    assert pairs("src,dst,demand\na,b,1.5 Gbps\nb,c,20Mbit/s\n", weight=3) == {"a b": 1.5e9, "b c": 2e7}


def test_hpcc_reads_as_many_flows_as_it_states(pairs, read):
    flows = "5 1 3 100 10 2\n6 1 3 100 20 2\n"
    assert pairs(f"1\n{flows}\nColumns:\nsrc dst 3 port size start\na, b\n") == {"1 5": 10}
    assert pairs(f"1\n{flows}", format="table", source=1, target=2, weight=5) == {"1 5": 10, "1 6": 20}
    assert "states 3 rows, but only 2 follow" in read(f"3\n{flows}").notes[0]


def test_rows_may_end_in_lists_after_the_chosen_columns(pairs, refusal):
    rows = "0 a b 10 0\n1 b c 20 1 0\n2 a b 5 2 0 1\n"
    assert pairs(rows, source=2, target=3, weight=4) == {"a b": 15, "b c": 20}
    assert "line 2: 4 cells" in refusal("a,b,1\nb,c,1,5\na,c,2\n", source=1, target=2, weight=3)
