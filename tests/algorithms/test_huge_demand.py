"""What anneal does when a demand is too large for its time limit. Small demands and a slow clock stand in."""

import itertools

import networkx as nx
import pytest

from algorithms.objectives import hops
from algorithms.paths.distances import expected_path_length
from algorithms.search import best_network
from topogen import InputError, TopogenWarning, design, evaluate, synthesize


@pytest.fixture
def all_is_huge(monkeypatch):
    monkeypatch.setattr(best_network, "MOST_EXACT_VISITS", 0)
    monkeypatch.setattr(best_network, "SAMPLED_PAIRS", 1500)


@pytest.mark.usefixtures("all_is_huge")
def test_a_sample_gives_nearly_the_exact_epl_and_guides_the_search():
    demand = synthesize("zipf", 400, pairs=12_000)
    sample, start = (
        best_network.sample_if_huge(demand, 800),
        design(demand, degree=4, algorithm="fixed-degree"),
    )
    assert sample.pairs <= 1500
    assert expected_path_length(sample, start.network.links) == pytest.approx(start.epl, rel=0.02)
    assert design(demand, degree=4, effort=0.03).epl < 0.9 * start.epl


def test_with_no_time_the_first_network_is_not_even_measured_and_the_user_is_told(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("algorithms.kernels.compiled.time.perf_counter", lambda: next(ticks))
    monkeypatch.setattr(hops, "SECONDS_PER_ITEM", 0.01)
    monkeypatch.setattr(best_network, "pair_hops", None)
    with pytest.warns(TopogenWarning) as raised:
        result = design(synthesize("zipf", 60), degree=4, time_limit=1)
    assert [str(each.message).split(",")[0] for each in raised] == [
        "any design of this size takes about 7 s",
        "no time was left to search",
    ]
    assert nx.is_connected(result.to_networkx())


def test_what_is_too_large_is_refused_with_the_limit(monkeypatch):
    with pytest.raises(InputError, match="at most 20,000 switches"):
        design(synthesize("ring-allreduce", 20_001), degree=4, objective="throughput")
    monkeypatch.setattr("algorithms.routing.routes.MOST_SIZE", 24)
    with pytest.raises(InputError, match="5 destinations over 5 links"):
        evaluate(nx.cycle_graph(5), nx.complete_graph(5), routing="ecmp")
