"""Every flag or keyword that a warning or a refusal about an ambiguous file advises must work."""

import re
import shlex

import pytest

from algorithms.errors import InputError
from algorithms.option_names import spelled
from topogen.readers import helper_process
from topogen.readers.options import ReadOptions

LABELLED = "0,11,12,13\n11,0,6,0\n12,4,0,3\n13,0,2,0\n"
NAMES = "left,right,3\n" + "".join(f"{one},{other},1\n" for one in "abc" for other in "wxyz")
# For each file: each advice, and the nodes and the total weight that following it gives.
CASES = [
    ("src,dst,size\na,b,700\n", {"--weight 'size'": (2, 700)}),
    ("time,src,dst,port,Avg Gbps\n0,a,b,80,2.5\n", {"--weight 'Avg Gbps'": (2, 2.5)}),
    ("src,dst,Bob's load\na,b,7\n", {"--weight 3": (2, 7)}),
    ("src,dst,net\\load\na,b,7\n", {"--weight 3": (2, 7)}),
    ("src,dst,size,channel_id\na,b,2KB,0\nb,a,500B,1\n", {"--weight 'size'": (2, 2500)}),
    ('{"src": "a", "dst": "b", "rates": {"good": 5, "bad": 2}}', {"--weight 'rates'": (2, 7)}),
    ("src,dst,samplingPacketInterval,samplingPacketSpace\na,b,1,9\n",
     {"--multiply-by 'samplingPacketInterval'": (2, 10)}),
    ("src,dst,reporter\na,b,SRC\na,b,DEST\n", {"--keep-duplicates": (2, 2)}),
    ("src,dst,sbytes,dbytes\na,b,6,4\n", {"--weight bytes": (2, 10)}),
    ("src,dst,packets,sampling_rate\na,b,2,100\n", {"--multiply-by 'sampling_rate'": (2, 200)}),
    ("src,dst,pkt_size,sampling_rate\na,b,60,100\n", {"--multiply-by 'sampling_rate'": (2, 100)}),
    ("src,dst,tx_packets,rx_packets\na,b,6,5\n", {"--weight 'tx_packets'": (2, 6)}),
    ('{"src": "a", "dst": "b", "dns": {"count": 70}}', {"--weight 'dns.count'": (2, 70)}),
    ("src,dst,fwd_pkts,bwd_pkts\na,b,-,-\n", {"--weight records": (2, 1)}),
    ("src,dst,count,count\na,b,1,2\n", {"--weight 3": (2, 1)}),
    ("src,dst\n1,2.0\n2,3\n", {"--keep-labels": (4, 2)}),
    ("src,dst\n10.0.0.1:1,10.0.0.2:2\n10.0.0.1:3,10.0.0.2:2\n", {"--keep-labels": (3, 2)}),
    ("src,dst\n10.0.0.1,10.0.0.2\n02:00:00:00:00:0a,02:00:00:00:00:0b\n", {"--keep-labels": (4, 2)}),
    ("src;dst;weight\na;b;1.500\nb;c;20\n", {"--decimal comma": (3, 1520)}),
    ("a;b;1,500\nb;c;20\n", {"--decimal point": (3, 1520)}),
    (";a;b\na;0;1.500\nb;20;0\n", {"--decimal comma": (2, 1520)}),
    ('src,dst,weight\na,b,"1,500"\n', {"--decimal point": (2, 1500), "--decimal comma": (2, 1.5)}),
    (LABELLED, {"--no-header": (4, 87)}),
    ("0,11,12,13\n11,0,6,0\n12,6,0,3\n13,0,3,0\n", {"--header": (3, 18)}),
    ("0,1,2\n1,0,3\n2,3,0\n", {"--format matrix": (3, 12), "--format table": (2, 5)}),
    ("[[1, 2, 5], [2, 3, 4], [1, 3, 1]]", {"--format matrix": (3, 17), "--format table": (3, 10)}),
    (",0,1,2\n0,7,8,10\n1,8,9,5\n2,7,9,1\n", {"--format table": (3, 16)}),
    ('"","V1","V2","V3"\n"1",7,8,10\n"2",8,9,5\n"3",7,9,1\n', {"--format table": (3, 16)}),
    ("0,1,2\n7,8,10\n8,9,5\n7,9,1\n7,8,1\n", {"--header": (3, 17)}),
    ("left,right\n1,2\n2,3\n", {"--no-header": (5, 3)}),
    ("u,v\nv,w\n", {"--header": (2, 1)}),
    ("3,2\n1,2\n1,3\n", {"--no-header": (3, 3), "--header": (3, 2)}),
    ("9,3\n1,2\n1,2\n2,1\n", {"--no-header": (4, 4)}),
    ("9,500\n" + "1,2\n" * 200, {"--header": (2, 200), "--no-header": (4, 201)}),
    ("0.5 a b\n0.7 b c\n", {"--source 2 --target 3": (3, 2), "--source 1 --target 2 --weight records": (4, 2)}),
    ("a b 1700000000\nb a 1700000001\n", {"--weight records": (2, 2), "--weight 3": (2, 3400000001)}),
    ("a,b,tcp\nb,a,udp\n", {"--weight records": (2, 2)}),
]  # fmt: skip
FLAGS = r"--(?:keep-labels|keep-duplicates|(?:no-)?header|[a-z-]+ (?:'[^']*'|[a-z0-9]+))"
KEYWORD = r"[a-z_]+=(?:'[^']*'|\d+|True|False)"

each_case = pytest.mark.parametrize(("content", "outcomes"), CASES, ids=lambda value: str(value)[:30])


@each_case
def test_following_the_advice_gives_the_other_reading(content, outcomes, cli, write):
    path = write(content)
    message = cli("inspect", path).err
    assert set(re.findall(rf"{FLAGS}(?: {FLAGS})*", message)) == set(outcomes), message
    for advice, outcome in outcomes.items():
        found = cli("inspect", path, *shlex.split(advice), "--json").json
        assert (found["nodes"], found["total_weight"]) == outcome, advice
        assert advice not in " ".join(found["notes"])


@each_case
def test_the_advice_in_python_can_be_pasted_into_the_call(content, outcomes, read):
    try:
        message = " ".join(read(content).notes)
    except InputError as error:
        message = str(error)
    assert "--" not in message
    found = set()
    for advice in re.findall(rf"{KEYWORD}(?:, {KEYWORD})*", message):
        trace = read(content, **eval(f"dict({advice})"))
        found.add((trace.demand.nodes, trace.demand.total))
        assert advice not in " ".join(trace.notes)
    assert found == set(outcomes.values()), message


def test_advice_from_another_function_is_one_call_of_the_reader(refusal):
    with spelled(function="read_trace"):
        assert "add read_trace(..., source=2, target=3) if" in refusal("0.5 a b\n0.7 b c\n")


def test_the_helper_process_spells_options_as_its_caller_does(read, monkeypatch):
    monkeypatch.setattr(helper_process, "_forked", True)
    with spelled(flags={}):
        assert "add --weight 'size'" in read("src,dst,size\na,b,700\n").notes[0]


def test_only_the_options_that_were_given_are_to_be_removed(refusal):
    assert refusal("0 1 2 3\n1 0 3 4\n2 3 0 5\n3 4 5 0\n", format="matrix", time=1).endswith("remove `time`")


def test_an_encoding_is_not_advised_for_a_mapping(refusal, write):
    mapping = write("é,rack\n".encode() + b"\xff,rack\n", "racks.csv")
    assert refusal("a,b\n", mapping=mapping).endswith("this is not UTF-8 text; save it as UTF-8")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"format": "yaml"}, "`format` is 'yaml', but there is no such format"),
        ({"encoding": "klingon"}, "`encoding` is 'klingon', which is not a known encoding"),
        ({"prefix": 33}, "as in prefix=24"),
        ({"since": "noon"}, "since='noon': this is not a time"),
        ({"since": 5, "until": 2}, "since=5 is not before until=2"),
    ],
)
def test_a_wrong_option_is_refused_with_no_file(options, words):
    with pytest.raises(InputError, match=words):
        ReadOptions(**options)


@pytest.mark.parametrize(
    "content",
    [
        "src,dst,proto\na,b,tcp\n",
        "src,dst,dport\na,b,80\n",
        "src,dst,packet_size\na,b,60\n",
        "src,dst,id\na,b,1\n",
    ],
)
def test_a_column_that_is_no_weight_is_not_advised(content, read):
    assert read(content).notes == ()


def test_a_matrix_is_advised_only_if_it_would_work(read, refusal):
    assert "format='matrix'" not in refusal("1 2 3 4\n5 6 7 8\n1 2 3 5\n")
    square = "a 1 2 3 4\nb 5 6 7 8\nc 1 2 3 5\nd 1 1 1 1\n"
    assert "format='matrix'" in refusal(square)
    assert read(square, format="matrix").demand.nodes == 4
