"""Topology files from other tools: their cables, their speeds and their names."""

import gzip
import json

import networkx as nx
import pytest

from topogen import Demand, InputError, TopogenWarning, evaluate, load_design
from topogen.topologies import as_design, fit_to_traffic

pytestmark = pytest.mark.filterwarnings("error")

ZOO = """graph [
  label "directed 1"
  node [ id 0 label "Oslo" ] node [ id 1 label "None" ] node [ id 2 label "None" ] node [ id 3 label "  Åre" ]
  edge [ source 0 target 1 LinkSpeed "10" LinkSpeedUnits "G" LinkSpeedRaw 10000000000.0 ]
  edge [ source 0 target 1 LinkSpeed "2.5" LinkSpeedUnits "G" ]
  edge [ source 1 target 3 id "e2" ]
]
"""
GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="s" for="edge" attr.name="LinkSpeedRaw" attr.type="double"><default>7</default></key>
<key id="k" for="edge" attr.name="key" attr.type="int"/>
<graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"><data key="s">5</data><data key="k">0</data></edge>
<edge source="b" target="a"><data key="k">0</data></edge>
<edge id="x" source="b" target="c"/><edge id="x" source="b" target="c"/>
</graph></graphml>
"""
REPETITA = """NODES 2
label x y
0_Oslo 0 0
1_Bern 0 0

EDGES 4
label src dest weight bw delay
edge_0 0 1 10 400 1
edge_1 1 0 10 900 1
edge_2 0 1 10 900 1
edge_3 1 0 10 400 1
"""
SNDLIB = """?SNDlib native format; type: network; version: 1.0
# A comment
NODES (
  a ( 1.0 2.0 )
  b
)
LINKS (
  L1 ( a b ) 155.00 0.00 0.00 0.00 ( 622.00 9.00 )
)
DEMANDS (
  D1 ( b a ) 1 3.00 UNLIMITED
)
"""
SNDLIB_XML = """<?xml version="1.0"?>
<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes><node id="a"/><node id="b"/></nodes>
<links><link id="L"><source>a</source><target>b</target>
<preInstalledModule><capacity>155.0</capacity></preInstalledModule>
<additionalModules><addModule><capacity>622.0</capacity></addModule></additionalModules></link></links>
</networkStructure><demands><demand id="D"><source>b</source><target>a</target></demand></demands></network>
"""
NETBENCH = (
    "# Two racks\n|V|=3\n|E|=4\nToRs=set(0,2)\nServers=set(0,2)\nSwitches=set(1)\n\n0 1\n1 0\n1 2\n2 1\n"
)
HPCC = "3 1 2\n1\n0 1 100Gbps 0.001ms 0\n1 2 25Gbps 0.001ms 0\n\nFirst line: the counts\n"
BRITE = """Topology: ( 2 Nodes, 1 Edges )
Model (1 - RTWaxman): 2 9 9

Nodes: ( 2 )
0 1 1 1 1 -1 RT_NODE
1 2 2 1 1 -1 RT_NODE

Edges: ( 1 )
0 1 0 1.4 0.1 10.0 -1 -1 E_RT U
"""
D3 = {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "bandwidth": "1 Gbps"}]}

FILES = {
    "zoo": (ZOO, [("0", "1", 1e10), ("0", "1", 2.5e9), ("1", "3", None)]),
    "graphml": (GRAPHML, [("a", "b", 5), ("a", "b", 7), ("b", "c", 7), ("b", "c", 7)]),
    "repetita": (REPETITA, [("0", "1", 400), ("0", "1", 900)]),
    "sndlib": (SNDLIB, [("a", "b", 155)]),
    "sndlib xml": (SNDLIB_XML, [("a", "b", 155)]),
    "netbench": (NETBENCH, [("0", "1", None), ("1", "2", None)]),
    "hpcc": (HPCC, [("0", "1", 1e11), ("1", "2", 2.5e10)]),
    "d3": (json.dumps(D3), [("0", "1", 1e9)]),
    "brite": (BRITE, [("0", "1", 10)]),
    "abilene": ("router\n#name city\na X\nb Y\nlink\na\tb\t99 1\nb\ta\t99 1\n", [("a", "b", 99)]),
    "anynet": ("router 0 node 0 node 1 router 1 5\nrouter 1 router 0\nnode 2 router 1\n", [("0", "1", None)]),
    "decimal comma": ("from;to;speed\na;b;2,5G\n", [("a", "b", 2.5e9)]),
    "graph golf": ("0,0 0,1\n0,1 2,1\n", [("0,0", "0,1", None), ("0,1", "2,1", None)]),
    "repeated lines": ("a b\na b\n", [("a", "b", None)] * 2),
    "both directions": ("a b\nb a\na b\nb a\n", [("a", "b", None)] * 2),
    "speeds": ("a b 100G\nb c\n", [("a", "b", 1e11), ("b", "c", None)]),
    "attributes": ("a b {'capacity': np.float64(4.5), 'x': [1, 2]}\n", [("a", "b", 4.5)]),
    "named columns": ("Cables;Speed (Gbps);From;To\n2;40;a;b\n", [("a", "b", 4e10)] * 2),
    "extra columns": ("to_node from_node capacity loss\n1 2 50 .1\n2 1 50 .1\n", [("1", "2", 50)]),
    "cabling": ("switch_a,port_a,switch_b,port_b\na,2,b,2\nb,3,a,3\n", [("a", "b", None)] * 2),
    "neighbours": ("device,port,remote device,remote port\na,2,b,3\nb,3,a,2\n", [("a", "b", None)]),
}


def cables(design):
    network = design.network
    speeds = [None] * len(network.links) if network.capacities is None else network.capacities.tolist()
    ends = [sorted(network.labels[end] for end in link) for link in network.links.tolist()]
    return sorted(((*pair, s if s == s else None) for pair, s in zip(ends, speeds, strict=True)), key=str)


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "net").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_design(tmp_path / "net", **options)

    return load


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
    ids=["plain", "windows", "gzip"],
)
@pytest.mark.parametrize("kind", FILES)
def test_every_cable_and_speed_is_read(kind, save, load):
    text, expected = FILES[kind]
    assert cables(load(save(text))) == expected


@pytest.mark.parametrize("kind", FILES)
def test_a_cut_file_is_read_or_refused_without_a_crash(kind, load, recwarn):
    text, outcomes = FILES[kind][0], set()
    for length in range(0, len(text), 1 + len(text) // 40):
        try:
            outcomes.add(len(load(text[:length]).network.links) <= len(FILES[kind][1]) + 1)
        except InputError as error:
            outcomes.add("net" in str(error))
    assert outcomes == {True}


@pytest.mark.parametrize("text", [NETBENCH, HPCC])
def test_only_the_servers_of_a_simulator_are_endpoints(text, load):
    network = load(text).network
    assert (network.labels, network.endpoints) == (("0", "2", "1"), 2)


def test_the_columns_of_a_cabling_list_may_be_in_any_order(load):
    network = load("kind,switch_b,port_a,port_b,switch_a\nlink,y,7,3,x\nhost,h,1,1,x\n").network
    assert (network.labels, network.endpoints, network.link_ports.tolist()) == (("x", "y"), 1, [[7, 3]])


def test_link_speed_fills_in_only_the_missing_speeds(load):
    assert [speed for *_, speed in cables(load(ZOO, link_speed="1G"))] == [1e10, 2.5e9, 1e9]


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        ("a b\nb b\n", "'b' to 'b' on line 2 joins a switch to itself", [("a", "b", None)]),
        ("from,to,count\na,b,3\n", "call it cables", [("a", "b", None)]),
        ("from;to;speed\na;b;1.500\n", "marks thousands", [("a", "b", 1.5)]),
        ("a b 3\n", "third number", [("a", "b", None)]),
        ("a b\nb a\nb c\n", "not every link", [("a", "b", None)] * 2 + [("b", "c", None)]),
        ("from,to,capacity\na,b,9\nb,a,4\n", "the lower is used", [("a", "b", 4)]),
        ("from,to,capacity\na,b,0\n", "not a speed above zero", [("a", "b", 0)]),
        ("from,to,speed\na,b,fast\n", "'fast', which is not a speed", [("a", "b", 0)]),
        (SNDLIB.replace("155.00", "0.00"), "no installed capacity", [("a", "b", None)]),
        ("StartDevice,StartPort,EndDevice,EndPort\na,Eth0,b,Eth4\n", "new numbers", [("a", "b", None)]),
        (HPCC.replace("3 1 2", "3 1 1"), "lines from 4 on", [("0", "1", 1e11)]),
        (
            "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] edge [ source 1 target 0 ] ]",
            "two cables",
            [("0", "1", None)] * 2,
        ),
    ],
)
def test_a_guess_or_a_loss_gets_a_warning(text, message, expected, load):
    with pytest.warns(TopogenWarning, match=message):
        assert cables(load(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,capacity\na,b,1G\nb,c,fast\n", "line 3 is 'fast'"),
        ("from,to,capacity\na,b,-1\n", "line 2 is '-1'"),
        ('from,to,capacity\na,b,"1,500"\n', "line 2 is '1,500'"),
        ("a,é\n".encode() + b"b,\xff\n", "line 2: this is not UTF-8 text; save it as UTF-8"),
        ("from,to,cables\na,b,1.5\n", "'cables' of .* line 2"),
        ("switch_a,port_a,switch_b,port_b\na,2,b,2\na,2,c,2\n", "line 3: port 2 of switch 'a' .* line 2"),
        (REPETITA.replace("edge_3 1 0", "edge_3 1 7"), "line 11, '1' to '7', names a switch"),
        (REPETITA.replace("EDGES 4", "EDGES 6"), "should have 6 edges"),
        ('{"nodes": [{"id": 1, "hosts": -2}], "edges": []}', "'hosts' of switch '1'"),
    ],
)
def test_a_wrong_value_is_refused_with_its_place(text, message, load):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_capacity_of_zero_stops_the_loads_but_not_the_hops(load):
    with pytest.warns(TopogenWarning):
        design = load("from,to,capacity\na,b,0\n")
    assert evaluate(design, nx.Graph(["ab"])).epl == 1
    with pytest.raises(InputError, match="not above zero"):
        evaluate(design, nx.Graph(["ab"]), routing="ecmp")


def test_the_two_directions_of_a_networkx_multigraph_are_one_cable():
    graph = nx.MultiGraph([("a", "b", {"capacity": 1}), ("a", "b", {"capacity": 2, "multiplicity": 2})])
    expected = [("a", "b", 1), ("a", "b", 2), ("a", "b", 2)]
    assert cables(as_design(graph)) == cables(as_design(graph.to_directed())) == expected


@pytest.mark.parametrize(
    ("text", "pair", "way", "hops"),
    [
        (ZOO, ("0", "3"), "ids", 2),
        (ZOO, ("Oslo", "Åre"), "names", 2),
        (ZOO, ("Oslo", "None (1)"), "names", 1),
        (ZOO.replace('"None"', '"Bern"', 1), ("0", "1"), "ids", 1),
        ("1.0 2.0\n2.0 3.0\n", ("1", "3"), "ids", 2),
        (REPETITA, ("0_Oslo", "1_Bern"), "names", 1),
        (REPETITA, ("Oslo", "Bern"), "short names", 1),
    ],
)
def test_a_trace_may_use_ids_or_names(text, pair, way, hops, load):
    demand = Demand.from_pairs([(*pair, 1)])
    design = fit_to_traffic(load(text), demand)
    assert (design.matched_by, evaluate(design.network, demand).epl) == (way, hops)


def test_labels_that_fit_both_ways_get_a_warning(load):
    design = load('graph [ node [ id 0 label "1" ] node [ id 1 label "0" ] edge [ source 0 target 1 ] ]')
    with pytest.warns(TopogenWarning, match="names of the switches, which are used, but 2 match their ids"):
        assert fit_to_traffic(design, Demand.from_pairs([(0, 1, 1)])).network.labels == ("1", "0")


def test_traffic_that_matches_nothing_is_an_error_with_labels_from_both_sides(load):
    with pytest.raises(InputError, match=r"'x', 'y'.*ids are '0', '1'.*names are 'Oslo'"):
        fit_to_traffic(load(ZOO), Demand.from_pairs([("x", "0", 1), ("y", "1", 1)]))
