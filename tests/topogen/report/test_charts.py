import networkx as nx
import numpy as np
import pytest

import topogen
from topogen.report import baselines
from topogen.report.bars import MOST_BARS, hop_bars
from topogen.report.heat_map import binned


@pytest.mark.parametrize("block", [1, 7])
def test_a_heat_map_cell_is_the_traffic_between_its_blocks(block):
    demand = topogen.synthesize("zipf", 40)
    ranks = np.random.default_rng(0).permutation(demand.nodes)
    cells = binned(demand, ranks, block)
    expected = np.zeros_like(cells)
    for one, other, weight in zip(ranks[demand.sources], ranks[demand.targets], demand.weights, strict=True):
        for place in {(one // block, other // block), (other // block, one // block)}:
            expected[place] += weight
    assert cells == pytest.approx(expected)


def test_long_paths_share_a_few_bars_and_lose_no_traffic():
    bars = hop_bars(dict.fromkeys(range(1, 501), 1 / 500), {500: 1.0})
    assert len(bars) <= MOST_BARS
    assert np.sum([bar.values for bar in bars], axis=0) == pytest.approx([1, 1])
    assert bars[-1].label.endswith("–500")


def test_the_baselines_get_the_limits_of_single_switches():
    traffic = nx.star_graph(11)
    limits = {"ports": 4, "port_limits": {"0": 12}}
    evaluation = topogen.evaluate(topogen.design(traffic, algorithm="greedy-selection", **limits), traffic)
    rivals = [topogen.design(traffic, algorithm="random-graph", seed=seed, **limits) for seed in range(3)]
    expected = np.mean([topogen.evaluate(rival, traffic).epl for rival in rivals])
    assert baselines.baselines(evaluation)[0].epl == pytest.approx(expected)
