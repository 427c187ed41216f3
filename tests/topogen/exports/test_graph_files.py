import json
import os
import shutil
import subprocess
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import topogen
from topogen import export


def edges(graph):
    return set(map(frozenset, graph.edges))


@pytest.mark.parametrize("format", ["graphml", "gml", "edgelist"])
def test_reads_back_to_the_same_graph_and_epl(format, design, demand, tmp_path):
    export(design, tmp_path / "out", format)
    back = topogen.load_design(tmp_path / "out")
    assert edges(back.to_networkx()) == edges(design.to_networkx())
    assert topogen.evaluate(back, demand).epl == topogen.evaluate(design, demand).epl


@pytest.mark.parametrize("format", ["graphml", "gml"])
@pytest.mark.parametrize("flipped", [False, True])
def test_keeps_kinds_limits_and_ports(format, flipped, design, cabling_of, tmp_path):
    network = design.network
    if flipped:
        network = replace(network, links=network.links[:, ::-1], link_ports=network.link_ports[:, ::-1])
    export(replace(design, network=network), tmp_path / "out", format)
    back = topogen.load_design(tmp_path / "out")
    assert (back.network.labels, back.network.endpoints) == (network.labels, network.endpoints)
    assert back.network.ports.tolist() == network.ports.tolist()
    assert cabling_of(back.network) == cabling_of(network)
    assert (back.algorithm, back.seed) == ("steiner", 2)


@pytest.mark.parametrize("format", ["graphml", "gml", "edgelist"])
@given(
    labels=st.lists(
        st.text("ab1 ,;|#%\"'\\<&=[]{\t\n\r\0中é", max_size=4), min_size=2, max_size=4, unique=True
    )
)
def test_any_labels_come_back_or_are_refused(format, labels, tmp_path_factory):
    graph, path = nx.path_graph(labels), tmp_path_factory.mktemp("labels") / "out"
    try:
        export(graph, path, format)
    except topogen.InputError:
        assert format != "gml"
        assert not path.exists()
    else:
        assert edges(topogen.load_design(path).to_networkx()) == edges(graph)


def test_networkx_reads_a_plain_edge_list(tmp_path):
    graph = nx.relabel_nodes(nx.petersen_graph(), "10.0.0.{}".format)
    export(graph, tmp_path / "out.edges")
    assert edges(nx.read_edgelist(tmp_path / "out.edges")) == edges(graph)


def test_a_first_link_that_reads_like_a_header_is_kept(tmp_path):
    export(nx.path_graph(["src", "dst", "c"]), tmp_path / "out.edges")
    assert len(topogen.load_design(tmp_path / "out.edges").network.links) == 2


def test_an_edge_list_refuses_to_lose_a_switch(tmp_path):
    with pytest.raises(topogen.InputError, match="switch 'c' has no link"):
        export(nx.Graph({"a": ["b"], "c": []}), tmp_path / "out.edges")


def test_graphviz_draws_the_labels_as_they_are(design, cabling_of, tmp_path):
    if not shutil.which("dot"):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Graphviz is not installed")
    export(design, tmp_path / "out.dot")
    command = ["dot", "-Glayout=neato", "-Goverlap=true", "-Tjson", tmp_path / "out.dot"]
    drawn = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    texts = [next(step["text"] for step in node["_ldraw_"] if step["op"] == "T") for node in drawn["objects"]]
    assert tuple(texts) == design.network.labels
    assert [node["kind"] for node in drawn["objects"]].count("steiner") == design.network.steiner_switches
    assert cabling_of(design.network) == {
        frozenset(
            {(texts[edge["tail"]], int(edge["source_port"])), (texts[edge["head"]], int(edge["target_port"]))}
        )
        for edge in drawn["edges"]
    }
