from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.paths import distances
from algorithms.paths.distances import diameter, pair_hops
from tests.oracles import demands, networkx_epl, weighted_pairs
from topogen import evaluate


def random_network(demand, seed, density):
    graph = nx.gnp_random_graph(demand.nodes + 3, density, seed)
    return nx.relabel_nodes(graph, dict(enumerate([*demand.labels, "x", "y", "z"])))


networks = given(demands(), st.integers(0, 999), st.sampled_from([0.0, 0.05, 0.15, 0.5]))


@networks
def test_epl_and_diameter_equal_networkx(demand, seed, density):
    graph = random_network(demand, seed, density)
    result = evaluate(graph, demand)
    assert result.epl == pytest.approx(networkx_epl(graph, demand), rel=1e-12)
    assert result.diameter == (nx.diameter(graph) if nx.is_connected(graph) else None)


@networks
def test_link_loads_split_each_pair_evenly_over_its_shortest_paths(demand, seed, density):
    graph, expected = random_network(demand, seed, density), Counter()
    for one, other, weight in weighted_pairs(demand):
        paths = list(nx.all_shortest_paths(graph, one, other)) if nx.has_path(graph, one, other) else []
        for path in paths:
            for link in nx.utils.pairwise(path):
                expected[frozenset(link)] += weight / len(paths)
    result = evaluate(graph, demand)
    links = [frozenset(result.network.labels[end] for end in link) for link in result.network.links]
    assert result.link_loads.tolist() == pytest.approx([expected[link] for link in links], rel=1e-9)


@pytest.mark.parametrize(
    "graph",
    [
        nx.random_regular_graph(3, 1300, seed=1),
        nx.path_graph(700),
        nx.disjoint_union(nx.cycle_graph(400), nx.random_labeled_tree(700, seed=2)),
    ],
    ids=["several blocks", "deeper than the bit-parallel levels", "disconnected"],
)
def test_large_and_deep_networks(graph):
    sources, targets = np.random.default_rng(0).integers(0, len(graph), (2, 3000))
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    links = np.array(graph.edges)
    expected = [hops[source].get(target, -1) for source, target in zip(sources, targets, strict=True)]
    assert pair_hops(len(graph), links, sources, targets).tolist() == expected
    longest = max(max(row.values()) for row in hops.values())
    assert diameter(len(graph), links) == (longest if nx.is_connected(graph) else None)


@pytest.mark.parametrize("seed", range(12))
def test_searching_from_both_ends_equals_networkx(seed, monkeypatch):
    monkeypatch.setattr(distances, "BOTH_ENDS_FROM", 0)
    monkeypatch.setattr(distances, "ROW_COST", 1e9)
    shapes = (
        nx.gnm_random_graph(300, 330, seed),
        nx.grid_graph((9, 9)),
        nx.cycle_graph(200),
        nx.empty_graph(3),
    )
    graph = nx.disjoint_union_all(shapes[seed % 3 :])
    sources, targets = np.random.default_rng(seed).integers(0, len(graph), (2, 40 * (1 + seed**2)))
    exact = dict(nx.all_pairs_shortest_path_length(graph))
    found = pair_hops(len(graph), np.array(graph.edges), sources, targets)
    assert found.tolist() == [exact[one].get(other, -1) for one, other in zip(sources, targets, strict=True)]
