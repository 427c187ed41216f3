import ast
import base64
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import topogen
from tests.emulation.rig import CHECKOUT
from topogen.hardware import Fibre, Hardware

pytestmark = pytest.mark.usefixtures("no_layout")


def run_notebook(path):
    """Run the cells as Jupyter does, without its thirty packages. Returns their names, and the HTML that they show."""
    names, shown = {}, []
    for cell in json.loads(path.read_text())["cells"]:
        if cell["cell_type"] == "code":
            code = ast.parse("".join(cell["source"]))
            last = code.body.pop() if isinstance(code.body[-1], ast.Expr) else None
            exec(compile(code, path, "exec"), names)
            value = last and eval(compile(ast.Expression(last.value), path, "eval"), names)
            shown += [value._repr_html_()] if hasattr(value, "_repr_html_") else []
    return names, shown


def test_the_example_notebook_runs(monkeypatch):
    monkeypatch.chdir(CHECKOUT / "examples")
    matplotlib.use("agg")
    names, shown = run_notebook(CHECKOUT / "examples/notebook.ipynb")
    pyplot.close("all")

    picture = ElementTree.fromstring(base64.b64decode(re.search(r"base64,([^']*)", shown[0])[1]))
    assert set(names["design"].network.labels) <= {element.text for element in picture.iter()}
    assert [len(axes.collections[0].get_segments()) for axes in names["panels"]] == [48, 48]
    cables = nx.from_pandas_edgelist(names["cables"], "switch_a", "switch_b")
    assert nx.utils.edges_equal(cables.edges, names["design"].to_networkx().edges)
    peak = names["evaluation"].peak_load
    assert names["loads"]["load"].max() == peak
    assert list(names["windows"].utilisation) == pytest.approx([peak * n / 80 / 100 for n in range(1, 7)])
    assert len(names["runs"]) == len(pl.DataFrame(names["comparison"].table())) == 4


@pytest.fixture(scope="module")
def racks():
    """Two of the four switches are in one rack."""
    line = nx.path_graph(["a", "<b>", "c", "$d$"])
    network = topogen.evaluate(line, line).network
    places = {"a": (0, 0), "<b>": (4, 0), "c": (4, 2), "$d$": (4, 2)}
    fibres = {"a": {2: Fibre("ocs", "1")}, "<b>": dict.fromkeys((2, 3), Fibre("ocs", "2"))}
    hardware = (Hardware(places[label], {2: "swp2"}, fibres.get(label, {})) for label in network.labels)
    return topogen.Design(network, hardware=tuple(hardware))


def test_with_positions_the_picture_is_the_floor_plan(racks, tmp_path):
    # This traffic leaves two switches without a host, which changes the order of the switches.
    axes = topogen.draw(
        replace(racks, hosts_assumed=True), nx.Graph([("a", "$d$")]), ax=Figure().add_subplot()
    )
    points = np.vstack([each.get_offsets() for each in axes.collections[:0:-1]])
    a, d, *others = points
    b, c = sorted(others, key=lambda point: point[1])
    metre = (b - a)[0] / 4
    assert np.array([b - a, (c + d) / 2 - a]) / metre == pytest.approx(np.array([[4, 0], [4, 2]]))
    assert 0 < np.linalg.norm(c - d) / metre < 2
    assert not any(text.get_parse_math() for text in axes.texts)

    assert "The floor plan" in topogen.export(racks, tmp_path / "floor.svg")[0].read_text()
    springs = topogen.draw(racks, floor_plan=False, ax=Figure().add_subplot())
    assert {text.get_text() for text in springs.texts} == set(racks.network.labels)


def test_a_routing_needs_traffic(racks):
    with pytest.raises(topogen.InputError, match="needs traffic"):
        topogen.draw(racks, routing="ecmp")


@pytest.mark.parametrize("library", [pd, pl])
def test_the_cables_have_what_is_known_of_the_hardware(racks, library):
    frame = library.DataFrame(racks.cable_table())
    ends = map(frozenset, zip(frame["switch_a"], frame["switch_b"], strict=True))
    cables = dict(zip(ends, zip(frame["length"], frame["circuit_switch"], strict=True), strict=True))
    assert cables[frozenset(("a", "<b>"))] == (4, "ocs")
    assert [cables[frozenset(("c", other))][0] for other in ("<b>", "$d$")] == [2, 0]
    assert {*frame["port_name_a"], *frame["port_name_b"]} == {"swp2", "3"}
    assert "<b>" not in racks.cable_table()._repr_html_()


@pytest.mark.parametrize("library", [pd, pl])
def test_an_empty_window_is_a_row_with_missing_values(library):
    rows = pl.DataFrame({"time": [0, 2], "src": ["a", "a"], "dst": ["b", "c"], "weight": [1, 2]})
    evaluation = topogen.evaluate(nx.path_graph("abc"), rows, routing="ecmp", windows="1s")
    frame = library.DataFrame(evaluation.window_table())
    assert np.array(list(frame["epl"]), float) == pytest.approx([1, np.nan, 2], nan_ok=True)
    with pytest.raises(topogen.InputError, match="no time windows"):
        topogen.evaluate(nx.path_graph("abc"), rows).window_table()
