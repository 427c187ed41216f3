from dataclasses import fields, replace

import numpy as np
import pytest
from scipy import stats

from algorithms.model.demand import Demand
from emulation.measurement import LinkLoad, Measurement, PairResult
from emulation.replay.comparison import HopComparison, mean_hops

DEMAND = Demand.from_pairs([("a", "b", 6), ("a", "c", 3), ("b", "c", 1)])


def compare(computed, pairs, hops, is_sample=False):
    return HopComparison(DEMAND, np.array(computed), np.array(pairs), np.array(hops), is_sample)


def test_hops_are_weighted_by_the_demand_and_not_by_the_packets():
    comparison = compare([1, 2, 3], [0, 1, 2, 2, 2, 2], [1, 2, 3, 3, 3, 3])
    assert comparison.measured_shares() == pytest.approx({1: 0.6, 2: 0.3, 3: 0.1})


def test_two_wrong_packets_that_average_out_are_still_a_mismatch():
    comparison = compare([1, 2, 3], [0, 1, 1, 2], [1, 1, 3, 3])
    assert comparison.mismatches() == (PairResult("a", "c", 0.3, 2, (1, 3), 2, 2),)


def test_a_lost_pair_is_not_filled_in():
    comparison = compare([1, 2, 3], [0, 1, 2], [1, 2, -1])
    assert mean_hops(comparison.measured_shares()) == pytest.approx(12 / 9)
    assert comparison.losses() == (PairResult("b", "c", 0.1, 3, (), 1, 0),)


def test_a_packet_that_arrives_where_no_path_was_computed_is_a_mismatch():
    assert compare([1, 2, -1], [0, 1, 2], [1, 2, 3]).mismatches()[0].computed_hops is None


def test_a_sample_counts_packets_alike_and_has_students_interval():
    pairs = np.random.default_rng(0).integers(3, size=40)
    comparison = compare([1, 2, 3], pairs, pairs + 1, is_sample=True)
    assert mean_hops(comparison.computed_shares()) == pytest.approx(pairs.mean() + 1)
    assert comparison.interval() == pytest.approx(stats.ttest_1samp(pairs + 1, 0).confidence_interval())


@pytest.mark.parametrize(
    ("flaw", "problem"),
    [
        ({"packets_received": 1}, "1 packet lost"),
        ({"stray_packets": 1}, "wrong host"),
        ({"ttl_hops": 3}, "the switches counted 2 hops, but the TTLs show 3"),
        ({"emulated_epl": 1 + 1e-8}, "the EPLs differ"),
        ({"mismatches": ("pair",)}, "1 pair with an unexpected hop count"),
        ({"cut_off": ("pair",)}, "1 pair with no path"),
    ],
)
def test_each_flaw_alone_fails_the_verdict(flaw, problem):
    blank = Measurement(**dict.fromkeys((field.name for field in fields(Measurement)), 0))
    sound = replace(blank, computed_epl=1, emulated_epl=1, packets_sent=2, packets_received=2, ttl_hops=2)
    sound = replace(
        sound,
        mismatches=(),
        cut_off=(),
        direction_loads=(),
        hops_tolerance=1e-9,
        link_loads=(LinkLoad("a", "b", 2),),
    )
    assert sound.passed
    (found,) = replace(sound, **flaw).problems
    assert problem in found
