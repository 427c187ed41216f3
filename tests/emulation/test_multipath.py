"""Real packets through fabrics with parallel cables, select groups and limited links."""

import json
import os
import signal
import sys
import time
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import topogen
from algorithms.model.demand import Demand
from algorithms.model.network import Network
from algorithms.routing import ROUTINGS, Routing
from algorithms.routing.routes import route
from emulation.wiring import wiring_plan
from tests.emulation.rig import At, Footprint, needs_ryu, network_of, random_fabric, running_controller
from topogen.api.emulate import emulate

pytestmark = pytest.mark.emulation

# Switch a reaches b by two cables, or by way of c. The first cable is three times as fast as the second.
BUNDLE = Network.wire(
    "abc",
    3,
    np.array([[0, 1], [0, 1], [0, 2], [1, 2]]),
    host_counts=np.array([3, 2, 1]),
    capacities=np.array([30.0, 10, 10, 10]),
)
A_TO_B = Demand.from_pairs([("a", "b", 100)])


def test_a_fat_tree_has_the_computed_epl():
    design = topogen.design(nx.complete_graph(8), algorithm="fat-tree", ports=4, hosts=2)
    assert (design.network.switches, len(design.network.links)) == (20, 32)
    result = emulate(design, nx.complete_graph(8))
    assert (result.problems, result.hosts, result.hosts_in_design) == ([], 8, 16)
    # Each rack has one partner in its pod, and six in other pods.
    assert result.emulated_epl == pytest.approx((2 + 6 * 4) / 7) == result.computed_epl
    assert repr(result) == "<Measurement: verdict passed, EPL 3.7143 (computed 3.7143), packets 56 of 56>"
    assert "<td>3.7143 (computed 3.7143)</td>" in result._repr_html_()


@pytest.mark.parametrize(("failures", "hops"), [(0, 1), (1, 1), (2, 2)])
def test_each_failure_takes_down_one_cable_of_a_bundle(failures, hops, cli, tmp_path):
    topogen.Design(BUNDLE).save(tmp_path / "design.json")
    (tmp_path / "trace.csv").write_text("src,dst\na,b\nb,a\n")
    outcome = cli(
        "emulate",
        tmp_path / "design.json",
        tmp_path / "trace.csv",
        *["--fail-link", "b,a"] * failures,
        "--json",
    )
    assert (outcome.code, outcome.json["emulated_epl"]) == (0, hops)
    assert [load["packets"] for load in outcome.json["link_loads"][:failures]] == [0] * failures
    ports = BUNDLE.link_ports.tolist()
    cut = outcome.json["failed_cables"]
    assert [[cable["source_port"], cable["target_port"]] for cable in cut] == ports[:failures]
    assert [(cable["cable"], cable["cables"]) for cable in cut] == [(1, 2), (2, 2)][:failures]
    assert "The design has 6 hosts. The emulation starts one on each" in outcome.err


def test_ecmp_splits_again_at_every_switch():
    # With the same hash on every switch, a flow would never cross from one side of the ladder to the other.
    layers = [[0], [1, 2], [3, 4], [5, 6], [7]]
    ladder = nx.Graph((a, b) for depth in range(4) for a in layers[depth] for b in layers[depth + 1])
    result = emulate(network_of(ladder), nx.DiGraph([(0, 7)]), routing="ecmp")
    assert (result.problems, result.emulated_epl) == ([], 4)
    shares = sorted(load.packets / result.flows for load in result.direction_loads if load.packets)
    assert shares == pytest.approx([0.25] * 8 + [0.5] * 4, abs=0.025)


@pytest.mark.parametrize(
    "options",
    [
        {"routing": "shortest", "fail_links": 2},
        {"routing": "ecmp", "fail_links": 2, "links": "veth", "packets": 3000},
        {"routing": "balanced"},
        {"routing": "balanced", "fail_links": 3},
        pytest.param({"routing": "balanced", "fail_links": 1, "controller": "ryu"}, marks=needs_ryu),
    ],
    ids=str,
)
def test_every_routing_delivers_with_the_computed_loads(options):
    network, demand = random_fabric(7, switches=10)
    busiest = np.argsort(-route(network, demand, options["routing"]).traffic.sum(axis=1))
    failed = [tuple(ends) for ends in network.links[busiest[: options.get("fail_links", 0)]]]
    result = emulate(network, demand, **options | {"fail_links": failed})
    assert (result.problems, len(result.failed_links), result.cut_off) == ([], len(failed), ())
    if "packets" not in options:
        assert result.pairs_measured == demand.pairs
        assert result.emulated_peak_load == pytest.approx(result.computed_peak_load, rel=0.05)
    if not failed:
        routes = route(network, demand, options["routing"])
        assert (result.computed_peak_load, result.routed_hops) == pytest.approx(
            (routes.peak_load, routes.routed_hops)
        )


@pytest.mark.parametrize("multipath", [True, False])
def test_a_new_routing_with_weights_is_followed_and_keeps_its_name(multipath, monkeypatch, tmp_path):
    monkeypatch.setitem(ROUTINGS, "detours", Routing("balancing:balanced", "a toy", multipath=multipath))
    plan = wiring_plan(BUNDLE, route(BUNDLE, A_TO_B, "detours"))
    assert plan.to_text() == wiring_plan(BUNDLE, route(BUNDLE, A_TO_B, "balanced")).to_text()
    result = emulate(BUNDLE, A_TO_B, routing="detours")
    assert (result.problems, result.routing) == ([], "detours")
    assert result.measured_shares == pytest.approx({1: 0.8, 2: 0.2}, abs=0.04)
    assert dict(result.rows())["Computed EPL"].endswith("(along the detours routes)")
    design = topogen.Design(BUNDLE)
    topogen.write_report(tmp_path / "report.html", design, topogen.evaluate(design, A_TO_B), result)
    page = (tmp_path / "report.html").read_text()
    assert "Detours routes may take longer paths" in page
    assert dict(result.rows())["Peak load"] in page


def test_stages_hold_every_path_of_their_pairs_and_a_cut_off_pair_is_listed():
    graph = nx.cycle_graph(4)
    nx.add_cycle(graph, [3, 4, 5, 6])
    graph.add_edge(0, 7)
    demand = nx.DiGraph([(0, 2), (5, 3), (7, 2), (4, 6, {"weight": 1e-9})])
    result = emulate(graph, demand, routing="ecmp", stage_size=6, fail_links=["0,7"])
    assert (result.problems, result.stages > 1, result.pairs_measured, len(result.cut_off)) == (
        [],
        True,
        3,
        1,
    )
    assert result.computed_peak_load == pytest.approx(0.5)


@pytest.mark.parametrize("fault", [None, "wrong weight", "missing bucket"])
def test_a_faulty_group_fails_the_verdict(fault, cli, tmp_path):
    plan = wiring_plan(BUNDLE, route(BUNDLE, A_TO_B, "balanced"))
    fast, slow, *others = plan.next_hops
    assert (fast.weight, slow.weight) == pytest.approx((0.6, 0.2), abs=0.03)
    # Both faults keep the share of the detour, so only the link loads show them.
    hops = {
        None: (fast, slow),
        "wrong weight": (fast._replace(weight=fast.weight - 0.05), slow._replace(weight=slow.weight + 0.05)),
        "missing bucket": (fast._replace(weight=fast.weight + slow.weight),),
    }
    replace(plan, next_hops=(*hops[fault], *others)).save(tmp_path / "plan.json")
    topogen.Design(BUNDLE).save(tmp_path / "design.json")
    (tmp_path / "trace.csv").write_text("src,dst,weight\na,b,100\n")
    command = [sys.executable, "-m", "controller", tmp_path / "plan.json", "--port", 0]
    with running_controller(command, tmp_path / "log") as address:
        files = tmp_path / "design.json", tmp_path / "trace.csv"
        outcome = cli("emulate", *files, "--routing", "balanced", "--controller", address)
    assert outcome.code == bool(fault)
    assert ("FAILED: 2 link directions with an unexpected load\n" in outcome.out) == bool(fault)
    assert ("a to b (port 5): " in outcome.out) == bool(fault)


def test_limited_links_carry_what_their_rates_add_up_to_and_a_pause_is_not_taken_for_overload(
    tmp_path, monkeypatch
):
    footprint = Footprint(tmp_path, monkeypatch)

    def pause():
        (daemon,) = footprint.processes("ovs-vswitchd")
        os.kill(daemon, signal.SIGSTOP)
        time.sleep(0.8)
        os.kill(daemon, signal.SIGCONT)

    # A low rate keeps the CPU idle. If a busy machine still disturbs the trials, the run says so, and is repeated.
    for seed in range(3):
        observer = At("Measuring throughput", pause)
        result = emulate(BUNDLE, A_TO_B, routing="balanced", link_rate="900k", seed=seed, observer=observer)
        if result.throughput_limit != "cpu":
            break
    assert "disturbed" in {trial.outcome for trial in result.throughput_trials}
    assert (result.problems, result.throughput_limit, result.link_rate_mbps) == ([], "link", 0.9)
    assert result.computed_throughput_mbps == pytest.approx(0.9 + 0.3 + 0.3, rel=0.035)
    assert result.emulated_throughput_mbps == pytest.approx(1.5, rel=0.1)
    assert max(trial.loss for trial in result.throughput_trials if trial.outcome == "overloaded") > 0.01
    assert json.loads(json.dumps(result.as_json()))["throughput_trials"][0]["offered_mbps"] < 1.3
    assert replace(result, computed_throughput_mbps=2).problems == ["the throughputs differ by more than 10%"]


def test_a_rate_beyond_the_cpu_gives_no_figure(cli, tmp_path):
    (tmp_path / "pair.csv").write_text("src,dst\na,b\n")
    outcome = cli("emulate", tmp_path / "pair.csv", tmp_path / "pair.csv", "--link-rate", "100G")
    assert "not measured: the CPU was the limit" in outcome.out
    assert outcome.code == 1
    assert "FAILED: no throughput was measured" in outcome.out
    assert "lower --link-rate" in outcome.err
