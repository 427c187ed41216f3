import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from algorithms.bounds import entropy_bound, matching, matching_bound
from algorithms.model.limits import Limits
from tests.oracles import brute_force_epl, demands, partner_entropy, random_demand
from topogen import Demand, synthesize


def uniform_limits(demand, degree):
    return Limits(np.full(demand.nodes, degree), degree)


def bound_by_linear_programs(demand, degree):
    incidence = np.zeros((demand.nodes, demand.pairs))
    incidence[demand.sources, range(demand.pairs)] = incidence[demand.targets, range(demand.pairs)] = 1
    bound, reach = 1.0, degree
    while reach < demand.degrees.max():
        scaled = linprog(-1e6 * demand.weights, incidence, np.full(demand.nodes, reach), bounds=(0, 1))
        bound += 1 + scaled.fun / 1e6
        reach = degree + reach * (degree - 1)
    return bound


@given(demands(), st.integers(2, 8))
def test_matching_bound_is_just_below_the_linear_program(demand, degree):
    exact = bound_by_linear_programs(demand, degree)
    assert 0.995 * exact <= matching_bound(demand, uniform_limits(demand, degree)) <= exact + 1e-7


@given(demands(6), st.lists(st.integers(1, 4), min_size=6, max_size=6), st.sampled_from([0, 3, 5]))
def test_no_bound_exceeds_the_optimum(demand, degrees, steiner_degree):
    limits = Limits(np.array(degrees[: demand.nodes]), steiner_degree)
    optimum = brute_force_epl(demand, [*degrees[: demand.nodes], *[steiner_degree] * (7 - demand.nodes)])
    assert matching_bound(demand, limits) <= optimum + 1e-9
    assert entropy_bound(demand, limits) <= optimum + 1e-9


@pytest.mark.parametrize(("nodes", "degree", "moore"), [(10, 3, 5 / 3), (50, 7, 13 / 7), (101, 2, 25.5)])
def test_uniform_demand_gives_the_moore_bound(nodes, degree, moore):
    demand = synthesize("uniform", nodes)
    assert (
        moore * (0.995 if degree == 2 else 1 - 1e-9)
        <= matching_bound(demand, uniform_limits(demand, degree))
        <= moore + 1e-9
    )


def test_single_limits_tighten_the_bound():
    demand = random_demand(1, 30, hubs=1)
    degrees = np.full(demand.nodes, 8)
    degrees[0] = 2
    assert (
        matching_bound(demand, Limits(degrees, 8)) > matching_bound(demand, uniform_limits(demand, 8)) + 0.01
    )


@given(demands(), st.integers(2, 8))
def test_entropy_bound_is_the_papers(demand, degree):
    expected = partner_entropy(demand, degree + 1) / 2 - 1
    assert math.isclose(entropy_bound(demand, uniform_limits(demand, degree)), expected, abs_tol=1e-9)


def star(*weights):
    return Demand.from_pairs((0, leaf, weight) for leaf, weight in enumerate(weights, 1))


@pytest.mark.parametrize(
    ("degrees", "steiner_degree", "hops"),
    [
        ([6] * 7, 0, [1, 1, 1, 1, 1, 1]),
        ([3] * 7, 0, [1, 1, 1, 2, 2, 2]),
        ([2] * 7, 0, [1, 1, 2, 2, 3, 3]),
        # The hub has one link. The bound assumes that it leads to the largest switch.
        ([1, 2, 2, 2, 2, 2, 4], 0, [1, 2, 2, 2, 3, 3]),
        ([1, 2, 2, 2, 2, 2, 2], 3, [1, 2, 2, 3, 3, 3]),
        # No second hop is possible, and the bound stops counting there.
        ([1] * 7, 0, [1, 2, 2, 2, 2, 2]),
    ],
)
def test_exact_matching_bound_of_a_star(degrees, steiner_degree, hops):
    """The heaviest leaves get the places nearest to the hub."""
    demand = star(32, 16, 8, 4, 2, 1)
    assert matching_bound(demand, Limits(np.array(degrees), steiner_degree)) == pytest.approx(
        demand.weights @ hops
    )


@pytest.mark.parametrize(("seed", "weights"), list(enumerate(["equal", "small", "spread", "spread"])))
def test_exact_matching_bound_of_a_small_demand_equals_the_linear_program(seed, weights):
    demand = random_demand(seed, 9, 0.5, weights, hubs=1)
    exact = bound_by_linear_programs(demand, 2)
    assert matching_bound(demand, uniform_limits(demand, 2)) == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize(("degrees", "steiner_degree"), [([3] * 16, 0), ([1] * 15 + [3], 2), ([2] * 16, 3)])
def test_exact_entropy_bound_uses_the_largest_degree(degrees, steiner_degree):
    # Each node has 15 equal partners, and the largest degree is 3.
    bound = entropy_bound(synthesize("uniform", 16), Limits(np.array(degrees), steiner_degree))
    assert bound == pytest.approx(math.log(15, 4) - 1)


def test_the_quicker_setting_for_large_demands_is_still_close(monkeypatch):
    monkeypatch.setattr(matching, "SMALL_WORK", 0)
    demand = random_demand(3, 12, 0.5, hubs=1)
    exact = bound_by_linear_programs(demand, 2)
    assert exact - 1e-3 <= matching_bound(demand, uniform_limits(demand, 2)) <= exact + 1e-9
