"""All that happens before a sandbox starts."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from algorithms.errors import InputError, NoDesignError
from algorithms.model.demand import Demand, Records
from algorithms.observer import SILENT
from controller.routing import Routing
from emulation.experiment import check_traffic
from emulation.hop_counters import TtlCounter
from emulation.replay.frames import build_frames
from emulation.replay.packets import Packets
from emulation.settings import Settings
from emulation.stages.partition import split
from emulation.stages.stage import Stage
from emulation.wiring import wiring_plan
from emulation.workloads import choose_workload
from emulation.workloads.single_packets import EveryPair
from emulation.workloads.workload import Scenario
from tests.emulation.rig import network_of
from topogen.api.emulate import emulate

DEMAND = Demand.from_pairs([(0, 1, 6), (0, 2, 3), (1, 2, 1)])
LINE = wiring_plan(network_of(nx.path_graph(300)))


def choose_packets(records, settings):
    return choose_workload(records, settings).choose(DEMAND, records, settings)


def test_endpoints_get_one_host_and_no_port_is_used_twice():
    plan = wiring_plan(network_of(nx.petersen_graph(), endpoints=6))
    assert [host.switch for host in plan.hosts] == [1, 2, 3, 4, 5, 6]
    plugs = [(host.switch, host.port) for host in plan.hosts] + [
        end for link in plan.links for end in link.ends
    ]
    assert sorted(plugs) == [
        (switch, port) for switch in range(1, 11) for port in range(1, 4 + (switch <= 6))
    ]


def test_a_switch_over_its_limit_is_refused_by_name():
    star = replace(network_of(nx.star_graph(3)), ports=np.full(4, 3))
    with pytest.raises(NoDesignError, match="'0' needs 4 ports"):
        emulate(star, DEMAND)


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("s0,s2", "no link joins 's0' and 's2'"),
        ("s0,s4", "no link joins 's0' and 's3'"),
        ("s3,s4", "'s3' is a label, and also Mininet's name for 's2'"),
        ("s0,s5", "or their names from s1 to s4"),
    ],
)
def test_labels_that_look_like_mininets_names_are_never_mixed_up_with_those(link, message):
    line = nx.path_graph(["s0", "s1", "s2", "s3"])
    with pytest.raises(InputError, match=message):
        emulate(line, line, fail_links=link)


def test_a_weighted_demand_is_sent_both_ways():
    network, places = network_of(nx.path_graph(8)), np.arange(5, 8)
    scenario = Scenario(network, DEMAND, None, (), Settings(), None, places, np.array([1, 2, 1]), SILENT)
    workload = choose_workload(None, Settings())(scenario)
    packets = workload.packets
    assert workload.method == "pairs"
    assert sorted(zip(packets.sources, packets.targets, packets.pairs, strict=True)) == [
        (5, 6, 0), (5, 7, 1), (6, 5, 0), (6, 7, 2), (7, 5, 1), (7, 6, 2)
    ]  # fmt: skip


def test_records_keep_their_order_direction_and_timing():
    records = Records(
        np.array([2, 0, 1]), np.array([1, 1, 0]), np.array([100.0, 104, 103]), np.array([1, 2, 3])
    )
    packets = choose_packets(records, Settings(speedup=2))
    assert (packets.sources.tolist(), packets.pairs.tolist()) == ([2, 0, 1], [2, 0, 0])
    assert (packets.times.tolist(), packets.sizes.tolist()) == ([0, 2, 2], [1, 2, 3])


def test_a_sample_is_seeded_and_follows_the_weights():
    first, again, other = (choose_packets(None, Settings(packets=20000, seed=s)) for s in (1, 1, 2))
    assert first.sources.tolist() == again.sources.tolist() != other.sources.tolist()
    assert np.bincount(first.pairs) / 20000 == pytest.approx([0.6, 0.3, 0.1], abs=0.015)


@given(st.integers(0, 299), st.integers(0, 299), st.integers(0, 10**10))
def test_a_patched_frame_is_the_one_that_scapy_builds(source, target, size):
    packets = Packets(np.full(2, source), np.full(2, target), np.zeros(2, int), sizes=np.full(2, size))
    one, other = LINE.hosts[source], LINE.hosts[target]
    payload = (1).to_bytes(8, "big").ljust(min(size, 1514) - 42, b"\0")
    inner = IP(src=one.ip, dst=other.ip, ttl=255) / UDP(sport=9, dport=9, chksum=0) / payload
    assert list(build_frames(LINE, packets))[1][3] == bytes(Ether(src=one.mac, dst=other.mac) / inner)


def test_a_stage_gives_its_controller_only_its_own_pairs():
    packets = Packets(np.array([2, 0, 2]), np.array([0, 2, 0]), np.zeros(3, int))
    stage = Stage(packets=packets, counter=TtlCounter(), datapath="user", switches=frozenset({1, 2, 3}))
    plan = stage.plan(LINE)
    assert plan.pairs == ((1, 3), (3, 1))
    assert [host.switch for host in plan.hosts] == [1, 3]


@given(st.integers(0, 99), st.integers(2, 30), st.integers(0, 2))
def test_stages_hold_every_packet_once_with_its_whole_route(seed, size, failures):
    plan = wiring_plan(network_of(nx.gnm_random_graph(30, 45, seed)))
    demand = Demand.from_pairs((a, b, 1) for a, b in nx.gnm_random_graph(30, 60, seed + 1).edges)
    between_nodes, places = (
        EveryPair.choose(demand, None, Settings()),
        np.array(list(map(int, demand.labels))),
    )
    packets = Packets(places[between_nodes.sources], places[between_nodes.targets], between_nodes.pairs)
    failed = plan.links[:failures]
    routing, ends = Routing(plan, failed), {switch for link in failed for switch, _ in link.ends}
    stages = split(plan, packets, failed, size, SILENT)
    assert sorted(index for _, chosen in stages for index in chosen) == list(range(len(packets)))
    for switches, chosen in stages:
        assert chosen.tolist() == sorted(chosen)
        pairs = zip(packets.sources[chosen] + 1, packets.targets[chosen] + 1, strict=True)
        routes = [routing.path(*pair) or pair for pair in pairs]
        assert switches == ends.union(*routes)
        assert len(switches) <= max(size, len(ends) + max(map(len, routes)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"controller": "pox"}, "give os-ken, ryu"),
        ({"controller": "127.0.0.1:70000"}, "loopback address"),
        ({"packets": 0}, "`packets` is 0"),
        ({"packets": 10**400}, "`packets` is"),
        ({"rate": float("nan")}, "`rate` is nan"),
        ({"rate": 0.001, "packets": 1000}, "days; raise `rate`"),
        ({"seed": -1}, "`seed` is -1"),
        ({"speedup": 2}, "needs a trace with a time"),
        ({"speedup": 2, "rate": 5}, "leave out `rate`"),
        ({"links": "wifi"}, "choose from auto, veth"),
        ({"fail_links": ["0,2"]}, "no link joins '0' and '2'; '0' is linked to '1'"),
        ({"fail_links": [(0, 9)]}, "does not name two switches"),
        ({"fail_links": "0,2"}, "no link joins"),
    ],
)
def test_bad_options_are_refused_with_the_fix(options, cause):
    with pytest.raises(InputError, match=cause):
        emulate(nx.path_graph(3), DEMAND, **options)


@pytest.mark.parametrize(
    ("times", "options", "cause"),
    [
        (None, {"speedup": 2}, "needs a trace with a time"),
        ([0, np.nan, 864_000], {"speedup": 2}, "5 days; raise `speedup`"),
        (None, {"rate": 0.001, "packets": 864}, "10 days; raise `rate`"),
        (None, {"rate": 0.001, "routing": "ecmp"}, "days; raise `rate`"),
        (None, {"link_rate": "20k"}, "give at least 100K"),
        (None, {"link_rate": "auto"}, "at most 128, but this needs 129"),
    ],
)
def test_traffic_that_no_network_can_replay_is_refused_without_a_network(times, options, cause):
    demand = Demand.from_pairs((0, node, 1) for node in range(1, 129 if "128" in cause else 4))
    records = Records(np.zeros(3, int), np.arange(1, 4), times and np.array(times), None)
    check_traffic(demand, records, Settings())
    with pytest.raises(InputError, match=cause):
        check_traffic(demand, records, Settings(**options))


def test_records_are_needed_only_to_replay_them():
    assert Settings(speedup=2).needs_records
    others = {"packets": 5}, {"routing": "ecmp"}, {"link_rate": "auto"}
    assert not any(Settings(**options).needs_records for options in others)


def test_a_controller_off_this_machine_is_refused_unasked():
    with pytest.raises(InputError, match="loopback address"):
        Settings(controller="192.0.2.1:6653")


def test_a_node_without_a_host_is_named():
    with pytest.raises(InputError, match="no host for the trace's node '2'"):
        emulate(network_of(nx.path_graph(3), endpoints=2), DEMAND)


def test_a_path_longer_than_the_ttl_is_refused_by_name():
    with pytest.raises(InputError, match="'0' and '255' are 255 hops apart"):
        emulate(nx.path_graph(256), Demand.from_pairs([(0, 255, 1)]))
