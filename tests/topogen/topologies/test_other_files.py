"""Topology files from other tools: their cables, their speeds and their names."""

import gzip

import networkx as nx
import openpyxl
import pytest

from tests.topogen.topologies.samples import FILES, HPCC, NETBENCH, NETBOX, REPETITA, SNDLIB, ZOO, cables
from topogen import Demand, InputError, TopogenWarning, evaluate, load_design
from topogen.topologies import as_design, fit_to_traffic

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode("utf-8-sig"),
        lambda text: gzip.compress(text.encode()),
    ],
    ids=["plain", "windows", "old mac", "gzip"],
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
        ("3 2\n0 1\n1 2\n", "line 1 .* is read as counts", [("0", "1", None), ("1", "2", None)]),
        (
            "3 2\n0 1 9 1\n1 2 9 1\n",
            "header: source target capacity other",
            [("0", "1", None), ("1", "2", None)],
        ),
        ("u,v\n0,1\n1,2\n", "line 1 .* is read as a header", [("0", "1", None), ("1", "2", None)]),
        ("0 7 0\n7 0 0\n0 0 0\n", "such as 7, is read as one cable", [("0", "1", None)]),
        (NETBOX.replace("c,dcim.interface", "c,dcim.powerport"), "line 3 is left out", [("a", "b", None)]),
        (NETBOX.replace("c,dcim.interface", "c,dcim.frontport"), "patch panel", [("a", "b", None)]),
        ("switches 2\nhosts 1\ns1 s2\n", "line 2 says 1 hosts", [("s1", "s2", None)]),
        ("a b 3\n", "third number", [("a", "b", None)]),
        ("a b\nb a\nb c\n", "not every link", [("a", "b", None)] * 2 + [("b", "c", None)]),
        ("from,to,capacity\na,b,9\nb,a,4\n", "the lower is used", [("a", "b", 4)]),
        ("from,to,capacity\na,b,0\n", "not a speed above zero", [("a", "b", 0)]),
        ("from,to,speed\na,b,fast\n", "'fast', which is not a speed", [("a", "b", 0)]),
        (SNDLIB.replace("155.00", "0.00"), "no installed capacity", [("a", "b", None)]),
        ("StartDevice,StartPort,EndDevice,EndPort\na,0,b,4\n", "new numbers", [("a", "b", None)]),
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
        ("graph {\na -- ;\n}", "line 2: DOT needs a name"),
        ("graph {\na:p1 -- b:p1\na:p1 -- c:p1 }", "line 3: port p1 of switch 'a' .* line 2"),
        ("topology:\n  links: []\n", "'nodes' is missing"),
        ('Switch 8 "a"\n[1] b\n', "line 2: a port is like"),
        (REPETITA.replace("edge_3 1 0", "edge_3 1 7"), "line 11, '1' to '7', names a switch"),
        (REPETITA.replace("EDGES 4", "EDGES 6"), "should have 6 edges"),
        ('{"nodes": [{"id": 1, "hosts": -2}], "edges": []}', "'hosts' of switch '1'"),
    ],
)
def test_a_wrong_value_is_refused_with_its_place(text, message, load):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    "text",
    [
        "name: hall\nsize: 3\n",
        "[links]\na b\n",
        "a=1 b=2\n",
        "0 -- 1\n1 -- 2\n",
        "0: 1 2\n1: 0 2\n",
        "0 1 2\n1 2\n2 3\n",
        "9 9\n0 1 5\n1 2 5\n",
        "1 1 2 1\n2 2 3 1\n",
        "a,port1,b,port2\nb,port1,c,port2\n",
        'say "hello\n',
        "<svg/>",
        '{"elements": []}',
    ],
)
def test_an_unknown_format_is_named_with_the_simplest_that_works(text, load):
    with pytest.raises(InputError, match=r"net.*unknown topology format.*'leaf1 spine1'"):
        load(text)


def test_a_script_is_never_run(load, tmp_path):
    start = f"from mininet.topo import Topo\nopen({str(tmp_path / 'ran')!r}, 'w')\n"
    with pytest.raises(InputError, match="runs no script"):
        load(start)
    assert load(start + "SWITCH_LABELS = ['a']\nHOST_PLUGS = []\nCABLES = []\n").network.labels == ("a",)
    assert not (tmp_path / "ran").exists()


def test_a_box_around_nodes_is_no_switch(load):
    gml = "graph [ node [ id 0 isGroup 1 ] node [ id 1 gid 0 ] node [ id 2 ] edge [ source 1 target 2 ] ]"
    assert load(gml).network.labels == ("1", "2")
    assert load(FILES["yed groups"][0]).network.labels == ("a", "b", "c")


def test_the_sheet_with_the_cables_is_found(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Checked in May"])
    sheet = book.create_sheet("Cables")
    for line in NETBOX.splitlines():
        sheet.append(line.split(","))
    book.save(tmp_path / "plan.xlsx")
    with pytest.warns(TopogenWarning, match="only Cables is read$"):
        assert cables(load_design(tmp_path / "plan.xlsx")) == FILES["netbox"][1]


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
