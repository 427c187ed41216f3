import math
from contextlib import closing
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.completion import NO_LINKS, complete
from algorithms.designers.request import Request
from algorithms.model.limits import resolve_limits
from algorithms.paths.distances import expected_path_length
from algorithms.search import annealer
from algorithms.search.annealer import Annealer
from algorithms.search.starts import plain_starts
from algorithms.search.starts.greedy import steiner_starts
from tests.oracles import brute_force_epl, demand_graph, demands, networkx_epl, random_demand, weighted_pairs
from topogen import ALGORITHMS, Demand, NoDesignError, Observer, design, evaluate, synthesize

LITTLE_EFFORT = 0.03
quick_design = partial(design, effort=LITTLE_EFFORT)


def after_random_moves(demand, degrees, seed, depth, extra_hops=1.0):
    """An annealer, after each of several runs from very hot to cold."""
    generator = np.random.default_rng(seed)
    with closing(Annealer(demand, degrees, complete(NO_LINKS, degrees, generator), generator)) as search:
        search.keep_connected = True
        search.set_depth(depth, extra_hops)
        for temperature in (10.0, 0.01, 1e-4, 0.0):
            search.run(temperature, lambda: True)
            yield search


@given(demands(24), st.integers(2, 6), st.integers(0, 3), st.integers(0, 99))
def test_the_running_cost_is_the_exact_epl_after_random_moves(demand, largest, steiner, seed):
    degrees = np.random.default_rng(seed).integers(2, largest + 1, demand.nodes + steiner)
    for search in after_random_moves(demand, degrees, seed, depth=len(degrees)):
        graph = nx.relabel_nodes(
            nx.MultiGraph(search.wiring.links().tolist()), dict(enumerate(demand.labels))
        )
        assert (len(graph), nx.is_connected(graph), graph.size()) == (
            len(degrees),
            True,
            nx.Graph(graph).size(),
        )
        assert (np.bincount(search.wiring.links().ravel()) <= degrees).all()
        assert search.cost == pytest.approx(networkx_epl(graph, demand), rel=1e-9)


@pytest.mark.parametrize(("pattern", "nodes"), [("zipf", 1200), ("core-clients", 900)])
def test_the_running_cost_adds_extra_hops_for_pairs_beyond_its_depth(pattern, nodes):
    demand, seen = synthesize(pattern, nodes), set()
    for search in after_random_moves(demand, np.full(nodes, 5), 0, depth=3, extra_hops=1.5):
        hops = evaluate(nx.Graph(search.wiring.links().tolist()), demand).hops
        assert search.cost == pytest.approx(demand.weights @ np.where(hops > 3, 4.5, hops), rel=1e-9)
        seen.add(search.cost)
    assert len(seen) == 4


@settings(max_examples=60)
@given(
    demands(7), st.sampled_from([(2,) * 7, (3,) * 7, (4,) * 7, (2, 4, 1, 3, 2, 3, 2), (5, 1, 2, 2, 1, 2, 3)])
)
def test_small_cases_equal_brute_force(demand, degrees):
    limits = {label: degree + 1 for label, degree in zip(demand.labels, degrees, strict=False)}
    result = design(demand, degree=1, port_limits=limits)
    optimum = brute_force_epl(demand, degrees[: demand.nodes], connected=True)
    assert evaluate(result, demand).epl == pytest.approx(optimum, rel=1e-9)
    assert nx.is_connected(result.to_networkx())


@pytest.mark.parametrize(
    ("nodes", "degree", "optimum"), [(10, 3, 5 / 3), (16, 3, 2.2), (32, 3, 91 / 31), (32, 4, 73 / 31)]
)
def test_known_optima_of_uniform_demand(nodes, degree, optimum):
    demand = synthesize("uniform", nodes)
    result = evaluate(design(demand, degree=degree), demand)
    assert (result.epl, result.gap) == (pytest.approx(optimum), pytest.approx(0))


def test_the_starts_are_those_that_the_manual_lists():
    # A star with too few ports: the greedy starts take its 5, 4, 3 and 2 heaviest pairs.
    demand = Demand.from_pairs((0, leaf, 1 / leaf) for leaf in range(1, 8))
    starts = [
        sorted(links.tolist())
        for links in plain_starts(Request(demand, resolve_limits(demand.labels, 5, None)))
    ]
    heaviest = [[0, leaf] for leaf in range(1, 6)]
    published = [
        design(demand, degree=5, algorithm=name).network.links.tolist()
        for name in ("fixed-degree", "hybrid-deletion")
    ]
    assert starts[:5] == [heaviest, heaviest[:4], heaviest[:3], heaviest[:2], []]
    assert (starts[-3], starts[-1]) == (published[0], heaviest)
    assert all(link in starts[-2] and link in published[1] for link in heaviest[:4])


@pytest.mark.parametrize("extra", [0, 2, 300])
@pytest.mark.parametrize("smallest", [3, 7])
def test_every_start_fits_switches_of_different_sizes(extra, smallest):
    demand = synthesize("uniform", 25)
    request = Request(
        demand, resolve_limits(demand.labels, None, 9, dict.fromkeys(demand.labels[:20], smallest))
    )
    degrees = request.limits.for_switches(demand.nodes + extra)
    for links in steiner_starts(request, degrees) if extra else plain_starts(request):
        used = np.bincount(links.ravel(), minlength=len(degrees))
        assert len(used) == len(degrees)
        assert (used <= degrees).all()


@pytest.mark.usefixtures("one_thread")
@pytest.mark.parametrize(("nodes", "extra", "used"), [(2, 0, 0), (2, 1, 0), (3, 1, 1)])
def test_the_user_is_told_if_extra_switches_are_of_no_use(notes, nodes, extra, used):
    # With one link for each endpoint, only a Steiner switch can connect three of them.
    traffic = nx.complete_graph(nodes)
    result = quick_design(
        traffic, ports=3, port_limits=dict.fromkeys(traffic, 2), extra_switches=extra, observer=notes
    )
    assert (result.network.steiner_switches, result.interrupted) == (used, False)
    assert ("Extra switches" in notes.text) == (extra > used)


def test_a_demand_that_fits_is_wired_directly_with_no_search():
    demand, tasks, observer = synthesize("stencil", 300), [], Observer()
    observer.progress = lambda task, *_: tasks.append(task)
    assert evaluate(design(demand, degree=26, observer=observer), demand).epl == 1
    assert "Annealing" not in tasks


@pytest.mark.usefixtures("one_thread")
@pytest.mark.parametrize("pattern", ["zipf", "stencil", "core-clients", "uniform"])
@pytest.mark.parametrize("degree", [2, 3, 8])
def test_no_other_algorithm_does_better_without_extra_switches(pattern, degree):
    demand = synthesize(pattern, 64)
    ours = evaluate(quick_design(demand, degree=degree), demand).epl
    for algorithm in (
        name for name, about in ALGORITHMS.items() if name != "anneal" and not about.adds_switches
    ):
        try:
            assert ours <= evaluate(design(demand, degree=degree, algorithm=algorithm), demand).epl + 1e-12
        except NoDesignError:
            continue


@pytest.mark.usefixtures("one_thread")
def test_any_number_of_threads_gives_the_same_design(monkeypatch):
    demand, found = synthesize("zipf", 700), []
    for threads, seed in ((1, 0), (2, 0), (5, 0), (2, 1)):
        monkeypatch.setenv("TOPOGEN_THREADS", str(threads))
        found.append(quick_design(demand, degree=5, seed=seed).network.links.tolist())
    assert found[0] == found[1] == found[2] != found[3]


@pytest.mark.usefixtures("one_thread")
def test_separate_cliques_are_joined_or_refused():
    cliques = nx.disjoint_union_all([nx.complete_graph(4)] * 3)
    result = quick_design(cliques, degree=3)
    assert nx.is_connected(result.to_networkx())
    assert evaluate(result, cliques).epl == pytest.approx(1 + 3 / 18)
    with pytest.raises(NoDesignError, match="takes 22 ports for links, but the limits leave 12"):
        quick_design(cliques, degree=1)


@pytest.mark.usefixtures("one_thread")
@settings(max_examples=15)
@given(demands(30), st.integers(3, 6), st.sampled_from(["degree", "ports"]), st.integers(1, 12))
def test_extra_switches_never_hurt_and_none_is_idle(demand, count, limit, extra):
    plain = evaluate(quick_design(demand, **{limit: count}), demand).epl
    result = quick_design(demand, extra_switches=extra, **{limit: count})
    graph = result.to_networkx()
    assert networkx_epl(graph, demand) <= plain + 1e-9
    assert result.network.steiner_switches <= extra
    assert nx.is_connected(graph)
    paths = (
        path for one, other, _ in weighted_pairs(demand) for path in nx.all_shortest_paths(graph, one, other)
    )
    assert set().union(*paths) == set(graph)


@pytest.mark.usefixtures("one_thread")
@pytest.mark.parametrize("seed", range(3))
def test_with_steiner_insertions_budget_it_is_no_worse(seed):
    demand = random_demand(seed, 40, 0.05, "extreme", hubs=2)
    assert nx.is_connected(demand_graph(demand))
    steiner = design(demand, ports=4, algorithm="steiner")
    ours = quick_design(demand, ports=4, extra_switches=steiner.network.steiner_switches)
    assert evaluate(ours, demand).epl <= evaluate(steiner, demand).epl + 1e-12


def test_extra_switches_connect_endpoints_that_have_one_link_each():
    result = design(nx.complete_graph(3), ports=3, port_limits=dict.fromkeys(range(3), 2), extra_switches=5)
    assert nx.is_isomorphic(result.to_networkx(), nx.star_graph(3))


def test_the_time_limit_ends_the_search(monkeypatch):
    """On a clock that advances with each look at it, so that the machine's speed plays no part."""
    ticks = iter(range(10**6))
    monkeypatch.setattr("algorithms.kernels.compiled.time.perf_counter", lambda: next(ticks) / 100)
    assert 9.5 <= design(synthesize("zipf", 60), degree=4, time_limit=10).seconds <= 10.5


def test_no_search_begins_that_the_time_limit_could_not_end(monkeypatch):
    ticks, tasks, observer = iter(range(10**6)), [], Observer()
    observer.progress = lambda task, *_: tasks.append(task)
    monkeypatch.setattr("algorithms.kernels.compiled.time.perf_counter", lambda: next(ticks))
    result = design(synthesize("zipf", 60), degree=4, time_limit=6, observer=observer)
    assert "Annealing" not in tasks
    assert nx.is_connected(result.to_networkx())


@pytest.mark.usefixtures("one_thread")
def test_ctrl_c_writes_the_best_design_so_far(cli, tmp_path, monkeypatch):
    run, costs = Annealer.run, []

    def interrupted_run(self, *arguments):
        costs.append(self.cost)
        if len(costs) > 30:
            raise KeyboardInterrupt
        return run(self, *arguments)

    monkeypatch.setattr(Annealer, "run", interrupted_run)
    cli("synth", "core-clients", "--nodes", 200, "-o", tmp_path / "trace.csv")
    outcome = cli("design", tmp_path / "trace.csv", "--degree", 4, "-o", tmp_path / "design.json", "--json")
    assert (outcome.code, outcome.json["interrupted"]) == (130, True)
    assert evaluate(tmp_path / "design.json", tmp_path / "trace.csv").epl == outcome.json["epl"] < costs[0]


@pytest.mark.usefixtures("one_thread")
def test_roots_that_share_bits_to_save_memory_still_improve_the_start(monkeypatch):
    monkeypatch.setattr(annealer, "LEVEL_BYTES", 1)
    demand = synthesize("zipf", 900)
    start = min(
        expected_path_length(demand, design(demand, degree=4, algorithm=name).network.links)
        for name in ("fixed-degree", "hybrid-deletion")
    )
    assert math.inf > start > evaluate(quick_design(demand, degree=4), demand).epl


def test_an_optimum_that_the_search_only_passes_through_is_kept():
    demand = random_demand(55, 7, 1.0, "spread", 1)
    assert evaluate(design(demand, degree=2, seed=55), demand).epl == pytest.approx(
        brute_force_epl(demand, (2,) * 7, connected=True)
    )


def test_moves_that_raise_the_cost_by_almost_nothing_do_not_count_as_uphill():
    # Every move of a tiny rise is accepted at this temperature. If they counted, the search would cool too fast.
    demand, degrees, generator = synthesize("zipf", 60), np.full(60, 4), np.random.default_rng(0)
    with closing(Annealer(demand, degrees, complete(NO_LINKS, degrees, generator), generator)) as search:
        search.set_depth(3, 1.0)
        uphill = [search.run(heat, lambda: True)[1] for heat in (1e3, 1e3, 3e-3, 3e-3)]
    assert 0 < uphill[1] < 0.01 < uphill[3]
