"""Anneals a placement for the lowest EPL: many short rounds find more than one long one, if there is time for them."""

from functools import partial

import numpy as np

from algorithms.arrays import Ints
from algorithms.cores import thread_count
from algorithms.model.budget import Budget, search_work
from algorithms.model.problem import Problem
from algorithms.search.best_network import ROUNDING
from algorithms.search.driver import CtrlC, Driver
from algorithms.search.placement.hops import HopsWalk, placed_epl
from algorithms.search.placement.places import Placed, Places
from algorithms.search.temperature import Cooling

# A round should have this much work for each node squared.
ROUND_WORK = 2e4
# The first round only polishes the given order, which is often good already. The last does so for the best one.
FOR_FIRST, FOR_LAST = 0.03, 0.05
# With fewer nodes, it takes longer to start a thread than to do a step.
THREADS_FROM = 32


def lowest_epl(problem: Problem, places: Places, start: Ints, budget: Budget) -> Placed:
    """The result is never worse than the ``start``."""
    demand, generator = problem.demand, problem.generator
    budget = budget.with_work(search_work(demand.nodes))
    best = [(placed_epl(demand, places, start), start)]
    in_threads = demand.nodes >= THREADS_FROM or budget.seconds is not None
    driver = Driver(budget, problem.observer, "Placing", lambda: f"EPL {best[0][0]:.4f}", in_threads)
    # A fixed number of walks gives the same result on every machine, which a time limit rules out anyway.
    width = 2 if budget.seconds is None else max(2, thread_count())
    walks = [HopsWalk(demand, places, budget, generator) for _ in range(width)]
    count = max(round(budget.expected_work() / (ROUND_WORK * demand.nodes**2)), 1)
    guess = 0.1 / demand.nodes
    with CtrlC() as ctrl_c:
        for number, end in enumerate([*np.linspace(FOR_FIRST, 1 - FOR_LAST, count + 1).tolist(), 1.0]):
            if best[0][0] <= 1 + ROUNDING:
                break
            is_gentle = number in (0, count + 1)
            for walk in walks:
                # With time for one round only, the heat may not be enough to forget a start, so it should be good.
                first = best[0][1] if is_gentle or count == 1 else generator.permutation(len(start))
                walk.start(first, Cooling(guess / 10 if is_gentle else guess, is_gentle))
            driver.cool(walks, partial(_keep, problem, places, walks, best), end)
            guess = guess if is_gentle else walks[0].cooling.hottest
    return Placed(best[0][1], ctrl_c.pressed)


def _keep(
    problem: Problem, places: Places, walks: list[HopsWalk], best: list[tuple[float, Ints]], _: bool
) -> None:
    found = [(placed_epl(problem.demand, places, walk.place_of), walk.place_of) for walk in walks]
    best[0] = min(best + found, key=lambda each: each[0])
