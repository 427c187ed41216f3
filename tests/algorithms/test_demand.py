import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from tests.oracles import demand_graph, demands, partner_entropy, weighted_pairs
from topogen import Demand, InputError, describe, synthesize


def test_directions_merge_and_unusable_pairs_drop():
    demand = Demand.from_pairs(
        [("10", "9", 1), ("9", "10", 2), ("x", "x", 5), ("9", "y", 0), ("007", "9", 1)]
    )
    assert weighted_pairs(demand) == [("9", "10", 0.75), ("9", "007", 0.25)]
    assert demand.total == 4


@pytest.mark.parametrize(
    "pairs",
    [[], [("a", "a", 1)], [("a", "b", -1)], [("a", "b", math.nan)], [("a", "b", 1e308), ("a", "c", 1e308)]],
)
def test_unusable_traffic_is_refused(pairs):
    with pytest.raises(InputError):
        Demand.from_pairs(pairs)


@given(demands())
def test_the_order_of_the_input_does_not_matter(demand):
    again = Demand.from_pairs((other, one, weight) for one, other, weight in weighted_pairs(demand)[::-1])
    assert again.labels == demand.labels
    assert np.array_equal(again.sources, demand.sources)
    assert np.allclose(again.weights, demand.weights, rtol=1e-12, atol=0)


@given(demands())
def test_statistics_match_their_definitions(demand):
    graph, statistics = demand_graph(demand), describe(demand)
    degrees = [degree for _, degree in graph.degree]
    assert (statistics.nodes, statistics.pairs) == (len(graph), graph.size())
    assert (statistics.min_degree, statistics.max_degree) == (min(degrees), max(degrees))
    assert statistics.mean_degree == pytest.approx(np.mean(degrees))
    assert statistics.components == nx.number_connected_components(graph)
    assert statistics.entropy == pytest.approx(-sum(share * math.log2(share) for share in demand.weights))
    assert statistics.conditional_entropy == pytest.approx(partner_entropy(demand, 2) / 2, abs=1e-12)


@pytest.mark.parametrize("pattern", ["uniform", "zipf", "stencil", "ring-allreduce", "core-clients"])
@pytest.mark.parametrize("nodes", [2, 3, 4, 30, 200])
def test_patterns_are_seeded_and_leave_no_node_out(pattern, nodes):
    demand = synthesize(pattern, nodes, seed=3)
    assert (demand.nodes, describe(demand).components) == (nodes, 1)
    assert weighted_pairs(demand) == weighted_pairs(synthesize(pattern, nodes, seed=3))


@pytest.mark.parametrize("pattern", ["uniform", "zipf", "core-clients"])
@pytest.mark.parametrize("pairs", [59, 400, 1770])
def test_random_patterns_have_the_pairs_asked_for(pattern, pairs):
    assert synthesize(pattern, 60, pairs=pairs).pairs == pairs


def test_patterns_have_their_shapes():
    assert nx.is_isomorphic(demand_graph(synthesize("ring-allreduce", 12)), nx.cycle_graph(12))
    stencil = synthesize("stencil", 27)
    faces = nx.Graph(
        (one, other) for one, other, weight in weighted_pairs(stencil) if weight == stencil.weights.max()
    )
    assert nx.is_isomorphic(faces, nx.grid_graph([3, 3, 3]))
    assert stencil.degrees.max() == 26
    facebook = synthesize("core-clients", 500)
    assert facebook.sources.max() < 10
    assert (facebook.targets < 10).sum() == 45
