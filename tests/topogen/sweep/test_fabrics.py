"""Sweeps with racks, an inventory, a routing, and the user's own topology."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import topogen
from topogen.sweep.publishing import planned_files

RING = nx.cycle_graph(6)
PRESENT = "<a|b>_$.txt"


@pytest.fixture(autouse=True)
def _in_a_folder_of_inputs(tmp_path, monkeypatch, one_thread):
    monkeypatch.chdir(tmp_path)
    Path("flows.csv").write_text("src,dst\n" + "".join(f"h{one},h{other}\n" for one, other in RING.edges))
    Path("racks.csv").write_text("host,switch\n" + "".join(f"h{n},r{n % 6}\n" for n in range(8)))
    Path("switches.csv").write_text("switch,ports\n" + "".join(f"r{n},8\n" for n in range(7)))
    Path(PRESENT).write_text("".join(f"r{n} r{n + 1}\n" for n in range(5)))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_output_has_the_cost_and_the_load_of_every_network(cli, read_results, request):
    fabric = "--mapping", "racks.csv", "--hosts", "mapped", "--ports", 8, "--link-speed", "10G"
    command = "compare", "flows.csv", *fabric, "--routing", "ecmp", "--topology", PRESENT, "-o", "out"
    command += "--algorithms", "ring,leaf-spine", "--seeds", 1, "--workers", 1
    result = cli(*command, "--json").json
    assert [(cost["name"], cost["ports"]) for cost in result["costs"]] == [
        ("ring", 8),
        (PRESENT, 8),
        ("leaf-spine", 8),
    ]
    for row in read_results(Path("out")):
        graph = nx.node_link_graph(json.loads(Path("out", row["design"]).read_text()), edges="edges")
        hosts = 6 if row["topology"] else 8
        counts = [len(graph), graph.size(), hosts, 2 * graph.size() + hosts]
        assert [int(row[key]) for key in ("switches", "links", "hosts", "ports_used")] == counts
        hops = [nx.shortest_path_length(graph, f"r{one}", f"r{other}") for one, other in RING.edges]
        assert float(row["epl"]) == pytest.approx(sum(hops) / 6)
    # On the path, r0 sends to r1 and to r5 over the same link.
    assert (result["rows"][-1]["peak_load"], result["rows"][-1]["throughput"]) == pytest.approx((2e-10, 3e10))

    table = Path("out/tables/cost-with-8-ports.md").read_text()
    assert r"|flows|\<a\|b\>\_\$.txt|1.67|6|5|16|3|2e-10|30G|" in table.replace(" ", "")
    assert table in Path("out/summary.md").read_text()
    assert (
        r"\textless{}a\textbar{}b\textgreater{}\_\$.txt"
        in Path("out/tables/cost-with-8-ports.tex").read_text()
    )
    assert Path("out/figures/throughput-with-8-ports.png").exists()

    Path(PRESENT).write_text("".join(f"r{one} r{other}\n" for one, other in RING.edges))
    request.getfixturevalue("no_figures")
    again = cli(*command).out
    assert "(2 reused)" in again
    assert f"{PRESENT} EPL 1.000, 6 switches, 6 cables, 18 ports" in " ".join(again.split())


@pytest.mark.usefixtures("no_layout")
def test_an_inventory_is_limit_enough_and_the_files_are_known_before_the_work():
    traces = {"a": topogen.read_trace("flows.csv", mapping="racks.csv"), "b": nx.path_graph(["r0", "r6"])}
    options = {"algorithms": ["ring", "steiner"], "seeds": 1, "workers": 1, "topologies": PRESENT}
    with pytest.warns(topogen.TopogenWarning, match="has no EPL for b: none of the traffic"):
        found = topogen.compare(traces, "out", switches="switches.csv", hosts=2, **options)
    assert [(row.switches, row.hosts) for row in found.runs("b", "ring", None)] == [(7, 14)]
    assert "no result for b" in dict(found.summary())[f"  {PRESENT}"]
    written = {str(path.relative_to("out")) for path in Path("out").glob("[tf]*/*")}
    assert written == set(planned_files(found.grid, ["a", "b"], emulates=False))
    assert repr(found) == "<Comparison: 6 runs on 2 traces, in 'out'>"
    assert "&lt;a|b&gt;" in found._repr_html_()


@pytest.mark.usefixtures("no_figures")
def test_the_options_of_the_search_go_only_to_anneal():
    options = {"degrees": [2], "seeds": 1, "workers": 1, "time_limit": 0.05, "extra_switches": 2}
    found = topogen.compare({"t": RING}, "out", algorithms=["anneal", "ring"], **options)
    anneal, ring = (topogen.load_design(found.folder / row.design).parameters for row in found.rows)
    assert (anneal["time_limit"], anneal["extra_switches"], ring) == (0.05, 2, {"degree": 2})


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("emulate", [False, pytest.param(True, marks=pytest.mark.emulation)])
def test_a_design_for_throughput_is_compared_under_ecmp(emulate):
    traffic = nx.DiGraph([(0, 1, {"weight": 30}), (1, 2, {"weight": 1}), (2, 3, {"weight": 1})])
    options = {"degrees": [4], "seeds": 1, "workers": 1, "emulate": emulate, "effort": 0.1}
    options |= {"objective": "throughput", "parallel_links": True, "topologies": {"path": nx.path_graph(4)}}
    anneal, path = topogen.compare({"t": traffic}, "out", algorithms=["anneal"], **options).rows
    assert (anneal.routing, path.peak_load) == ("ecmp", pytest.approx(30))
    assert anneal.peak_load <= 10  # Three parallel cables for the heavy pair reach this.
    assert anneal.emulation == path.emulation == ("agrees" if emulate else None)


def test_loads_in_different_units_are_not_compared():
    nx.set_edge_attributes(fast := RING.copy(), 1e9, "capacity")
    with pytest.raises(topogen.InputError, match="such as link_speed="):
        topogen.compare({"t": RING}, "out", degrees=[2], routing="ecmp", topologies={"fast": fast})
    with pytest.raises(topogen.InputError, match="needs a name"):
        topogen.compare({"t": RING}, "out", degrees=[2], topologies=RING)


@pytest.mark.usefixtures("no_figures")
def test_all_gaps_are_to_one_bound_and_the_guarantee_and_the_holdout_are_those_of_design(tmp_path):
    series = np.random.default_rng(0).random((4, 12, 12)) ** 12
    options = {"holdout": 0.5, "min_connectivity": 3, "routing": "ecmp", "observer": topogen.Observer()}
    algorithms = ["anneal", "fixed-degree", "ring"]
    result = topogen.compare(
        {"t": series}, tmp_path, degrees=[3], algorithms=algorithms, seeds=1, effort=0.02, **options
    )
    ring = topogen.design(series, degree=3, algorithm="ring", **options)
    (bound,) = {row.lower_bound for row in result.rows}
    assert ring.evaluation.matching_bound < bound <= result.rows[0].epl
    for row in result.rows:
        assert row.gap == pytest.approx(row.epl / bound - 1)
        assert nx.edge_connectivity(topogen.load_design(tmp_path / row.design).to_networkx()) == 3
    assert (row.epl, row.holdout_epl, row.holdout_peak_load) == (
        ring.epl,
        ring.holdout.epl,
        ring.holdout.peak_load,
    )
