"""Placing a demand on a given network."""

import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import topogen
from tests.topogen.port_rules.sites import cables, traffic
from tests.window_oracles import plain_peak, plain_worst_loss

QUICK = {"effort": 0.05, "bound_time": 0, "observer": topogen.Observer()}


def named(graph):
    return nx.relabel_nodes(nx.convert_node_labels_to_integers(graph), lambda place: f"p{place}")


def plain_epl(demand, hops, place_of):
    pairs = demand.edges(data="weight")
    return sum(weight * hops[place_of[one]][place_of[other]] for one, other, weight in pairs) / demand.size(
        "weight"
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_small_placement_is_the_best_and_its_bound_is_not_above_it(seed):
    network = named(nx.connected_watts_strogatz_graph(7, 2 + seed % 2 * 2, 0.4, seed=seed))
    demand, hops = traffic(7 - seed % 3, seed), dict(nx.all_pairs_shortest_path_length(network))
    result = topogen.design(demand, onto=network, seed=seed, **QUICK).as_json()
    orders = itertools.permutations(network, len(demand))
    best = min(plain_epl(demand, hops, dict(zip(demand, order, strict=True))) for order in orders)
    assert result["epl"] == pytest.approx(best) == plain_epl(demand, hops, result["placement"])
    assert 1 - 1e-9 <= result["placement_bound"] <= best + 1e-9
    assert result["unplaced_epl"] == pytest.approx(
        plain_epl(demand, hops, {node: f"p{node}" for node in demand})
    )


def test_the_bound_is_exact_for_equal_traffic_between_all_places():
    made = topogen.design(nx.complete_graph(12), onto=named(nx.grid_2d_graph(3, 4)), **QUICK)
    assert made.placing.bound == pytest.approx(nx.average_shortest_path_length(nx.grid_2d_graph(3, 4)))


@pytest.mark.parametrize(("sides", "most"), [((4, 4, 4), 1), ((16, 16), 1.6)])
def test_a_shuffled_torus_is_found_again(sides, most):
    """The larger one is sparse enough for the search to use lists of partners."""
    torus = nx.convert_node_labels_to_integers(nx.grid_graph(sides, periodic=True))
    shuffled = nx.relabel_nodes(
        torus, dict(enumerate(np.random.default_rng(0).permutation(len(torus)).tolist()))
    )
    made = topogen.design(shuffled, onto=named(torus), effort=0.2, bound_time=0)
    assert made.epl <= most < 2.5 < made.placing.unplaced_epl


def test_the_wiring_stays_and_the_file_keeps_the_placement(tmp_path):
    """Node 0 is placed elsewhere, so the switch of that name, which has no host, needs another."""
    rows = "a,5,0,1,100G\nb,5,0,2,100G\nc,5,b,6,10G\nd,5,c,6,10G\n"
    (tmp_path / "net.csv").write_text("switch_a,port_a,switch_b,port_b,speed\n" + rows)
    demand, inventory = nx.Graph([(0, 1), (1, 2)]), [{"switch": "0", "hosts": 0}]
    topogen.design(demand, onto=tmp_path / "net.csv", switches=inventory, output=tmp_path / "d.json", **QUICK)
    made = topogen.load_design(tmp_path / "d.json")
    assert (made.placement["1"], {made.placement["0"], made.placement["2"]}) == ("c", {"b", "d"})
    names = made.placement | {"unused-0": "0", "a": "a"}
    before = cables(topogen.load_design(tmp_path / "net.csv"))
    assert {frozenset((names[label], port) for label, port in cable) for cable in cables(made)} == before
    assert (topogen.evaluate(made, demand).epl, made.network.speeds) == (1, [10e9, 100e9])
    table = topogen.export(made, tmp_path / "d.placement.csv")[0].read_text().split()
    assert table == ["node,switch", *(f"{node},{switch}" for node, switch in made.placement.items())]


@pytest.mark.parametrize(("combine", "failures"), [("worst", None), ("mean", None), ("worst", "cables")])
def test_for_throughput_it_has_the_lowest_peak_of_all_placements(combine, failures):
    graph, matrices = nx.house_graph(), np.random.default_rng(1).pareto(2, (3, 5, 5)) * (1 - np.eye(5))
    network = topogen.evaluate(graph, graph).network

    def peak(order):
        moved = [matrix[np.ix_(order, order)] for matrix in matrices]
        if failures:
            return plain_worst_loss(network, {}, np.array(moved), failures)[1]
        peaks = [plain_peak(network, {}, matrix)[0] for matrix in moved]
        return max(peaks) if combine == "worst" else np.mean(peaks)

    options = {"objective": "throughput", "windows": "each", "combine": combine, "failures": failures}
    result = topogen.design(matrices, onto=graph, **options, **QUICK | {"effort": 0.3}).as_json()
    found = result["failure_peak_load" if failures else f"{combine}_peak_load"]
    assert found == pytest.approx(peak(np.argsort([int(place) for place in result["placement"].values()])))
    assert found <= 1.02 * min(map(peak, itertools.permutations(range(5))))


def test_a_node_that_appears_only_in_the_later_traffic_gets_a_place(tmp_path):
    (tmp_path / "t.csv").write_text(
        "time,src,dst\n" + "".join(f"{time},a,{'bbbc'[time // 10]}\n" for time in range(40))
    )
    made = topogen.design(tmp_path / "t.csv", onto=named(nx.path_graph(4)), holdout=0.25, **QUICK)
    assert (set(made.placement), made.epl) == (set("abc"), 1)


def test_the_rank_file_has_every_rank_of_every_server(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("job.csv").write_text("src,dst,bytes\n0,7,9\n7,2,9\n")
    Path("net.txt").write_text("n1 n2\nn2 n3\nn3 n4\n")
    places = cli(
        "design", "job.csv", "--ranks-per-server", 2, "--onto", "net.txt", "-o", "d.json", "--json"
    ).json["placement"]
    cli("export", "d.json", "-o", "job.rankfile")
    (places["2"],) = {"n1", "n2", "n3", "n4"} - set(places.values())
    expected = [f"rank {rank}={places[str(rank // 2)]} slot={rank % 2}" for rank in range(8)]
    assert Path("job.rankfile").read_text().splitlines() == expected


@pytest.mark.parametrize(
    ("demand", "network", "message"),
    [
        (nx.path_graph("ab"), nx.path_graph(2), "needs nodes that count from 0, but one is 'a'"),
        (nx.path_graph(2), nx.path_graph(["x", "y slot=9"]), "cannot be the name of a host"),
        (nx.path_graph([0, 5]), nx.path_graph(2), "count to 5, but there are only 2 places"),
    ],
)
def test_a_rank_file_that_would_be_wrong_is_refused(demand, network, message, tmp_path):
    with pytest.raises(topogen.InputError, match=message):
        topogen.export(topogen.design(demand, onto=network, **QUICK), tmp_path / "a.rankfile")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"onto": nx.path_graph(4)}, "has 5 nodes, but the topology has only 4 switches with hosts"),
        ({"onto": nx.disjoint_union(nx.path_graph(3), nx.path_graph(3))}, "no path from '0' to '3'"),
        ({"onto": nx.path_graph(5), "degree": 3}, "leave out `degree`"),
        ({"onto": nx.path_graph(5), "min_connectivity": 2}, "leave out `min_connectivity`"),
        ({"onto": nx.path_graph(5), "algorithm": "ring"}, "only 'anneal' takes"),
        ({"degree": 2, "algorithm": "ring", "effort": 2}, "only 'anneal' takes"),
    ],
)
def test_what_cannot_be_placed_is_refused(options, message):
    with pytest.raises(topogen.InputError, match=message):
        topogen.design(traffic(5, 0), **options)


def test_compare_and_the_report_place_the_fixed_networks_or_say_that_they_did_not(tmp_path):
    demand, mine = traffic(16, 0), {"mine": nx.hypercube_graph(4)}
    mine["mine"] = nx.convert_node_labels_to_integers(mine["mine"])
    common = {"degrees": [4], "algorithms": ["torus", "anneal"], "seeds": 1, "workers": 1, "effort": 0.02}
    plain, placed = (
        topogen.compare({"t": demand}, tmp_path, topologies=mine, place=each, **common)
        for each in (False, True)
    )
    before, after = ({row.algorithm: row.epl for row in result.rows} for result in (plain, placed))
    assert before["anneal"] == after["anneal"] <= after["torus"] < before["torus"]
    assert after["mine"] < before["mine"]
    assert "were not placed on torus" in dict(plain.summary())["Placement"]
    assert "were placed well on" in (tmp_path / "summary.md").read_text()
    for place, words in (
        (False, "were not placed on a random graph"),
        (True, "placed for short paths on a random graph"),
    ):
        topogen.design(demand, degree=4, place=place, report=tmp_path / "r.html", **QUICK)
        assert words in (tmp_path / "r.html").read_text()
