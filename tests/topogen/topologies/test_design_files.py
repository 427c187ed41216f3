import json

import networkx as nx
import numpy as np
import pytest

from tests.oracles import networkx_epl, random_demand
from topogen import InputError, design, evaluate, load_design

DEMAND = random_demand(4, 14, hubs=1)


@pytest.fixture(scope="module")
def steiner():
    return design(DEMAND, ports=5, algorithm="steiner", seed=2)


def test_the_design_file_is_node_link_json(steiner, tmp_path):
    steiner.save(tmp_path / "design.json")
    data = json.loads((tmp_path / "design.json").read_text())
    graph = nx.node_link_graph(data, edges="edges")
    assert nx.utils.graphs_equal(graph, steiner.to_networkx())
    assert graph.graph == {
        "format_version": 1,
        "algorithm": "steiner",
        "parameters": {"ports": 5, "tree_degree": 5},
        "seed": 2,
    }
    for node in data["nodes"]:
        taken = [
            edge[f"{end}_port"]
            for edge in data["edges"]
            for end in ("source", "target")
            if edge[end] == node["id"]
        ]
        host = [1] if node["kind"] == "endpoint" else []
        assert sorted(host + taken) == list(range(1, len(host + taken) + 1))
        assert len(host + taken) <= node["ports"] == 5


def test_a_design_file_reads_back_to_the_same_bytes(steiner, tmp_path):
    steiner.save(tmp_path / "first.json")
    load_design(tmp_path / "first.json").save(tmp_path / "second.json")
    assert (tmp_path / "first.json").read_bytes() == (tmp_path / "second.json").read_bytes()


def test_a_version_1_file_opens_whole(tmp_path):
    (tmp_path / "old.json").write_text(
        """{"directed": false, "multigraph": false,
        "graph": {"format_version": 1, "algorithm": "steiner", "parameters": {"ports": 3}, "seed": 7},
        "nodes": [{"id": "s", "kind": "steiner", "ports": 3}, {"id": "007", "kind": "endpoint", "ports": 4},
                  {"id": "7", "kind": "endpoint", "ports": 2}],
        "edges": [{"source": "s", "target": "007", "source_port": 3, "target_port": 1},
                  {"source": "7", "target": "s", "source_port": 2, "target_port": 1}]}"""
    )
    old = load_design(tmp_path / "old.json")
    assert (old.algorithm, old.parameters, old.seed) == ("steiner", {"ports": 3}, 7)
    assert (old.network.labels, old.network.endpoints) == (("007", "7", "s"), 2)
    assert (old.network.links.tolist(), old.network.link_ports.tolist()) == (
        [[2, 0], [1, 2]],
        [[3, 1], [2, 1]],
    )
    assert (old.network.ports.tolist(), old.network.host_ports.tolist()) == ([4, 2, 3], [2, 1])


@pytest.mark.parametrize(
    "write",
    [
        nx.write_graphml,
        nx.write_gml,
        nx.write_edgelist,
        lambda graph, path: nx.write_edgelist(graph, path, data=False, delimiter=","),
        lambda graph, path: path.write_text(
            "Source;Target\r\n" + "".join(f"{a};{b}\r\n" for a, b in graph.edges), "utf-16"
        ),
        lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="links")), "utf-8-sig"),
        lambda graph, path: path.write_text(
            json.dumps(nx.node_link_data(graph.to_directed(), edges="edges"))
        ),
        lambda graph, path: nx.write_graphml(nx.MultiDiGraph(graph), path),
    ],
)
def test_other_tools_files_are_read(write, tmp_path):
    graph = nx.relabel_nodes(nx.random_regular_graph(3, 16, seed=1), str)
    nx.set_edge_attributes(graph, {edge: {"weight": 1, "rate": 10} for edge in graph.edges})
    write(graph, tmp_path / "topology")
    assert evaluate(tmp_path / "topology", DEMAND).epl == pytest.approx(networkx_epl(graph, DEMAND))


def test_a_networkx_graph_keeps_kinds_and_limits(steiner):
    network = evaluate(steiner.to_networkx(), DEMAND).network
    assert (network.labels, network.endpoints) == (steiner.network.labels, DEMAND.nodes)
    assert np.array_equal(network.ports, steiner.network.ports)


def test_steiner_switches_take_no_label_of_the_trace():
    result = design(nx.star_graph(["steiner-1", "a", "b", "c"]), degree=3, algorithm="steiner")
    assert len(set(result.network.labels)) == 5


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data["graph"].update(format_version=4), "format version is 4.*upgrade"),
        (lambda data: data["graph"].update(format_version="1"), "format version is '1'.*without quotes"),
        (lambda data: data["graph"].update(format_version=0), "format version is 0; write"),
        (lambda data: data.pop("edges"), "no list of edges"),
        (lambda data: data["nodes"][1].pop("id"), "node 2 has no 'id'"),
        (lambda data: data["nodes"][1].update(id="0"), "two nodes have the id '0'"),
        (lambda data: data["nodes"][0].update(ports="many"), "'ports' of switch '0'"),
        (lambda data: data["nodes"][0].update(kind="stiener"), "'kind' of switch '0'"),
        (lambda data: data["edges"][2].update(target="nobody"), "edge 3.*not among the nodes"),
        (lambda data: data["edges"][0].update(target=data["edges"][0]["source"]), "to itself"),
        (lambda data: data["edges"].append(data["edges"][0]), "twice"),
        (lambda data: data["edges"][1].update(source_port=2), "port 2 of switch '0'"),
        (lambda data: data["edges"][1].pop("target_port"), "'target_port' of edge 2"),
    ],
)
def test_a_damaged_design_is_refused(steiner, tmp_path, damage, message):
    path = tmp_path / "design.json"
    steiner.save(path)
    data = json.loads(path.read_text())
    damage(data)
    path.write_text(json.dumps(data))
    with pytest.raises(InputError, match=f"design.json: .*{message}"):
        load_design(path)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b'{"nodes": [',
        b"{}",
        b"<?xml version='1.0'?><a>",
        b"graph [ node [",
        b"a b c d e\n",
        b"a\n",
        bytes(range(256)),
    ],
)
def test_a_file_that_is_no_topology_is_refused(tmp_path, content):
    (tmp_path / "junk").write_bytes(content)
    with pytest.raises(InputError, match="junk"):
        load_design(tmp_path / "junk")


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("node1,node2\na,b\nb,c\n", 2),
        ("switch_a,switch_b\na,b\n", 1),
        ("Source,Target,Weight\ntor1,tor2,5\n", 1),
        ("from to\ntor1 tor2\n", 1),
        ("node1 node2\nnode3 node4\n", 2),
        ("src dst\ndst x\n", 2),
    ],
)
def test_an_edge_lists_header_is_no_link(tmp_path, text, links):
    (tmp_path / "links").write_text(text)
    assert len(load_design(tmp_path / "links").network.links) == links


def test_an_adjacency_list_is_not_taken_for_an_edge_list(tmp_path):
    (tmp_path / "links").write_text("a b c\nb c d\nd e\n")
    with pytest.raises(InputError, match="line 1: unknown topology format: an edge list"):
        load_design(tmp_path / "links")


def test_arguments_of_the_wrong_kind_are_refused(steiner):
    with pytest.raises(InputError, match="a Demand is not a topology"):
        evaluate(DEMAND, steiner)
    with pytest.raises(InputError, match="a list is not traffic"):
        design([("a", "b", 1)], degree=3)
    with pytest.raises(InputError, match="give a mapping"):
        design(DEMAND, degree=3, port_limits=[4])
