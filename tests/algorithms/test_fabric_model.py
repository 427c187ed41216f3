from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.errors import InputError
from algorithms.model.demand import Demand
from algorithms.model.network import Network
from algorithms.model.speeds import format_speed, parse_speed
from algorithms.observer import WARNINGS_ONLY, TopogenWarning

switches = st.integers(0, 5)


@given(st.lists(st.tuples(switches, switches, st.integers(1, 9), st.sampled_from([0, 0.25, 0.5, 1]))))
def test_a_demand_keeps_the_traffic_of_each_direction(entries):
    entries = [*entries, (0, 1, 1, 1)]
    labels, expected = "fedcba", Counter()
    for source, target, weight, forward in entries:
        if source != target:
            expected[labels[source], labels[target]] += weight * forward
            expected[labels[target], labels[source]] += weight * (1 - forward)
    demand = Demand.from_arrays(labels, *zip(*entries, strict=True))
    found = {
        (demand.labels[s], demand.labels[t]): amount for s, t, amount in zip(*demand.directed(), strict=True)
    }
    assert found == pytest.approx(dict(+expected))


@given(st.lists(st.tuples(switches, switches, st.integers(1, 4))), st.lists(st.integers(1, 3), max_size=6))
def test_wiring_keeps_every_cable_with_its_speed_and_uses_no_port_twice(cables, hosts):
    table = np.array(cables, int).reshape(-1, 3)
    network = Network.wire(
        "abcdef", len(hosts), table[:, :2], host_counts=np.array(hosts, int), capacities=table[:, 2] * 1.0
    )
    wired = zip(*network.links.T, network.capacities, strict=True)
    assert sorted(wired) == sorted((min(a, b), max(a, b), speed) for a, b, speed in cables if a != b)
    for each in (network, replace(network, link_ports=2 * network.link_ports - 1)):
        plugs = [*zip(each.links.ravel(), each.link_ports.ravel(), strict=True)]
        lowest_free = [
            [switch, port]
            for switch, count in enumerate(hosts)
            for port in [port for port in range(1, 200) if (switch, port) not in plugs][:count]
        ]
        assert len(set(plugs)) == len(plugs)
        assert each.host_cables.tolist() == lowest_free


@pytest.mark.parametrize("text", ["100G", "100 Gbps", "100gbit/s", "100GbE", "0.1T", "1e11", 1e11, "100000M"])
def test_a_speed_is_read_in_its_usual_spellings(text):
    assert parse_speed("speed", text) == 1e11
    assert format_speed(parse_speed("speed", text)) == "100G"


@pytest.mark.parametrize("text", ["fast", "0", "-1G", "nan", "inf", "1e999", "10GB/s", "1,5G", "", True])
def test_what_is_no_speed_is_refused(text):
    with pytest.raises(InputError, match="--link-speed is"):
        parse_speed("--link-speed", text)


def test_without_an_observer_only_warnings_are_raised_and_they_point_at_the_caller(recwarn):
    WARNINGS_ONLY.note("Reading.")
    assert not recwarn
    with pytest.warns(TopogenWarning) as raised:
        WARNINGS_ONLY.note("warning: odd")
    assert [(str(each.message), each.filename) for each in raised] == [("odd", __file__)]
