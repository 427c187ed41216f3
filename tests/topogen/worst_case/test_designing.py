"""Designs for windows and for failures."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pytest

import topogen
from algorithms.completion import NO_LINKS, complete
from algorithms.model.budget import Budget
from algorithms.model.problem import Problem
from algorithms.search.throughput.pricing import PEAK
from algorithms.search.throughput.rounds import ThroughputSearch
from tests.window_oracles import plain_peak, plain_worst_loss
from topogen import Network

pytestmark = pytest.mark.usefixtures("one_thread")
QUIET = topogen.Observer()


def design(traffic, effort=0.03, **options):
    return topogen.design(
        traffic, objective="throughput", effort=effort, bound_time=0, observer=QUIET, **options
    )


def bursts(nodes, windows, seed=0, share=0.3):
    generator, shape = np.random.default_rng(seed), (windows, nodes, nodes)
    matrices = generator.lognormal(0, 1, shape) * (generator.random(shape) < share) * (1 - np.eye(nodes))
    return matrices + 0.01 * np.eye(nodes, k=1)


@pytest.mark.parametrize("failures", [None, "cables", "switches"])
@pytest.mark.parametrize(("nodes", "windows", "combine"), [(9, 1, "worst"), (9, 3, "mean"), (14, 2, "worst")])
@pytest.mark.parametrize("parallel", [False, True])
def test_after_many_moves_the_search_still_sees_the_true_peak(nodes, windows, combine, failures, parallel):
    matrices = bursts(nodes, windows, nodes, 1 / nodes)
    demand = (
        topogen.read_trace(matrices.repeat(2, axis=0) / 2).with_windows(windows, combine == "mean").demand
    )
    problem, degrees = Problem(demand, None, parallel_links=parallel, failures=failures), np.full(nodes, 4)
    search = ThroughputSearch(problem, degrees, Budget())
    search._losses = 100 * bool(failures)
    (run,) = search._new_runs([complete(NO_LINKS, degrees, problem.generator)], [0.1])
    first = run.state.wiring.links()
    run.take_steps(run.goal, 0.05, 3e6)
    run.take_steps(run.goal, 0, 0)
    network = Network.wire(demand.labels, nodes, run.state.wiring.links(), parallel_links=True)
    if failures:
        peaks = [plain_worst_loss(network, {}, matrix[None], failures)[1] for matrix in matrices]
    else:
        peaks = [plain_peak(network, {}, matrix)[0] for matrix in matrices]
    assert not np.array_equal(first, run.state.wiring.links())
    expected = sum(peaks) if combine == "mean" else max(peaks)
    assert run._pricer.figures[PEAK] * matrices.sum() == pytest.approx(expected, rel=1e-5)


def test_the_loads_of_a_large_sparse_network_stay_true_when_only_some_flows_are_followed():
    demand = topogen.synthesize("zipf", 300, pairs=500)
    problem, degrees = Problem(demand, None), np.full(300, 4)
    search = ThroughputSearch(problem, degrees, Budget())
    (run,) = search._new_runs([complete(NO_LINKS, degrees - 1, problem.generator)], [0.1])
    run.take_steps(run.goal, 0.01, 3e7)
    network = Network.wire(demand.labels, 300, run.state.wiring.links())
    expected = np.sort(topogen.evaluate(network, demand, routing="ecmp").routes.traffic.ravel())
    assert len(run._pricer.blocks.destinations) == 0 < len(network.links) - 450
    assert np.sort(run._pricer.loads)[-len(expected) :] * demand.total == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("combine", "failures"), [("worst", None), ("mean", None), ("worst", "cables")])
def test_a_small_case_reaches_the_best_of_all_networks(combine, failures):
    matrices, pairs = bursts(5, 4, share=0.5), np.array(list(itertools.combinations(range(5), 2)))
    options, lowest = {"windows": "each", "combine": combine, "failures": failures}, np.inf
    figure = "failure_peak_load" if failures else f"{combine}_peak_load"
    trace = topogen.read_trace(matrices).with_windows("each", combine == "mean")
    counts = np.indices([3] * len(pairs), np.int8).reshape(len(pairs), -1).T
    used = counts @ (pairs[:, :, None] == np.arange(5)).any(axis=1).astype(np.int8)
    for row in counts[(used <= 3).all(axis=1) & (counts.sum(axis=1) == 7)]:
        if len(graph := nx.Graph(pairs[row > 0].tolist())) == 5 and nx.is_connected(graph):
            network = Network.wire("01234", 5, pairs.repeat(row, axis=0), parallel_links=True)
            result = topogen.Evaluation.of(network, trace, "ecmp", failures=failures)
            lowest = min(lowest, getattr(result, figure))
    made = design(matrices, effort=0.1, degree=3, parallel_links=True, **options)
    assert getattr(made.evaluation, figure) <= 1.01 * lowest


@pytest.mark.parametrize("routing", ["ecmp", "balanced"])
def test_a_design_for_the_windows_beats_one_for_their_sum(routing):
    matrices, options = bursts(16, 6, share=0.1), {"degree": 4, "routing": routing, "parallel_links": True}
    made, for_the_sum = design(matrices, windows="each", **options), design(matrices, **options)
    other = topogen.evaluate(for_the_sum, matrices, routes=for_the_sum.evaluation.routes, windows="each")
    assert made.evaluation.worst_peak_load < 0.9 * other.worst_peak_load
    assert made.parameters["windows"] == "each"
    assert pickle.loads(pickle.dumps(made)).evaluation.worst_peak_load == made.evaluation.worst_peak_load


def test_the_few_windows_that_matter_are_found_among_many(monkeypatch):
    monkeypatch.setattr("algorithms.search.throughput.rounds.MOST_AMOUNTS", 0)
    matrices = 0.1 * bursts(12, 500)
    matrices[[5, 250, 499], [0, 2, 4], [1, 3, 5]] += 40
    matrices[:, [0, 2, 4], [6, 7, 8]] += 1
    result = design(matrices, degree=4, parallel_links=True, windows="each").as_json()
    # Each burst gets three cables. The fourth port is for the other traffic.
    assert result["worst_peak_load"] <= 1.1 * 40 / 3


@pytest.mark.parametrize("failures", ["cables", "switches"])
def test_a_design_for_failures_does_better_after_one(failures):
    demand, options = topogen.synthesize("zipf", 14), {"degree": 4, "parallel_links": True}
    plain = topogen.evaluate(design(demand, **options), demand, failures=failures)
    assert (
        design(demand, failures=failures, **options).evaluation.failure_peak_load
        < 0.97 * plain.failure_peak_load
    )


def test_rewiring_for_windows_and_failures_keeps_its_limit_and_its_constraint(notes):
    matrices, options = bursts(12, 4), {"windows": "each", "failures": "cables"}
    old = topogen.design(matrices, degree=4, algorithm="random-graph", observer=QUIET, **options)
    made = design(matrices, from_design=old, max_changes=6, min_connectivity=3, **options)
    assert 0 < made.rewiring.new_links <= 6
    assert made.evaluation.edge_connectivity >= 3
    assert made.rewiring.old_peak_load == pytest.approx(old.evaluation.failure_peak_load)
    assert made.evaluation.failure_peak_load == pytest.approx(made.rewiring.chosen.peak_load)
    assert made.evaluation.failure_peak_load < old.evaluation.failure_peak_load
    topogen.design(matrices, from_design=made, max_changes=0, objective="throughput", observer=notes)
    assert "add failures='cables'" in notes.text


def test_many_ports_get_cables_in_proportion_to_the_traffic():
    result = design(topogen.synthesize("zipf", 500), effort=1e-3, degree=63, parallel_links=True).as_json()
    assert result["design_load_gap"] < 0.1


def test_with_no_time_to_price_a_start_the_design_is_that_start(monkeypatch, notes):
    monkeypatch.setattr("algorithms.search.throughput.traffic.WORK_AT_ONCE", 1)
    demand = topogen.synthesize("zipf", 3000)
    made = topogen.design(demand, degree=4, objective="throughput", time_limit=1e-4, observer=notes)
    assert nx.is_connected(made.to_networkx())
    assert notes.text.count("no time was left") == 1
