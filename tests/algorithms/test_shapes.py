"""The settings of the torus and of the Clos networks."""

import itertools
import math

import networkx as nx
import pytest

from topogen import InputError, NoDesignError, compare, design


def torus(sides, **options):
    """The graph, with each switch named by its place in the grid."""
    places = list(itertools.product(*map(range, sides)))
    options = {"degree": 8, "torus_shape": sides} | options
    network = design(nx.path_graph(len(places)), algorithm="torus", **options).network
    return nx.Graph([places[int(network.labels[end])] for end in link] for link in network.links.tolist())


@pytest.mark.parametrize("sides", [(3, 8), (8, 3), (4, 2, 3), (4, 4, 8), (3, 1, 4)])
def test_a_torus_of_a_given_shape_is_networkx_s_periodic_grid(sides):
    expected = nx.grid_graph(sides[::-1], periodic=True)
    expected.remove_edges_from(list(nx.selfloop_edges(expected)))
    assert nx.utils.edges_equal(torus(sides).edges, expected.edges)


@pytest.mark.parametrize("sides", [(2, 4), (8, 4), (3, 6), (4, 4, 8), (8, 4, 4), (4, 8, 8)])
def test_a_twist_moves_the_closing_link_of_a_short_side_half_way_round_the_long_ones(sides):
    short = min(sides)
    expected = nx.grid_graph(sides[::-1])
    for place, axis in itertools.product(list(expected), range(len(sides))):
        if place[axis] == sides[axis] - 1:
            shift = short if sides[axis] == short else 0
            other = [(each + shift) % side for each, side in zip(place, sides, strict=True)]
            other[axis] = 0
            expected.add_edge(place, tuple(other))
    assert nx.utils.edges_equal(torus(sides, twist=True).edges, expected.edges)


@pytest.mark.parametrize(("sides", "diameter"), [((4, 8), 4), ((6, 12), 6), ((4, 4, 8), 6), ((4, 8, 8), 6)])
def test_a_twisted_torus_looks_the_same_from_every_switch_and_along_every_side(sides, diameter):
    graph = torus(sides, twist=True)
    assert set(nx.eccentricity(graph).values()) == {diameter}
    if math.prod(sides) <= 128:
        loads = nx.edge_betweenness_centrality(graph).values()
        assert min(loads) == pytest.approx(max(loads))


def test_a_twist_alone_chooses_a_shape_that_has_one():
    made = design(nx.path_graph(128), degree=7, algorithm="torus", twist=True)
    assert made.parameters == {"degree": 7, "twist": True, "sides": [4, 4, 8]}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"torus_shape": "4x4"}, NoDesignError, "16 switches, but there are 24; .* torus_shape='4x6'"),
        ({"torus_shape": "2x3x4"}, NoDesignError, "2x3x4 torus of 24 nodes needs degree 5, not 4"),
        ({"twist": True}, NoDesignError, "no torus of 24 nodes has sides of K and 2K"),
        ({"torus_shape": "4x6", "twist": True}, InputError, "a 4x6 torus has no twist"),
        *(({"torus_shape": bad}, InputError, "two or more sides") for bad in (24, "4x", (0, 4), (1.5, 16))),
        ({"clos_ports": 8}, InputError, "only 'leaf-spine' or 'fat-tree' takes `clos_ports`"),
    ],
)
def test_a_torus_that_cannot_be_built_says_why(options, error, message):
    with pytest.raises(error, match=message):
        design(nx.path_graph(24), degree=4, algorithm="torus", **options)


def test_servers_with_few_ports_get_a_fat_tree_of_larger_switches():
    servers = nx.path_graph(128)
    with pytest.raises(NoDesignError, match="use `clos_ports` to give them at least 12 ports"):
        design(servers, degree=8, algorithm="fat-tree")
    assert design(servers, degree=8, algorithm="fat-tree", clos_ports=12).network.max_degree == 12
    network = design(servers, degree=8, algorithm="fat-tree", clos_ports=16, uplinks=8).network
    # This is the whole fat-tree of 16-port switches, with a server in the place of each edge switch.
    assert network.degrees.tolist() == [8] * 128 + [16] * (128 + 64)
    assert network.ports.tolist() == [9] * 128 + [16] * (128 + 64)


@pytest.mark.usefixtures("no_figures")
def test_a_sweep_gives_each_algorithm_its_own_settings_and_a_bound_that_holds(tmp_path):
    def sweep(**options):
        options |= {"degrees": [4], "seeds": 1, "workers": 1, "clos_ports": 32, "bound_time": 0}
        algorithms = ["torus", "leaf-spine", "steiner"]
        return compare({"all": nx.complete_graph(32)}, tmp_path, algorithms=algorithms, **options)

    result = sweep(torus_shape="4x8", twist=True)
    twisted, leaf_spine, _ = result.rows
    assert twisted.epl == pytest.approx(nx.average_shortest_path_length(torus((4, 8), twist=True)))
    assert leaf_spine.lower_bound <= leaf_spine.epl == 2 < result.lower_bound("all", 4)
    assert sweep(torus_shape="4x8").reused == 2
