import csv
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import topogen
from tests.oracles import networkx_connectivity, networkx_epl, random_demand, weighted_pairs
from topogen import Network

QUIET = topogen.Observer()


def cables(network):
    ends = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
    return {frozenset(zip((network.labels[end] for end in link), ports, strict=True)) for link, ports in ends}


def host_ports(network):
    return {(network.labels[switch], port) for switch, port in network.host_cables.tolist()}


def graph_of(plugged, labels):
    graph = nx.MultiGraph([[label for label, _ in cable] for cable in plugged])
    graph.add_nodes_from(labels)
    return graph


def follow(old, new, steps):
    """Do the work, and check each step. Returns how many steps left something cut off."""
    plugged, parts = cables(old), list(nx.connected_components(graph_of(cables(old), old.labels)))
    room = dict(zip(new.labels, new.ports - new.hosts, strict=True))
    highest = dict(zip(new.labels, new.ports, strict=True))
    for label, degree in zip(old.labels, old.degrees, strict=True):
        room[label] = max(room[label], degree)
    for step in steps:
        cable = frozenset([(step.switch_a, step.port_a), (step.switch_b, step.port_b)])
        if step.action == "unplug":
            assert cable in cables(old)
            plugged.remove(cable)
        else:
            assert not cable & set().union(*plugged, host_ports(old)), "the port is in use"
            plugged.add(cable)
        graph = graph_of(plugged, new.labels)
        in_use = Counter(label for each in plugged for label, port in each if port <= highest[label])
        assert all(count <= room[label] for label, count in in_use.items())
        for part in parts:
            largest = max((piece & part for piece in nx.connected_components(graph)), key=len)
            assert len(part) - len(largest) == len(part & set(step.cut_off)) or len(parts) > 1
            assert bool(part - largest) == bool(part & set(step.cut_off))
    assert plugged == cables(new)
    return sum(bool(step.cut_off) for step in steps)


def random_fabric(seed):
    """Racks, a Steiner switch, parallel cables, free ports, and port numbers in any order."""
    generator = np.random.default_rng(seed)
    switches = int(generator.integers(5, 16))
    tree = [(switch, int(generator.integers(switch))) for switch in range(1, switches)]
    links = np.vstack((tree, generator.integers(switches, size=(seed % 4 * switches // 2, 2))))
    endpoints = switches - seed % 2
    hosts = generator.integers(1, 4, endpoints) if seed % 3 else None
    network = Network.wire(
        [*map(str, range(switches))], endpoints, links, host_counts=hosts, parallel_links=True
    )
    ports = np.maximum(network.ports_used + generator.integers(2, size=switches), network.hosts + 2)
    ports[endpoints:] += 3  # The Steiner switch may get traffic, and then needs hosts.
    numbers = network.link_ports.copy()
    for switch in range(switches * (seed % 5 == 0)):
        numbers[network.links == switch] = 1 + generator.permutation(ports[switch])[: network.degrees[switch]]
    return replace(network, ports=ports, link_ports=numbers)


@pytest.mark.parametrize("seed", range(40))
def test_the_work_order_turns_the_old_design_into_the_new_one(seed, notes):
    old = random_fabric(seed)
    demand = random_demand(seed, old.endpoints + seed % 3, 0.5, hubs=1)
    options = {"degree": 3} if seed % 7 == 3 else {"objective": "throughput"} if seed % 7 == 4 else {}
    most = 4 + seed % 6
    made = topogen.design(
        demand, from_design=old, max_changes=most, seed=seed, effort=0.25, observer=notes, **options
    )
    new, work = made.network, made.rewiring

    assert bool(follow(old, new, work.steps)) == ("cuts off" in notes.text)
    assert (host_ports(old) <= host_ports(new)) != ("other host ports" in notes.text)
    assert host_ports(old) <= host_ports(new) or seed % 5 == 0
    pairs = [Counter(map(frozenset, graph_of(cables(each), ()).edges())) for each in (old, new)]
    assert work.new_links == len(cables(new) - cables(old)) <= most
    # Only a cable on a port that is gone moves to another port of the same switch.
    assert work.new_links == (pairs[1] - pairs[0]).total() or "leave no port" in notes.text
    assert set(new.labels) == {*old.labels, *demand.labels} == {*old.labels, *work.new_switches}
    assert nx.is_connected(graph_of(cables(new), new.labels))
    assert (new.ports_used <= new.ports).all()
    assert made.epl == pytest.approx(networkx_epl(graph_of(cables(new), ()), demand))
    assert made.epl == pytest.approx(work.chosen.epl)
    assert made.epl <= work.old_epl + 1e-9 or options
    made.save("new.json")
    assert cables(topogen.load_design("new.json").network) == cables(new)


def write_trace(demand, name="trace.csv"):
    Path(name).write_text(
        "src,dst,weight\n" + "".join(f"{a},{b},{w}\n" for a, b, w in weighted_pairs(demand))
    )
    return name


@pytest.fixture
def old():
    topogen.design(
        random_demand(1, 20, 1.0), degree=4, hosts=2, link_speed="100G", algorithm="random-graph"
    ).save("old.json")
    return topogen.load_design("old.json").network


def test_the_command_writes_the_work_order_the_gains_and_a_report(cli, old):
    trace = write_trace(random_demand(2, 20))
    arguments = ["design", trace, "--from", "old.json", "--max-changes", "21%", "-o", "new.json"]
    result = cli(
        *arguments, "--changes", "work.csv", "--report", "new.html", "--routing", "ecmp", "--json"
    ).json
    new = topogen.load_design("new.json").network
    rows = list(csv.reader(Path("work.csv").read_text().splitlines()))
    assert rows[0] == ["step", "action", "switch_a", "port_a", "switch_b", "port_b", "cut_off"]
    assert (
        [int(row[0]) for row in rows[1:]]
        == [step["step"] for step in result["changes"]]
        == [*range(1, len(rows))]
    )
    assert not follow(
        old, new, [topogen.Step(row[1], row[2], int(row[3]), row[4], int(row[5])) for row in rows[1:]]
    )
    assert 0 < result["new_links"] == len(cables(new) - cables(old)) <= result["max_changes"] == 8
    assert (new.hosts.tolist(), new.ports.tolist(), set(new.capacities)) == ([2] * 20, [6] * 20, {100e9})

    before = topogen.evaluate(old, trace, routing="ecmp")
    assert (result["old_epl"], result["old_peak_load"]) == pytest.approx((before.epl, before.peak_load))
    gains = {gain["max_changes"]: gain for gain in result["gains"]}
    assert (gains[8]["epl"], gains[8]["peak_load"]) == pytest.approx((result["epl"], result["peak_load"]))
    assert before.epl > gains[2]["epl"] > gains[8]["epl"] > gains[16]["epl"]
    assert all(
        title in Path("new.html").read_text() for title in ("Gain against changes", "Work order", "1. unplug")
    )
    assert "<- this design" in cli(*arguments).out


def test_no_cable_changes_if_nothing_is_gained(old):
    served = topogen.Demand.from_arrays(old.labels, *old.links[::2].T, np.arange(1, 21))
    made = topogen.design(served, from_design=old, max_changes="100%")
    assert (made.rewiring.steps, cables(made.network)) == ((), cables(old))


def test_throughput_lowers_the_peak(old):
    demand = random_demand(3, 20)
    made = topogen.design(demand, from_design=old, max_changes=10, objective="throughput")
    assert topogen.evaluate(made, demand, routing="ecmp").peak_load < 0.9 * made.rewiring.old_peak_load


def test_new_racks_need_one_cable_each_and_the_error_gives_that_number(cli, old):
    Path("switches.csv").write_text("switch,ports,hosts\nidle,8,4\nspare,8,0\n3,9,\n")
    arguments = [
        "design",
        write_trace(random_demand(2, 23, 1.0)),
        "--from",
        "old.json",
        "--switches",
        "switches.csv",
    ]
    refused = cli(*arguments, "--max-changes", 4, "-o", "new.json")
    assert (refused.code, Path("new.json").exists()) == (3, False)
    assert "at least 5 new cables; give --max-changes 5 or more" in refused.err
    result = cli(*arguments, "--max-changes", 5, "-o", "new.json", "--json").json
    assert (result["new_links"], result["parts"], result["old_epl"]) == (5, 1, None)
    nodes = {
        node["id"]: (node["ports"], node["hosts"])
        for node in json.loads(Path("new.json").read_text())["nodes"]
    }
    assert [nodes[label] for label in ("0", "3", "22", "idle", "spare")] == [
        (6, 2),
        (9, 2),
        (6, 2),
        (8, 4),
        (8, 0),
    ]


def test_given_limits_replace_the_old_ones(cli, old):
    Path("limits.csv").write_text("node,ports\n19,4\n")
    arguments = ["design", write_trace(random_demand(2, 12)), "--from", "old.json", "-o", "new.json"]
    assert cli(*arguments, "--degree", 3, "--port-limits", "limits.csv", "--max-changes", 2).code == 0
    new = topogen.load_design("new.json").network
    assert len(cables(new) - cables(old)) <= 2
    assert (new.link_ports <= new.ports[new.links]).all()
    assert (new.max_degree, new.degrees[19] <= 2) == (3, True)
    assert cli(*arguments, "--ports", 8, "--hosts", 3, "--max-changes", 6).code == 0
    new = topogen.load_design("new.json").network
    assert (new.max_degree, set(new.hosts)) == (5, {3})
    assert host_ports(old) < host_ports(new)


def test_a_ring_cannot_stay_connected_and_the_order_says_where(notes):
    ring = nx.cycle_graph(8)
    made = topogen.design(nx.Graph([(0, 4), (1, 5)]), from_design=ring, max_changes=2, observer=notes)
    assert made.epl == 1
    steps = made.rewiring.steps
    assert follow(Network.wire([*"01234567"], 8, np.array(ring.edges)), made.network, steps)
    assert f"step 2 cuts off {steps[1].cut_off_text} until step" in notes.text
    assert set(made.to_networkx()) == set(ring)


def test_mixed_speeds_stay_on_their_cables_and_are_refused_for_throughput(old, notes):
    mixed = replace(old, capacities=np.where(np.arange(len(old.links)) % 4, 100e9, 400e9))
    demand = random_demand(2, 20)
    new = topogen.design(demand, from_design=mixed, max_changes=6, observer=notes).network
    speeds = [
        dict(zip(map(tuple, each.links.tolist()), each.capacities, strict=True)) for each in (mixed, new)
    ]
    assert speeds[1] == {link: speeds[0].get(link, 100e9) for link in speeds[1]}
    assert "most common speed, 100G" in notes.text
    with pytest.raises(topogen.InputError, match="one speed"):
        topogen.design(demand, from_design=mixed, max_changes=6, objective="throughput")


def test_the_names_of_another_tools_file_are_matched_to_the_trace():
    graph = nx.cycle_graph(6)
    nx.set_node_attributes(graph, {node: f"rack{node}" for node in graph}, "name")
    nx.write_graphml(graph, "old.graphml")
    made = topogen.design(nx.Graph([("rack0", "rack3")]), from_design="old.graphml", max_changes=1, degree=3)
    assert (made.network.switches, made.epl) == (6, 1)
    with pytest.raises(topogen.InputError, match="is an input too"):
        made.rewiring.save("old.graphml")


@pytest.mark.parametrize("objective", ["hops", "throughput"])
@pytest.mark.parametrize("seed", [0, 3])
def test_the_connectivity_holds_within_the_limit_on_changes(seed, objective):
    graph = nx.random_regular_graph(4, 24, seed=seed)
    groups = [(one, other, 1 + one) for one in range(24) for other in range(one // 5 * 5, one)]
    options = {
        "from_design": graph,
        "max_changes": 14 + 8 * seed,
        "objective": objective,
        "min_connectivity": 4,
    }
    made = topogen.design(topogen.Demand.from_pairs(groups), **options)
    assert networkx_connectivity(made.to_networkx(), graph) == 4
    assert 0 < made.rewiring.new_links <= options["max_changes"]


def test_too_few_changes_for_the_connectivity_exit_3_with_a_number_that_works():
    options = {"from_design": nx.cycle_graph(10), "degree": 3, "min_connectivity": 3}
    with pytest.raises(topogen.NoDesignError, match=r"max_changes=\d+ or more") as error:
        topogen.design(random_demand(1, 10), max_changes=4, **options)
    made = topogen.design(
        random_demand(1, 10), max_changes=int(str(error.value).split("=")[-1].split()[0]), **options
    )
    assert nx.edge_connectivity(made.to_networkx()) == 3


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--from old.json", "add --max-changes"),
        ("--degree 3 --max-changes 3", "name it with --from"),
        ("--degree 3 --changes work.csv", "name it with --from"),
        ("--from old.json --max-changes 0.1", "a whole number, or a percentage"),
        ("--from old.json --max-changes -1", "a whole number, or a percentage"),
        ("--from old.json --max-changes 3 --algorithm ring", "only 'anneal'"),
        ("--from old.json --max-changes 3 --extra-switches 2", "list spare switches"),
        ("--from old.json --max-changes 3 --changes old.json", "is an input too"),
        ("--from old.json --max-changes 3 --changes ./new.json", "two outputs"),
        ("--from missing.json --max-changes 3", "missing.json"),
    ],
)
def test_wrong_options_are_refused_before_anything_is_written(cli, old, options, advice):
    outcome = cli("design", write_trace(random_demand(2, 20)), "-o", "new.json", *options.split())
    assert (outcome.code, Path("new.json").exists()) == (2, False)
    assert advice in outcome.err


def test_leaving_out_an_aim_of_the_old_design_gets_a_warning(notes):
    ring, aims = nx.cycle_graph(4), {"objective": "throughput", "min_connectivity": 2}
    old = replace(topogen.design(ring, degree=2, algorithm="ring", observer=QUIET), parameters=aims)
    topogen.design(ring, from_design=old, max_changes=0, observer=notes, **aims)
    assert "was made" not in notes.text
    topogen.design(ring, from_design=old, max_changes=0, observer=notes)
    assert "add objective='throughput'" in notes.text
    assert "add min_connectivity=2" in notes.text


@pytest.mark.parametrize(("limit", "warns"), [({}, True), ({"degree": 3}, False)])
def test_using_ports_that_were_only_assumed_gets_a_warning(limit, warns, notes):
    topogen.design(nx.Graph([(1, 2)]), from_design=nx.star_graph(3), max_changes=1, observer=notes, **limit)
    assert ("has more links on '1', '2'; check that these ports exist" in notes.text) == warns


def test_a_work_order_or_a_table_of_routes_is_not_taken_for_a_topology():
    new = topogen.design(nx.Graph([(1, 2)]), from_design=nx.star_graph(3), max_changes=1, observer=QUIET)
    new.rewiring.save("work.csv")
    topogen.export(new, "new.routes.csv")
    for path, kind in ("work.csv", "a work order"), ("new.routes.csv", "a table of routes"):
        with pytest.raises(topogen.InputError, match=f"{path}: this is {kind}, not a topology"):
            topogen.load_design(path)


@pytest.mark.parametrize("seed", range(12))
def test_no_cable_stays_on_a_port_that_is_gone(seed):
    old = random_fabric(5 * seed + seed % 2)
    ports = dict(zip(old.labels, np.maximum(old.ports - 2, old.hosts + 2).tolist(), strict=True))
    limit = [
        {"port_limits": ports},
        {"switches": {label: {"ports": ports[label]} for label in ports}},
        {"degree": 2},
    ]
    made = topogen.design(
        random_demand(seed, old.endpoints), from_design=old, max_changes=30, **limit[seed % 3]
    )
    follow(old, new := made.network, made.rewiring.steps)
    assert (new.link_ports <= new.ports[new.links]).all()
    assert made.rewiring.new_links == len(cables(new) - cables(old)) == made.rewiring.chosen.new_links


def test_high_port_numbers_stay_unless_the_port_count_is_given():
    Path("cables.csv").write_text("switch_a,port_a,switch_b,port_b\na,49,b,49\nb,50,c,49\n")
    options = {"from_design": "cables.csv", "max_changes": 2, "observer": QUIET}
    assert topogen.design(nx.path_graph("abc"), **options).rewiring.steps == ()
    assert topogen.design(nx.path_graph("abc"), ports=3, **options).network.link_ports.max() == 3


def test_every_pair_may_have_a_new_rack():
    options = {"from_design": nx.cycle_graph("abcd"), "max_changes": 2, "degree": 3, "observer": QUIET}
    made = topogen.design(nx.Graph([("a", "x"), ("a", "y"), ("x", "y")]), **options)
    assert (made.rewiring.new_switches, nx.is_connected(made.to_networkx())) == (("x", "y"), True)
    with pytest.raises(topogen.InputError, match="none of the traffic"):
        topogen.design(nx.Graph([("x", "y")]), **options)
