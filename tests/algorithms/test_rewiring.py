import itertools
import math
from collections import Counter
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from algorithms.designers import anneal
from algorithms.designers.request import Request
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.model.problem import OldNetwork
from algorithms.observer import Observer
from algorithms.rewiring.order import order_changes
from algorithms.rewiring.start import starting_network
from algorithms.search.throughput import rounds
from tests.oracles import networkx_epl, random_demand


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch, one_thread):
    monkeypatch.setattr(rounds, "STEPS_PER_ROUND", 8)


def cables(links):
    return Counter(tuple(sorted(link)) for link in np.asarray(links).tolist())


def new_links(links, old):
    return (cables(links) - cables(old)).total()


def as_graph(links, switches):
    graph = nx.MultiGraph(np.asarray(links).tolist())
    graph.add_nodes_from(range(switches))
    return graph


def epl(links, demand):
    return networkx_epl(nx.relabel_nodes(as_graph(links, demand.nodes), str), demand)


def request_for(seed, degrees, effort=0.1, **options):
    demand = random_demand(seed, len(degrees), 1.0)
    return Request(demand, Limits(np.array(degrees), max(degrees)), seed, effort=effort, **options)


def rewire(request, links, most):
    nodes = request.demand.nodes
    network = Network.wire(request.demand.labels, nodes, links, parallel_links=True)
    return anneal.build(replace(request, old=OldNetwork(network, most, np.full(nodes, 100), network.links)))


@cache
def connected_graphs(degrees):
    pairs = list(itertools.combinations(range(len(degrees)), 2))
    sizes = range(len(degrees) - 1, sum(degrees) // 2 + 1)
    graphs = (links for size in sizes for links in itertools.combinations(pairs, size))
    fitting = (
        links for links in graphs if (np.bincount(np.ravel(links), minlength=len(degrees)) <= degrees).all()
    )
    return [links for links in fitting if nx.is_connected(as_graph(links, len(degrees)))]


@pytest.mark.parametrize(("seed", "most"), list(itertools.product(range(4), (1, 2, 3))))
def test_a_small_network_gets_the_best_changes_and_no_more_than_it_needs(seed, most):
    degrees = (3, 3, 3, 2, 2, 2)
    request, graphs = request_for(seed, degrees, effort=0.3), connected_graphs(degrees)
    old = np.array(graphs[-1 - 97 * seed], np.int32)
    links = rewire(request, old, most).links
    scored = [
        (round(epl(each, request.demand), 10), new_links(each, old))
        for each in graphs
        if new_links(each, old) <= most
    ]
    assert (epl(links, request.demand), new_links(links, old)) == pytest.approx(min(scored))


@pytest.mark.parametrize("objective", ["hops", "throughput"])
def test_parallel_cables_of_the_old_network_count_one_by_one(objective):
    old = np.array([*nx.cycle_graph(10).edges] * 2, np.int32)
    request = request_for(1, [4] * 10, objective=objective)
    layout = rewire(request, old, 4)
    assert 0 < new_links(layout.links, old) <= 4
    assert max(cables(layout.links).values()) == 2
    assert [each.max_changes for each in layout.alternatives] == [0, 1, 2, 4, 8]
    for allowed, links in layout.alternatives:
        assert new_links(links, old) <= allowed
        assert np.bincount(links.ravel()).max() <= 4
        assert nx.is_connected(as_graph(links, 10))


@pytest.mark.parametrize("objective", ["hops", "throughput"])
@pytest.mark.parametrize("wanted", [1, 4])
def test_ctrl_c_keeps_a_network_within_all_limits(objective, wanted):
    class Impatient(Observer):
        calls = 0

        def progress(self, task, done, total, detail=""):
            self.calls += 1
            if self.calls == 10:
                raise KeyboardInterrupt

    old, user = np.array(nx.random_regular_graph(4, 40, seed=1).edges, np.int32), Impatient()
    request = request_for(
        2, [4] * 40, objective=objective, observer=user, constraints={"min_connectivity": wanted}
    )
    layout = rewire(request, old, 20)
    assert (layout.interrupted, user.calls) == (True, 10)
    assert new_links(layout.links, old) <= 20
    assert nx.edge_connectivity(nx.Graph(layout.links.tolist())) >= wanted


def test_a_time_limit_ends_every_search(monkeypatch):
    """The clock is one that advances whenever it is read, so the test does not depend on the machine."""
    ticks = itertools.count()
    monkeypatch.setattr("algorithms.clock.time", SimpleNamespace(perf_counter=lambda: next(ticks) / 100))
    old = np.array(nx.random_regular_graph(4, 30, seed=1).edges, np.int32)
    request = request_for(3, [4] * 30, time_limit=5.0)
    layout = rewire(request, old, 12)
    assert 400 < next(ticks) < 550
    assert epl(layout.links, request.demand) < epl(old, request.demand)


def test_the_bound_is_computed_once_for_all_the_searches(monkeypatch):
    calls = []
    monkeypatch.setattr(
        "algorithms.objectives.hops.matching_bound", lambda *given: calls.append(given) or 1.0
    )
    layout = rewire(request_for(1, [4] * 10), np.array(nx.cycle_graph(10).edges, np.int32), 4)
    assert (len(layout.alternatives), len(calls)) == (5, 1)


def test_the_start_has_the_fewest_new_links_of_any_connected_network():
    needed = Counter()
    for seed in range(60):
        generator = np.random.default_rng(seed)
        degrees = [(3, 3, 2, 2, 2, 1), (2, 2, 2, 2, 2, 2), (3, 3, 2, 1, 1, 1)][seed % 3]
        old = generator.integers(6 - seed % 2, size=(int(generator.integers(2, 10)), 2), dtype=np.int32)
        old = np.vstack((old[old[:, 0] != old[:, 1]], [[0, 1]]), dtype=np.int32)
        start = starting_network(request_for(seed, degrees), old)
        known = set(cables(old))
        least = min(len(set(each) - known) for each in connected_graphs(degrees))
        assert start.new_links == new_links(start.links, old) == least, seed
        assert nx.is_connected(as_graph(start.links, 6))
        assert (np.bincount(start.links.ravel()) <= degrees).all()
        needed[least] += 1
    assert len(needed) > 3


def is_possible(kept, removed, added, ports):
    """Whether any order of the steps keeps the network connected and within its ports."""
    changes = [*removed, *added]

    @cache
    def from_state(done):
        links = [*kept, *(link for at, link in enumerate(changes) if (at in done) == (at >= len(removed)))]
        graph = as_graph(links, len(ports))
        if not nx.is_connected(graph) or any(degree > ports[node] for node, degree in graph.degree):
            return False
        return len(done) == len(changes) or any(
            from_state(done | {at}) for at in {*range(len(changes))} - done
        )

    return from_state(frozenset())


def test_the_order_keeps_the_network_connected_whenever_any_order_does():
    ports, outcomes = (3, 3, 3, 2, 2, 1), Counter()
    graphs = connected_graphs(ports)
    for seed in range(150):
        old, new = ({*graphs[at]} for at in np.random.default_rng(seed).integers(len(graphs), size=2))
        kept, removed, added = sorted(old & new), sorted(old - new), sorted(new - old)
        order = order_changes(
            *(np.array(each, np.int32).reshape(-1, 2) for each in (kept, removed, added)), np.array(ports)
        )
        links, least_parts = set(old), 1
        for change in order:
            links ^= {[*removed, *added][change]}
            graph = as_graph(sorted(links), 6)
            assert all(degree <= ports[node] for node, degree in graph.degree)
            least_parts = max(least_parts, nx.number_connected_components(graph))
        assert (links, len(order)) == (new, len(old ^ new))
        assert (least_parts == 1) == is_possible(kept, removed, added, ports), seed
        outcomes[least_parts == 1] += 1
    assert min(outcomes.values(), default=math.inf) > 10
    assert len(outcomes) == 2
