import csv
import subprocess
from collections import Counter
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

import topogen
from tests.topogen.jobs.tools import SYSTEM_PYTHON, require, sent
from topogen import InputError
from topogen.exports import simgrid

pytestmark = pytest.mark.filterwarnings("ignore::topogen.TopogenWarning")
PHASES = {"windows": "each", "combine": "mean"}


@pytest.fixture(scope="module")
def job():
    ways = {"tensor_parallel": 8, "data_parallel": 8, "pipeline_parallel": 2, "expert_parallel": 4}
    return topogen.synthesize_training(layers=2, experts=4, **ways)


@pytest.fixture(scope="module")
def network():
    """It has parallel cables, and two speeds."""
    graph = nx.MultiGraph(nx.circulant_graph(16, [1, 4]))
    nx.set_edge_attributes(graph, 1e11, "capacity")
    graph.add_edge(0, 1, capacity=4e11)
    return graph


def run_simgrid(platform, *flags):
    require("simgrid")
    command = [SYSTEM_PYTHON, platform.with_suffix(".run.py"), platform, *flags]
    return float(subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.split()[-1])


@pytest.mark.parametrize("routing", ["shortest", "ecmp"])
def test_real_simgrid_finishes_at_the_transfer_time(routing, job, network, tmp_path):
    topogen.export(network, tmp_path / "net.xml", traffic=job, routing=routing, **PHASES)
    expected = topogen.evaluate(network, job, routing=routing, **PHASES).transfer_seconds
    assert run_simgrid(tmp_path / "net.xml") == pytest.approx(expected, rel=1e-6)


def test_fair_sharing_may_be_slower_but_paced_flows_are_not(tmp_path):
    # The link b-c needs longest. It is idle in part while the long flow shares a-b with the short ones.
    rows = ["1,x,a,c,4e6", "1,x,a,b,1e6", "1,x,d,b,1e6", "1,x,e,b,1e6", "1,x,b,c,1e6"]
    (tmp_path / "job.csv").write_text("\n".join(["phase,phase_name,src,dst,bytes", *rows]))
    graph = nx.Graph([("d", "a"), ("e", "a"), ("a", "b")])
    graph.add_edge("b", "c", capacity=5e6)
    topogen.export(graph, tmp_path / "net.xml", traffic=tmp_path / "job.csv", link_speed=8e6)
    expected = topogen.evaluate(
        graph, tmp_path / "job.csv", routing="shortest", link_speed=8e6
    ).transfer_seconds
    assert run_simgrid(tmp_path / "net.xml") > 1.01 * expected
    assert run_simgrid(tmp_path / "net.xml", "--paced") == pytest.approx(expected, rel=1e-6)


def test_real_simgrid_loads_awkward_labels(design, tmp_path):
    topogen.export(design, tmp_path / "net.xml")
    endpoints = design.network.endpoints
    assert len(ElementTree.parse(tmp_path / "net.xml").findall("*/route")) == endpoints * (endpoints - 1)
    assert run_simgrid(tmp_path / "net.xml") == 0


@pytest.mark.parametrize("routing", ["ecmp", "balanced"])
def test_the_flows_load_every_link_as_our_routes_do(routing, job, network, tmp_path):
    routes = topogen.evaluate(network, job, routing=routing).routes
    topogen.export(network, tmp_path / "net.xml", traffic=job, routes=routes)
    paths = {
        (each.get("src"), each.get("dst")): each
        for each in ElementTree.parse(tmp_path / "net.xml").iter("route")
    }
    bits = np.zeros_like(routes.traffic)
    for flow in csv.DictReader((tmp_path / "net.flows.csv").read_text().splitlines()):
        for hop in paths[flow["source"], flow["target"]]:
            bits[int(hop.get("id")[1:]) - 1, int(hop.get("direction") == "DOWN")] += 8 * int(flow["bytes"])
    assert bits == pytest.approx(routes.traffic, abs=1000)


def test_a_large_platform_has_routes_only_for_its_traffic(monkeypatch, tmp_path):
    monkeypatch.setattr(simgrid, "MOST_FOR_ALL_PAIRS", 3)
    with pytest.raises(InputError, match="only pairs with traffic get a route; add"):
        topogen.export(nx.path_graph(4), tmp_path / "net.xml")
    topogen.export(nx.path_graph(4), tmp_path / "net.xml", traffic=nx.DiGraph([(0, 3), (1, 2)]))
    assert [len(route) for route in ElementTree.parse(tmp_path / "net.xml").iter("route")] == [1, 3]


def parse_topology(path, is_simai=False):
    """Read words in the order in which the simulators do."""
    words = iter(path.read_text().split())
    nodes = int(next(words))
    per_server, nvswitches = (int(next(words)), int(next(words))) if is_simai else (None, 0)
    switches, links = int(next(words)), int(next(words))
    assert not is_simai or next(words) == "H100"
    kinds = {int(next(words)): kind for kind in ["nvswitch"] * nvswitches + ["switch"] * switches}
    graph = nx.Graph(per_server=per_server)
    graph.add_nodes_from((node, {"kind": kinds.get(node, "host")}) for node in range(nodes))
    for _ in range(links):
        one, other, rate, delay, errors = (next(words) for _ in range(5))
        assert (delay[-2:], errors) == ("ms", "0")
        graph.add_edge(int(one), int(other), rate=rate)
    assert (len(graph), graph.number_of_edges()) == (nodes, links)
    return graph


def parse_flows(path):
    count, *rows = (line.split() for line in path.read_text().splitlines())
    assert int(*count) == len(rows)
    return [(int(source), int(target), int(size), float(start)) for source, target, _, _, size, start in rows]


def test_ns3_gets_the_cables_and_the_bytes_of_each_rank(job, network, tmp_path):
    topology, flows_file = topogen.export(network, tmp_path / "net.hpcc.txt", traffic=job, **PHASES)
    graph = parse_topology(topology)
    assert [graph.nodes[node]["kind"] for node in graph] == ["host"] * 16 + ["switch"] * 16
    label = {next(iter(graph[host])): host for host in range(16)}
    rates = {
        frozenset(map(label.get, ends)): rate for *ends, rate in graph.subgraph(label).edges(data="rate")
    }
    assert rates == dict.fromkeys(map(frozenset, network.edges()), "100Gbps") | {frozenset((0, 1)): "500Gbps"}
    assert [rate for host in (0, 2) for *_, rate in graph.edges(host, data="rate")] == ["800Gbps", "400Gbps"]

    flows, sizes = parse_flows(flows_file), Counter()
    for source, target, size, _ in flows:
        sizes[source, target] += size
    assert sizes == sent(job)
    assert max(size for *_, size, _ in flows) < 2**32 < max(sizes.values())
    peaks = topogen.evaluate(network, job, routing="ecmp", **PHASES).window_peaks.peaks
    starts = [start for *_, start in flows]
    assert starts == sorted(starts)
    assert sorted(set(starts)) == pytest.approx(2 + np.cumsum([0, *peaks[:-1]]))
    assert len(topogen.load_design(topology).network.links) == graph.number_of_edges()


def test_simai_gets_an_nvswitch_for_each_server(tmp_path):
    made = topogen.design(nx.cycle_graph(3), degree=2, hosts=2, algorithm="ring")
    traffic = nx.DiGraph([(2, 0, {"weight": 5})])
    topology, flows = topogen.export(made, tmp_path / "net.simai.txt", traffic=traffic)
    graph = parse_topology(topology, is_simai=True)
    assert graph.graph["per_server"] == 2
    assert [graph.nodes[node]["kind"] for node in graph] == ["host"] * 6 + ["nvswitch"] * 3 + ["switch"] * 3
    assert [sorted(graph[nvswitch]) for nvswitch in (6, 7, 8)] == [[0, 1], [2, 3], [4, 5]]
    assert parse_flows(flows) == [(4, 0, 3, 2), (5, 1, 2, 2)]


def test_rates_become_the_bytes_of_their_window_at_its_time(tmp_path):
    (tmp_path / "rates.csv").write_text("time,src,dst,weight\n10,0,1,8\n12,1,0,16\n")
    trace = topogen.read_trace(tmp_path / "rates.csv", unit="kbps")
    _, flows = topogen.export(nx.path_graph(2), tmp_path / "net.hpcc.txt", traffic=trace, windows="each")
    assert parse_flows(flows) == [(0, 1, 2000, 2), (1, 0, 4000, 4)]


@pytest.mark.parametrize("name", ["net.xml", "net.hpcc.txt"])
def test_only_side_files_that_are_unchanged_are_replaced(name, tmp_path):
    def export(size):
        return topogen.export(
            nx.path_graph(2), tmp_path / name, traffic=nx.DiGraph([(0, 1, {"weight": size})])
        )[1]

    export(111)
    flows = export(222)
    assert "222" in flows.read_text()
    flows.write_text("mine")
    with pytest.raises(InputError, match="is in the way"):
        export(333)
    assert flows.read_text() == "mine"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"routing": "balanced"}, "makes its own ECMP routes"),
        ({"traffic": np.eye(2, k=1) / 2}, "0.5 bytes; say what"),
    ],
)
def test_what_a_simulator_cannot_take_is_an_error(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        topogen.export(nx.path_graph(2), tmp_path / "net", "astra-sim", **options)
