import json
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.errors import InputError
from algorithms.model.network import Network
from algorithms.option_names import spelled
from controller.groups import bucket_weights
from controller.multipath import Multipath
from controller.plan import NextHop, Plan, PlanError
from emulation.wiring import wiring_plan
from emulation.workloads.route_model import SHARE_ROUNDING
from tests.emulation.rig import network_of, random_fabric

SQUARE = wiring_plan(network_of(nx.cycle_graph(4)))
# To switch 3: switch 1 sends a quarter by way of switch 2, and the rest by way of switch 4.
WEIGHTED = replace(
    SQUARE,
    routing="balanced",
    next_hops=(NextHop(3, 1, 2, 1), NextHop(3, 1, 3, 3), NextHop(3, 2, 3, 1), NextHop(3, 4, 3, 1)),
)


@given(st.integers(0, 999))
def test_ecmp_splits_evenly_over_the_cables_that_lead_nearer(seed):
    plan = wiring_plan(random_fabric(seed)[0], "ecmp")
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(plan.running)
    for link in plan.links[1:]:
        graph.add_edge(link.source, link.target, link.source_port)
        graph.add_edge(link.target, link.source, link.target_port)
    for target in plan.running:
        hops = nx.shortest_path_length(graph, target=target)
        splits = Multipath(plan, plan.links[:1]).splits_toward(target)
        assert splits.keys() == hops.keys() - {target}
        for switch, split in splits.items():
            ports = sorted(
                port for _, far, port in graph.edges(switch, keys=True) if hops[far] < hops[switch]
            )
            assert split == tuple((port, 1 / len(ports)) for port in ports)


def test_weights_are_followed_and_a_failure_removes_the_next_hops_that_lead_to_it():
    assert Multipath(WEIGHTED).splits_toward(3)[1] == ((2, 0.25), (3, 0.75))
    (last,) = (link for link in SQUARE.links if (link.source, link.target) == (2, 3))
    assert Multipath(WEIGHTED, [last]).splits_toward(3) == {4: ((3, 1),), 1: ((3, 1),), 2: ((2, 1),)}


@given(st.lists(st.floats(1e-7, 1) | st.sampled_from([1e-7, 0.5, 1]), min_size=2, max_size=12))
def test_the_switch_gives_each_bucket_its_share_within_the_stated_rounding(amounts):
    shares = np.array(amounts) / sum(amounts)
    weights = np.array(bucket_weights(shares.tolist()))
    # Open vSwitch scores a bucket as its weight times a 16-bit hash. The last of the highest scores wins.
    for bucket, share in enumerate(shares):
        scores = np.arange(1 << 16) * weights[bucket]
        wins = np.ones(1 << 16)
        for other in set(range(len(shares))) - {bucket}:
            beaten = (scores - (other > bucket)) // weights[other] + 1
            wins *= beaten.clip(0, 1 << 16) / (1 << 16)
        assert abs(wins.mean() - share) < SHARE_ROUNDING


@pytest.mark.parametrize(
    ("options", "routing", "version"),
    [
        ({}, "shortest", 1),
        ({"host_counts": np.array([1, 1])}, None, 1),
        ({"host_counts": np.array([3, 1])}, None, 2),
        ({"parallel_links": True}, None, 2),
        ({"capacities": np.array([1e9, np.nan, 2.5])}, None, 2),
        ({}, "ecmp", 2),
    ],
)
def test_only_a_plan_that_needs_format_2_has_it_and_reads_back(options, routing, version, tmp_path):
    network = Network.wire("abc", 2, np.array([[0, 2], [0, 2], [1, 2]]), **options)
    plan = wiring_plan(network, routing)
    plan.save(tmp_path / "plan.json")
    assert json.loads(plan.to_text())["format_version"] == version
    assert Plan.load(tmp_path / "plan.json") == plan
    assert Counter(host.switch for host in plan.hosts) == {1: network.hosts[0], 2: 1}
    assert len(set(plan.host_names.values())) == len(plan.hosts)
    assert plan.with_first_hosts().fingerprint == plan.fingerprint


def test_a_controller_with_another_routing_has_another_plan():
    assert len({SQUARE.fingerprint, WEIGHTED.fingerprint, replace(SQUARE, routing="ecmp").fingerprint}) == 3


def test_balanced_routes_cannot_be_asked_for_by_name():
    network = network_of(nx.cycle_graph(4))
    with pytest.raises(InputError, match="give the `routes` of an evaluation"):
        wiring_plan(network, "balanced")
    with spelled(flags={}), pytest.raises(InputError, match="give a trace with --trace"):
        wiring_plan(network, "balanced")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data.update(routing="fastest"), "'routing' is 'fastest'"),
        (lambda data: data.pop("next_hops"), "needs 'next_hops'"),
        (lambda data: data["links"][1].update(capacity="10G"), r"links\[1\]: the capacity"),
        (lambda data: data["next_hops"][1].update(weight=0), r"next_hops\[1\]: the weight"),
        (lambda data: data["next_hops"][1].update(switch=[1]), r"next_hops\[1\]: it does not name"),
        (lambda data: data["next_hops"][1].update(port=1), r"next_hops\[1\]: .* has no link"),
        (lambda data: data["next_hops"][2].update(port=2), "have a loop"),
        (lambda data: data["next_hops"].pop(), "end at switch 4"),
    ],
)
def test_damaged_routes_are_refused_by_place(damage, cause, tmp_path):
    data = json.loads(WEIGHTED.to_text())
    damage(data)
    (tmp_path / "plan.json").write_text(json.dumps(data))
    with pytest.raises(PlanError, match=cause):
        Plan.load(tmp_path / "plan.json")
