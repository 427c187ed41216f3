"""What a run with a routing expects, and its verdict, without a sandbox."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from algorithms.errors import InputError
from algorithms.model.demand import Demand
from algorithms.observer import SILENT
from algorithms.paths.distances import pair_hops
from algorithms.routing import ROUTINGS
from algorithms.routing.routes import route
from controller.multipath import Multipath
from controller.routing import Routing
from emulation.measurement import Trial
from emulation.replay.comparison import HopComparison, Prediction, mean_hops
from emulation.throughput.offered_load import OfferedLoad
from emulation.throughput.search import RESOLUTION, find_throughput
from emulation.wiring import wiring_plan
from emulation.workloads.flows import choose_flows
from emulation.workloads.route_model import expect
from emulation.workloads.tolerances import FALSE_ALARMS, chance_margin, hops_tolerance
from tests.emulation.rig import network_of, random_fabric
from topogen.api.emulate import emulate


def prepare(network, demand, routing, failed=()):
    routes = route(network, demand, routing) if ROUTINGS[routing].has_weights else routing
    return wiring_plan(network, routes), expect(network, demand, failed, routes, SILENT)


@given(st.integers(0, 999), st.sampled_from(list(ROUTINGS)))
def test_the_expected_loads_are_those_that_evaluate_computes(seed, routing):
    network, demand = random_fabric(seed)
    routes, (_, expected) = route(network, demand, routing), prepare(network, demand, routing)
    assert expected.loads == pytest.approx(routes.loads.ravel(), abs=1e-9)
    lengths = expected.shares @ expected.lengths
    assert lengths @ np.arange(len(lengths)) == pytest.approx(routes.routed_hops)


@given(st.integers(0, 999), st.sampled_from(list(ROUTINGS)), st.integers(0, 4))
def test_after_failures_the_controller_delivers_all_it_can_along_the_expected_links(seed, routing, failures):
    network, demand = random_fabric(seed)
    failed = np.random.default_rng(seed).permutation(len(network.links))[:failures].tolist()
    plan, expected = prepare(network, demand, routing, failed)
    down, ends = {plan.links[link] for link in failed}, [end for link in plan.links for end in link.ends]
    hops = pair_hops(
        network.switches, network.without_links(failed).links, expected.sources, expected.targets
    )
    assert expected.has_path.tolist() == (hops > 0).tolist()

    def send(switch, splits, share, crossed):
        for port, part in splits.get(switch, ()):
            arc = ends.index((switch, port))
            crossed[arc] += share * part
            send(ends[arc ^ 1][0], splits, share * part, crossed)

    for row, (source, target) in enumerate(zip(expected.sources + 1, expected.targets + 1, strict=True)):
        if plan.is_multipath:
            splits = Multipath(plan, down).splits_toward(target)
        else:
            splits = {
                switch: [(port, 1)] for switch, port in Routing(plan, down).ports_toward(target).items()
            }
        send(source, splits, 1, crossed := np.zeros(len(ends)))
        assert crossed == pytest.approx(expected.crossings[[row]].toarray()[0], abs=1e-9)
        assert expected.lengths[row].sum() == pytest.approx(int(hops[row] > 0))


def test_flows_follow_the_directed_traffic_and_a_light_pair_gets_a_probe():
    demand = Demand.from_pairs([(0, 1, 3), (1, 0, 1), (2, 0, 1e-12)])
    _, expected = prepare(network_of(nx.path_graph(3)), demand, "ecmp")
    _, packets = choose_flows(expected, None, 0)
    sent = Counter(zip(packets.sources, packets.targets, packets.is_probe, strict=True))
    assert sent == {(0, 1, False): 7500, (1, 0, False): 2500, (2, 0, True): 1}
    assert len(set(packets.udp_ports)) > 9990


@given(st.integers(1, 10**5), st.floats(1e-5, 0.5), st.integers(1, 1000))
def test_the_margin_keeps_false_alarms_as_rare_as_stated(flows, chance, checks):
    margin = chance_margin(np.array(flows * chance * (1 - chance)), 1, checks)
    beyond = binom.sf(flows * chance + margin, flows, chance) + binom.cdf(
        flows * chance - margin, flows, chance
    )
    assert beyond * checks < FALSE_ALARMS


def test_path_lengths_and_their_mean_are_checked_under_balanced_routes():
    network, demand = network_of(nx.cycle_graph(4)), Demand.from_pairs([(0, 1, 1)])
    _, expected = prepare(network, demand, "balanced")
    rows, _ = choose_flows(expected, None, 0)
    chances, random = expected.lengths[0], np.random.default_rng(0)
    assert np.flatnonzero(chances).tolist() == [1, 3]

    def verdict(hops):
        prediction = Prediction(rows, expected.pairs, expected.shares, expected.lengths, False)
        comparison = HopComparison(demand, np.array([1]), prediction, hops)
        gap = mean_hops(comparison.measured_shares()) - mean_hops(prediction.hop_shares())
        return len(comparison.mismatches()), abs(gap) <= hops_tolerance(expected, prediction)

    assert {verdict(random.choice(4, len(rows), p=chances)) for _ in range(300)} == {(0, True)}
    assert verdict(random.choice([1, 3], len(rows), p=[0.55, 0.45])) == (0, False)
    for wrong in 2, 4:
        assert verdict(np.append(wrong, random.choice(4, len(rows) - 1, p=chances))) == (1, True)


def offer_of(link_rate):
    """Two link directions each carry half of the traffic."""
    return OfferedLoad(
        np.arange(2), np.arange(2)[::-1], np.full(2, 0.5), np.ones(2), np.full(2, 0.5), link_rate
    )


@pytest.mark.parametrize("limit", [0.3e6, 2e6, 7e6])
def test_the_search_finds_the_limit_wherever_it_is(limit):
    def trial(_, rate):
        return Trial(rate / 1e6, rate / 1e6, 0, 0, "carried" if rate <= limit else "overloaded")

    assert limit / RESOLUTION <= find_throughput(offer_of(1e6), 1e4, trial).best.offered_mbps * 1e6 <= limit


def test_a_machine_that_falls_behind_gives_no_figure_unless_auto_can_slow_down():
    def trial(pace, rate):
        outcome = "carried" if rate <= 2 * pace.link_rate else "overloaded"
        return Trial(rate / 1e6, rate / 1e6, 0, 0, "disturbed" if rate > 20e6 else outcome)

    assert find_throughput(offer_of(11e6), 1e4, trial).best is None
    assert find_throughput(offer_of(None), 1e4, trial).best.offered_mbps == pytest.approx(13.4, rel=0.03)


@pytest.mark.parametrize(
    ("switches", "options", "cause"),
    [
        (3, {"routing": "best"}, "`routing` is 'best'; choose from"),
        (3, {"routing": "ecmp", "speedup": 2}, "leave out `routing`"),
        (3, {"link_rate": "fast"}, "`link_rate` is 'fast'"),
        (3, {"link_rate": 0}, "`link_rate` is 0"),
        (3, {"link_rate": "20k"}, "give at least 100K"),
        (3, {"link_rate": "1M", "packets": 5}, "leave out `packets`"),
        (3, {"link_rate": "1M", "fail_links": ["0,1"]}, "no traffic has a path"),
        (129, {"link_rate": "auto"}, "at most 128"),
    ],
)
def test_bad_options_are_refused_with_the_fix(switches, options, cause):
    with pytest.raises(InputError, match=cause):
        emulate(nx.path_graph(switches), nx.Graph([(0, 1)]), **options)
