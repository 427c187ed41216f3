import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.oracles import brute_force_epl, demands, networkx_epl, random_demand
from topogen import ALGORITHMS, InputError, NoDesignError, design, evaluate, load_design, read_trace
from topogen.report.baselines import same_switches

TRIANGLE = nx.cycle_graph("abc")


pytestmark = pytest.mark.usefixtures("little_effort", "one_thread")


def cables(network):
    graph = nx.MultiGraph([(network.labels[one], network.labels[other]) for one, other in network.links])
    graph.add_nodes_from(network.labels)
    return graph


@st.composite
def fabrics(draw):
    """A demand, and an inventory of its nodes with idle racks and spare switches among them."""
    demand, generator = draw(demands(12)), np.random.default_rng(draw(st.integers(0, 999)))
    idle, spares = draw(st.sampled_from([0, 1, 3, 30])), draw(st.integers(0, 4))
    least, spread = draw(st.sampled_from([1, 2, 3, 6, 20])), draw(st.sampled_from([1, 2, 12]))
    racks = [*demand.labels, *(f"{'!i'[rack % 2]}{rack}" for rack in range(idle))]
    hosts = {rack: int(generator.integers(1, 5)) for rack in racks} | dict.fromkeys("+-sz"[:spares], 0)
    return demand, {
        label: {"hosts": count, "ports": count + least + int(generator.integers(spread))}
        for label, count in hosts.items()
    }


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=25)
@given(fabric=fabrics(), seed=st.integers(0, 9))
def test_every_algorithm_respects_the_inventory_or_refuses(algorithm, fabric, seed):
    demand, switches = fabric
    extra = seed % 3 if algorithm == "anneal" else 0
    try:
        result = design(demand, switches=switches, algorithm=algorithm, seed=seed, extra_switches=extra)
    except NoDesignError:
        free = min(switch["ports"] - switch["hosts"] for switch in switches.values())
        assert free == 1 or algorithm not in ("anneal", "fixed-degree", "random-graph", "ring", "xpander")
        return
    network, graph = result.network, cables(result.network)
    assert nx.is_connected(graph)
    assert nx.number_of_selfloops(graph) == 0
    assert set(switches) <= set(graph)
    assert len(graph) <= len(switches) + extra or ALGORITHMS[algorithm].adds_switches
    added = {"hosts": 0, "ports": max(switch["ports"] for switch in switches.values())}
    sockets = [
        *zip(network.links.ravel(), network.link_ports.ravel(), strict=True),
        *map(tuple, network.host_cables),
    ]
    assert len(set(sockets)) == len(sockets)
    for number, label in enumerate(network.labels):
        listed = switches.get(label, added)
        assert (network.hosts[number], network.ports[number]) == (listed["hosts"], listed["ports"])
        assert graph.degree[label] + listed["hosts"] <= listed["ports"]
    evaluation = evaluate(result, demand)
    assert evaluation.epl == pytest.approx(networkx_epl(graph, demand))
    assert max(evaluation.matching_bound, evaluation.entropy_bound) <= evaluation.epl + 1e-9


@pytest.mark.parametrize("algorithm", [name for name, about in ALGORITHMS.items() if about.self_sizing])
@given(fabric=fabrics())
def test_an_algorithm_with_no_limit_connects_every_listed_switch(algorithm, fabric):
    demand, switches = fabric
    hosts = {label: {"hosts": switch["hosts"]} for label, switch in switches.items()}
    graph = cables(design(demand, switches=hosts, algorithm=algorithm).network)
    assert (set(graph), nx.is_connected(graph)) == (set(switches), True)


@pytest.mark.parametrize("degrees", [(2, 2, 2, 2, 2, 4), (1, 2, 1, 2, 3, 4), (2, 2, 2, 1, 1, 5)])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_with_an_idle_rack_and_a_spare_switch(degrees, seed):
    demand = random_demand(seed, 4, density=1)
    hosts = dict(zip([*demand.labels, "idle", "spare"], [2, 1, 3, 1, 2, 0], strict=True))
    switches = {
        label: {"hosts": count, "ports": count + degree}
        for (label, count), degree in zip(hosts.items(), degrees, strict=True)
    }
    evaluation = evaluate(design(demand, switches=switches), demand)
    assert evaluation.lower_bound - 1e-9 <= brute_force_epl(demand, degrees) <= evaluation.epl + 1e-9


def test_the_search_is_no_worse_than_a_leaf_spine_of_the_same_switches():
    switches = {rack: {"ports": 3} for rack in range(60)} | {"spine": {"ports": 60, "hosts": 0}}
    assert evaluate(design(nx.complete_graph(60), switches=switches), nx.complete_graph(60)).epl < 2


def test_steiner_insertion_uses_spare_switches_before_it_adds_any():
    switches = {node: {} for node in range(5)} | {"spare": {"hosts": 0}}
    network = design(nx.star_graph(4), degree=3, switches=switches, algorithm="steiner").network
    assert network.labels[network.endpoints :] == ("spare", "steiner-1")


def test_demand_balancing_still_branches_when_most_racks_are_idle():
    result = design(nx.star_graph(16), switches=range(100), algorithm="demand-balancing")
    assert result.parameters["threshold"] == 2
    # Two partners are linked directly, and the other 14 hang in a binary tree.
    assert evaluate(result, nx.star_graph(16)).hops.max() <= 4


def test_idle_racks_are_not_strung_into_a_chain():
    switches = [*"abc", *range(100)]
    network = design(TRIANGLE, degree=4, switches=switches, algorithm="greedy-selection").network
    assert nx.diameter(cables(network)) < 10


@pytest.mark.parametrize(("limit", "degree", "ports"), [({"ports": 7}, 3, 7), ({"degree": 2}, 2, 6)])
def test_hosts_take_ports_but_not_degree(limit, degree, ports):
    network = design(nx.complete_graph(6), hosts=4, link_speed="25G", **limit).network
    assert (network.max_degree, set(network.ports), set(network.hosts)) == (degree, {ports}, {4})
    assert network.link_ports.min() == 5
    assert set(network.capacities) == {25e9}


def test_a_design_knows_its_epl_and_the_callers_own_nodes():
    result = design(nx.complete_graph(5), degree=2, switches=range(5))
    assert (result.epl, result.lower_bound) == pytest.approx((1.5, 1.5))
    assert list(result.to_networkx()) == [0, 1, 2, 3, 4]


def test_options_that_change_nothing_give_the_same_file(tmp_path):
    design(TRIANGLE, ports=3).save(tmp_path / "plain")
    design(TRIANGLE, ports=3, hosts="1", switches=[*"cab"]).save(tmp_path / "listed")
    assert (tmp_path / "plain").read_bytes() == (tmp_path / "listed").read_bytes()


def test_a_table_in_python_may_be_rows_or_a_data_frame():
    pandas = pytest.importorskip("pandas")
    rows = [{"switch": name, "ports": 5} for name in "abc"] + [{"switch": "s", "hosts": 0}]
    for table in rows, pandas.DataFrame(rows):
        network = design(TRIANGLE, ports=9, hosts=2, switches=table).network
        assert (network.ports.tolist(), network.hosts.tolist()) == ([5, 5, 5, 9], [2, 2, 2, 0])


@pytest.mark.parametrize(
    ("switches", "message"),
    [
        (7, "give the path"),
        ({"a": 4}, "not a mapping"),
        ([{"name": "a"}], "row 1: the switch has no name"),
        ([{"switch": "a", "ports": 2.5}], "row 1: ports is 2.5"),
        ([], "does not list 'a', 'b', 'c'"),
    ],
)
def test_a_wrong_table_in_python_is_refused(switches, message):
    with pytest.raises(InputError, match=message):
        design(TRIANGLE, ports=4, switches=switches)


def test_a_baseline_gets_the_racks_of_a_design():
    switches = {name: {"ports": 6 + hosts, "hosts": hosts} for hosts, name in enumerate("sabcd")}
    ours = design(TRIANGLE, switches=switches).network
    other = design(TRIANGLE, algorithm="ring", **same_switches(ours)).network
    assert (other.labels, other.hosts.tolist(), other.ports.tolist()) == (
        (*"abcd",),
        [1, 2, 3, 4],
        [7, 8, 9, 10],
    )


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trace.csv").write_text("src,dst,bytes\na,b,5\nb,c,3\n")
    (tmp_path / "flows.csv").write_text("src,dst\n10.0.1.1,10.0.2.1\n10.0.1.2,10.0.2.7\n")
    rows = "10.0.1.1,a\n10.0.1.2,a\n10.0.1.3,a\n10.0.2.0/24,b\n10.0.3.1,idle\n10.0.4.0/24,quiet\n"
    (tmp_path / "racks.csv").write_text(f"host,switch\n{rows}")
    return tmp_path


@pytest.mark.parametrize("algorithm", ["anneal", "greedy-selection"])
def test_mapped_hosts_keep_the_idle_racks(files, algorithm):
    network = design(
        read_trace("flows.csv", mapping="racks.csv"), ports=6, hosts="mapped", algorithm=algorithm
    ).network
    assert dict(zip(network.labels, network.hosts, strict=True)) == {"a": 3, "b": 2, "idle": 1, "quiet": 1}
    assert nx.is_connected(cables(network))


def test_the_inventory_decides_and_the_mapping_fills_in(files):
    (files / "switches.csv").write_text("Hosts,Switch,Room,Ports\n2,a,x,8\n,b,x,8.0\n,idle,y,8\n,s,y,4\n")
    with pytest.warns(UserWarning, match="switches.csv") as caught:
        result = design(read_trace("flows.csv", mapping="racks.csv"), hosts="mapped", switches="switches.csv")
    assert dict(zip(result.network.labels, result.network.hosts, strict=True)) == {
        "a": 2,
        "b": 2,
        "idle": 1,
        "s": 0,
    }
    left_out, short = (str(warning.message) for warning in caught)
    assert "does not list: 'quiet'" in left_out
    assert "gives 'a' fewer host ports" in short


def test_port_limits_may_name_an_idle_switch_and_win_over_the_inventory(cli, files):
    (files / "switches.csv").write_text("switch,ports\na,4\nb,4\nc,4\nidle,4\n")
    (files / "limits.csv").write_text("ports,node\n9.0,idle\n")
    outcome = cli(
        "design", "trace.csv", "--switches", "switches.csv", "--port-limits", "limits.csv", "-o", "d"
    )
    assert outcome.code == 0, outcome.err
    assert load_design("d").network.ports.tolist() == [4, 4, 4, 9]


@pytest.mark.parametrize(
    ("rows", "options", "code", "message"),
    [
        ("a,4,5 b,4,1 c,4,1", "", 2, "switches.csv, line 2: switch 'a' has 5 hosts but only 4 ports"),
        ("a,9, b,4, c,9,", "--hosts 6", 2, "switches.csv, line 3: switch 'b' has 6 hosts but only 4 ports"),
        ("a,4,1 b,4,4 c,4,1", "", 3, "line 3: switch 'b' needs at least 5 ports (a link and 4 hosts)"),
        ("a,4,1 b,4,1 c,4,1 s,0,0", "", 3, "line 5: switch 's' needs at least 1 port"),
        ("a,4,1 b,4,1 a,4,1", "", 2, "switches.csv, line 4: 'a' is already listed on line 2"),
        ("a,4,1 b,4,1 c,4,1 Total,12,3", "", 2, "line 5: 'Total' looks like a row of sums"),
        ("a,4,1 b,4,1 Subtotal:,,2 c,4,1", "--ports 9", 2, "line 4: 'Subtotal:' looks like a row of sums"),
        ("a,4,1 b,4,1 c,4,1 ```", "--ports 9", 2, "line 5: '```' marks a code block"),
        ("~~~csv a,4,1 b,4,1 c,4,1", "--ports 9", 2, "line 2: '~~~csv' marks a code block"),
        ("a,4,1 b,4,1 sum,4,1", "", 2, "switches.csv does not list 'c'"),
        ("a,4,1 b,4,1", "", 2, "switches.csv does not list 'c'"),
        ("a,4,1 b,4,0 c,4,1", "", 2, "line 3: 'b' has traffic but no hosts"),
        ("a,4,1 b,,1 c,4,1", "", 2, "line 3: 'b' has no port count"),
        ("a,4,1 b,four,1 c,4,1", "", 2, "line 3: 'four' is not a port count"),
        ("a,4,1 b,4,-1 c,4,1", "", 2, "line 3: '-1' is not a host count"),
        ("a,4,3 b,4,3 c,4,3", "", 3, "'a' (switches.csv, line 2) has only one port for a link"),
    ],
)
def test_a_wrong_inventory_is_refused_with_its_row(cli, files, rows, options, code, message):
    (files / "switches.csv").write_text("\n".join(["switch,ports,hosts", *rows.split(), ""]))
    outcome = cli("design", "trace.csv", "--switches", "switches.csv", *options.split(), "-o", "design.json")
    assert (outcome.code, (files / "design.json").exists()) == (code, False)
    assert message in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.csv --hosts 0", "--hosts is 0"),
        ("missing.csv --hosts many", "--hosts is 'many'"),
        ("missing.csv --hosts 4", "--hosts 4 leaves none of the 4 ports"),
        ("missing.csv --link-speed fast", "--link-speed is 'fast'"),
        ("missing.csv --switches nowhere.csv", "nowhere.csv"),
        ("trace.csv --hosts mapped", "add --mapping"),
    ],
)
def test_wrong_options_are_refused_before_the_trace_is_read(cli, files, arguments, message):
    outcome = cli("design", *arguments.split(), "--ports", 4, "-o", "design.json")
    assert outcome.code == 2
    assert message in " ".join(outcome.err.split())
