"""Each published algorithm must give exactly the network that its description gives.

The expected networks are worked out in the comments, or built by a slow and plain version of the algorithm.
All weights differ, so no result depends on how ties are broken.
"""

import heapq
import itertools
import math

import networkx as nx
import numpy as np
import pytest

from algorithms.designers import fixed_degree, hybrid_deletion, steiner
from algorithms.designers.request import Request
from algorithms.model.limits import resolve_limits
from tests.oracles import demand_graph, networkx_epl, random_demand, weighted_pairs
from topogen import Demand, NoDesignError, design, evaluate

DEMANDS = [
    random_demand(seed, nodes, density, hubs=hubs)
    for seed, (nodes, density, hubs) in enumerate(
        [
            (2, 1, 0),
            (6, 1, 0),
            (9, 0.3, 1),
            (12, 0.5, 0),
            (16, 0.1, 2),
            (24, 0.02, 1),
            (25, 0.2, 0),
            (40, 0.02, 2),
        ]
    )
]
each_demand = pytest.mark.parametrize("demand", DEMANDS, ids=lambda demand: f"{demand.nodes} nodes")

STAR = Demand.from_pairs(
    ("hub", leaf, weight) for leaf, weight in zip("abcdef", (32, 16, 8, 4, 2, 1), strict=True)
)


def links(graph):
    return {frozenset(link) for link in graph.edges if link[0] != link[1]}


def designed(demand, algorithm, **options):
    return design(demand, algorithm=algorithm, **options).to_networkx()


def hops_from_hub(graph, leaves):
    return [nx.shortest_path_length(graph, "hub", leaf) for leaf in leaves]


def heaviest_first(demand):
    return sorted(weighted_pairs(demand), key=lambda pair: -pair[2])


def equal_but_for_inner_nodes(graph, expected, endpoints):
    for each in (graph, expected):
        nx.set_node_attributes(each, {node: node if node in endpoints else "" for node in each}, "name")
    return len(graph) == len(expected) == 0 or nx.vf2pp_is_isomorphic(graph, expected, node_label="name")


def is_connected_and_full(graph, degree):
    free = [node for node, count in graph.degree if count < degree]
    full = all(graph.has_edge(*pair) for pair in itertools.combinations(free, 2))
    return full and nx.is_connected(graph) and max(count for _, count in graph.degree) <= degree


def joined_huffman_trees(pairs, arity, root_arity, direct=0):
    """Sections 4 and 5.1. The inner nodes of the tree of v are called (v, 0), (v, 1) and so on."""
    traffic, network, parent = nx.Graph(), nx.Graph(), {}
    traffic.add_weighted_edges_from(pairs)
    for root in traffic:
        partners = sorted(((edge["weight"], other) for other, edge in traffic[root].items()), reverse=True)
        heap = partners[direct:]
        if heap:
            heap[0] = (sum(weight for weight, _ in partners[: direct + 1]), heap[0][1])
        # Leaves with no weight fill the tree, so that every merge takes the same number of nodes.
        while len(heap) > root_arity and (len(heap) - root_arity) % (arity - 1):
            heap.append((0, "padding"))
        heapq.heapify(heap)
        inner = []
        while len(heap) > root_arity:
            children = [heapq.heappop(heap) for _ in range(arity)]
            inner.append((root, len(inner)))
            parent.update({(root, child): inner[-1] for _, child in children})
            heapq.heappush(heap, (sum(weight for weight, _ in children), inner[-1]))
        network.add_edges_from((node, parent.get((root, node), root)) for node in inner)
    network.add_edges_from((parent.get((u, v), u), parent.get((v, u), v)) for u, v, _ in pairs)
    return network


def test_steiner_on_a_star():
    # The binary Huffman tree merges f with e, and then adds d, c and b in turn. That takes four new switches.
    graph = designed(STAR, "steiner", degree=3)
    assert (len(graph), graph.size()) == (11, 10)
    assert hops_from_hub(graph, "abcdef") == [1, 2, 3, 4, 5, 5]


@each_demand
@pytest.mark.parametrize("degree", [3, 5])
def test_steiner_joins_huffman_trees(demand, degree):
    result = design(demand, algorithm="steiner", degree=degree)
    expected = joined_huffman_trees(weighted_pairs(demand), degree - 1, degree - 1)
    # The distances to the endpoints tell the inner nodes apart, and are quicker than an isomorphism test.
    found, wanted = (
        sorted(zip(*([hops.get(node, -1) for node in graph] for hops in tables), strict=True))
        for graph in (result.to_networkx(), expected)
        for tables in [[nx.shortest_path_length(graph, label) for label in demand.labels]]
    )
    assert (found, len(result.network.links)) == (wanted, expected.size())
    assert result.parameters["tree_degree"] == degree
    request = Request(demand, resolve_limits(demand.labels, degree, None))
    assert steiner.switches_added(request) == len(expected) - demand.nodes


def test_steiner_builds_its_trees_for_the_smallest_switch():
    # Switch a has 3 ports, so the trees are binary although the other switches have 9.
    graph = designed(STAR, "steiner", ports=9, port_limits={"a": 3})
    assert hops_from_hub(graph, "abcdef") == [1, 2, 3, 4, 5, 5]


def test_steiner_at_degree_two_links_the_pairs_directly_if_they_fit():
    assert nx.is_isomorphic(designed(nx.cycle_graph(5), "steiner", degree=2), nx.cycle_graph(5))
    with pytest.raises(NoDesignError, match="at least 3 ports"):
        design(STAR, algorithm="steiner", degree=2)


def balanced(demand, threshold):
    """Section 5.1, or None if there are too few nodes of low degree to serve as inner nodes."""
    network = joined_huffman_trees(weighted_pairs(demand), threshold, threshold, direct=threshold)
    partners = demand_graph(demand).degree
    low = sorted((label for label in demand.labels if partners[label] <= threshold), key=partners)
    inner = sorted(set(network) - set(demand.labels), key=lambda node: (int(node[0]), node[1]))
    return nx.relabel_nodes(network, dict(zip(inner, low, strict=False))) if len(inner) <= len(low) else None


@each_demand
def test_demand_balancing_uses_twice_the_mean_degree(demand):
    threshold = math.ceil(2 * demand.degrees.sum() / demand.nodes)
    assert links(designed(demand, "demand-balancing")) == links(balanced(demand, threshold))


@each_demand
def test_threshold_balancing_uses_the_lowest_threshold_that_works(demand):
    expected = next(filter(None, (balanced(demand, threshold) for threshold in itertools.count(2))))
    assert links(designed(demand, "threshold-balancing")) == links(expected)


def test_threshold_balancing_on_a_star():
    # At threshold 2, a and b are linked directly. The tree is (c, (d, (e, f))), with a and b as its inner nodes.
    expected = nx.Graph([("hub", "a"), ("hub", "b"), ("hub", "c"), "bd", "ba", "ae", "af"])
    assert links(designed(STAR, "threshold-balancing")) == links(expected)


@pytest.mark.parametrize(("leaves", "threshold"), [(8, 2), (9, 3)])
def test_threshold_balancing_may_use_every_node_of_low_degree(leaves, threshold):
    # Two hubs share the leaves. At threshold 2, each hub needs leaves - 4 inner nodes.
    result = design(nx.complete_bipartite_graph(2, leaves), algorithm="threshold-balancing")
    assert result.parameters["threshold"] == threshold


def design_in_two_steps(monkeypatch, module, demand, degree):
    """The network before the random links are added, and the final one."""
    before, complete = [], module.complete
    monkeypatch.setattr(module, "complete", lambda *given: before.append(given[0]) or complete(*given))
    final = designed(demand, module.__name__.rpartition(".")[2].replace("_", "-"), degree=degree)
    return nx.Graph(np.array(demand.labels)[before[0]].tolist()) if before else None, final


def check_trees_of_the_heaviest_pairs(trees, pairs, degree, nodes):
    """Section 5.3: take the most pairs whose trees fit on the nodes. Below degree 3, a tree cannot branch."""
    expected, endpoints = nx.Graph(), set()
    for count in range(1, len(pairs) + 1):
        heavy = nx.Graph(pair[:2] for pair in pairs[:count])
        if degree < 3 and max(partners for _, partners in heavy.degree) > degree:
            break
        larger = joined_huffman_trees(pairs[:count], degree - 1, degree)
        if len(larger) > nodes:
            break
        expected, endpoints = larger, set(heavy)
    assert equal_but_for_inner_nodes(trees, expected, endpoints)


@each_demand
@pytest.mark.parametrize(("degree", "heavy_degree"), [(2, 0), (3, 1), (4, 2), (5, 3), (6, 3), (8, 5)])
def test_fixed_degree_builds_trees_and_then_adds_random_links(monkeypatch, demand, degree, heavy_degree):
    trees, final = design_in_two_steps(monkeypatch, fixed_degree, demand, degree)
    check_trees_of_the_heaviest_pairs(trees, heaviest_first(demand), heavy_degree, demand.nodes)
    assert links(trees) <= links(final)
    assert is_connected_and_full(final, degree)


def test_fixed_degree_on_a_star(monkeypatch):
    # Degree 6 leaves 3 for the trees. Four pairs need 5 nodes and 1 inner node. Five would need 6 and 2, of 7.
    trees, _ = design_in_two_steps(monkeypatch, fixed_degree, STAR, 6)
    assert (len(trees), hops_from_hub(trees, "abcd")) == (6, [1, 1, 2, 2])


def selected_greedily(demand, degree):
    network = nx.empty_graph(demand.labels)
    for one, other, _ in heaviest_first(demand):
        if max(network.degree[one], network.degree[other]) < degree:
            network.add_edge(one, other)
    return network


def deleted_greedily(demand, degree):
    network = demand_graph(demand)
    for one, other, _ in reversed(heaviest_first(demand)):
        if max(network.degree[one], network.degree[other]) > degree:
            network.remove_edge(one, other)
            if not nx.has_path(network, one, other):
                network.add_edge(one, other)
    return network


def fits(network, demand, degree):
    return math.isfinite(networkx_epl(network, demand)) and max(dict(network.degree).values()) <= degree


@pytest.mark.parametrize(
    ("algorithm", "reference"),
    [("greedy-selection", selected_greedily), ("greedy-deletion", deleted_greedily)],
)
@pytest.mark.parametrize("seed", range(40))
def test_greedy_algorithms_follow_section_5_4(algorithm, reference, seed):
    demand, degree = random_demand(seed, 2 + seed, (0.05, 0.15, 0.6)[seed % 3], hubs=seed % 4), 1 + seed % 7
    expected = reference(demand, degree)
    if fits(expected, demand, degree):
        assert links(designed(demand, algorithm, degree=degree)) == links(expected)
    else:
        with pytest.raises(NoDesignError, match=algorithm.replace("-", " ")):
            design(demand, algorithm=algorithm, degree=degree)


@each_demand
@pytest.mark.parametrize("degree", [2, 3, 4])
def test_hybrid_deletion_builds_trees_only_if_deletion_fails(monkeypatch, demand, degree):
    trees, final = design_in_two_steps(monkeypatch, hybrid_deletion, demand, degree)
    left = deleted_greedily(demand, degree)
    if fits(left, demand, degree):
        assert links(final) == links(left)
    else:
        pairs = [pair for pair in heaviest_first(demand) if left.has_edge(*pair[:2])]
        check_trees_of_the_heaviest_pairs(trees, pairs, degree, demand.nodes)
        assert is_connected_and_full(final, degree)


def test_hybrid_deletion_on_a_star():
    # No link can be deleted. The trees get all 3 ports, and have room for four pairs, as with fixed-degree.
    graph = designed(STAR, "hybrid-deletion", degree=3)
    (inner,) = set(graph["hub"]) - {"a", "b"}
    assert inner in "ef"
    assert set(graph[inner]) == {"hub", "c", "d"}


def search_tree(parent, members):
    """Mehlhorn's tree over sorted (node, weight) pairs: the weighted median is on top of each part."""
    if members:
        sums = list(itertools.accumulate(weight for _, weight in members))
        middle = next(place for place, weight in enumerate(sums) if weight >= sums[-1] / 2)
        yield parent, members[middle][0]
        yield from search_tree(members[middle][0], members[:middle])
        yield from search_tree(members[middle][0], members[middle + 1 :])


@pytest.mark.parametrize(("nodes", "hubs"), [(12, 0), (30, 1), (60, 2), (71, 3)])
def test_helper_gives_each_hub_a_tree_in_each_direction(nodes, hubs):
    demand = random_demand(nodes, nodes, 0.02, hubs=hubs)
    traffic = nx.relabel_nodes(demand_graph(demand), int)
    big = [node for node in sorted(traffic) if traffic.degree[node] > 8 * demand.pairs / demand.nodes]
    low = sorted(sorted(traffic), key=traffic.degree)[: demand.nodes // 2]
    between = [pair for pair in itertools.combinations(big, 2) if traffic.has_edge(*pair)]
    helper = dict(zip([*between, *(pair[::-1] for pair in between)], itertools.cycle(low), strict=False))
    expected = nx.Graph(traffic.subgraph(set(traffic) - set(big)))
    for hub, direction in itertools.product(big, (1, -1)):
        members = {}
        for partner, edge in traffic[hub].items():
            member = helper.get((hub, partner)[::direction], partner)
            members[member] = members.get(member, 0) + edge["weight"]
        expected.add_edges_from(search_tree(hub, sorted(members.items())))
    result = design(demand, algorithm="helper")
    assert result.parameters["hubs"] == len(big) == hubs
    assert links(result.to_networkx()) == links(nx.relabel_nodes(expected, str))


@pytest.mark.parametrize(("leaves", "neighbours"), [(7, set("0123456")), (8, {"3"})])
def test_helper_treats_a_star_as_a_hub_from_eight_leaves_on(leaves, neighbours):
    # A hub has more than 8m/n partners. Its tree starts at the median, which is the lower of the middle two.
    star = Demand.from_pairs(("hub", leaf, 1) for leaf in range(leaves))
    assert set(designed(star, "helper")["hub"]) == neighbours


def stars_as_binary_trees(tree, root):
    network = nx.Graph()
    for parent, children in nx.bfs_successors(tree, root):
        heap = [parent, *sorted(children, key=lambda child: -tree[parent][child]["weight"])]
        network.add_edges_from((heap[(place - 1) // 2], heap[place]) for place in range(1, len(heap)))
    return links(network)


@each_demand
def test_split_join_turns_the_stars_of_each_forest_into_binary_trees(demand):
    result, rest, explained = design(demand, algorithm="split-join"), demand_graph(demand), set()
    found = links(result.to_networkx())
    for _ in range(result.parameters["forests"]):
        assert rest.size() > 0
        forest = nx.maximum_spanning_tree(rest)
        rest.remove_edges_from(forest.edges)
        for tree in map(forest.subgraph, nx.connected_components(forest)):
            # A tree can have two centres, and either may be the root.
            choices = [stars_as_binary_trees(tree, centre) for centre in nx.center(tree)]
            assert any(choice <= found for choice in choices)
            explained.update(*(choice for choice in choices if choice <= found))
    assert (found, rest.size()) == (explained, 0)


@pytest.mark.parametrize(
    ("nodes", "degree", "expected"),
    [(2, 1, nx.path_graph(2)), (6, 2, nx.path_graph(6)), (11, 4, nx.full_rary_tree(3, 11))],
)
def test_random_tree_is_filled_layer_by_layer(nodes, degree, expected):
    assert nx.is_isomorphic(designed(nx.path_graph(nodes), "random-tree", degree=degree), expected)


@pytest.mark.parametrize("algorithm", ["random-tree", "random-graph"])
def test_random_networks_depend_on_the_seed_and_not_on_the_traffic(algorithm):
    one, same, other = (
        links(designed(traffic, algorithm, degree=3, seed=seed))
        for traffic, seed in ((nx.path_graph(15), 0), (nx.star_graph(14), 0), (nx.path_graph(15), 1))
    )
    assert one == same != other


@each_demand
def test_random_graph_has_no_room_for_another_link(demand):
    assert is_connected_and_full(designed(demand, "random-graph", degree=3), 3)


@pytest.mark.parametrize(
    ("nodes", "degree"), [(4, 2), (12, 3), (12, 4), (16, 4), (24, 5), (36, 4), (36, 6), (60, 6)]
)
def test_torus_has_the_shortest_paths_of_all_that_fit(nodes, degree):
    factors = [side for side in range(2, nodes) if nodes % side == 0]
    shapes = (
        sides for count in (2, 3, 4) for sides in itertools.combinations_with_replacement(factors, count)
    )
    tori = [nx.grid_graph(sides, periodic=True) for sides in shapes if math.prod(sides) == nodes]
    best = min(nx.average_shortest_path_length(torus) for torus in tori if 2 * torus.size() <= degree * nodes)
    traffic = nx.complete_graph(nodes)
    assert evaluate(design(traffic, algorithm="torus", degree=degree), traffic).epl == pytest.approx(best)
