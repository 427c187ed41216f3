"""Designs and rewirings on circuit switches."""

import csv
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
    plain_epl,
    random_patching,
    regular_patching,
    traffic,
)

AIMS = [
    {},
    {"objective": "throughput"},
    {"objective": "throughput", "parallel_links": True},
    {"min_connectivity": 2},
    {"objective": "throughput", "failures": "circuit-switches"},
]


@pytest.mark.parametrize("seed", range(20))
def test_on_a_random_patching_all_circuits_are_possible_and_the_work_order_leads_to_the_new_design(
    seed, tmp_path
):
    switches, aim, allowed = 6 + seed % 9, AIMS[seed % len(AIMS)], 2 + seed % 7
    patching, later = random_patching(switches, seed), traffic(switches, seed + 100)
    topogen.design(traffic(switches, seed), patching=patching, seed=seed, **aim, **QUICK).save(
        tmp_path / "old.json"
    )
    old = topogen.load_design(tmp_path / "old.json")
    new = topogen.design(later, from_design=old, max_changes=allowed, seed=seed, **aim, **QUICK)
    for design in old, new:
        assert_possible(cables(design), patching)
        graph = graph_of(cables(design))
        assert len(graph) == switches
        assert nx.edge_connectivity(nx.Graph(graph)) >= aim.get("min_connectivity", 1)
        assert aim.get("parallel_links") or nx.Graph(graph).size() == graph.size()
    assert follow(old, new.rewiring.steps) == cables(new)
    assert len(cables(new) - cables(old)) == new.rewiring.new_links <= allowed
    assert new.lower_bound <= new.epl == pytest.approx(plain_epl(cables(new), later))
    changes = new.as_json()["changes"]
    stages = [
        (name, list(rows)) for name, rows in itertools.groupby(changes, lambda row: row["circuit_switch"])
    ]
    assert len({name for name, _ in stages}) == len(stages) == len(new.rewiring.stages)
    for _, rows in stages:
        assert [row["action"] for row in rows] == sorted((row["action"] for row in rows), reverse=True)


def test_each_stage_has_the_peak_load_of_the_network_without_its_old_and_new_circuits(tmp_path):
    old = topogen.design(traffic(16, 0), degree=4, circuit_switches=4, **QUICK)
    later = traffic(16, 1)
    new = topogen.design(later, from_design=old, max_changes=12, changes=tmp_path / "work.csv", **QUICK)
    assert new.epl < new.rewiring.old_epl
    assert len(new.rewiring.stages) > 1
    with (tmp_path / "work.csv").open() as file:
        rows = list(csv.DictReader(file))
    for stage in new.rewiring.stages:
        meanwhile = graph_of(follow(old, new.rewiring.steps[: stage.first_step - 1 + stage.removed]))
        assert stage.peak_load == pytest.approx(topogen.evaluate(meanwhile, later, routing="ecmp").peak_load)
        row = rows[stage.first_step - 1]
        assert (row["circuit_switch"], float(row["stage_peak_load"])) == (
            stage.circuit_switch,
            stage.peak_load,
        )


def test_a_link_that_moves_to_another_circuit_switch_is_a_new_circuit(tmp_path):
    """Only the first circuit switch can join a to c. The link from a to b must make room, and is still needed."""
    fibres = {"a": "12", "b": "12", "c": "13", "d": "23"}
    patching = [
        {"switch": label, "port": port, "circuit_switch": name, "circuit_port": label}
        for label, names in fibres.items()
        for port, name in enumerate(names, 2)
    ]
    (tmp_path / "old.csv").write_text("switch_a,port_a,switch_b,port_b\na,2,b,2\nb,3,d,2\nc,3,d,3\n")
    demand = nx.Graph([("a", "c", {"weight": 10}), ("a", "b", {"weight": 10}), ("c", "d", {"weight": 1})])
    new = topogen.design(demand, from_design=tmp_path / "old.csv", patching=patching, max_changes=2)
    assert (new.epl, new.rewiring.new_links) == (1, 2)
    assert frozenset({("a", 3), ("b", 3)}) in cables(new)


@pytest.mark.parametrize(
    ("switches", "degree", "count", "hosts"), [(20, 4, 4, 1), (15, 6, 3, 2), (21, 5, 2, 1)]
)
def test_the_ports_go_to_the_circuit_switches_in_turn_and_little_is_lost(switches, degree, count, hosts):
    demand, common = traffic(switches, 3), {"degree": degree, "hosts": hosts, **QUICK}
    made = topogen.design(demand, circuit_switches=count, **common)
    assert_possible(cables(made), regular_patching(demand, degree, count, hosts))
    assert made.epl <= 1.01 * topogen.design(demand, **common).epl


def test_with_an_odd_number_of_switches_each_circuit_switch_has_a_port_left():
    made = topogen.design(traffic(15, 0), degree=4, circuit_switches=4, **QUICK)
    assert_possible(cables(made), regular_patching(made.network.labels, 4, 4))
    assert len(cables(made)) == 4 * 7


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("switches", "count"), [(61, 3), (60, 6)])
def test_a_regular_graph_is_split(switches, count, seed):
    """With two ports on each circuit switch, an Euler tour proves that a split exists."""
    common = {"degree": 6, "algorithm": "random-graph", "seed": seed}
    made, free = (
        topogen.design(traffic(switches, 0), circuit_switches=each, **common) for each in (count, None)
    )
    assert_possible(cables(made), regular_patching(made.network.labels, 6, count))
    assert made.network.links.tolist() == free.network.links.tolist()


@pytest.mark.parametrize(
    "options", [{"algorithm": "steiner", "degree": 4}, {"algorithm": "demand-balancing"}]
)
def test_algorithms_that_add_switches_or_choose_their_degree_are_split_too(options):
    made = topogen.design(traffic(12, 0), circuit_switches=1, **options)
    assert made.evaluation.fits
    assert made.as_json()["circuits"] == len(made.network.links)


def test_a_design_that_cannot_be_split_is_refused_with_the_reason():
    with pytest.raises(topogen.NoDesignError, match=r"'ring' does not fit.* 7 links, but .* only 6 circuits"):
        topogen.design(traffic(7, 0), degree=2, algorithm="ring", circuit_switches=2)


def test_evaluate_says_whether_a_network_fits():
    def fit(topology, demand, count):
        result = topogen.evaluate(topology, demand, circuit_switches=count, bound_time=0).as_json()
        return result["fits"], result["fits_on_other_ports"], len(result["impossible_cables"])

    demand = traffic(10, 0)
    # The Petersen graph is the smallest with no bridge that three colours cannot colour.
    assert fit(nx.petersen_graph(), demand, 3)[:2] == (False, False)
    assert fit(nx.circular_ladder_graph(5), demand, 3) == (True, True, 0)
    free = topogen.design(demand, degree=2, algorithm="ring")
    wrong = sum(len({port for _, port in cable}) == 2 for cable in cables(free))
    assert wrong
    assert fit(free, demand, 2) == (False, True, wrong)


def test_a_switch_without_traffic_keeps_its_ports_on_the_same_circuit_switches(tmp_path):
    (tmp_path / "ring.csv").write_text(
        "switch_a,port_a,switch_b,port_b\na,2,b,2\nb,3,c,3\nc,2,d,2\nd,3,a,3\n"
    )
    assert topogen.evaluate(tmp_path / "ring.csv", nx.Graph([("a", "c")]), circuit_switches=2).fits


def test_the_loss_of_a_circuit_switch_takes_all_its_circuits():
    demand = traffic(14, 0)
    common = {"degree": 4, "circuit_switches": 4, "objective": "throughput", **QUICK, "effort": 0.05}
    made = topogen.design(demand, failures="circuit-switches", **common)

    def peaks(design):
        left = ([each for each in cables(design) if port not in dict(each).values()] for port in range(2, 6))
        return [topogen.evaluate(graph_of(each), demand, routing="ecmp").peak_load for each in left]

    expected, result = peaks(made), made.as_json()
    assert result["failure_peak_load"] == pytest.approx(max(expected))
    assert expected[int(result["worst_failure"]["circuit_switch"][3:]) - 1] == pytest.approx(max(expected))
    assert max(expected) < max(peaks(topogen.design(demand, **common)))


def test_cables_of_a_free_design_that_no_circuit_switch_can_make_are_replaced():
    demand = traffic(10, 0)
    old = topogen.design(demand, degree=3, **QUICK)
    with pytest.warns(topogen.TopogenWarning, match="the hardware does not allow"):
        new = topogen.design(demand, from_design=old, circuit_switches=3, max_changes=15, effort=0.01)
    assert_possible(cables(new), regular_patching(demand, 3, 3))
    assert follow(old, new.rewiring.steps) == cables(new)
    assert new.rewiring.stages[0].circuit_switch is None


def test_a_new_rack_gets_fibres_and_the_old_ones_stay():
    old = topogen.design(traffic(9, 0), degree=3, circuit_switches=3, **QUICK)
    new = topogen.design(traffic(10, 1), from_design=old, max_changes=4, **QUICK)
    assert_possible(cables(new), regular_patching(new.network.labels, 3, 3))
    assert new.hardware[:9] == old.hardware
    assert new.network.degrees[9] > 0
    assert len({fibre for each in new.hardware for fibre in each.fibres.values()}) == 30


HEADER, GOOD = "switch,port,circuit_switch,circuit_port,side\n", "a,2,x,1\nb,2,x,2\nb,3,x,3\nc,2,x,4\n"


@pytest.mark.parametrize(
    ("rows", "error", "message"),
    [
        (GOOD + "a,2,x,9", topogen.InputError, "line 6: port 2 of switch 'a' is already listed on line 2"),
        (
            GOOD + "a,3,x,4",
            topogen.InputError,
            "line 6: port 4 of circuit switch 'x' is already listed on line 5",
        ),
        (GOOD + "z,3,x,9", topogen.InputError, "line 6: there is no switch 'z'"),
        (GOOD + "a,0,x,9", topogen.InputError, "line 6: port numbers begin at 1"),
        (GOOD + "a,3,x,9,C", topogen.InputError, "line 6: the side is 'C'"),
        (GOOD + "a,3,x,9,A", topogen.InputError, "line 6: circuit switch 'x' has a side here or on line 2"),
        (GOOD + "a,3,,9", topogen.InputError, "line 6: the circuit_switch cell is empty"),
        (GOOD.replace("c,2,x", "c,2,y"), topogen.NoDesignError, r"from 'c' \(.*line 5\) to 'a'"),
        (GOOD.replace("c,2,x,4", "a,3,x,4"), topogen.NoDesignError, "'c' has no fibre"),
        (
            GOOD.replace("b,3,x,3\n", ""),
            topogen.NoDesignError,
            "takes 4 ports for links, but the limits leave 3",
        ),
    ],
)
def test_a_bad_patching_table_is_refused_with_its_row(rows, error, message, tmp_path):
    (tmp_path / "patching.csv").write_text(HEADER + rows)
    with pytest.raises(error, match=message):
        topogen.design(nx.Graph([("a", "b"), ("a", "c")]), patching=tmp_path / "patching.csv", **QUICK)


def test_real_port_names_in_the_patching_reach_the_design_and_a_stated_port_count_stays(tmp_path):
    (tmp_path / "patching.csv").write_text(
        HEADER + GOOD.replace(",2,x", ",Ethernet96,x").replace(",3,x", ",Ethernet100,x")
    )
    demand = nx.Graph([("a", "b"), ("a", "c")])
    made = topogen.design(demand, ports=32, patching=tmp_path / "patching.csv", **QUICK)
    names = {
        made.hardware["abc".index(label)].port_name(port) for cable in cables(made) for label, port in cable
    }
    assert names == {"Ethernet96", "Ethernet100"}
    assert made.network.ports.tolist() == [32] * 3
    # The bound knows that only the ports with a fibre can get a link.
    assert made.epl == made.lower_bound == 1.5
    with pytest.raises(topogen.InputError, match=r"'b'.* may have 1 link, but has 2 fibres"):
        topogen.design(demand, degree=1, patching=tmp_path / "patching.csv")


def test_a_users_own_algorithm_is_split_too():
    made = topogen.design(
        traffic(8, 0), degree=2, circuit_switches=2, algorithm=lambda _: nx.cycle_graph("01234567")
    )
    assert_possible(cables(made), regular_patching("01234567", 2, 2))
