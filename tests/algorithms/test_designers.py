import heapq
import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.completion import complete
from algorithms.designers.greedy_selection import select_greedily
from algorithms.designers.request import Request
from tests.oracles import demand_graph, demands, networkx_epl, partner_entropy, random_demand
from topogen import ALGORITHMS, Demand, NoDesignError, design, evaluate, synthesize

PUBLISHED = [name for name in ALGORITHMS if name != "anneal"]
ALWAYS_CONNECTED = ["fixed-degree", "random-graph", "random-tree", "ring"]
degrees = st.integers(3, 9)


def epl(result, demand):
    return evaluate(result, demand).epl


def edges(graph):
    return set(map(frozenset, graph.edges))


@pytest.mark.parametrize("algorithm", PUBLISHED)
@given(demand=demands(), degree=st.sampled_from([1, 2, 3, 4, 5, 7, 50]), seed=st.integers(0, 99))
def test_a_valid_repeatable_design_or_a_refusal(algorithm, demand, degree, seed):
    try:
        result = design(demand, degree=degree, algorithm=algorithm, seed=seed)
    except NoDesignError:
        assert degree == 1 or algorithm not in [*ALWAYS_CONNECTED, "hybrid-deletion"]
        return
    graph = result.to_networkx()
    assert graph.size() == len(result.network.links)
    assert nx.number_of_selfloops(graph) == 0
    assert max(count for _, count in graph.degree) <= degree
    assert math.isfinite(networkx_epl(graph, demand))
    assert len(graph) == demand.nodes or ALGORITHMS[algorithm].adds_switches
    assert nx.is_connected(graph) or algorithm not in ALWAYS_CONNECTED
    assert edges(design(demand, degree=degree, algorithm=algorithm, seed=seed).to_networkx()) == edges(graph)


def huffman_cost(weights, arity):
    """This pads the tree with empty leaves, which the code under test does not."""
    heap = sorted(weights + [0] * (-(len(weights) - 1) % (arity - 1)))
    cost = weights[0] if len(weights) == 1 else 0
    while len(heap) > 1:
        merged = sum(heapq.heappop(heap) for _ in range(arity))
        cost += merged
        heapq.heappush(heap, merged)
    return cost


@given(demands(), degrees)
def test_steiner_insertion_meets_its_theorem(demand, degree):
    result, graph = design(demand, degree=degree, algorithm="steiner"), demand_graph(demand)
    tree_cost = (
        sum(huffman_cost([edge["weight"] for edge in graph[node].values()], degree - 1) for node in graph) - 1
    )
    assert epl(result, demand) <= tree_cost + 1e-9 <= partner_entropy(demand, degree - 1) + 1 + 2e-9
    assert result.network.switches == sum(
        max(math.ceil((count - 1) / (degree - 2)), 1) for _, count in graph.degree
    )
    assert result.network.switches <= demand.nodes + (2 * demand.pairs - demand.nodes) / (degree - 2)


def test_steiner_insertion_uses_the_port_that_a_root_leaves_to_its_host():
    demand = random_demand(0, 30)
    by_ports, by_degree = (design(demand, algorithm="steiner", **{limit: 5}) for limit in ("ports", "degree"))
    assert np.array_equal(by_ports.network.links, by_degree.network.links)
    assert by_ports.network.ports_used.max() == 5


@pytest.mark.parametrize("algorithm", ["demand-balancing", "threshold-balancing"])
@given(demand=demands(80))
def test_balancing_meets_its_theorem(algorithm, demand):
    result = design(demand, algorithm=algorithm)
    threshold = result.parameters["threshold"]
    assert threshold <= math.ceil(4 * demand.pairs / demand.nodes)
    assert result.network.max_degree <= 2 * threshold + 1
    assert result.network.switches == demand.nodes
    assert epl(result, demand) <= partner_entropy(demand, threshold) + 1 + 1e-9


@given(demands(80))
def test_the_balancing_threshold_is_the_least_that_fits(demand):
    def fits(threshold):
        leaves = demand.degrees[demand.degrees > threshold] - threshold
        return sum(max(math.ceil((count - 1) / (threshold - 1)), 1) for count in leaves) <= demand.nodes

    assert design(demand, algorithm="threshold-balancing").parameters["threshold"] == next(
        filter(fits, itertools.count(2))
    )


@given(st.integers(0, 999), st.integers(60, 150), st.integers(1, 6))
def test_helper_meets_its_theorem(seed, nodes, hubs):
    demand = random_demand(seed, nodes, 0.01, hubs=hubs)
    result = design(demand, algorithm="helper")
    assert result.network.max_degree <= 12 * (4 * demand.pairs / demand.nodes) + 6
    # A weight-balanced tree puts a share q within log2(1/q) + 1 hops of its hub; a pair crosses two trees.
    assert epl(result, demand) <= partner_entropy(demand, 2) + 2


def test_helper_turns_a_star_into_a_search_tree():
    graph = design(nx.star_graph(31), algorithm="helper").to_networkx()
    assert graph.degree[0] == 1
    assert nx.is_isomorphic(graph.subgraph(set(graph) - {0}), nx.balanced_tree(2, 4))


@given(st.integers(0, 999), st.integers(2, 50), st.sampled_from([0.05, 0.3, 1.0]), st.integers(0, 2))
def test_split_join_meets_its_theorem(seed, nodes, density, hubs):
    demand = random_demand(seed, nodes, density, hubs=hubs)
    result, rest, forests = design(demand, algorithm="split-join"), demand_graph(demand), 0
    while rest.size():
        rest.remove_edges_from(nx.maximum_spanning_tree(rest).edges)
        forests += 1
    assert result.parameters["forests"] == forests
    assert result.network.max_degree <= 5 * forests
    assert evaluate(result, demand).hops.max() <= max(math.ceil(math.log2(demand.degrees.max())), 1)


def test_the_papers_failure_examples():
    clique = [(one, other, 2) for one, other in itertools.combinations(range(100), 2)]
    with pytest.raises(NoDesignError, match="no path"):
        design(Demand.from_pairs([*clique, (0, "pendant", 1)]), degree=99, algorithm="greedy-selection")
    with pytest.raises(NoDesignError, match="'0' keeps 9 links"):
        design(nx.star_graph(9), degree=8, algorithm="greedy-deletion")
    assert design(nx.star_graph(9), degree=8, algorithm="hybrid-deletion").network.max_degree <= 8


def test_fixed_degree_links_the_heaviest_pairs_and_beats_a_random_graph():
    demand = synthesize("zipf", 200)
    result = evaluate(design(demand, degree=8, algorithm="fixed-degree"), demand)
    assert (result.hops[np.argsort(-demand.weights)[:100]] == 1).all()
    assert result.epl < 0.7 * epl(design(demand, degree=8, algorithm="random-graph"), demand)


@given(demands(), st.integers(0, 999), st.integers(1, 5))
def test_completion_connects_and_leaves_no_room_for_another_link(demand, seed, largest):
    generator = np.random.default_rng(seed)
    limits = generator.integers(1, largest + 1, demand.nodes)
    links = select_greedily(np.column_stack((demand.sources, demand.targets)), limits)
    if np.minimum(limits, demand.nodes - 1).sum() < 2 * (demand.nodes - 1):
        with pytest.raises(NoDesignError):
            complete(links, limits, generator)
        return
    graph = nx.MultiGraph(complete(links, limits, generator).tolist())
    assert (len(graph), nx.is_connected(graph), graph.size()) == (demand.nodes, True, nx.Graph(graph).size())
    assert all(graph.degree[node] <= limits[node] for node in graph)
    free = [node for node in graph if graph.degree[node] < limits[node]]
    assert all(graph.has_edge(*pair) for pair in itertools.combinations(free, 2))


def test_completion_opens_up_a_tree_that_has_no_free_port():
    links = complete(
        np.array([[0, 1], [2, 3], [3, 4], [2, 4]]), np.array([1, 1, 2, 2, 2]), np.random.default_rng(0)
    )
    assert nx.is_isomorphic(nx.Graph(links.tolist()), nx.path_graph(5))


@pytest.mark.parametrize(
    ("algorithm", "nodes", "degree", "expected"),
    [
        ("ring", 9, 4, nx.cycle_graph(9)),
        ("torus", 20, 4, nx.grid_graph([4, 5], periodic=True)),
        ("torus", 27, 7, nx.grid_graph([3, 3, 3], periodic=True)),
        ("hypercube", 16, 4, nx.hypercube_graph(4)),
        ("random-tree", 13, 4, nx.balanced_tree(3, 2)),
    ],
)
def test_oblivious_baselines_have_their_shapes(algorithm, nodes, degree, expected):
    assert nx.is_isomorphic(
        design(nx.path_graph(nodes), degree=degree, algorithm=algorithm).to_networkx(), expected
    )


@pytest.mark.parametrize(
    ("algorithm", "nodes", "degree", "cause"),
    [
        ("torus", 13, 8, "prime"),
        ("torus", 25, 3, "degree 4"),
        ("torus", 24, 2, "degree 3"),
        ("hypercube", 12, 8, "power of two"),
        ("hypercube", 32, 4, "degree 5"),
        ("demand-balancing", 12, 4, r"degree 11 .* switch '0' needs 12 ports"),
        ("steiner", 5, 2, "3 ports"),
    ],
)
def test_refusals_name_the_number(algorithm, nodes, degree, cause):
    with pytest.raises(NoDesignError, match=cause):
        design(nx.complete_graph(nodes), degree=degree, algorithm=algorithm)


@pytest.mark.parametrize(("algorithm", "knows_one_degree"), [("fixed-degree", True), ("random-graph", False)])
def test_limits_of_single_switches(notes, algorithm, knows_one_degree):
    network = design(
        nx.complete_graph(20), ports=9, port_limits={3: 7}, algorithm=algorithm, observer=notes
    ).network
    assert (network.ports[3], network.ports[4], network.degrees[3]) == (7, 9, 6)
    assert network.max_degree == (6 if knows_one_degree else 8)
    assert ("smallest limit: 6" in notes.text) == knows_one_degree


def test_equal_limits_need_no_note(notes):
    design(nx.complete_graph(5), degree=3, algorithm="steiner", observer=notes)
    assert "smallest limit" not in notes.text


def test_greedy_selection_names_the_pair_with_no_path():
    with pytest.raises(NoDesignError, match="1 of 2 pairs have no path, such as 'b' and 'c'"):
        design(Demand.from_pairs([("a", "b", 2), ("b", "c", 1)]), degree=1, algorithm="greedy-selection")


def test_greedy_deletion_names_the_switch_that_is_over_its_own_limit():
    with pytest.raises(NoDesignError, match="'1' keeps 2 links"):
        design(nx.path_graph(4), ports=9, port_limits={1: 2}, algorithm="greedy-deletion")


@given(demands(), st.integers(0, 200))
def test_the_heaviest_pairs_come_in_the_order_of_a_stable_sort(demand, count):
    # Weights that differ only in their last bits, and ties.
    nudges = np.random.default_rng(count).integers(0, 3, demand.pairs) * 2.0**-52
    demand = replace(demand, weights=demand.weights * (1 + nudges))
    shuffled = np.random.default_rng([0, 1]).permutation(demand.pairs).tolist()
    expected = sorted(shuffled, key=lambda pair: -demand.weights[pair])[:count]
    pairs, _ = Request(demand, None).heaviest(count)
    assert pairs.tolist() == [[demand.sources[pair], demand.targets[pair]] for pair in expected]


@pytest.mark.parametrize("no_links", [np.array([]), []])
def test_an_algorithm_that_chose_no_links_can_have_them_completed(no_links):
    links = complete(no_links, np.full(6, 3), np.random.default_rng(0))
    assert sorted(max(nx.connected_components(nx.Graph(links.tolist())), key=len)) == list(range(6))
