import re
from dataclasses import fields, replace

import numpy as np
import pytest
from scipy import stats

from algorithms.model.demand import Demand
from emulation.measurement import PARTS, ControllerReport, LinkLoad, Measurement, PairResult
from emulation.replay.comparison import HopComparison, Prediction, mean_hops

DEMAND = Demand.from_pairs([("a", "b", 6), ("a", "c", 3), ("b", "c", 1)])


def compare(computed, pairs, hops, is_sample=False):
    prediction = Prediction.shortest(DEMAND, np.array(computed), np.array(pairs), is_sample)
    return HopComparison(DEMAND, np.array(computed), prediction, np.array(hops))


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
    prediction = Prediction.shortest(DEMAND, np.array([1, 2, 3]), pairs, is_sample=True)
    assert mean_hops(prediction.hop_shares()) == pytest.approx(pairs.mean() + 1)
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


def test_the_docstrings_name_every_json_key_once():
    blank = Measurement(**dict.fromkeys((field.name for field in fields(Measurement)), ()))
    report = ControllerReport((), "a flood", 0, 0, (), ())
    full = replace(
        blank, packets_sent=0, packets_received=0, routing="ecmp", throughput_limit="cpu", third_party=report
    )
    sections = [kind.as_json.__doc__.partition("Keys:")[2] for kind in (Measurement, *PARTS)]
    documented = [key for text in sections for key in re.findall(r"^ +(\w+): ", text, re.MULTILINE)]
    assert sorted(documented) == sorted(full.as_json())
    assert {field.name for field in fields(Measurement) if field.name[0] != "_"} <= set(documented)
