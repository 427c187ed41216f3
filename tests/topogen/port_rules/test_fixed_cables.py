"""Cables that must stay, switches that are retired, and a longest cable."""

import itertools

import networkx as nx
import pytest

import topogen
from tests.topogen.port_rules.sites import (
    QUICK,
    assert_possible,
    cables,
    follow,
    graph_of,
    grid,
    length,
    plain_epl,
    regular_patching,
    traffic,
)
from topogen.topologies import as_design

AIMS = [{}, {"objective": "throughput", "parallel_links": True}, {"min_connectivity": 3}]


def ring(switches):
    return nx.relabel_nodes(nx.cycle_graph(switches), str)


@pytest.mark.parametrize("seed", range(4))
def test_a_ring_with_one_free_port_is_no_worse_than_with_a_heaviest_matching(seed):
    demand = traffic(30, seed)
    made = topogen.design(demand, keep=ring(30), degree=3, **QUICK)
    graph = graph_of(cables(made))
    assert all(graph.has_edge(*link) for link in ring(30).edges)
    assert made.network.max_degree == 3
    matching = nx.max_weight_matching(nx.restricted_view(demand, [], ring(30).edges))
    matched = [((one, 0), (other, 0)) for one, other in (*ring(30).edges, *matching)]
    assert made.epl == pytest.approx(plain_epl(cables(made), demand))
    assert made.epl <= plain_epl(matched, demand)


@pytest.mark.parametrize("aim", AIMS)
def test_kept_cables_keep_their_ports_and_speeds_also_beside_circuits_and_in_a_rewiring(aim, tmp_path):
    rows = "".join(f"{switch},2,{(switch + 1) % 12},3,100G\n" for switch in range(12))
    (tmp_path / "ring.csv").write_text("switch_a,port_a,switch_b,port_b,speed\n" + rows)
    fixed = cables(topogen.load_design(tmp_path / "ring.csv"))
    old = topogen.design(
        traffic(12, 0), keep=tmp_path / "ring.csv", degree=4, circuit_switches=2, **aim, **QUICK
    )
    new = topogen.design(traffic(12, 1), from_design=old, max_changes=8, **aim, **QUICK)
    assert new.rewiring.new_links
    assert follow(old, new.rewiring.steps) == cables(new)
    for design in old, new:
        assert fixed < cables(design)
        assert design.network.speeds == [100e9]
        assert_possible(cables(design) - fixed, regular_patching(design.network.labels, 2, 2, hosts=3))
        assert design.as_json()["fixed_cables"] == 12


def test_kept_cables_with_no_ports_avoid_the_fibres():
    patching = [
        {"switch": switch, "port": 2, "circuit_switch": "x", "circuit_port": switch} for switch in range(8)
    ]
    made = topogen.design(traffic(8, 0), keep=ring(8), patching=patching, **QUICK)
    assert {tuple(made.as_json()[key] for key in ("fixed_cables", "circuits"))} <= {(8, 3), (8, 4)}


def test_a_rewiring_keeps_what_it_is_told_to_and_warns_if_it_is_not_told():
    old = topogen.design(traffic(12, 0), keep=ring(12), degree=3, **QUICK)
    new = topogen.design(traffic(12, 1), from_design=old, keep=ring(12), max_changes=20, **QUICK)
    assert new.rewiring.new_links
    assert all(graph_of(cables(new)).has_edge(*link) for link in ring(12).edges)
    with pytest.warns(topogen.TopogenWarning, match="had cables that must stay"):
        topogen.design(traffic(12, 1), from_design=old, max_changes=0, effort=0.01)
    with pytest.raises(topogen.InputError, match="which the old design lacks"):
        topogen.design(traffic(12, 1), from_design=old, keep=nx.complete_graph(12), max_changes=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "use every port; raise"),
        ({"degree": 1}, "may have 1 link, but has 2 cables that must stay"),
        ({"degree": 3, "algorithm": "ring"}, "only 'anneal' takes"),
        ({"degree": 3, "max_length": 1}, "needs the position of every switch"),
        ({"degree": 3, "max_length": 2, "switches": grid(6, 1)}, "is 5 m long, and must stay"),
    ],
)
def test_what_cannot_be_kept_is_refused(options, message):
    with pytest.raises(topogen.TopogenError, match=message):
        topogen.design(traffic(6, 0), keep=ring(6), **options)


@pytest.mark.parametrize("aim", AIMS)
def test_a_leaf_spine_loses_its_spines_and_stays_connected_meanwhile(aim):
    demand, spines = traffic(8, 0), ["s1", "s2", "s3", "s4"]
    old = as_design(nx.Graph(itertools.product(demand, spines)))
    inventory = [{"switch": spine, "ports": 0} for spine in spines]
    new = topogen.design(
        demand, from_design=old, switches=inventory, degree=4, max_changes=16, **aim, **QUICK
    )
    assert set(new.network.labels) == set(demand)
    assert new.as_json()["retired_switches"] == spines
    steps = new.rewiring.steps
    assert follow(old, steps) == cables(new)
    assert new.rewiring.old_epl == 2 > new.epl
    for done in range(len(steps)):
        assert nx.node_connected_component(graph_of(follow(old, steps[:done])), "0") >= set(demand)
        assert not steps[done].cut_off


def test_a_switch_with_traffic_cannot_be_retired():
    with pytest.raises(topogen.InputError, match="row 1: '2' has traffic, so it cannot be retired"):
        topogen.design(
            traffic(6, 0), from_design=ring(6), switches=[{"switch": 2, "ports": 0}], max_changes=2
        )


@pytest.mark.parametrize(
    "aim", [*AIMS, {"circuit_switches": 2}, {"circuit_switches": 4, "min_connectivity": 3}]
)
def test_no_cable_is_too_long_also_after_a_rewiring(aim):
    floor = grid(6, 4)
    old = topogen.design(traffic(24, 0), degree=4, switches=floor, max_length=2, **aim, **QUICK)
    new = topogen.design(traffic(24, 1), from_design=old, max_changes=10, **aim, **QUICK)
    assert new.rewiring.new_links
    assert follow(old, new.rewiring.steps) == cables(new)
    for design in old, new:
        lengths, result = [length(cable, floor) for cable in cables(design)], design.as_json()
        assert (
            (result["total_length"], result["longest_cable"])
            == (sum(lengths), 2)
            == (sum(lengths), max(lengths))
        )
        assert design.evaluation.edge_connectivity >= aim.get("min_connectivity", 1)


def test_a_lower_limit_replaces_the_long_cables_of_an_old_design():
    floor = grid(4, 3)
    old = topogen.design(traffic(12, 0), degree=3, switches=floor, **QUICK)
    new = topogen.design(traffic(12, 0), from_design=old, max_length=1, max_changes=18, **QUICK)
    assert old.evaluation.longest_cable > new.evaluation.longest_cable == 1
    assert follow(old, new.rewiring.steps) == cables(new)


@pytest.mark.parametrize("seed", range(5))
def test_a_path_is_found_where_each_switch_has_two_ports_and_only_its_neighbours_in_reach(seed):
    made = topogen.design(traffic(35, seed), degree=2, switches=grid(7, 5), max_length=1, seed=seed, **QUICK)
    assert made.evaluation.parts == made.evaluation.longest_cable == 1


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_knows_the_distances_and_is_not_above_the_best_network(seed):
    floor, demand, longest = grid(6, 1) if seed % 2 else grid(3, 2), traffic(6, seed), 1 + seed % 2
    made = topogen.design(demand, degree=3, switches=floor, max_length=longest, effort=0.1)
    pairs = [((one, 0), (other, 0)) for one, other in itertools.combinations(demand, 2)]
    possible = [pair for pair in pairs if length(pair, floor) <= longest]
    networks = (each for size in range(5, 10) for each in itertools.combinations(possible, size))
    graphs = ((each, graph_of(each)) for each in networks)
    best = min(
        plain_epl(each, demand)
        for each, graph in graphs
        if len(graph) == 6 and max(dict(graph.degree).values()) <= 3 and nx.is_connected(graph)
    )
    assert made.epl == pytest.approx(best)
    assert topogen.design(demand, degree=3, **QUICK).epl < made.lower_bound <= best + 1e-9


def test_limits_that_cannot_connect_the_network_name_the_row(tmp_path):
    (tmp_path / "floor.csv").write_text("switch,x,y\n0,0,0\n1,0.1,0.2\n2,9,0\n")
    with pytest.raises(
        topogen.NoDesignError, match=r"from '2' \(.*floor.csv, line 4\) to '0'.*longer cables"
    ):
        topogen.design(traffic(3, 0), degree=2, switches=tmp_path / "floor.csv", max_length=0.3)


def test_another_algorithms_long_cable_is_refused():
    with pytest.raises(topogen.NoDesignError, match=r"'ring' does not fit the hardware.* is 5 m long"):
        topogen.design(traffic(6, 0), degree=2, algorithm="ring", switches=grid(6, 1), max_length=4)


def test_compare_keeps_every_design_to_the_rules(tmp_path):
    result = topogen.compare(
        {"t": traffic(12, 0)},
        tmp_path,
        degrees=[3],
        algorithms=["anneal", "ring"],
        seeds=1,
        workers=1,
        switches=grid(4, 3),
        max_length=1,
        circuit_switches=3,
        failures="circuit-switches",
        effort=0.01,
    )
    by_name = {row.algorithm: row for row in result.rows}
    assert "does not fit the hardware" in by_name["ring"].message
    assert by_name["anneal"].lower_bound > topogen.design(traffic(12, 0), degree=3, **QUICK).epl
