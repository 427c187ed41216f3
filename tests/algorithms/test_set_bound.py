import itertools

import numpy as np
import pytest

from algorithms.bounds import coupled, solve_matchings
from algorithms.bounds.coupled import coupled_bound, default_work
from algorithms.bounds.sets.exact import Effort, limit_of
from algorithms.bounds.sets.prices import Prices, PriceSearch
from algorithms.bounds.sets.proof import SetProof
from algorithms.bounds.sets.swaps import swap_members
from algorithms.bounds.sets.values import LARGEST, padded
from algorithms.model.limits import Limits
from algorithms.observer import Observer
from tests.oracles import brute_force_epl, random_demand

WEIGHTS = ["equal", "small", "spread", "extreme"]
FABRICS = [(2,) * 6, (3,) * 6, (1, 2, 4, 2, 3, 3), (3, 1, 2, 2, 2, 9), (4, 3, 2, 1, 2, 2)]
EXACT = Effort(1e12, 0, 0)


def random_tables(seed, nodes, size):
    """The numbers are small enough to tie often, or as large as is allowed."""
    generator = np.random.default_rng(seed)
    most = 4 if seed % 3 == 0 else LARGEST // (size * (2 * size + 1))
    singles, doubles = np.zeros(padded(nodes), np.int32), np.zeros((nodes + 1, padded(nodes)), np.int32)
    singles[:nodes] = generator.integers(-most * generator.integers(size + 1), most, nodes)
    upper = np.triu(
        generator.integers(most, size=(nodes, nodes)) * (generator.random((nodes, nodes)) < 0.7), 1
    )
    doubles[:nodes, :nodes] = upper + upper.T
    return singles, doubles


def value_of(singles, doubles, members):
    return singles[members].sum() + doubles[np.ix_(members, members)].sum() // 2


def best_value(singles, doubles, allowed, size):
    """Build every set, one member at a time."""
    sets, values, best = np.zeros((1, 0), np.int64), np.zeros(1, np.int64), 0
    for _ in range(min(size, len(allowed))):
        rows, places = np.nonzero(sets.max(axis=1, initial=-1)[:, None] < allowed)
        sets, new = sets[rows], allowed[places]
        values = values[rows] + singles[new] + doubles[sets, new[:, None]].sum(axis=1)
        sets, best = np.column_stack((sets, new)), max(best, values.max())
    return best


def set_cases():
    shapes = [(3, 5), (9, 1), (12, 2), (16, 3), (14, 6), (13, 8), (13, 11)] * 12 + [(36, 4), (22, 6)] * 4
    for seed, (nodes, size) in enumerate(shapes):
        singles, doubles = random_tables(seed, nodes, size)
        allowed = np.delete(np.arange(nodes), seed % nodes)
        yield (
            singles,
            doubles,
            allowed,
            np.full(size, nodes, np.int32),
            best_value(singles, doubles, allowed, size),
        )


def test_the_search_finds_the_best_set_and_its_limit_holds_when_it_is_cut_short():
    loose = 0
    for singles, doubles, allowed, empty, optimum in set_cases():
        best = empty.copy()
        limit, work = limit_of(singles, doubles, allowed, best, EXACT)
        members = best[best != empty]
        assert limit == optimum == value_of(singles, doubles, best)
        assert len(set(members) & set(allowed)) == len(members)
        for part, margin in itertools.product((0, 0.03, 0.2, 0.6), (0, optimum / 3)):
            best = empty.copy()
            limit, _ = limit_of(singles, doubles, allowed, best, Effort(part * work, margin / 4, margin))
            assert value_of(singles, doubles, best) <= optimum <= limit
            loose += margin == 0 and value_of(singles, doubles, best) < optimum
    assert loose > 50


def test_the_swaps_report_the_value_of_their_set_and_mostly_find_the_best():
    hits = []
    for singles, doubles, allowed, empty, optimum in set_cases():
        singles[np.setdiff1d(np.arange(len(singles)), [*allowed, empty[0]])] = -4 * LARGEST
        best = empty.copy()
        value = swap_members(singles, doubles, empty.copy(), 30, 0, best, 0, np.zeros_like(singles))
        assert value == value_of(singles, doubles, best) <= optimum
        hits.append(value == optimum)
    assert np.mean(hits) > 0.7


def test_no_network_beats_the_bound_at_good_prices_or_at_spoiled_ones():
    generator, optimal = np.random.default_rng(0), 0
    for seed in range(200):
        demand = random_demand(seed, 6, 0.7, WEIGHTS[seed % 4], hubs=seed % 3)
        limits = Limits(np.array(FABRICS[seed % 5][: demand.nodes]), 0)
        start, optimum = solve_matchings(demand, limits), brute_force_epl(demand, limits.degrees.tolist())
        if not start.nearest:
            continue
        search, far = PriceSearch(demand, limits, start), 3 + (1 - start.within[2:]).sum()
        for done in np.linspace(0, 1, 25):
            search.advance(done)
        good = search.end_round(1)
        spoiled = Prices(*(table * generator.normal(0.9, 0.3 * (seed % 3), table.shape) for table in good))
        for prices in (spoiled, good):
            proof = SetProof(demand, prices, [np.full_like(members, demand.nodes) for members in search.sets])
            for switch in range(demand.nodes):
                proof.search(switch, EXACT)
            assert far - proof.limit <= optimum + 1e-12
        optimal += far - proof.limit > max(optimum - 0.01, start.bound + 0.01)
    assert optimal > 25


def test_a_proof_without_enough_work_gives_up_or_stays_valid():
    demand = random_demand(2, 30, 0.6)
    limits = Limits(np.full(demand.nodes, 5), 0)
    search = PriceSearch(demand, limits, solve_matchings(demand, limits))
    for done in np.linspace(0, 1, 40):
        search.advance(done)
    prices, found = search.end_round(1), []
    for budget, room in ((1e12, 0.1), (1e5, 10), (0, 10), (0, 1e-3)):
        proof, paid = SetProof(demand, prices, search.sets), []
        proof.complete(proof.estimate + room, lambda work: paid.append(work) or max(budget - sum(paid), 0))  # noqa: B023
        found.append(proof.limit)
    assert proof.estimate <= found[0] < proof.estimate + 2e-5 < found[1] < found[2] < found[3] == np.inf


def test_it_beats_the_linear_program_in_the_same_way_on_any_number_of_threads(monkeypatch):
    class Shares(Observer):
        def progress(self, task, done, total, detail=""):
            shares.append(done / total)

    demand, found = random_demand(1, 16, 0.5), set()
    limits = Limits(np.full(demand.nodes, 3), 0)
    for threads in "13":
        monkeypatch.setenv("TOPOGEN_THREADS", threads)
        shares = []
        found.add(coupled_bound(demand, limits, work=3e7, observer=Shares()))
        assert shares == sorted(shares)
        assert shares[-1] == 1
    assert len(found) == 1
    monkeypatch.setattr(coupled, "MOST_SET_NODES", 0)
    assert found.pop() > coupled_bound(demand, limits, work=3e7) + 0.005


@pytest.mark.parametrize("steiner_degree", [0, 2])
def test_sets_are_not_tried_by_default_or_with_extra_switches(monkeypatch, steiner_degree):
    monkeypatch.delattr(coupled, "try_sets")
    demand = random_demand(1, 16, 0.5)
    limits = Limits(np.full(demand.nodes, 3), steiner_degree)
    coupled_bound(demand, limits)
    coupled_bound(demand, limits, seconds=600, work=None if steiner_degree else default_work(demand))
