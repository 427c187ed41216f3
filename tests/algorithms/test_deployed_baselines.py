import itertools
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from topogen import NoDesignError, design, evaluate


def cables(network):
    return nx.MultiGraph([(network.labels[one], network.labels[other]) for one, other in network.links])


def textbook_fat_tree(k):
    graph = nx.Graph()
    for pod, one, other in itertools.product(range(k), range(k // 2), range(k // 2)):
        graph.add_edge(("edge", pod, one), ("agg", pod, other))
        graph.add_edge(("agg", pod, one), ("core", one, other))
    return graph


@pytest.mark.parametrize("limits", [{"ports": 4, "hosts": 2}, {"ports": 4}, {"degree": 4}])
def test_eight_racks_and_four_ports_give_the_textbook_fat_tree(limits):
    result = design(nx.complete_graph(8), algorithm="fat-tree", **limits)
    assert (result.network.switches, len(result.network.links)) == (20, 32)
    assert nx.is_isomorphic(nx.Graph(cables(result.network)), textbook_fat_tree(4))
    # A rack has one other rack in its pod, and six in other pods.
    assert evaluate(result, nx.complete_graph(8)).epl == pytest.approx((2 + 6 * 4) / 7)
    assert result.parameters["oversubscription"] == limits.get("hosts", 1) / 2


@pytest.mark.parametrize("k", [6, 8, 16])
def test_a_full_fat_tree_has_the_textbook_size(k):
    network = design(nx.path_graph(k * k // 2), ports=k, hosts=k // 2, algorithm="fat-tree").network
    assert (network.switches, len(network.links)) == (5 * k * k // 4, k**3 // 2)
    assert (network.ports_used == k).all()
    assert not network.has_parallel_links


@given(st.integers(2, 70), st.integers(2, 12), st.data())
def test_a_fat_tree_has_three_tiers_or_names_the_least_ports(racks, ports, data):
    traffic, hosts = nx.complete_graph(racks), data.draw(st.integers(1, ports - 1))
    if racks > ports * (ports - 1):
        with pytest.raises(NoDesignError, match=r"at least \d+ ports") as refusal:
            design(traffic, ports=ports, hosts=hosts, algorithm="fat-tree")
        least = int(str(refusal.value).split()[-2])
        assert (least - 1) * (least - 2) < racks
        ports = least
    result = design(traffic, ports=ports, hosts=hosts, algorithm="fat-tree")
    graph = cables(result.network)
    tiers = {
        frozenset(end.partition("-")[0] if "-" in end else "rack" for end in edge) for edge in graph.edges()
    }
    assert tiers == {frozenset({"rack", "agg"}), frozenset({"agg", "core"})}
    assert max(degree + hosts * node.isdigit() for node, degree in graph.degree) <= ports
    assert set(evaluate(result, traffic).hops.tolist()) <= {2, 4}
    # The cables that leave the fullest pod carry the traffic of all its hosts.
    pods = nx.connected_components(graph.subgraph(node for node in graph if not node.startswith("core")))
    worst = max(hosts * sum(map(str.isdigit, pod)) / nx.cut_size(graph, pod) for pod in pods)
    assert result.parameters["oversubscription"] == pytest.approx(worst, abs=1e-4)


@pytest.mark.parametrize(
    ("racks", "ports", "hosts", "spines", "bundle", "oversubscription"),
    [
        (8, 8, 4, 4, 1, 1),
        (32, 32, 24, 8, 1, 3),
        (4, 32, 24, 2, 4, 3),
        (10, 32, 16, 8, 2, 1),
        (4, 4, 3, 1, 1, 3),
    ],
)
def test_leaf_spine_sizes(racks, ports, hosts, spines, bundle, oversubscription):
    result = design(nx.path_graph(racks), ports=ports, hosts=hosts, algorithm="leaf-spine")
    expected = {(str(rack), f"spine-{spine + 1}"): bundle for rack in range(racks) for spine in range(spines)}
    assert Counter(tuple(sorted(edge)) for edge in cables(result.network).edges()) == expected
    assert (result.parameters["spines"], result.parameters["oversubscription"]) == (spines, oversubscription)


def test_a_leaf_spine_with_small_spines_names_the_least_ports():
    with pytest.raises(NoDesignError, match=r"each of the 9 racks, but has only 8; use clos_ports=9"):
        design(nx.path_graph(9), ports=8, algorithm="leaf-spine")
    network = design(nx.path_graph(9), ports=8, algorithm="leaf-spine", clos_ports=9).network
    assert network.ports.tolist() == [8] * 9 + [9] * 4


def test_spare_switches_are_the_first_spines_and_large_racks_get_more_cables():
    racks = {rack: {"ports": 8, "hosts": 6} for rack in range(10)} | {0: {"ports": 16, "hosts": 12}}
    spares = {name: {"ports": 16, "hosts": 0} for name in ("left", "right")}
    result = design(nx.path_graph(10), switches=racks | spares, algorithm="leaf-spine")
    graph = cables(result.network)
    assert result.network.labels[10:] == ("left", "right")
    assert [graph.number_of_edges(rack, spine) for rack in "01" for spine in spares] == [2, 2, 1, 1]

    one_spare = design(nx.path_graph(10), switches=racks | {"left": spares["left"]}, algorithm="leaf-spine")
    assert one_spare.network.labels[10:] == ("left", "spine-1")


@pytest.mark.parametrize("spares", [5, 12])
def test_a_fat_tree_adds_only_what_the_inventory_lacks(spares):
    switches = {rack: {"hosts": 2} for rack in range(8)} | {
        f"s{spare}": {"hosts": 0} for spare in range(spares)
    }
    network = design(nx.path_graph(8), ports=4, switches=switches, algorithm="fat-tree").network
    assert nx.is_isomorphic(nx.Graph(cables(network)), textbook_fat_tree(4))
    assert set(map(str, switches)) <= set(network.labels)


@pytest.mark.parametrize(("degree", "size"), [(3, 5), (4, 8), (7, 6)])
def test_an_xpander_is_a_lift_of_the_complete_graph(degree, size):
    graph = cables(design(nx.path_graph((degree + 1) * size), degree=degree, algorithm="xpander").network)
    for node in graph:
        groups = [int(each) // size for each in (node, *graph[node])]
        assert sorted(groups) == list(range(degree + 1))
    # Close to the best possible expander, whose second eigenvalue is 2 sqrt(degree - 1).
    assert sorted(nx.adjacency_spectrum(graph).real)[-2] < 1.05 * 2 * (degree - 1) ** 0.5


@given(st.integers(2, 60), st.integers(2, 9))
def test_an_xpander_of_any_size_is_connected_and_nearly_regular(racks, degree):
    network = design(nx.path_graph(racks), degree=degree, algorithm="xpander").network
    degree = min(degree, racks - 1)
    assert (network.switches, nx.is_connected(cables(network))) == (racks, True)
    assert degree - degree % 2 <= network.degrees.min() <= network.max_degree <= degree
