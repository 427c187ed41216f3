"""Reading a table of routes."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import topogen
from controller.plan import Plan

SQUARE = nx.cycle_graph("abcd")
TRAFFIC = nx.DiGraph([("a", "c", {"weight": 8})])


@pytest.fixture
def lines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return topogen.export(SQUARE, "a.routes.csv", routing="ecmp")[0].read_text().splitlines()


def evaluate(lines, encoding="utf-8", end="\n"):
    Path("a.routes.csv").write_bytes((end.join(lines) + end).encode(encoding))
    return topogen.evaluate(SQUARE, TRAFFIC, routes="a.routes.csv")


def changed(lines, old, *new):
    at = lines.index(old)
    return [*lines[:at], *new, *lines[at + 1 :]], at + 1


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_the_weights_of_the_file_are_followed_and_need_not_add_up_to_one(lines, encoding, end):
    result = evaluate(changed(lines, "a,c,2,b,0.5", "a,c,2,b,1.5")[0], encoding, end)
    assert (result.peak_load, result.routes.routing) == (6, "given")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("b,c,3,c,1.0", "b,c,2,a,1.0", "traffic for 'c' goes round in a loop, from 'a' to 'b' to 'a'"),
        ("b,c,3,c,1.0", "b,c,1,c,1.0", "'b' has no cable to a switch on port '1'"),
        ("b,c,3,c,1.0", "b,c,2,c,1.0", "port 2 of 'b' leads to 'a', not to 'c'"),
        ("b,c,3,c,1.0", "b,x,3,c,1.0", "the network has no switch 'x'"),
        ("b,c,3,c,1.0", "b,b,3,c,1.0", "'b' is the destination itself"),
        ("b,c,3,c,1.0", "b,c,3,c,nan", "the weight is 'nan'"),
        ("b,c,3,c,1.0", "b,c,3,c", "the weight is ''"),
        ("b,c,3,c,1.0", "b,c,3,c,0,5", "the row has 6 cells"),
        ("a,c,3,d,0.5", "a,c,2,b,0.5", "line .* has the same switch, destination and port"),
    ],
)
def test_a_wrong_row_is_named(lines, old, new, message):
    wrong, line = changed(lines, old, new)
    with pytest.raises(topogen.InputError, match=rf"a\.routes\.csv, line {line}: {message}"):
        evaluate(wrong)


def test_a_missing_destination_is_named(lines):
    with pytest.raises(
        topogen.InputError, match=rf"line {lines.index('a,c,2,b,0.5') + 1}: .* 'c' to 'b', which has no row"
    ):
        evaluate(changed(lines, "b,c,3,c,1.0")[0])
    with pytest.raises(topogen.InputError, match="'a' has no row for the destination 'c'"):
        evaluate([line for line in lines if line.split(",")[1] != "c"])
    with pytest.raises(topogen.InputError, match="its first row must be switch,"):
        evaluate(lines[1:])


def test_labels_that_look_like_formulas_come_back(tmp_path):
    graph = nx.cycle_graph(["=1", "'=1", "-x", 'a,"b"'])
    (path,) = topogen.export(graph, tmp_path / "a.routes.csv", routing="ecmp")
    assert topogen.evaluate(graph, nx.DiGraph([("=1", "-x")]), routes=path).peak_load == 0.5


def test_routes_can_be_saved_and_given_to_other_exports_and_stay_inputs(lines):
    routes = topogen.evaluate(SQUARE, nx.DiGraph([("a", "b")]), routing="balanced").routes
    topogen.export(SQUARE, "b.routes.csv", routes=routes)
    assert np.allclose(
        topogen.evaluate(SQUARE, nx.DiGraph([("a", "b")]), routes="b.routes.csv").routes.loads, routes.loads
    )
    plan = Plan.load(topogen.export(SQUARE, "net.py", routes="b.routes.csv")[1])
    assert len(plan.weights[2][1]) == 2
    with pytest.raises(topogen.InputError, match="an input too"):
        topogen.export(SQUARE, "b.routes.csv", routes="b.routes.csv")
    with pytest.raises(topogen.InputError, match="for another network"):
        topogen.evaluate(nx.path_graph("abcd"), TRAFFIC, routes=routes)


def test_balanced_routes_that_ran_out_of_time_ask_for_time_and_not_for_ports():
    demand = topogen.synthesize("zipf", 100)
    graph = nx.random_regular_graph(8, 100, 1)
    sentence = topogen.evaluate(graph, demand, routing="balanced", time_limit=1e-9).routes.bottleneck.sentence
    assert "give it more time" in sentence


def test_routes_fit_whichever_switches_have_traffic(tmp_path):
    graph, earlier = nx.cycle_graph("abcde"), nx.DiGraph([("d", "e"), ("e", "c")])
    later = nx.DiGraph([("d", "e", {"weight": 4}), ("a", "b", {"weight": 0.1})])
    routes = topogen.evaluate(graph, earlier, routing="balanced").routes
    direct = routes.next_hops(routes.network.labels.index("e"))
    share = direct.weights[direct.switches == routes.network.labels.index("d")].max()
    assert share < 1
    assert topogen.evaluate(graph, later, routes=routes).peak_load == pytest.approx(4 * share, rel=0.05)
    (path,) = topogen.export(graph, tmp_path / "a.routes.csv", traffic=earlier, routing="balanced")
    assert topogen.export(graph, tmp_path / "net.py", routes=path)
    with pytest.raises(topogen.InputError, match="no row for the destination 'a'"):
        topogen.evaluate(graph, later, routes=path)
