"""The hosts and the ports of a topology from another tool: from the file, the traffic and the inventory."""

import networkx as nx
import pytest

import topogen
from tests.topogen.topologies.samples import IBNETDISCOVER, P4_TEXT, WITH_HOSTS
from topogen import Demand, InputError, TopogenWarning, evaluate, export, load_design

pytestmark = pytest.mark.filterwarnings("error")

LEAVES = "abcd"
ALL_TO_ALL = nx.complete_graph(LEAVES, nx.DiGraph)
# The spines come first, so that the switches must change places.
LEAF_SPINE = "".join(f"{spine} {leaf}\n" for spine in "xy" for leaf in LEAVES)


def by_switch(network, values):
    return dict(zip(network.labels, values.tolist(), strict=True))


@pytest.mark.parametrize("kind", WITH_HOSTS)
def test_hosts_stay_hosts(kind, load):
    network = load(WITH_HOSTS[kind][0]).network
    assert by_switch(network, network.hosts) == {"s1": 2, "s2": 1, "s3": 0}


@pytest.mark.parametrize("kind", ["p4 json", "cumulus", "yates", "containerlab", "ibnetdiscover", "roles"])
def test_port_numbers_are_kept(kind, load):
    assert sorted(map(sorted, load(WITH_HOSTS[kind][0]).network.link_ports.tolist())) == [[1, 7], [2, 2]]


def test_one_pc_on_a_map_leaves_the_other_nodes_their_hosts(load):
    assert load("graph { a [type=PC]; b [type=Cloud]; a -- b -- c }").network.endpoints == 3


def test_a_plain_container_that_must_forward_is_a_switch(load):
    network = load(
        "topology:\n  nodes: {a: {kind: ceos}, b: {kind: linux}, c: {kind: linux}}\n"
        "  links: [endpoints: [a:eth1, b:eth1], endpoints: [b:eth2, c:eth1]]\n"
    ).network
    assert by_switch(network, network.hosts) == {"a": 0, "b": 1}


def test_a_trace_may_name_one_host_of_each_switch(load):
    result = evaluate(load(P4_TEXT), nx.Graph([("h2", "h3")]))
    assert (result.matched_by, result.network.labels, result.epl) == ("hosts", ("h2", "h3", "s3"), 2)


def test_a_trace_among_the_hosts_of_one_switch_gets_a_warning_whose_advice_works(load, tmp_path):
    (tmp_path / "trace").write_text("src,dst\nh1,h3\nh2,h3\n")
    with pytest.warns(TopogenWarning, match="its cable as a hop.*mapping"):
        result = evaluate(load(P4_TEXT, link_speed="1G"), tmp_path / "trace", routing="ecmp")
    assert (result.epl, result.network.speeds) == (4, [1e9])
    (tmp_path / "map").write_text("h1,s1\nh2,s1\nh3,s2\n")
    assert evaluate(load(P4_TEXT), topogen.read_trace(tmp_path / "trace", mapping=tmp_path / "map")).epl == 2


def test_infiniband_switches_have_their_ports_and_names(load):
    network = evaluate(load(IBNETDISCOVER), nx.Graph([("leaf-a", "leaf-b")])).network
    assert by_switch(network, network.ports) == {"leaf-a": 36, "leaf-b": 36, "spine": 41}


def test_no_port_and_no_idle_host_is_invented(load):
    result = evaluate(load(LEAF_SPINE), ALL_TO_ALL, routing="ecmp")
    network = result.network
    assert by_switch(network, network.hosts) == dict.fromkeys(LEAVES, 1) | {"x": 0, "y": 0}
    assert by_switch(network, network.ports) == dict.fromkeys(LEAVES, 3) | {"x": 4, "y": 4}
    assert result.epl == 2
    # The leaves' own cables are the bottleneck, so no other wiring is better.
    assert result.design_load_bound == pytest.approx(result.peak_load)


def test_stated_hosts_stay_without_traffic(load):
    design = load("graph { a [hosts=1]; b [hosts=1]; c [hosts=3]; a -- b -- c }")
    assert evaluate(design, nx.Graph(["ab"])).network.hosts.tolist() == [1, 1, 3]


def test_rewiring_may_still_give_each_switch_the_links_of_the_largest(load):
    with pytest.warns(TopogenWarning, match="states no port counts"):
        new = topogen.design(ALL_TO_ALL, from_design=load(LEAF_SPINE), max_changes=4, effort=0.01)
    assert new.network.ports.tolist() == [5] * 6


def test_evaluate_takes_the_inventory(load, tmp_path):
    (tmp_path / "switches").write_text("switch,ports,hosts\na,8,4\nb,8,\nx,32,2\n")
    network = evaluate(load(LEAF_SPINE), ALL_TO_ALL, switches=tmp_path / "switches").network
    assert by_switch(network, network.hosts) == {"a": 4, "b": 1, "c": 1, "d": 1, "x": 2, "y": 0}
    assert by_switch(network, network.ports) == {"a": 8, "b": 8, "c": 3, "d": 3, "x": 32, "y": 4}


def test_the_inventory_may_use_names_and_add_hosts(load):
    result = evaluate(load(IBNETDISCOVER), nx.Graph([("s1", "s3")]), switches={"spine": {"hosts": 2}})
    assert result.epl == 1


def test_export_takes_the_inventory_and_uses_only_ports_that_exist(load, tmp_path):
    switches = {leaf: {"ports": 5, "hosts": 3} for leaf in LEAVES} | {"x": {"ports": 4}, "y": {"hosts": 0}}
    network = load_design(*export(load(LEAF_SPINE), tmp_path / "out.gml", switches=switches)).network
    assert by_switch(network, network.hosts) == dict.fromkeys(LEAVES, 3) | {"x": 0, "y": 0}
    assert (network.link_ports <= network.ports[network.links]).all()
    assert network.host_cables[:3, 1].tolist() == [1, 2, 3]


def test_host_cables_that_are_only_assumed_get_a_warning(load, tmp_path):
    with pytest.warns(TopogenWarning, match="does not say which switches have hosts.*switches"):
        export(load(LEAF_SPINE), tmp_path / "out.csv", host_cables=True)


def test_an_export_does_not_replace_the_inventory(load, tmp_path):
    (tmp_path / "switches.csv").write_text("a,8,4\n")
    with pytest.raises(InputError, match=r"switches\.csv"):
        export(load(LEAF_SPINE), tmp_path / "switches.csv", switches=tmp_path / "switches.csv")


@pytest.mark.parametrize(
    ("switches", "message"),
    [
        ({"a": {"ports": 2}}, "row 1: switch 'a' has 2 links and 1 host, but only 2 ports"),
        ({"q": {"ports": 2}}, "lists 'q', but the topology has"),
    ],
)
def test_an_inventory_that_does_not_fit_is_refused(switches, message, load):
    with pytest.raises(InputError, match=message):
        evaluate(load(LEAF_SPINE), Demand.from_pairs([("a", "b", 1)]), switches=switches)
