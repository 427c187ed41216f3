import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import dok_array

import topogen
from algorithms.bounds import coupled, matching_bound, middles, solve_matchings, two_hops
from algorithms.bounds.coupled import coupled_bound
from algorithms.bounds.program import ProgramBuilder
from algorithms.bounds.proof import prove
from algorithms.model.limits import Limits
from algorithms.model.problem import with_idle_nodes
from algorithms.observer import Observer
from tests.oracles import brute_force_epl, networkx_epl, random_demand
from topogen import Demand

WEIGHTS = ["equal", "small", "spread", "extreme"]
# The limits of seven switches. Those that a demand has no node for are extra switches.
FABRICS = [(2,) * 7, (3,) * 7, (1, 2, 4, 2, 3, 3, 3), (3, 1, 2, 2, 2, 4, 4), (4, 3, 2, 1, 2, 2, 2)]


class Steps(Observer):
    def __init__(self):
        self.done = []

    def progress(self, task, done, total, detail=""):
        self.done.append(done / total)


def same_limits(demand, degree, steiner_degree=0):
    return Limits(np.full(demand.nodes, degree), steiner_degree)


def hubs_and_clients(hubs, clients, seed=0):
    generator = np.random.default_rng(seed)
    pairs = itertools.product(range(hubs), range(hubs, hubs + clients))
    return Demand.from_pairs((hub, client, generator.lognormal(0, 0.3)) for hub, client in pairs)


def small_cases(count, extra_switches):
    """Yield a demand, its limits, and the lowest EPL that they allow."""
    for seed in range(count):
        nodes, fabric = (5 if extra_switches else 6) + seed % 2, FABRICS[seed % len(FABRICS)]
        if seed % 7 == 0:
            demand = hubs_and_clients(2, nodes - 2, seed)
        else:
            demand = random_demand(seed, nodes, 0.6, WEIGHTS[seed // 2 % 4], hubs=seed % 3)
        degrees = fabric if extra_switches else fabric[: demand.nodes]
        limits = Limits(np.array(degrees[: demand.nodes]), max(degrees[demand.nodes :], default=0))
        yield demand, limits, brute_force_epl(demand, degrees)


def bound_by_linear_program(demand, degrees):
    """Write out every link and every two-hop path, and let HiGHS solve it."""
    nodes, weights = range(demand.nodes), dict(zip(zip(demand.sources, demand.targets), demand.weights))  # noqa: B905
    links = list(itertools.combinations(nodes, 2))
    paths = [(u, w, v) for u, v in weights for w in nodes if w not in (u, v)]
    column = {name: place for place, name in enumerate(links + paths)}
    column |= {(v, u): column[u, v] for u, v in links}
    rows = [({(u, v): 1 for v in nodes if v != u}, degrees[u]) for u in nodes]
    rows += [({(u, v): 1} | {path: 1 for path in paths if path[::2] == (u, v)}, 1) for u, v in weights]
    rows += [({path: 1, (end, path[1]): -1}, 0) for path in paths for end in path[::2]]
    for u, w in itertools.permutations(nodes, 2):
        onward = {path: 1 for path in paths if path[1] == w and u in path[::2]}
        rows.append((onward | {(u, w): 1 - degrees[w]}, 0))
    matrix = dok_array((len(rows), len(links) + len(paths)))
    for row, (factors, _) in enumerate(rows):
        for name, factor in factors.items():
            matrix[row, column[name]] = factor
    profits = np.array([2 * weights.get(link, 0) for link in links] + [weights[path[::2]] for path in paths])
    return 3 + linprog(-1e4 * profits, matrix, [limit for _, limit in rows], bounds=(0, 1)).fun / 1e4


@pytest.mark.parametrize("extra_switches", [False, True])
def test_no_network_beats_the_bound(extra_switches):
    gains = optimal = 0
    for demand, limits, optimum in small_cases(150, extra_switches):
        start = solve_matchings(demand, limits)
        bound = coupled_bound(demand, limits, work=1e6, start=start)
        assert start.bound <= bound <= optimum + 1e-12
        gains += bound > start.bound + 1e-3
        optimal += bound > max(start.bound + 1e-3, optimum - 1e-3)
    assert gains > 40
    assert optimal > 5


@pytest.mark.parametrize("extra_switches", [False, True])
@pytest.mark.parametrize("size", [5, 25, 60])
def test_no_network_beats_the_bound_when_paths_are_left_out(monkeypatch, extra_switches, size):
    def choose(demand, limits, start, _):
        choices.append(
            middles.choose_paths(demand, limits, start, size + middles.ENTRIES_PER_PAIR * demand.pairs)
        )
        return choices[-1]

    choices = []
    monkeypatch.setattr(middles, "FEWEST_PER_PORT", 0.5)
    monkeypatch.setattr(coupled, "choose_paths", choose)
    for demand, limits, optimum in small_cases(40, extra_switches):
        assert coupled_bound(demand, limits, work=1e6) <= optimum + 1e-12
    assert sum(choice.listed is not None for choice in choices) > 15


@pytest.mark.parametrize("listed", [None, 1, 2, 5])
@pytest.mark.parametrize("extra_switches", [0, 3])
def test_a_network_does_not_beat_the_bound_on_traffic_made_for_it(monkeypatch, listed, extra_switches):
    """All traffic is within two hops, so the network is the best or nearly so. A wrong limit would exclude it."""

    def short_lists(demand, _, start, __):
        counts = np.minimum(demand.degrees, listed)
        return middles._through_listed(
            demand, np.arange(demand.pairs), counts, middles._likely_partners(demand, start)
        )

    if listed:
        monkeypatch.setattr(coupled, "choose_paths", short_lists)
    for seed in range(4):
        generator = np.random.default_rng(seed)
        graph = nx.relabel_nodes(nx.random_regular_graph(3, 20, seed), str)
        graph.add_edges_from((f"extra {end % 3}", str(end)) for end in range(6 * extra_switches))
        hops = dict(nx.all_pairs_shortest_path_length(graph))
        pairs = [
            (one, other, hops[str(one)][str(other)]) for one, other in itertools.combinations(range(20), 2)
        ]
        demand = Demand.from_pairs((*ends, generator.uniform(1, 2) / far) for *ends, far in pairs if far <= 2)
        limits = Limits(np.array([graph.degree[label] for label in demand.labels]), 2 * extra_switches)
        assert coupled_bound(demand, limits, work=3e6) <= networkx_epl(graph, demand) + 1e-12


def test_a_node_with_no_traffic_can_be_a_middle():
    demand = with_idle_nodes(
        Demand.from_pairs((*pair, 1) for pair in itertools.combinations("abcd", 2)), "abcde"
    )
    degrees = [1, 1, 1, 1, 4]
    assert 1.66 < coupled_bound(demand, Limits(np.array(degrees), 0)) <= brute_force_epl(demand, degrees)


def test_any_prices_and_tolls_are_a_proof():
    """The solver's own state is spoiled at random, so the proofs are near enough to the optimum to show a fault."""
    generator = np.random.default_rng(0)
    for demand, limits, optimum in small_cases(30, False):
        start = solve_matchings(demand, limits)
        if start.nearest:
            choice = middles.choose_paths(demand, limits, start, 1e6)
            solver = coupled.Solver(*two_hops.two_hop_program(demand, limits, start, choice))
            solver.set_steps()
            for _ in range(200):
                solver.step(None)
            for noise in (0.01, 0.1, 3):
                prices, tolls = (
                    x * generator.normal(1, noise, x.shape) for x in (solver.prices, solver.tolls)
                )
                proof = prove(solver.program, solver.paths, prices, solver.tolls if noise < 0.1 else tolls)
                assert 3 - solver.program.upper_bound(*proof) / demand.pairs <= optimum


def test_the_limit_has_a_margin_for_rounding():
    builder = ProgramBuilder()
    builder.add(builder.rows([1], 0, 1).repeat(2), builder.columns([0.1, 0.1], 1, 0))
    assert 0.1 < builder.build().upper_bound(np.array([0.1]), np.zeros(2)) < 0.1 + 1e-8


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_equals_the_linear_program(monkeypatch, seed):
    monkeypatch.setattr(two_hops, "LEAST_CROSSING_SHARE", 2)
    demand = random_demand(seed, 10, 0.5, WEIGHTS[seed % 4], hubs=seed % 2)
    degrees = np.full(demand.nodes, 3) + (seed >= 4) * (np.arange(demand.nodes) % 2)
    exact = bound_by_linear_program(demand, degrees)
    assert exact - 2e-4 <= coupled_bound(demand, Limits(degrees, 0)) <= exact + 1e-7


def test_a_middle_cannot_give_the_same_ports_to_hubs_and_to_clients():
    demand = hubs_and_clients(5, 8)
    bound = coupled_bound(demand, same_limits(demand, 3))
    assert bound_by_linear_program(demand, [3] * demand.nodes) + 0.01 < bound
    assert bound <= topogen.design(demand, degree=3, time_limit=0.05).epl


def test_extra_switches_can_beat_the_bound_that_leaves_them_out():
    demand = Demand.from_pairs((*pair, 1) for pair in itertools.combinations("abcde", 2))
    with_one = brute_force_epl(demand, [1] * 5 + [5])
    assert coupled_bound(demand, same_limits(demand, 1, 5)) <= with_one
    assert with_one < coupled_bound(demand, same_limits(demand, 1))


def test_the_same_work_gives_the_same_bound_on_any_number_of_threads(monkeypatch):
    demand, found = random_demand(0, 70, 0.9), set()
    for threads in "13":
        monkeypatch.setenv("TOPOGEN_THREADS", threads)
        found.add(coupled_bound(demand, same_limits(demand, 7), work=3e7))
    assert len(found) == 1
    assert found.pop() > matching_bound(demand, same_limits(demand, 7)) + 0.005


def test_it_stops_at_the_epl_and_when_it_has_converged():
    demand = random_demand(1, 16, 0.5)
    limits, whole, short, none = same_limits(demand, 3), Steps(), Steps(), Steps()
    matching, best = (
        matching_bound(demand, limits),
        coupled_bound(demand, limits, seconds=600, observer=whole),
    )
    halfway = (matching + best) / 2
    assert halfway - 1e-4 < coupled_bound(demand, limits, seconds=600, epl=halfway, observer=short) < best
    assert coupled_bound(demand, limits, epl=matching, observer=none) == matching
    assert 0 == len(none.done) < len(short.done) < len(whole.done) < 1000
    assert whole.done == sorted(whole.done)
    assert whole.done[-1] == 1


def test_it_stops_when_the_time_is_over(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("algorithms.model.budget.clock", lambda: next(ticks))
    demand = random_demand(1, 16, 0.5)
    coupled_bound(demand, same_limits(demand, 3), seconds=10)
    assert next(ticks) < 15


@pytest.mark.parametrize("budget", [{"seconds": 0}, {"work": 0}, {"work": 1e4, "seconds": math.inf}])
def test_too_small_a_budget_gives_the_matching_bound(budget):
    demand = random_demand(1, 16, 0.5)
    limits = same_limits(demand, 3)
    assert coupled_bound(demand, limits, **budget) == matching_bound(demand, limits)
