import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import topogen
from algorithms.routing import ROUTINGS
from algorithms.routing.cheapest_paths import Paths
from algorithms.routing.fabric import Fabric
from algorithms.routing.forwarding import sum_by_destination
from algorithms.routing.routes import route
from controller.routing import Routing
from emulation.wiring import wiring_plan
from tests.routing_oracles import follow, linear_program, plain_ecmp, random_case
from topogen import Demand, InputError, Network


def weights_of(routes):
    def weights_toward(destination):
        hops, links = routes.next_hops(destination), routes.network.links
        shares = np.bincount(hops.switches, hops.weights, routes.network.switches)
        assert shares == pytest.approx(1.0 * (np.arange(len(shares)) != destination))
        sides = (links[hops.links, 1] == hops.switches).astype(int)
        assert (routes.network.link_ports[hops.links, sides] == hops.ports).all()
        assert (links[hops.links, 1 - sides] == hops.neighbours).all()
        return dict(zip(zip(hops.links, sides, strict=True), hops.weights, strict=True))

    return weights_toward


def network_of(graph):
    return Network.wire([str(node) for node in range(len(graph))], len(graph), np.array(list(graph.edges())))


@pytest.mark.parametrize("seed", range(60))
def test_balanced_agrees_with_a_linear_program(seed):
    network, demand = random_case(seed)
    routes, lowest = route(network, demand, "balanced"), linear_program(network, demand)
    assert 0.99 * lowest <= routes.peak_load_bound <= lowest * (1 + 1e-7)
    assert routes.peak_load_bound <= routes.peak_load <= 1.03 * routes.peak_load_bound
    assert routes.routed_hops == pytest.approx(linear_program(network, demand, 1.02 * lowest), rel=0.01)
    assert topogen.evaluate(network, demand).design_load_bound <= lowest * (1 + 1e-7)


@pytest.mark.parametrize("routing", ROUTINGS)
def test_following_the_weights_gives_the_loads_without_a_loop(routing):
    for seed in range(40):
        network, demand = random_case(seed)
        routes = route(network, demand, routing)
        assert follow(network, demand, weights_of(routes)) == pytest.approx(routes.traffic, abs=1e-9)
        assert routes.loads == pytest.approx(routes.traffic / network.capacities[:, None])


def test_ecmp_agrees_with_a_plain_reference():
    for seed in range(60):
        network, demand = random_case(seed)
        routes = route(network, demand, "ecmp")
        assert routes.traffic == pytest.approx(plain_ecmp(network, demand))
        assert routes.routed_hops == pytest.approx(topogen.evaluate(network, demand).epl)


def test_shortest_takes_the_ports_that_the_controller_takes():
    for seed in range(40):
        network, demand = random_case(seed)
        routes, controller = route(network, demand, "shortest"), Routing(wiring_plan(network))
        for destination in range(network.switches):
            hops = routes.next_hops(destination)
            assert dict(zip(hops.switches + 1, hops.ports, strict=True)) == controller.ports_toward(
                destination + 1
            )


def test_paths_to_one_destination_that_form_a_loop_are_untangled():
    triangle = Fabric(3, np.array([[0, 1], [1, 2], [0, 2]]), np.ones(3))
    crossing = Paths(np.arange(3), np.array([0, 2, 4]), np.array([0, 2, 1, 4]), np.array([3.0, 1.0]))
    forwarding = sum_by_destination(triangle, np.array([2, 2]), [crossing])
    assert dict(zip(forwarding.arcs, forwarding.amounts, strict=True)) == {0: 2, 2: 3, 4: 1}


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_units_do_not_matter(scale):
    network, demand = random_case(3)
    usual = route(network, demand, "balanced")
    scaled = route(
        replace(network, capacities=network.capacities * 1e11),
        replace(demand, total=demand.total * scale),
        "balanced",
    )
    assert scaled.peak_load * 1e11 / scale == pytest.approx(usual.peak_load, rel=0.005)
    assert scaled.throughput == pytest.approx(usual.throughput * 1e11, rel=0.005)


def test_the_result_does_not_depend_on_the_number_of_threads(monkeypatch):
    monkeypatch.setattr("algorithms.routing.cheapest_paths.THREADS_PAY_FROM", 0)
    network, results = network_of(nx.random_regular_graph(4, 40, seed=1)), []
    for threads in "13":
        monkeypatch.setenv("TOPOGEN_THREADS", threads)
        results.append(route(network, topogen.synthesize("zipf", 40), "balanced").traffic.tobytes())
    assert results[0] == results[1]


def test_with_no_time_the_routes_are_whole_and_the_bound_still_holds():
    network, demand = network_of(nx.random_regular_graph(3, 16, seed=2)), topogen.synthesize("uniform", 16)
    hurried = route(network, demand, "balanced", time_limit=1e-9)
    assert follow(network, demand, weights_of(hurried)) == pytest.approx(hurried.traffic)
    assert hurried.peak_load_bound <= linear_program(network, demand) * (1 + 1e-7)
    assert hurried.peak_load > route(network, demand, "balanced").peak_load


@pytest.mark.parametrize(
    ("graph", "pairs", "routing", "kind", "switches"),
    [
        (nx.complete_graph(5), [(3, 0), (3, 1)], "balanced", "ports", {"3"}),
        (nx.barbell_graph(4, 0), [(0, 6), (1, 7)], "balanced", "cut", {"0", "1", "2", "3"}),
        (nx.barbell_graph(4, 0), [(0, 6), (1, 7)], "ecmp", "cut", {"0", "1", "2", "3"}),
        (nx.petersen_graph(), list(itertools.permutations(range(10), 2)), "balanced", "capacity", set()),
        (nx.complete_graph(5), [(3, 0)], "ecmp", "routing", {"3", "0"}),
    ],
)
def test_the_bottleneck_is_named(graph, pairs, routing, kind, switches):
    found = route(network_of(graph), Demand.from_pairs((*pair, 1) for pair in pairs), routing).bottleneck
    assert found.kind == kind
    assert switches in (set(found.switches), {str(node) for node in graph} - set(found.switches))
    assert all(repr(switch) in found.sentence for switch in found.switches)


@pytest.mark.parametrize(
    ("capacities", "pair", "message"),
    [
        ([1, 1], "ac", "100.00% of the traffic has no path, such as from 'a' to 'c'"),
        ([1, 1], "az", "traffic for 'z'"),
        ([1, 0], "ab", "between 'c' and 'd' has a capacity that is not above zero"),
        ([np.nan, 1], "ab", "between 'a' and 'b' has no speed.*`link_speed`"),
    ],
)
def test_what_cannot_be_routed_is_refused(capacities, pair, message):
    network = Network.wire("abcd", 4, np.array([[0, 1], [2, 3]]), capacities=np.array(capacities, float))
    with pytest.raises(InputError, match=message):
        route(network, Demand.from_pairs([(*pair, 1)]), "ecmp")
