"""Windows, fixed routes and failures against a plain reference."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import topogen
from algorithms.routing.losses import worst_loss
from controller.multipath import Multipath
from controller.routing import Routing
from emulation.wiring import wiring_plan
from tests.window_oracles import plain_peak, plain_worst_loss, random_series, read_routes
from topogen import Network

pytestmark = pytest.mark.usefixtures("one_thread")
QUIET = topogen.Observer()


@pytest.fixture(autouse=True)
def few_steps(monkeypatch):
    monkeypatch.setattr("algorithms.routing.window_weights.MOST_STEPS", 150)


def evaluate(network, matrices, **options):
    return topogen.evaluate(network, matrices, windows="each", bound_time=0, observer=QUIET, **options)


@pytest.mark.parametrize("seed", range(24))
def test_exported_routes_give_the_reported_windows_and_failures(seed, tmp_path):
    network, matrices = random_series(seed)
    routing, kind = ["ecmp", "balanced"][seed // 2 % 2], ["cables", "switches"][seed // 4 % 2]
    options = {"routing": routing, "combine": ["worst", "mean"][seed % 3 == 1]}
    result = evaluate(network, matrices, failures=kind, **options).as_json()
    (path,) = topogen.export(
        network, tmp_path / "a.routes.csv", traffic=matrices, windows="each", observer=QUIET, **options
    )
    table = read_routes(path) if routing == "balanced" else {}
    peaks = [plain_peak(network, table, matrix)[0] for matrix in matrices]
    cut_off, after_loss = plain_worst_loss(network, table, matrices, kind)
    for found in result, evaluate(network, matrices, routes=path, failures=kind).as_json():
        assert [window["fixed_peak_load"] for window in found["windows"]] == pytest.approx(peaks)
        assert (found["worst_peak_load"], found["mean_peak_load"]) == pytest.approx(
            (max(peaks), np.mean(peaks))
        )
        assert peaks[found["worst_window"]["index"]] == pytest.approx(max(peaks))
        assert found["failure_peak_load"] == (None if cut_off else pytest.approx(after_loss))
        assert found["worst_failure"]["cut_off_share"] == pytest.approx(cut_off)
        assert found["worst_failure"]["exact"]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("routing", "windows"), [("shortest", None), ("balanced", None), ("balanced", "each")]
)
def test_the_controller_reroutes_as_the_failures_are_scored(seed, routing, windows):
    network, matrices = random_series(seed)
    result = topogen.evaluate(network, matrices, routing=routing, windows=windows, observer=QUIET)
    plan = wiring_plan(network, result.fixed_routes)
    for lost, link in enumerate(plan.links):
        table = {}
        for goal in range(1, network.endpoints + 1):
            if plan.is_multipath:
                splits = Multipath(plan, [link]).splits_toward(goal)
            else:
                splits = {
                    switch: [(port, 1)] for switch, port in Routing(plan, [link]).ports_toward(goal).items()
                }
            table[str(goal - 1)] = {str(switch - 1): dict(split) for switch, split in splits.items()}
        traffic = matrices if windows else [matrices.sum(axis=0)]
        found = result.fixed_routes.carrier.window_loads(result.series, [lost]).peaks.loads
        assert found == pytest.approx([plain_peak(network, table, matrix, [lost])[0] for matrix in traffic])


@pytest.mark.parametrize("seed", range(4))
def test_no_bound_is_above_the_best_of_all_networks(seed):
    generator, pairs = np.random.default_rng(seed), np.array(list(itertools.combinations(range(4), 2)))
    matrices = generator.lognormal(0, 2 * (seed % 2) + 0.1, (3, 4, 4)) * (1 - np.eye(4))
    found = []
    for counts in itertools.product(range(3), repeat=len(pairs)):
        links = pairs.repeat(counts, axis=0)
        if len(links) >= 5 and np.bincount(links.ravel()).max() <= 3 and len(np.unique(links)) == 4:
            network = Network.wire("0123", 4, links, np.full(4, 4), parallel_links=True)
            found.append(evaluate(network, matrices, routing="balanced", failures="cables", time_limit=0.01))
    result = found[0].as_json()
    rerouted = [[window.evaluation.peak_load for window in each.windows] for each in found]
    assert result["worst_load_bound"] <= min(map(max, rerouted)) < 1.6 * result["worst_load_bound"]
    assert result["mean_load_bound"] <= min(map(np.mean, rerouted)) < 1.6 * result["mean_load_bound"]
    assert result["failure_load_bound"] <= min(each.failure_peak_load for each in found)


def lowest_fixed_peak(graph, matrices):
    """The best worst window of any weights for each source and destination, which no weights by destination beat."""
    arcs, pairs = (
        list(graph.to_directed().edges),
        list(map(tuple, np.argwhere(matrices.sum(axis=0)).tolist())),
    )
    flow = np.array([[(tail == node) - (head == node) for tail, head in arcs] for node in graph])
    balance = np.pad(np.kron(np.eye(len(pairs)), flow), ((0, 0), (0, 1)))
    wanted = [(node == source) - (node == target) for source, target in pairs for node in graph]
    loads = np.vstack([np.kron([matrix[pair] for pair in pairs], np.eye(len(arcs))) for matrix in matrices])
    loads = np.pad(loads, ((0, 0), (0, 1)), constant_values=-1)
    return linprog(np.eye(loads.shape[1])[-1], loads, np.zeros(len(loads)), balance, wanted).fun


@pytest.mark.parametrize("seed", range(4))
def test_one_set_of_weights_is_near_the_best_and_beats_the_weights_for_the_sum(seed):
    graph, generator = nx.random_regular_graph(3, 8, seed), np.random.default_rng(seed)
    matrices = generator.lognormal(0, 1, (6, 8, 8)) * (generator.random((6, 8, 8)) < 0.3) * (1 - np.eye(8))
    result = evaluate(graph, matrices, routing="balanced")
    for_the_sum = evaluate(graph, matrices, routes=result.routes)
    lowest = lowest_fixed_peak(graph, matrices)
    assert lowest <= result.worst_peak_load * (1 + 1e-9) <= 1.08 * lowest
    assert result.worst_peak_load < for_the_sum.worst_peak_load


@pytest.mark.parametrize("combine", ["worst", "mean"])
def test_weights_for_more_windows_than_the_search_sees_are_nearly_as_good(combine, monkeypatch):
    matrices = np.random.default_rng(0).lognormal(0, 0.5, (300, 10, 10)) * (1 - np.eye(10))
    matrices[[17, 200], [1, 4], [7, 9]] += 30
    found = []
    for most in (300, 20):
        monkeypatch.setattr("algorithms.routing.window_weights.BLOCK_WINDOWS", most)
        result = evaluate(nx.petersen_graph(), matrices, routing="balanced", combine=combine)
        found.append(getattr(result, f"{combine}_peak_load"))
    assert found[1] <= 1.04 * found[0]


def test_with_little_work_the_failures_say_that_they_are_not_exact():
    matrices = np.random.default_rng(0).lognormal(0, 0.1, (40, 10, 10)) * (1 - np.eye(10))
    matrices[31, 2, 3] += 100
    result = evaluate(nx.petersen_graph(), matrices, failures="cables")
    quick = worst_loss(result.routes.carrier, result.series, "cables", work=1e5)
    assert (quick.exact, quick.window, result.worst_loss.exact) == (False, 31, True)
    assert quick.tried < 15
    assert 0.99 * result.failure_peak_load <= quick.peak_load <= result.failure_peak_load


def test_the_worst_cable_of_a_leaf_spine_is_by_load():
    demand = topogen.synthesize("uniform", 4)
    fabric = topogen.design(demand, degree=2, algorithm="full-leaf-spine")
    result = topogen.evaluate(fabric, demand, routing="ecmp")
    assert result.as_json()["worst_link"]["peak_load"] == pytest.approx(2 * result.peak_load)
    assert "the peak load is 1.5, against 0.75 with no failure" in dict(result.rows())["Worst cable"]


def test_a_failure_that_cuts_off_traffic_has_no_peak():
    result = topogen.evaluate(nx.path_graph(3), nx.DiGraph([(0, 1), (0, 2)]), failures="cables")
    assert math.isinf(result.failure_peak_load)
    assert "100.0% of the traffic loses its path" in dict(result.rows())["Worst failure"]


@pytest.mark.parametrize("windows", [None, "each"])
def test_held_out_traffic_gets_the_routes_of_the_earlier_part(windows, tmp_path):
    matrices = np.random.default_rng(1).lognormal(0, 2, (4, 8, 8)) * (1 - np.eye(8))
    options = {"routing": "balanced", "windows": windows, "observer": QUIET}
    made = topogen.design(
        matrices, degree=3, algorithm="random-graph", holdout=0.5, failures="cables", **options
    )
    table = read_routes(topogen.export(made, tmp_path / "a.routes.csv", traffic=matrices[:2], **options)[0])
    result, later = made.as_json(), matrices[2:] if windows else matrices[2:].sum(axis=0)[None]
    # The export finds its weights again, and rounding errors grow during that search.
    peak, tolerance = plain_peak(made.network, table, later.sum(axis=0))[0], 1e-2
    assert result["holdout_peak_load"] == pytest.approx(peak, tolerance)
    assert result["holdout_rerouted_peak_load"] < 0.95 * result["holdout_peak_load"]
    after_loss = plain_worst_loss(made.network, table, later, "cables")[1]
    assert result["holdout_failure_peak_load"] == pytest.approx(after_loss, tolerance)
    if windows:
        worst = max(plain_peak(made.network, table, matrix)[0] for matrix in later)
        assert result["holdout_worst_peak_load"] == pytest.approx(worst, tolerance)
