"""Hosts, parallel cables and speeds in every export, and the table of routes."""

import csv
import json
from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pytest
import yaml
from matplotlib.figure import Figure

import topogen
from algorithms.observer import SILENT
from topogen import Design, InputError, Network, TopogenWarning, export, load_design
from topogen.drawing.positions import lay_out
from topogen.drawing.style import styled
from topogen.drawing.topology import Picture, draw_figure

LABELS = ["#1", "=1+1", "a,b", "'x", "机架", "007", "source", "t-host-1", "t", "% y"]


def random_fabric(seed):
    rng = np.random.default_rng(seed)
    switches = int(rng.integers(2, 9))
    endpoints = int(rng.integers(1, switches + 1))
    chain = np.column_stack((np.arange(switches - 1), np.arange(1, switches)))
    links = np.concatenate((chain, rng.integers(0, switches, (rng.integers(0, 12), 2))))
    speeds = rng.choice([np.nan, 1e11, 2.5e10, 9953280, 1 / 3, 1e17], len(links))
    wired = Network.wire(
        rng.permutation(LABELS)[:switches].tolist() if seed % 3 else [f"s{n}" for n in range(switches)],
        endpoints,
        links,
        host_counts=rng.integers(1, 5, endpoints) if seed % 4 else None,
        capacities=speeds if seed % 5 else None,
        parallel_links=True,
    )
    turned = rng.random((len(wired.links), 1)) < 0.5
    links, ports = (np.where(turned, pairs[:, ::-1], pairs) for pairs in (wired.links, wired.link_ports))
    return Network(wired.labels, endpoints, links, ports, wired.ports, wired.host_counts, wired.capacities)


def cables(network, with_ports=True):
    speeds = np.full(len(network.links), np.nan) if network.capacities is None else network.capacities
    return Counter(
        (
            frozenset(
                (network.labels[end], port * with_ports) for end, port in zip(ends, ports, strict=True)
            ),
            str(s),
        )
        for ends, ports, s in zip(network.links.tolist(), network.link_ports.tolist(), speeds, strict=True)
    )


def hosts(network):
    return sorted((network.labels[switch], port) for switch, port in network.host_cables.tolist())


@pytest.mark.parametrize(
    "format",
    ["design", "networkx", "graphml", "gml", "dot", "cabling", "edgelist", "mininet", "containerlab"],
)
def test_every_readable_export_reads_back_the_same(format, tmp_path, recwarn):
    for seed in range(10 if format == "containerlab" else 40):
        network, path = random_fabric(seed), tmp_path / "out"
        if format == "design":
            Design(network).save(path)
        elif format != "networkx":
            export(network, path, format, host_cables=format == "cabling", observer=SILENT)
        source = Design(network).to_networkx() if format == "networkx" else path
        back = topogen.topologies.as_design(source).network
        assert cables(back, format != "edgelist") == cables(network, format != "edgelist"), seed
        assert format == "edgelist" or hosts(back) == hosts(network), seed
    assert not recwarn.list


@pytest.mark.parametrize(
    ("format", "file"), [("dot", 0), ("mininet", 0), ("mininet", 1), ("containerlab", 0)]
)
def test_awkward_labels_read_back(format, file, tmp_path):
    labels = ["h1", "s1", 'a\\"b', "x\ny\\n", "100%${}", "机架", "007", "graph"]
    network = Network.wire(labels, 7, np.array([*nx.cycle_graph(8).edges]), capacities=np.full(8, 1e9))
    back = load_design(export(network, tmp_path / "out", format, observer=SILENT)[file]).network
    assert (cables(back, True), hosts(back)) == (cables(network, True), hosts(network))


@pytest.mark.parametrize(
    "labels", [["3", "2", "0"], ["switches", "2", "x"], ["a", "b:", "c"], ["u", "v", "1"]]
)
def test_an_edge_list_gets_a_header_if_its_first_line_could_be_misread(labels, tmp_path):
    network = Network.wire([*labels, "4"], 4, np.array([[0, 1], [1, 2], [2, 3]]))
    assert cables(load_design(*export(network, tmp_path / "out.txt")).network, False) == cables(
        network, False
    )


def test_a_lab_has_only_what_containerlabs_schema_allows(tmp_path):
    network = Network.wire(["a", "", "alone"], 2, np.array([[0, 1]]), capacities=np.array([1e9]))
    topology = yaml.safe_load(export(network, tmp_path / "lab.yml", observer=SILENT)[0].read_text())[
        "topology"
    ]
    assert topology["links"][0] == {"endpoints": ["s1:eth2", "s2:eth2"], "vars": {"topogen.speed": "1G"}}
    assert "exec" not in topology["nodes"]["s3"]
    assert topology["nodes"]["s2"]["labels"] == {}


def test_format_2_is_used_only_when_needed_and_opens_in_networkx(tmp_path):
    versions = set()
    for seed in range(0, 200, 4):
        network = random_fabric(seed)
        Design(network).save(tmp_path / "first")
        load_design(tmp_path / "first").save(tmp_path / "second")
        assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()
        graph = nx.node_link_graph(json.loads((tmp_path / "first").read_text()), edges="edges")
        assert graph.number_of_edges() == len(network.links)
        is_plain = not graph.is_multigraph() and not nx.get_edge_attributes(graph, "capacity")
        assert graph.graph["format_version"] == (1 if is_plain else 2)
        versions.add(graph.graph["format_version"])
    assert versions == {1, 2}


@pytest.fixture
def fabric():
    """Racks a and b hang on spine s, a with two cables."""
    links, speeds = np.array([[0, 2], [0, 2], [1, 2]]), np.array([1e10, 3e10, 1e11])
    return Network.wire("abs", 2, links, host_counts=np.array([3, 2]), capacities=speeds)


@pytest.mark.parametrize(
    ("format", "losses"),
    [
        ("edgelist", ["no hosts"]),
        ("cabling", ["host_cables=True"]),
        ("anynet", ["3 cables are written as 2", "no link speeds"]),
        ("containerlab", ["does not limit"]),
    ],
)
def test_an_export_says_what_it_cannot_hold(format, losses, fabric, tmp_path):
    with pytest.warns(TopogenWarning) as caught:
        export(fabric, tmp_path / "out", format)
    assert all(loss in str(warning.message) for loss, warning in zip(losses, caught, strict=True))


def test_the_other_formats_have_every_host_and_cable(fabric, tmp_path):
    anynet, dot, lab = (
        export(fabric, tmp_path / name, observer=SILENT)[0].read_text()
        for name in ("n.anynet", "n.dot", "n.yml")
    )
    assert anynet.splitlines()[:2] == [
        "router 0 node 0 node 1 node 2 router 2",
        "router 1 node 3 node 4 router 2",
    ]
    assert (dot.count('"a" -- "s"'), dot.count("hosts=3"), dot.count('label="30G"')) == (2, 1, 1)
    topology = yaml.safe_load(lab)["topology"]
    plugs = [plug for link in topology["links"] for plug in link["endpoints"]]
    assert (len(topology["nodes"]), len(set(plugs))) == (3 + 5, 2 * (3 + 5))


def test_a_picture_shows_each_cable_the_speeds_the_hosts_and_the_routing(fabric):
    plain, loaded = Figure(), Figure()
    topogen.draw(fabric, ax=plain.add_subplot())
    topogen.draw(fabric, nx.DiGraph(["ab"]), routing="ecmp", ax=loaded.add_subplot())
    lines = plain.axes[0].collections[0]
    assert len({line.tobytes() for line in lines.get_segments()}) == 3
    assert sorted(set(lines.get_linewidths())) == list(lines.get_linewidths())
    assert "10G (thinnest) to 100G" in plain.axes[0].texts[0].get_text()
    assert "2 to 3 hosts" in plain.axes[0].get_legend().texts[0].get_text()
    assert "ecmp" in loaded.axes[1].get_xlabel()
    assert loaded.axes[1].get_xlim()[1] == pytest.approx(0.5 / 1e10, rel=1e-9, abs=0)


def test_many_full_links_are_drawn_thinner_than_a_single_one():
    graph = nx.random_regular_graph(6, 60, seed=0)
    network = topogen.evaluate(graph, graph).network
    pictures = (Picture(network, lay_out(network, loads), loads) for loads in (np.eye(180)[0], np.ones(180)))
    with styled() as letter:
        one, many = (
            max(draw_figure(each, letter).axes[0].collections[0].get_linewidths()) for each in pictures
        )
    assert many < one / 2


@pytest.mark.parametrize(("weight", "peak"), [(280, "280"), (123456, "123,456"), (3e-9, "3e-09")])
def test_the_colour_scale_of_a_routing_is_in_percent_of_the_peak(weight, peak):
    traffic = nx.DiGraph([(0, 1, {"weight": weight}), (1, 2, {"weight": weight / 3})])
    scale = topogen.draw(nx.path_graph(3), traffic, routing="ecmp", ax=Figure().add_subplot()).figure.axes[1]
    shares = [float(label.get_text().removesuffix("%")) / 100 for label in scale.get_xticklabels()]
    assert (shares[0], shares[-1]) == (0, 1)
    assert scale.get_xticks() / weight == pytest.approx(shares)
    assert f"100% is the peak load, {peak})" in scale.get_xlabel()


@pytest.mark.parametrize("routing", ["shortest", "ecmp", "balanced"])
def test_following_the_table_of_routes_gives_the_computed_loads(routing, tmp_path):
    graph = nx.MultiGraph([*nx.petersen_graph().edges, (0, 1), (2, 7)])
    traffic = nx.gnm_random_graph(10, 25, seed=1, directed=True)
    export(
        graph,
        tmp_path / "net.routes.csv",
        routing=routing,
        traffic=traffic if routing == "balanced" else None,
    )
    table, sent = defaultdict(list), Counter()
    for row in csv.DictReader((tmp_path / "net.routes.csv").read_text().splitlines()):
        table[row["switch"], row["destination"]].append(row)

    def forward(switch, destination, amount):
        for row in table[switch, destination]:
            sent[switch, int(row["port"])] += amount * float(row["weight"])
            forward(row["next_switch"], destination, amount * float(row["weight"]))

    assert len(table) == 10 * 9
    for one, other in traffic.edges:
        forward(str(one), str(other), 1)
    result = topogen.evaluate(graph, traffic, routing=routing)
    ends = zip(result.network.links.ravel(), result.network.link_ports.ravel(), strict=True)
    assert [sent[result.network.labels[end], port] for end, port in ends] == pytest.approx(
        result.routes.traffic.ravel()
    )


def test_routes_of_a_network_in_two_parts_stay_inside_each_part(tmp_path):
    with pytest.warns(TopogenWarning, match="several parts"):
        export(nx.Graph(["ab", "cd"]), tmp_path / "out", "routes")
    assert (tmp_path / "out").read_text().split()[1:] == [
        "b,a,2,a,1.0",
        "a,b,2,b,1.0",
        "d,c,2,c,1.0",
        "c,d,2,d,1.0",
    ]


def test_the_traffic_of_an_export_may_use_the_names_of_the_switches(tmp_path):
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: "x", 1: "y"}, "label")
    export(graph, tmp_path / "out", "routes", traffic=nx.Graph(["xy"]))
    assert "x,y,2,y,1.0" in (tmp_path / "out").read_text()


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("routes", {"routing": "balanced"}, "add traffic=FILE"),
        ("svg", {"routing": "ecmp"}, "add traffic=FILE"),
        ("gml", {"routing": "ecmp"}, "leave out `routing`"),
        ("gml", {"host_cables": True}, "only the cabling list"),
        ("gml", {"link_speed": "fast"}, "`link_speed` is 'fast'"),
    ],
)
def test_options_that_do_not_fit_the_format_are_refused(format, options, message, fabric, tmp_path):
    with pytest.raises(InputError, match=message):
        export(fabric, tmp_path / "out", format, **options)
    assert not list(tmp_path.iterdir())
