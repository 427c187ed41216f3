from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from PIL import Image

import topogen
from topogen import export
from topogen.drawing import style
from topogen.drawing.positions import in_rings

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

LABELS = ["<script>", "=1+1", "a_b%", "$x$", r"$\broken{$", '"', "机架一"]


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_labels_stay_text_whatever_the_users_matplotlib_settings(tmp_path):
    with matplotlib.rc_context({"text.usetex": True}):
        export(nx.cycle_graph([*LABELS, "a\0b"]), tmp_path / "out.svg")
    assert {*LABELS, r"a\x00b"} <= set(texts(tmp_path / "out.svg"))


@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_every_glyph_is_found_and_the_bytes_repeat(format, start, tmp_path):
    for name in "one", "other":
        export(nx.cycle_graph(LABELS), tmp_path / name, format)
    assert (tmp_path / "one").read_bytes().startswith(start)
    assert (tmp_path / "one").read_bytes() == (tmp_path / "other").read_bytes()


def test_a_character_that_no_font_has_is_spelled_out(monkeypatch):
    monkeypatch.setattr(style, "_family_with", lambda char: style.FONT if char.isascii() else None)
    with style.styled(["a机"]) as letter:
        assert letter("a机", 20) == r"a\u673a"


def test_steiner_switches_and_loads_are_visible(design, demand, tmp_path):
    def has(colour, name):
        return (np.asarray(Image.open(tmp_path / name).convert("RGB"))[:-150] == colour).all(
            axis=2
        ).sum() > 200

    export(design, tmp_path / "loaded.png", traffic=demand)
    export(nx.petersen_graph(), tmp_path / "plain.png")
    for colour in (0x00, 0x9E, 0x73), (0x6D, 0x0F, 0x3B):
        assert has(colour, "loaded.png")
        assert not has(colour, "plain.png")


@pytest.mark.parametrize(
    "graph",
    [nx.empty_graph(1), nx.empty_graph(3), nx.empty_graph(300), nx.Graph(["ab", "cd"]), nx.path_graph(400)],
    ids=str,
)
def test_odd_networks_are_drawn(graph, tmp_path):
    export(graph, tmp_path / "out.svg")
    assert f"Switches with a host ({len(graph)})" in texts(tmp_path / "out.svg")


def test_the_loads_of_another_networks_trace_are_refused(tmp_path):
    with pytest.raises(topogen.InputError, match="no host for the trace's node '3'"):
        export(nx.path_graph(3), tmp_path / "out.svg", traffic=nx.path_graph(4))


def test_each_ring_is_a_hop_from_the_busiest_switch():
    graph = nx.random_regular_graph(3, 300, seed=1)
    network = topogen.evaluate(graph, graph).network
    loads = np.random.default_rng(0).random(len(network.links))
    rings = in_rings(network, loads)
    loaded = nx.Graph(
        [(*link, {"load": load}) for link, load in zip(network.links.tolist(), loads, strict=True)]
    )
    hops = nx.shortest_path_length(loaded, max(loaded, key=lambda node: loaded.degree(node, "load")))
    radii = [[0, *rings.radii][hops[switch]] for switch in range(300)]
    assert np.hypot(*rings.points.T) == pytest.approx(radii)
    assert len(np.unique(rings.points.round(9), axis=0)) == 300
    assert len(rings.tree) == 299
    assert nx.is_tree(nx.Graph(network.links[rings.tree].tolist()))


def test_a_switch_without_hosts_shows_its_name_unless_that_is_only_a_number(tmp_path):
    graph = nx.cycle_graph(["a", "b", "spare-$x$", "steiner-1"])
    nx.set_node_attributes(graph, {"spare-$x$": "steiner", "steiner-1": "steiner"}, "kind")
    export(graph, tmp_path / "out.svg")
    assert set(graph) - set(texts(tmp_path / "out.svg")) == {"steiner-1"}
