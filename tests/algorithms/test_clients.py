"""The methods of ``anneal`` for large demand with a core or with servers."""

from functools import partial

import networkx as nx
import numpy as np
import pytest

import topogen
from algorithms.kernels.randomness import new_state
from algorithms.model.budget import Budget
from algorithms.paths.distances import expected_path_length
from algorithms.search import starts
from algorithms.search.driver import Driver
from algorithms.search.starts.clients import attaching, placing, relays
from algorithms.search.starts.clients.attaching import attach_clients
from algorithms.search.starts.clients.core import find_core
from algorithms.search.starts.clients.placing import placing_walk
from algorithms.search.starts.clients.servers import find_servers
from algorithms.search.starts.regular import shifted
from topogen import Demand, Observer, synthesize, warmup

design = partial(topogen.design, effort=0.008)


@pytest.fixture(autouse=True)
def small_demands(monkeypatch):
    monkeypatch.setattr(attaching, "OFFERS", 128)
    monkeypatch.setattr(starts, "MIN_NODES", 400)


def numbered(nodes, sources, targets, weights):
    return Demand.from_arrays([str(node) for node in range(nodes)], sources, targets, weights)


def with_servers(nodes=550, servers=50, partners=3):
    generator = np.random.default_rng(1)
    clients = np.repeat(np.arange(servers, nodes), 1 + generator.poisson(partners - 1, nodes - servers))
    return numbered(
        nodes, generator.integers(0, servers, len(clients)), clients, generator.integers(1, 4, len(clients))
    )


def with_core(pairs=2000):
    return synthesize("core-clients", 1000, pairs=pairs)


def assert_fits(links, degrees):
    graph = nx.Graph(links.tolist())
    assert (len(graph), graph.size(), nx.number_of_selfloops(graph)) == (len(degrees), len(links), 0)
    assert nx.is_connected(graph)
    assert (np.bincount(links.ravel()) <= degrees).all()


def test_placing_finds_the_places_at_which_every_pair_is_linked():
    links = np.array(nx.petersen_graph().edges)
    hidden = np.random.default_rng(0).permutation(10)[links]
    demand = numbered(10, hidden[:, 0], hidden[:, 1], np.ones(15))
    walk, occupants = placing_walk(demand, links, np.random.default_rng(0))
    Driver(Budget(work=4e7)).cool([walk])
    placed = occupants[links]
    assert expected_path_length(demand, links) > 1
    assert nx.utils.edges_equal(placed.tolist(), hidden.tolist())


def test_the_room_of_each_server_equals_a_count_from_its_relays():
    demand, degrees = with_servers(220, 20, 4), np.full(220, 7)
    pairs = find_servers(demand, degrees)
    choice = relays._new_choice(demand, pairs, degrees)
    for temperature in (1.0, 1e-4):
        relays._try_relays(pairs, choice, new_state(np.random.default_rng(0)), 20_000, temperature)
        assert sorted(choice.ports.ravel()) == np.flatnonzero(choice.direct).tolist()
        room, wanting = -demand.degrees[pairs.nodes].astype(float), np.zeros((20, 20))
        for client in set(pairs.clients):
            linked = pairs.servers[(pairs.clients == client) & choice.direct]
            for server in linked:
                room[server] += 1 + (7 - demand.degrees[client]) / len(linked)
                wanting[server, pairs.servers[(pairs.clients == client) & ~choice.direct]] += 1
        assert choice.room == pytest.approx(room + np.minimum(wanting, wanting.T).sum(axis=1))


def test_a_client_takes_the_free_port_nearest_to_its_partner(monkeypatch):
    monkeypatch.setattr(attaching, "PRICE", 0.0)
    # The core is a ring with one free port at each node. Each client has one port and one partner.
    ring, clients = np.array(nx.cycle_graph(6).edges), np.arange(6, 30)
    ones, others = np.triu_indices(6, 1)
    weights = np.concatenate((np.full(15, 1000), 30 - clients))
    demand = numbered(30, np.append(ones, clients * 5 % 6), np.append(others, clients), weights)
    core = find_core(demand)
    links = attach_clients(core, ring, np.where(np.arange(30) < 6, 3, 1), 2.0)
    assert links[6:].tolist() == [[client, client * 5 % 6] for client in range(6, 12)]


@pytest.mark.parametrize(
    ("demand", "has_core", "has_servers"),
    [
        (with_core(), True, False),
        (with_servers(), False, True),
        *((synthesize(name, 1200), False, False) for name in ("zipf", "stencil", "ring-allreduce")),
        (synthesize("uniform", 1200, pairs=9000), False, False),
    ],
)
def test_the_methods_are_chosen_by_the_structure_of_the_demand(demand, has_core, has_servers):
    found = find_core(demand), find_servers(demand, np.full(demand.nodes, 6))
    assert [each is not None for each in found] == [has_core, has_servers]


@pytest.mark.parametrize(
    ("make", "degree"), [(lambda: with_core(4000), 4), (with_core, 9), (with_servers, 6)]
)
def test_they_beat_the_general_search_with_any_number_of_threads(monkeypatch, make, degree):
    demand, found = make(), []
    for threads in (1, 3):
        monkeypatch.setenv("TOPOGEN_THREADS", str(threads))
        found.append(design(demand, degree=degree).network.links)
    assert found[0].tolist() == found[1].tolist()
    assert_fits(found[0], np.full(demand.nodes, degree))
    monkeypatch.setattr(starts, "MIN_NODES", demand.nodes + 1)
    general = design(demand, degree=degree).network.links
    assert expected_path_length(demand, found[0]) < 0.99 * expected_path_length(demand, general)


@pytest.mark.parametrize(("work_per_pair", "quick"), [(1, 16), (32, 32), (999, 128)])
def test_with_many_pairs_only_the_last_run_makes_all_offers(monkeypatch, work_per_pair, quick):
    demand, offers, attach = with_core(), [], attaching._attach
    monkeypatch.setattr(attaching, "FEWEST_OFFERS", 16)
    monkeypatch.setattr(attaching, "QUICK_WORK", work_per_pair * len(find_core(demand).weights))
    monkeypatch.setattr(
        attaching, "_attach", lambda *given: offers.append(len(given[1].switches)) or attach(*given)
    )
    assert_fits(design(demand, degree=6).network.links, np.full(demand.nodes, 6))
    assert (set(offers[:-1]), offers[-1]) == ({quick}, 128)


@pytest.mark.parametrize("make", [with_core, with_servers])
@pytest.mark.parametrize("extra", [0, 5])
def test_they_keep_to_each_switch_limit_and_connect_idle_switches(make, extra):
    demand, tasks, observer = make(), set(), Observer()
    observer.progress = lambda task, *_, **__: tasks.add(task)
    ports = np.random.default_rng(0).choice([2, 6, 7, 9], demand.nodes + 20, p=[0.02, 0.3, 0.4, 0.28])
    switches = {str(node): {"ports": int(count)} for node, count in enumerate(ports)}
    network = design(demand, ports=7, switches=switches, extra_switches=extra, observer=observer).network
    assert tasks & {"Annealing the core", "Choosing relays"}
    assert_fits(network.links, np.append(ports, [8] * network.steiner_switches) - 1)


@pytest.mark.parametrize("make", [with_core, with_servers])
def test_they_keep_the_time_limit(monkeypatch, make):
    """On a clock that advances with each look at it, so that the machine's speed plays no part."""
    demand, ticks = make(), iter(range(10**6))
    design(demand, degree=6)
    monkeypatch.setattr("algorithms.kernels.compiled.time.perf_counter", lambda: next(ticks) / 20)
    assert 9 <= topogen.design(demand, degree=6, time_limit=10).seconds <= 10.5


def test_the_effort_scales_the_choice_of_relays():
    tasks, observer = [], Observer()
    observer.progress = lambda task, *_: tasks.append(task)
    steps = []
    for effort in (0.01, 0.03):
        design(with_servers(), degree=6, effort=effort, observer=observer)
        steps.append(tasks.count("Choosing relays"))
        tasks.clear()
    assert steps == [2, 6]


def test_the_warm_up_reaches_every_kernel(monkeypatch):
    used = set()
    kernels = {attaching: ["_attach"], shifted: ["_choose_shifts"], placing: ["_exchange_nodes"]}
    for module, names in {**kernels, relays: ["_try_relays", "_take_links"]}.items():
        for name in names:
            real = getattr(module, name)
            monkeypatch.setattr(module, name, lambda *given, real=real: used.add(real) or real(*given))
    warmup._compile_starts()
    assert [len(kernel.signatures) for kernel in used] == [1] * 5


@pytest.mark.parametrize(
    ("make", "task"), [(with_core, "Annealing the core"), (with_servers, "Choosing relays")]
)
def test_ctrl_c_keeps_a_whole_network_with_what_was_found(make, task):
    class Impatient(Observer):
        def progress(self, name, done, total, detail=""):
            if name == task:
                raise KeyboardInterrupt

    demand = make()
    result = design(demand, degree=6, observer=Impatient())
    assert result.interrupted
    assert_fits(result.network.links, np.full(demand.nodes, 6))
    published = topogen.design(demand, degree=6, algorithm="fixed-degree").network.links
    assert expected_path_length(demand, result.network.links) < 0.9 * expected_path_length(demand, published)
