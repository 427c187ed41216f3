import json

import networkx as nx
import pytest

import topogen
from algorithms.designers import ALGORITHMS
from controller.plan import Plan
from emulation.wiring import wiring_plan
from tests.emulation.rig import oracle_epl

pytestmark = [pytest.mark.emulation, pytest.mark.usefixtures("no_layout", "little_effort", "one_thread")]

# A hub with more partners than ports, and a ring among the rest.
DEMAND = nx.Graph([("hub", f"n{node}", {"weight": 2 + node}) for node in range(7)])
DEMAND.add_weighted_edges_from((f"n{node}", f"n{node + 1}", 10) for node in range(6))


@pytest.fixture
def trace(tmp_path):
    rows = [f"{a},{b},{weight}\n" for a, b, weight in DEMAND.edges(data="weight")]
    (tmp_path / "trace.csv").write_text("src,dst,weight\n" + "".join(rows))
    return tmp_path / "trace.csv"


def made_by(command, algorithm, cli, trace, output):
    # The algorithms that choose their own degree need not keep to a limit.
    limit = [] if ALGORITHMS[algorithm].self_sizing else ["--degree", 8 if algorithm == "leaf-spine" else 6]
    outcome = cli(command, trace, *limit, "--algorithm", algorithm, "-o", output, "--json")
    assert outcome.code == 0, outcome.err
    return outcome.json


def epl_in_file(path):
    return oracle_epl(nx.node_link_graph(json.loads(path.read_text()), edges="edges"), DEMAND)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithms_design_has_its_epl_and_a_valid_plan(algorithm, cli, trace, tmp_path):
    result = made_by("design", algorithm, cli, trace, tmp_path / "design.json")
    assert result["epl"] == pytest.approx(epl_in_file(tmp_path / "design.json"), abs=1e-9)
    plan = wiring_plan(topogen.load_design(tmp_path / "design.json").network)
    plan.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json") == plan


# An emulation sees only the network, so one algorithm of each kind is enough.
@pytest.mark.parametrize("algorithm", ["anneal", "steiner", "helper", "leaf-spine"])
def test_every_kind_of_design_passes(algorithm, cli, trace, tmp_path):
    result = made_by("run", algorithm, cli, trace, tmp_path / "out")
    for key in "epl", "computed_epl", "emulated_epl":
        assert result[key] == pytest.approx(epl_in_file(tmp_path / "out/design.json"), abs=1e-9)
    counts = "packets_sent", "packets_received", "pairs_measured", "mismatched_pairs"
    assert [result[key] for key in counts] == [26, 26, 13, 0]
    assert json.loads((tmp_path / "out/results.json").read_text()) == result


def test_a_given_topology_is_checked_first_and_shown_everywhere(cli, trace, tmp_path):
    arguments = "run", trace, "--degree", 4, "--algorithm", "steiner", "-o", tmp_path / "out", "--topology"
    nx.write_graphml(nx.path_graph(3), tmp_path / "other.graphml")
    assert "other.graphml: none of the traffic" in cli(*arguments, tmp_path / "other.graphml").err
    assert not (tmp_path / "out").exists()

    nx.write_graphml(ring := nx.cycle_graph(DEMAND), tmp_path / "present.graphml")
    printed = cli(*arguments, tmp_path / "present.graphml").out
    assert f"present.graphml: EPL {oracle_epl(ring, DEMAND):.4f}, 8 switches, 8 cables, 24 ports" in printed
    *_, leaf_spine, present = json.loads((tmp_path / "out/results.json").read_text())["baselines"]
    assert (leaf_spine["epl"], present["epl"]) == pytest.approx((2, oracle_epl(ring, DEMAND)))
    assert "present.graphml" in (tmp_path / "out/report.html").read_text()


def test_a_routing_is_computed_emulated_and_reported(cli, trace, tmp_path):
    options = "--ports", 6, "--hosts", 2, "--algorithm", "random-graph", "--routing", "ecmp"
    result = cli("run", trace, *options, "-o", tmp_path, "--json").json
    assert (result["passed"], result["computed_peak_load"]) == (True, pytest.approx(result["peak_load"]))
    report = (tmp_path / "report.html").read_text()
    assert f"Peak load</th><td>{result['emulated_peak_load']:.4g} " in report
    assert "8 of the design&#39;s 16" in report


@pytest.mark.usefixtures("no_report")
def test_the_balanced_routes_that_are_reported_are_those_emulated(cli, trace, tmp_path):
    # The limit stops the search early, so a second search would find other routes.
    options = "--degree", 3, "--algorithm", "random-graph", "--routing", "balanced", "--time-limit", 1e-6
    result = cli("run", trace, *options, "-o", tmp_path, "--json").json
    assert (result["passed"], result["computed_peak_load"]) == (True, pytest.approx(result["peak_load"]))

    routes = topogen.evaluate(tmp_path / "design.json", DEMAND, routing="balanced").routes
    with pytest.raises(topogen.InputError, match="for another network"):
        topogen.emulate(nx.cycle_graph(DEMAND), DEMAND, routing=routes)


def test_a_person_reads_the_result_at_a_glance(cli, trace, tmp_path, monkeypatch):
    # A user's own folders may be named like our packages.
    for package in "controller", "emulation":
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("raise SystemExit('the wrong package')")
    monkeypatch.chdir(tmp_path)
    outcome = cli("run", trace, "--ports", 5, "--algorithm", "steiner")
    assert outcome.code == 0
    for text in "Computed EPL", "Emulated EPL", "26 sent, 26 received", "2 hops", "PASSED":
        assert text in outcome.out
    assert "Replaying 26 packets" in outcome.err
    assert (tmp_path / "topogen-out/results.json").exists()
    assert "trace.csv" in (tmp_path / "topogen-out/report.html").read_text()


@pytest.mark.usefixtures("no_report")
def test_a_run_that_cannot_emulate_keeps_the_design_and_no_stale_results(cli, trace, tmp_path, monkeypatch):
    monkeypatch.setenv("TOPOGEN_RYU_PYTHON", str(tmp_path / "nowhere"))
    assert cli("run", trace, "--degree", 4, "--algorithm", "ring", "-o", tmp_path).code == 0
    outcome = cli(
        "run", trace, "--degree", 4, "--algorithm", "steiner", "--controller", "ryu", "-o", tmp_path
    )
    assert (outcome.code, outcome.out) == (4, "")
    assert "scripts/setup.sh" in outcome.err
    assert (tmp_path / "design.json").exists()
    assert not (tmp_path / "results.json").exists()
    assert not (tmp_path / "report.html").exists()
