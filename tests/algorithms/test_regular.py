import networkx as nx
import numpy as np
import pytest

from algorithms.completion import NO_LINKS, complete
from algorithms.designers.request import Request
from algorithms.model.limits import Limits
from algorithms.paths.distances import expected_path_length
from algorithms.search.starts import plain_starts
from algorithms.search.starts.regular.grouped import grouped_hubs
from algorithms.search.starts.regular.polarity import polarity_graphs
from algorithms.search.starts.regular.shifted import shifted_rings
from topogen import Demand, synthesize


def best_start(demand, degree):
    degrees, generator = np.full(demand.nodes, degree), np.random.default_rng(0)
    starts = plain_starts(Request(demand, Limits(degrees, 0)))
    return min(expected_path_length(demand, complete(links, degrees, generator)) for links in starts)


@pytest.mark.parametrize(("nodes", "degree"), [(49, 7), (60, 6), (100, 16), (250, 16)])
def test_the_polarity_start_has_no_cycle_of_four_and_beats_a_random_graph(nodes, degree):
    demand, degrees, generator = (
        synthesize("uniform", nodes),
        np.full(nodes, degree),
        np.random.default_rng(0),
    )
    cores = list(polarity_graphs(demand, degree))
    for links in cores:
        matrix = nx.to_numpy_array(nx.Graph(links.tolist()))
        assert np.triu(matrix @ matrix, 1).max() == 1
        assert matrix.sum(axis=1).max() <= degree
    best = min(expected_path_length(demand, complete(links, degrees, generator)) for links in cores)
    assert best < expected_path_length(demand, complete(NO_LINKS, degrees, generator))


@pytest.mark.parametrize(("nodes", "degree"), [(160, 8), (202, 10), (300, 13)])
def test_two_hops_in_shifted_rings_reach_nearly_as_many_switches_as_the_moore_bound(nodes, degree):
    (links,) = shifted_rings(synthesize("uniform", nodes), degree)
    graph = nx.Graph(links.tolist())
    assert len(graph) == nodes // 4 * 4
    assert {count for _, count in graph.degree} == {degree}
    reached = [len(nx.single_source_shortest_path_length(graph, node, 2)) - 1 for node in graph]
    assert np.mean(reached) >= 0.97 * degree**2


def test_uniform_traffic_starts_within_half_a_percent_of_the_moore_bound():
    nodes, degree = 200, 10
    moore = (degree + 2 * degree * (degree - 1) + 3 * (nodes - 1 - degree**2)) / (nodes - 1)
    assert moore <= best_start(synthesize("uniform", nodes), degree) < 1.005 * moore


def hubs_and_others(hubs, others):
    return Demand.from_pairs((f"hub{a}", f"rack{b}", 1) for b in range(others) for a in range(hubs))


@pytest.mark.parametrize(("hubs", "others", "degree"), [(8, 24, 6), (15, 48, 8), (20, 80, 10)])
def test_grouped_hubs_reach_all_their_partners_in_two_hops(hubs, others, degree):
    demand = hubs_and_others(hubs, others)
    (links,) = grouped_hubs(demand, degree)
    graph = nx.Graph(links.tolist())
    assert graph.number_of_edges() == len(links)
    assert max(count for _, count in graph.degree) <= degree
    hops = [
        nx.shortest_path_length(graph, *pair) for pair in zip(demand.sources, demand.targets, strict=True)
    ]
    assert np.bincount(hops).tolist() == [0, hubs * degree, hubs * (others - degree)]
    # No hub can have more neighbours, so this is the optimum.
    assert best_start(demand, degree) == pytest.approx(np.mean(hops))


def test_there_are_no_groups_if_the_hubs_need_more_ports_than_their_neighbours_have():
    assert list(grouped_hubs(hubs_and_others(13, 24), 6)) == []
