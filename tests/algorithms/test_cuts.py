import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import topogen
from algorithms.paths import failures
from algorithms.paths.cuts import edge_connectivity, single_points
from tests.oracles import networkx_connectivity, random_demand, weighted_pairs


def random_multigraph(seed, most=12):
    generator = np.random.default_rng(seed)
    switches = int(generator.integers(3, most))
    links = generator.integers(switches, size=(int(generator.integers(2, 4 * switches)), 2))
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(switches))
    graph.add_edges_from([(0, 1), *links[links[:, 0] != links[:, 1]].tolist()])
    return graph, np.array(list(graph.edges()))


def test_the_connectivity_is_that_of_networkx_with_parallel_links_and_steiner_switches():
    seen = Counter()
    for seed in range(300):
        graph, links = random_multigraph(seed)
        endpoints = len(graph) - seed % (len(graph) - 1) // 2
        expected = networkx_connectivity(graph, range(endpoints))
        assert edge_connectivity(len(graph), links, endpoints) == expected, seed
        seen[expected < min(degree for _, degree in graph.degree(range(endpoints)))] += 1
    assert min(seen[True], seen[False]) > 10


@pytest.mark.parametrize("across", [1, 3, 5])
def test_a_small_cut_between_two_large_halves_is_found(across):
    half = np.array(nx.random_regular_graph(6, 400, seed=1).edges)
    joins = [(switch, 400 + switch) for switch in range(across)]
    assert edge_connectivity(800, np.vstack((half, half + 400, joins)), 800) == across


def test_paths_that_block_each_other_are_rerouted():
    trap = [(0, 2), (2, 3), (3, 1), (2, 4), (4, 5), (5, 1), (0, 6), (6, 7), (7, 3)]
    assert edge_connectivity(8, np.array(trap), 2) == 2


def test_single_points_are_those_of_networkx():
    for seed in range(200):
        graph, links = random_multigraph(seed, 16)
        bridges, joints = single_points(len(graph), links)
        assert set(map(frozenset, links[bridges].tolist())) == set(map(frozenset, nx.bridges(graph)))
        assert set(np.flatnonzero(joints)) == set(nx.articulation_points(nx.Graph(graph)))


def harm(graph, damaged, demand):
    """The traffic that is cut off, the hops that are added, and the EPL of the rest."""
    before, after = (dict(nx.all_pairs_shortest_path_length(each)) for each in (graph, damaged))
    pairs = [(a, b, weight) for a, b, weight in weighted_pairs(demand) if a in after and b in after]
    pairs = [(weight, before[a][b], after[a].get(b)) for a, b, weight in pairs if b in before[a]]
    rest = [pair for pair in pairs if pair[2]]
    total = sum(weight for weight, _, _ in rest)
    cut_off = sum(weight for weight, _, new in pairs if not new)
    epl = sum(weight * new for weight, _, new in rest) / total if rest else None
    return round(cut_off, 12), sum(weight * (new - old) for weight, old, new in rest), epl


@pytest.mark.parametrize("seed", range(40))
def test_the_worst_link_and_switch_are_those_that_trying_each_finds(seed):
    graph = nx.relabel_nodes(random_multigraph(seed)[0], str)
    demand = random_demand(seed, len(graph), 0.6, hubs=1)
    evaluation = topogen.evaluate(graph, demand, observer=topogen.Observer())
    losses = {
        "worst_link": {edge[:2]: nx.restricted_view(graph, [], [edge]) for edge in graph.edges},
        "worst_switch": {(node,): nx.restricted_view(graph, [node], []) for node in graph},
    }
    for name, damaged in losses.items():
        harms = {frozenset(lost): harm(graph, each, demand) for lost, each in damaged.items()}
        worst, found = max(each[:2] for each in harms.values()), getattr(evaluation, name)
        if found is None:
            assert worst == (0, 0)
            continue
        cut_off, added, epl = harms[frozenset(found.switches)]
        assert found.exact
        assert (cut_off, added) == pytest.approx(worst)
        assert (found.cut_off_share, found.epl) == pytest.approx((cut_off, epl))


def test_a_shortlist_says_so_and_still_has_a_quiet_switch_that_cuts_traffic_off(monkeypatch):
    monkeypatch.setattr(failures, "WORK", 1)
    graph = nx.cycle_graph(9)
    graph.add_edge(8, 9)
    heavy = [(one, other, 100) for one, other in itertools.combinations(range(5), 2)]
    evaluation = topogen.evaluate(graph, topogen.Demand.from_pairs([*heavy, (0, 9, 1)]))
    assert (evaluation.worst_link.switches, evaluation.worst_link.exact) == (("8", "9"), True)
    assert (evaluation.worst_switch.switches, evaluation.worst_switch.exact) == (("8",), False)
    assert "the worst of the 1 busiest" in evaluation.worst_switch.harm
