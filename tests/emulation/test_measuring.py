"""Real packets through real switches, compared with NetworkX."""

import random
from collections import Counter
from itertools import pairwise

import networkx as nx
import pytest

from algorithms.errors import MachineError
from algorithms.option_names import spelled
from tests.emulation.rig import needs_ryu, network_of, oracle_epl
from topogen.api.emulate import emulate

pytestmark = pytest.mark.emulation

GRAPH = nx.random_regular_graph(3, 20, seed=1)


def weighted(graph):
    draw = random.Random(0)
    nx.set_edge_attributes(graph, {edge: draw.paretovariate(1) for edge in graph.edges}, "weight")
    return graph


def assert_agrees(result, graph, demand):
    assert result.problems == []
    assert result.emulated_epl == pytest.approx(oracle_epl(graph, demand), abs=1e-9)
    assert result.counter_hops == result.ttl_hops > 0


@pytest.mark.parametrize(
    "options", [{}, pytest.param({"controller": "ryu"}, marks=needs_ryu), {"links": "veth"}], ids=str
)
def test_the_measured_epl_is_networkxs(options):
    demand = weighted(nx.complete_graph(14))
    result = emulate(network_of(GRAPH, endpoints=14), demand, **options)
    assert_agrees(result, GRAPH, demand)
    assert (result.packets_received, result.pairs_measured, result.measured_share) == (182, 91, 1)


def test_a_burst_of_records_loses_nothing_and_loads_the_links_on_its_paths(tmp_path):
    tree, draw = nx.balanced_tree(2, 3), random.Random(0)
    records = [(7, 14)] * 20000 + [(draw.randrange(1, 15), 0) for _ in range(20000)]
    (tmp_path / "trace.csv").write_text("src,dst\n" + "".join(f"{a},{b}\n" for a, b in records))
    result = emulate(tree, tmp_path / "trace.csv")
    assert (result.passed, result.method, result.packets_received) == (True, "records", 40000)
    paths = dict(nx.all_pairs_shortest_path(tree))
    loads = Counter(frozenset(link) for a, b in records for link in pairwise(paths[a][b]))
    assert {
        frozenset([int(load.source), int(load.target)]): load.packets for load in result.link_loads
    } == loads


def test_stages_merge_into_the_same_result_with_a_link_down():
    demand, damaged = weighted(nx.gnm_random_graph(20, 30, seed=2)), GRAPH.copy()
    failed = next(iter(GRAPH.edges))
    damaged.remove_edge(*failed)
    result = emulate(GRAPH, demand, stage_size=14, fail_links=[failed])
    assert_agrees(result, damaged, demand)
    assert result.stages > 1
    assert result.pairs_measured == 30


def test_a_sample_is_compared_with_itself_and_brackets_the_whole():
    demand = weighted(nx.complete_graph(20))
    result = emulate(GRAPH, demand, packets=300, rate=400)
    assert (result.passed, result.packets_received) == (True, 300)
    assert result.demand_epl == pytest.approx(oracle_epl(GRAPH, demand))
    assert result.demand_epl != result.computed_epl
    assert result.interval[0] < result.demand_epl < result.interval[1]
    assert 0 < result.measured_share < 1
    assert result.seconds["replay"] >= 299 / 400


def test_a_trace_is_replayed_at_its_own_times_and_sizes(tmp_path):
    rows = [f"{1000 + index // 500 * 5},0,2,{[9000, 1500, 1][index % 3]}\n" for index in range(1500)]
    (tmp_path / "trace.csv").write_text("timestamp,src,dst,packetlength\n" + "".join(rows))
    result = emulate(nx.path_graph(3), tmp_path / "trace.csv", speedup=10)
    assert (result.passed, result.packets_received) == (True, 1500)
    assert result.seconds["replay"] >= 1


def test_a_path_too_long_for_patch_ports_is_measured_over_veth():
    line = nx.relabel_nodes(nx.path_graph(71), {70: 1, 1: 70})
    result = emulate(network_of(line, endpoints=2), nx.Graph([(0, 1)]))
    assert (result.passed, result.emulated_epl, result.link_kind) == (True, 70, "veth")


@pytest.mark.parametrize("controller", ["os-ken", pytest.param("ryu", marks=needs_ryu)])
def test_failed_links_are_routed_around_and_cut_off_pairs_are_listed(controller):
    graph = nx.relabel_nodes(nx.cycle_graph(6), str)
    graph.add_edge("0", "tail, with a comma")
    demand = weighted(nx.complete_graph(graph))
    result = emulate(graph, demand, controller=controller, fail_links=["2,1", "tail, with a comma,0"])
    graph.remove_edges_from([("1", "2"), ("0", "tail, with a comma")])
    assert_agrees(result, graph, demand)
    assert sorted((pair.source, pair.target, pair.sent, pair.received) for pair in result.cut_off) == [
        (str(node), "tail, with a comma", 1, 0) for node in range(6)
    ]
    assert {
        load.packets for load in result.link_loads if (load.source, load.target) in result.failed_links
    } == {0}


def test_a_design_with_no_path_for_its_traffic_fails():
    result = emulate(nx.Graph([(0, 1), (2, 3)]), nx.Graph([(0, 2)]))
    assert (result.problems, result.emulated_epl) == (["1 pair with no path"], None)


def test_an_error_in_the_sandbox_names_the_option_as_its_caller_does():
    def run():
        return emulate(nx.path_graph(2), nx.path_graph(2), datapath="kernel")

    try:
        run()
    except MachineError as error:
        in_python = str(error)
    else:
        pytest.skip("this machine has the kernel datapath")
    assert "use datapath='user'" in in_python
    with spelled(flags={}), pytest.raises(MachineError, match="use --datapath user"):
        run()
