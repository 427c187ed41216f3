"""The coupled bound: like the matching bound, but a pair is two hops apart only if two links carry it.

``middles`` chooses the paths, ``two_hops`` writes the linear program, ``solver`` looks for prices, and ``proof``
turns them into a bound. With more than the default work, ``set_prices`` and ``set_proof`` try for a higher one.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor

from algorithms.bounds import Matchings, solve_matchings
from algorithms.bounds.middles import ENTRIES_PER_PAIR, choose_paths
from algorithms.bounds.proof import Proof, prove
from algorithms.bounds.set_prices import STEPS_PER_MEAN, PriceSearch, step_work
from algorithms.bounds.set_proof import SetProof
from algorithms.bounds.solver import Solver
from algorithms.bounds.two_hops import two_hop_program
from algorithms.cores import thread_count
from algorithms.kernels.compiled import clock
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.observer import SILENT, Observer

# Work is the size of the program (its paths and matrix entries) times the steps. The default grows with the nodes
# as the work of the default design does, and takes under a fifth of its time.
WORK_AT_100, GROWTH, MOST_DEFAULT_WORK, FULL_EFFORT_FROM = 5e7, 0.25, 2e8, 28
WORK_PER_SECOND = 1.6e8
# The program is made small enough for this many steps, and to fit in about 1 GB.
WANTED_STEPS, LARGEST_SIZE = 250, 6e6
# A step of a very small program takes as long as one of this size.
SMALLEST_SIZE = 3000
STEPS_PER_PROOF = 25
# The solver stops when the bound is this close to the EPL, or stays this close to its estimate of the optimum.
CLOSE, CLOSE_PROOFS = 3e-5, 4
# This much work on sets of neighbours takes as long as one unit of work on the program.
SET_WORK = 16
# A round of prices for the sets has this many steps at first. It takes at most this part of the budget.
FIRST_ROUND, SHORTEST_ROUND, ROUND_SHARE = 1500, 100, 0.2
# In a round, the clock is read this many times. After it, the switches search for their best sets this many times.
TURNS, LAST_SEARCHES = 20, 40
# The prices for the sets are tables of all pairs of nodes. With this many nodes they take about 0.4 GB.
MOST_SET_NODES = 2000
TASK = "Proving a lower bound"


def default_work(demand: Demand) -> float:
    """The work that ``coupled_bound`` does if it is given no limit."""
    growth: float = max(demand.nodes / 100, 1) ** GROWTH * min(demand.nodes / FULL_EFFORT_FROM, 1) ** 1.5
    return min(WORK_AT_100 * growth, MOST_DEFAULT_WORK)


def coupled_bound(
    demand: Demand,
    limits: Limits,
    *,
    seconds: float | None = None,
    work: float | None = None,
    epl: float | None = None,
    start: Matchings | None = None,
    observer: Observer = SILENT,
) -> float:
    """No network within the limits has a lower EPL. The result is never below the matching bound.

    It covers networks with parallel cables, and with any number of extra switches that have up to
    ``limits.steiner_degree`` links each. If that is 0, it covers only the demand's own switches.

    Args:
        demand: The traffic.
        limits: The most links of each node of the demand, and of any other switch.
        seconds: The most time to take, after the matching bound.
        work: The most work to do. Without ``seconds``, the same work always gives the same result. With more
            than ``default_work``, or only ``seconds``, whole sets of neighbours are tried too.
        epl: The EPL of a known network. No bound can be higher, so the solver stops there.
        start: The result of ``solve_matchings`` for the same demand and limits, if it is known.
        observer: Receives the progress.

    Examples:
        The heavy pairs form a triangle that would use all their ports. Then "a" would have no way to "d".

        >>> import numpy as np
        >>> demand = Demand.from_pairs([("a", "b", 3), ("b", "c", 3), ("c", "a", 3), ("a", "d", 1)])
        >>> limits = Limits(np.full(4, 2), 0)
        >>> round(solve_matchings(demand, limits).bound, 2), round(coupled_bound(demand, limits), 2)
        (1.1, 1.2)
    """
    start = solve_matchings(demand, limits) if start is None else start
    if seconds is None and work is None:
        work = default_work(demand)
    seconds, work = math.inf if seconds is None else seconds, math.inf if work is None else work
    size = min(min(work, seconds * WORK_PER_SECOND) / WANTED_STEPS, LARGEST_SIZE)
    enough = math.inf if epl is None else epl - CLOSE
    if not start.nearest or start.bound >= enough or size < 2 * ENTRIES_PER_PAIR * demand.pairs:
        return start.bound

    run = _Run(start, enough, seconds, work, observer)
    choice = choose_paths(demand, limits, start, size)
    if len(choice.pairs) == 0:
        return start.bound
    program = _ProgramSearch(Solver(*two_hop_program(demand, limits, start, choice)), demand, run)
    del choice
    with ThreadPoolExecutor(thread_count()) as threads:
        pool = threads if thread_count() > 1 else None
        # An extra switch would have a set of its own, and there may be any number of them.
        if work > default_work(demand) and limits.steiner_degree <= 1 and demand.nodes <= MOST_SET_NODES:
            _try_sets(demand, limits, start, program, run, pool)
        while not (program.converged or run.over):
            program.step(pool)
            run.pay(program.step_work)
    program.prove()
    observer.progress(TASK, 1, 1, f"{run.best:.4f}")
    return run.best


class _Run:
    """The best bound that is proven so far, and the part of the budget that is ``spent``."""

    def __init__(
        self, start: Matchings, enough: float, seconds: float, work: float, observer: Observer
    ) -> None:
        self.best, self.spent, self.used = start.bound, 0.0, 0.0
        # If no traffic were within two hops, the EPL would be at least this.
        self.far = 3 + float((1 - start.within[2:]).sum())
        self.whole = min(work, seconds * WORK_PER_SECOND)
        self._enough, self._seconds, self._work, self._observer = enough, seconds, work, observer
        self._began, self._news = clock(), False

    @property
    def over(self) -> bool:
        return self.spent >= 1 or self.best >= self._enough

    def add_limit(self, near: float) -> None:
        """Take a proven limit for the traffic within one hop, plus that within two."""
        self.best, self._news = max(self.best, self.far - near), True

    def pay(self, work: float, report: bool = False) -> None:
        """Count some work and read the clock. Only the caller's thread does this, and so calls the observer."""
        self.used += work
        self.spent = max(self.spent, self.used / self._work, (clock() - self._began) / self._seconds)
        if (report or self._news) and not self.over:
            self._observer.progress(TASK, self.spent, 1, f"{self.best:.4f}")
        self._news = False


class _ProgramSearch:
    """Runs the solver of the linear program, and proves a bound from time to time."""

    def __init__(self, solver: Solver, demand: Demand, run: _Run) -> None:
        self.step_work = max(len(solver.paths.pair_rows) + len(solver.program.rows), SMALLEST_SIZE)
        self._solver, self._pairs, self._run = solver, demand.pairs, run
        self._near = run.far - run.best
        self._mean: Proof | None = None
        self._steps = self._proofs = self._close_proofs = 0

    @property
    def converged(self) -> bool:
        return self._close_proofs >= CLOSE_PROOFS

    def step(self, pool: Executor | None) -> None:
        if self._steps == 0:
            self._solver.set_steps()
        self._solver.step(pool)
        self._steps += 1
        if self._steps == STEPS_PER_PROOF:
            self.prove()

    def prove(self) -> None:
        if self._steps == 0:
            return
        solver = self._solver
        latest = prove(solver.program, solver.paths, solver.prices, solver.tolls)
        # The mean gives most weight to the recent proofs.
        self._mean = latest if self._mean is None else self._mean.blend(latest, 4 / (self._proofs + 4))
        found = min(solver.program.upper_bound(*proof) for proof in (latest, self._mean))
        self._near, self._steps, self._proofs = min(self._near, found / self._pairs), 0, self._proofs + 1
        close = abs(solver.profit / self._pairs - self._near) < CLOSE
        self._close_proofs = self._close_proofs + 1 if close else 0
        self._run.add_limit(self._near)


def _try_sets(
    demand: Demand,
    limits: Limits,
    start: Matchings,
    program: _ProgramSearch,
    run: _Run,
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
    search: PriceSearch, steps: float, cost: float, program: _ProgramSearch, run: _Run, pool: Executor | None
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


def _prove_sets(proof: SetProof, run: _Run) -> None:
    def pay(work: float) -> float:
        run.pay(work / SET_WORK, report=True)
        # The usual speed is only a first guess. The speed of this proof soon outweighs it.
        whole = (run.used - used + 0.01 * run.whole) / (run.spent - spent + 0.01)
        return (1 - run.spent) * whole * SET_WORK if run.spent < 1 else 0

    used, spent = run.used, run.spent
    proof.complete(run.far - run.best, pay)
    run.add_limit(proof.limit)
