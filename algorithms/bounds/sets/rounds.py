"""Looks for prices for the sets and proves them, while the linear program runs on another core."""

import math
from concurrent.futures import Executor

from algorithms.bounds import Matchings
from algorithms.bounds.run import CLOSE, ProgramSearch, Run
from algorithms.bounds.sets.prices import STEPS_PER_MEAN, PriceSearch, step_work
from algorithms.bounds.sets.proof import SetProof
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits

# This much work on sets of neighbours takes as long as one unit of work on the program.
SET_WORK = 16
# A round of prices for the sets has this many steps at first. It takes at most this part of the budget.
FIRST_ROUND, SHORTEST_ROUND, ROUND_SHARE = 1500, 100, 0.2
# In a round, the clock is read this many times. After it, the switches search for their best sets this many times.
TURNS, LAST_SEARCHES = 20, 40


def try_sets(
    demand: Demand,
    limits: Limits,
    start: Matchings,
    program: ProgramSearch,
    run: Run,
    pool: Executor | None,
) -> None:
    """Look for prices and prove them, in longer and longer rounds, for as long as that raises the bound."""
    # The prices use one core, and the program runs beside them. So each step counts twice.
    cost = 2 * step_work(demand, limits) / SET_WORK
    steps, search = min(FIRST_ROUND, ROUND_SHARE * run.whole / cost), None
    while steps >= SHORTEST_ROUND and not run.over:
        search = search or PriceSearch(demand, limits, start)
        _find_prices(search, steps, cost, program, run, pool)
        if run.over:
            return
        proof = SetProof(demand, search.end_round(LAST_SEARCHES), search.sets)
        before, began = run.best, run.spent
        if run.far - proof.estimate > before + CLOSE:
            _prove_sets(proof, run)
        if run.best < before + CLOSE:
            return
        # The next proof will take about as long as this one.
        spare = 1 - run.spent - 1.5 * (run.spent - began)
        steps = min(2 * steps, min(spare, ROUND_SHARE) * run.whole / cost)


def _find_prices(
    search: PriceSearch, steps: float, cost: float, program: ProgramSearch, run: Run, pool: Executor | None
) -> None:
    """On a slow machine, the round ends after fewer steps."""

    def advance(first: float) -> None:
        for move in range(moves):
            search.advance(first + move / moves / TURNS)

    moves, began = math.ceil(steps / TURNS / STEPS_PER_MEAN), run.spent
    work, owed, done = moves * STEPS_PER_MEAN * cost / 2, 0.0, 0.0
    for turn in range(TURNS):
        beside = pool.submit(advance, done) if pool else None
        # The program waits while the round is behind, because there may be no core for it.
        owed, used = owed + work * (done <= turn / TURNS), work
        while owed >= program.step_work and not program.converged:
            program.step(None)
            owed, used = owed - program.step_work, used + program.step_work
        if beside:
            beside.result()
        else:
            advance(done)
        run.pay(used, report=True)
        done = max((turn + 1) / TURNS, (run.spent - began) / (1.25 * ROUND_SHARE))
        if done >= 1 or run.over:
            return


def _prove_sets(proof: SetProof, run: Run) -> None:
    def pay(work: float) -> float:
        run.pay(work / SET_WORK, report=True)
        # The usual speed is only a first guess. The speed of this proof soon outweighs it.
        whole = (run.used - used + 0.01 * run.whole) / (run.spent - spent + 0.01)
        return (1 - run.spent) * whole * SET_WORK if run.spent < 1 else 0

    used, spent = run.used, run.spent
    proof.complete(run.far - run.best, pay)
    run.add_limit(proof.limit)
