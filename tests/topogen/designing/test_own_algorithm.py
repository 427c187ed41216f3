"""A researcher's own algorithm: in a file, or as a function."""

import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import topogen
from algorithms.designers.request import Layout
from tests.emulation.rig import CHECKOUT
from tests.oracles import networkx_epl

DEMAND = topogen.Demand.from_pairs([("a", "b", 3), ("b", "c", 2), ("a", "d", 1)])
PATH = nx.path_graph("abcd")
SOURCE = """
def build(request):
    print("designing")
    return [(node, node + 1) for node in range(request.demand.nodes - 1)]

def broken(request):
    return 1 / 0
"""


@pytest.fixture(autouse=True)
def _files():
    Path("t.csv").write_text("src,dst,weight\na,b,3\nb,c,2\na,d,1\n")
    Path("my code").mkdir()
    Path("my code/mine.py").write_text(SOURCE)


@pytest.mark.parametrize(
    "result",
    [
        [(0, 1), (1, 2), (2, 3), (1, 0), (2, 2)],
        np.array([[0, 1], [1, 2], [2, 3]], np.uint8),
        {("a", "b"), ("b", "c"), ("c", 3)},
        iter([[0, 1], [1, 2], [2, 3]]),
        nx.path_graph(4),
        PATH,
        nx.DiGraph(PATH),
        Layout(np.array([[0, 1], [1, 2], [2, 3]]), {"rounds": np.int64(2)}),
    ],
)
def test_every_kind_of_result_gives_the_same_design(result):
    made = topogen.design(DEMAND, degree=2, algorithm=lambda request: result, output="d.json")
    assert nx.utils.edges_equal(topogen.load_design("d.json").to_networkx().edges, PATH.edges)
    assert made.epl == pytest.approx(networkx_epl(PATH, DEMAND))


def test_other_nodes_become_added_switches_and_no_limit_is_needed():
    def star(request):
        return nx.MultiGraph(
            [("hub", label) for label in request.demand.labels] + [("hub", "a"), (0, 10**12)]
        )

    made = topogen.design(DEMAND, algorithm=star)
    assert (made.algorithm, made.network.steiner_switches, len(made.network.links), made.epl) == (
        "star",
        2,
        6,
        2,
    )


@pytest.mark.parametrize(
    ("result", "error", "cause"),
    [
        (None, topogen.InputError, "returned a NoneType"),
        ([(0, 1, 2)], topogen.InputError, "two nodes for each"),
        ([0, 1], topogen.InputError, "two nodes for each"),
        ([(0, -1)], topogen.InputError, "number from 0"),
        (np.array([[0.5, 1]]), topogen.InputError, "number from 0"),
        (Layout(np.array([[0, 1]]), {"it": object()}), topogen.InputError, "cannot be saved"),
        (Layout(np.array([[0, 4]]), roles=["a", "b"]), topogen.InputError, "2 roles for 1 added"),
        ([], topogen.NoDesignError, "3 of 3 pairs with no path"),
        ([(0, 1), (1, 2)], topogen.NoDesignError, "such as 'a' and 'd'"),
        (nx.star_graph(3), topogen.NoDesignError, "needs degree 3"),
    ],
)
def test_a_wrong_result_is_refused_with_its_cause(result, error, cause):
    with pytest.raises(error, match=cause):
        topogen.design(DEMAND, degree=2, algorithm=lambda request: result)


def test_it_gets_the_search_options_and_its_result_is_repaired_and_connected():
    seen = []

    def path(request):
        seen.append(
            (request.objective, request.extra_switches, request.min_connectivity, request.demand.labels)
        )
        return PATH

    options = {
        "objective": "throughput",
        "extra_switches": 1,
        "min_connectivity": 2,
        "switches": list("abcde"),
    }
    made = topogen.design(DEMAND, degree=3, algorithm=path, **options)
    assert seen == [("throughput", 1, 2, tuple("abcde"))]
    assert nx.edge_connectivity(made.to_networkx()) >= 2
    assert made.as_json()["routing"] == "ecmp"


def test_a_file_is_used_and_never_written_over(cli):
    arguments = "design", "t.csv", "--degree", 2, "--algorithm", "my code/mine.py:build", "--json", "-o"
    outcome = cli(*arguments, "d.json")
    assert (outcome.json["algorithm"], outcome.json["links"]) == ("my code/mine.py:build", 3)
    assert "designing" in outcome.err
    assert (cli(*arguments, "my code/mine.py").code, Path("my code/mine.py").read_text()) == (2, SOURCE)


@pytest.mark.parametrize(
    ("source", "choice", "shown"),
    [
        (
            SOURCE,
            "broken",
            r'Traceback.*\n  File ".*mine.py", line 7, in broken\n    return 1 / 0\n(.*\n)?ZeroDivision',
        ),
        (SOURCE, "other", "no function 'other'; choose from build, broken"),
        ("def build(:", "build", r'mine.py", line 1(.*\n)*SyntaxError'),
        ("import not_installed", "build", "ModuleNotFoundError"),
        ("def build(request):\n    raise SystemExit(0)", "build", "SystemExit"),
    ],
)
def test_a_fault_shows_the_users_own_traceback(cli, source, choice, shown):
    Path("mine.py").write_text(source)
    outcome = cli("design", "t.csv", "--degree", 2, "--algorithm", f"mine.py:{choice}", "-o", "d.json")
    assert (outcome.code, Path("d.json").exists(), "own.py" in outcome.err) == (2, False, False)
    assert re.search(shown, outcome.err)


@pytest.mark.usefixtures("no_figures")
def test_compare_redoes_only_the_runs_of_a_file_that_changed(cli):
    algorithms = "ring,my code/mine.py:build"
    arguments = (
        "compare",
        "t.csv",
        "--degrees",
        3,
        "--seeds",
        2,
        "--algorithms",
        algorithms,
        "-o",
        "s",
        "--json",
    )
    assert cli(*arguments).json["rows"][-1]["epl"] == pytest.approx(networkx_epl(PATH, DEMAND))
    Path("my code/mine.py").write_text(SOURCE.replace("(node, node + 1)", "(0, node + 1)"))
    result = cli(*arguments).json
    assert (result["reused"], result["rows"][-1]["epl"]) == (2, pytest.approx(8 / 6))
    assert cli(*arguments).json["reused"] == 4

    Path("my code/mine.py").write_text(SOURCE + "build = broken")
    crashed = cli(*arguments)
    assert (crashed.code, crashed.json["errors"], "return 1 / 0" in crashed.err) == (4, 2, True)


@pytest.mark.worker_processes
@pytest.mark.usefixtures("no_figures")
def test_compare_sends_a_function_to_its_workers():
    def sweep(hub):
        def ring(request):
            return [(hub, node) for node in range(request.demand.nodes)]

        return topogen.compare({"t": DEMAND}, "s", degrees=[3], algorithms=["ring", ring], seeds=1, workers=1)

    assert dict(sweep(0).ranking(3))["your ring"] == pytest.approx(8 / 6)
    other = sweep(2)
    assert (other.reused, dict(other.ranking(3))["your ring"]) == (1, pytest.approx(10 / 6))
    with pytest.raises(topogen.InputError, match="two functions named"):
        topogen.compare({"t": DEMAND}, "s", degrees=[3], algorithms=[lambda _: [], lambda _: []])


def test_the_example_of_the_manual_works(cli):
    page = (CHECKOUT / "docs/how-to/own-algorithm.md").read_text()
    (_, source), (_, commands) = re.findall(r"^```(python|sh)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)[:2]
    Path("mine.py").write_text(source)
    assert [cli(*command.split()[1:]).code for command in commands.splitlines()] == [0, 0, 0]
    assert "mine.py:build" in Path("sweep/results.csv").read_text()
