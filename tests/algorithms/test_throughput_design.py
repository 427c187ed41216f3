import itertools

import networkx as nx
import numpy as np
import pytest

import topogen
from algorithms.model.budget import Budget
from algorithms.model.problem import Problem
from algorithms.routing.fabric import Flows
from algorithms.routing.routes import route
from algorithms.search.throughput.ecmp_loads import fill_loads, new_blocks, new_buffers
from algorithms.search.throughput.rounds import ThroughputSearch
from algorithms.search.wiring import new_wiring
from tests.routing_oracles import plain_ecmp, random_case
from topogen import Demand, InputError, Network

pytestmark = pytest.mark.usefixtures("one_thread")
LITTLE_EFFORT = 1 / 65


def design(demand, effort=LITTLE_EFFORT, **options):
    return topogen.design(demand, objective="throughput", effort=effort, **options)


def peak(network, demand, routing="ecmp"):
    return topogen.evaluate(network, demand, routing=routing).peak_load


def ring_with_chords(seed):
    """More than two blocks of destinations, and long paths."""
    graph = nx.newman_watts_strogatz_graph(150, 2, 0.1, seed)
    demand = topogen.synthesize("zipf", 150, pairs=400, seed=seed)
    return Network.wire(demand.labels, 150, np.array(graph.edges)), demand


@pytest.mark.parametrize("case", [*map(random_case, range(20)), ring_with_chords(0)])
def test_the_search_sees_the_same_loads_as_a_plain_reference(case):
    network, demand = case
    senders, receivers, amounts = demand.directed()
    places, wiring = network.locate(demand.labels), new_wiring(network.links, network.degrees + 1)
    blocks = new_blocks(network.switches, Flows(places[senders], places[receivers], amounts))
    assert fill_loads(wiring, blocks, new_buffers(network.switches), wiring.value) > 0
    found, expected = np.zeros((2, network.switches, network.switches))
    np.add.at(
        found, (np.repeat(range(network.switches), network.degrees + 1), wiring.neighbours), wiring.value
    )
    np.add.at(expected, (network.links, network.links[:, ::-1]), plain_ecmp(network, demand) / demand.total)
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("most_cables", [1, 3])
def test_a_small_case_reaches_the_lowest_peak_of_all_networks(seed, most_cables):
    generator, pairs = np.random.default_rng(seed), np.array(list(itertools.combinations(range(5), 2)))
    demand = Demand.from_pairs(
        (*pair, generator.lognormal(0, 2)) for pair in itertools.permutations(range(5), 2)
    )
    counts = np.indices([most_cables + 1] * len(pairs), np.int8).reshape(len(pairs), -1).T
    used = counts @ (pairs[:, :, None] == np.arange(5)).any(axis=1).astype(np.int8)
    lowest = np.inf
    for row in counts[(used <= 3).all(axis=1) & (counts.sum(axis=1) >= 6)]:
        if len(graph := nx.Graph(pairs[row > 0].tolist())) == 5 and nx.is_connected(graph):
            network = Network.wire(demand.labels, 5, pairs.repeat(row, axis=0), parallel_links=True)
            lowest = min(lowest, route(network, demand, "ecmp").peak_load)
    result = topogen.evaluate(
        design(demand, effort=0.077, degree=3, parallel_links=most_cables > 1), demand, routing="ecmp"
    )
    assert result.design_load_bound <= lowest
    assert result.peak_load <= 1.02 * lowest


@pytest.mark.parametrize("routing", ["ecmp", "balanced"])
def test_it_beats_the_hop_count_design_and_a_random_graph(routing):
    demand = topogen.synthesize("stencil", 40)
    ours = peak(design(demand, 0.05, degree=4, routing=routing, parallel_links=True), demand, routing)
    for options in ({"effort": LITTLE_EFFORT}, {"algorithm": "random-graph"}):
        assert ours < peak(topogen.design(demand, degree=4, **options), demand, routing)


def test_a_few_racks_with_many_ports_get_bundles_that_follow_the_traffic():
    demand = Demand.from_pairs([("a", "b", 15), ("c", "d", 15), ("b", "c", 1)], forward=0.5)
    result = topogen.evaluate(design(demand, degree=16, parallel_links=True), demand, routing="ecmp")
    assert result.peak_load == pytest.approx(0.5) == result.design_load_bound


@pytest.mark.parametrize("seed", range(12))
def test_every_switch_is_connected_within_its_ports(seed):
    generator = np.random.default_rng(seed)
    _, demand = random_case(seed)
    names = [*demand.labels, "idle", "spare"]
    hosts = [*generator.integers(1, 4, len(names) - 1).tolist(), 0]
    inventory = {
        name: {"hosts": count, "ports": count + int(generator.integers(2, 6))}
        for name, count in zip(names, hosts, strict=True)
    }
    routing = ["ecmp", "balanced", "shortest"][seed % 3]
    parallel = routing != "shortest" and seed % 2 == 0
    result = design(demand, switches=inventory, routing=routing, parallel_links=parallel)
    graph = result.to_networkx()
    assert set(graph) == set(names)
    assert nx.is_connected(graph)
    assert all(graph.degree(name) + row["hosts"] <= row["ports"] for name, row in inventory.items())
    assert parallel or not result.network.has_parallel_links


def test_the_seed_decides_the_design_and_the_threads_do_not(monkeypatch):
    demand, found = topogen.synthesize("zipf", 30), []
    for threads, seed in ((1, 0), (3, 0), (3, 1)):
        monkeypatch.setenv("TOPOGEN_THREADS", str(threads))
        found.append(design(demand, degree=4, seed=seed).network.links.tolist())
    assert found[0] == found[1] != found[2]


def test_ctrl_c_keeps_the_best_network_so_far():
    class Interrupter(topogen.Observer):
        steps = 0

        def progress(self, task, done, total, detail=""):
            self.steps += "peak" in detail
            if self.steps == 50:
                raise KeyboardInterrupt

    demand = topogen.synthesize("stencil", 40)
    result = design(demand, degree=4, observer=Interrupter())
    assert result.interrupted
    assert peak(result, demand) < peak(topogen.design(demand, degree=4, effort=LITTLE_EFFORT), demand)


def test_a_time_limit_that_is_over_before_the_first_move_still_gives_a_design():
    demand = topogen.synthesize("core-clients", 8)
    made = topogen.design(demand, degree=3, objective="throughput", time_limit=1e-6)
    assert nx.is_connected(nx.Graph(made.network.links.tolist()))


def test_the_time_limit_ends_the_search(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("algorithms.search.throughput.rounds.MAX_STEP_WORK", 1e4)
    monkeypatch.setattr("algorithms.kernels.compiled.time.perf_counter", lambda: next(ticks) / 100)
    assert 4.5 <= design(topogen.synthesize("zipf", 30), effort=1, degree=4, time_limit=5).seconds <= 5.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "speed"}, "`objective` is 'speed'"),
        ({"objective": "throughput", "algorithm": "steiner"}, "only 'anneal' takes `objective`"),
        ({"parallel_links": True}, "objective='throughput'"),
        ({"objective": "throughput", "routing": "shortest", "parallel_links": True}, "one cable of a bundle"),
        ({"routing": "ospf"}, "is 'ospf'; choose from"),
    ],
)
def test_what_cannot_be_served_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        topogen.design(nx.path_graph(3), degree=2, **options)


def test_a_network_does_not_lose_for_trading_its_balanced_peak_for_fewer_hops():
    demand = Demand.from_pairs([("a", "b", 1)])
    # Both have two separate paths from a to b. Only the first has a short one, which the slack goes to.
    direct = np.array([[0, 1], [1, 2], [2, 3], [3, 0]])
    detours = np.array([[0, 2], [2, 4], [4, 1], [1, 3], [3, 5], [5, 0]])
    search = ThroughputSearch(Problem(demand, None, routing="balanced"), np.full(6, 2), Budget())
    search._judge([(detours, 1.0), (direct, 1.0)])
    assert search.best.links is direct
