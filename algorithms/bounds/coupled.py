"""The coupled bound: like the matching bound, but a pair is two hops apart only if two links carry it.

``middles`` chooses the paths, ``two_hops`` writes the linear program, ``solver`` looks for prices, and ``proof``
turns them into a bound. With more than the default work, ``sets`` tries for a higher one.
"""

import math
from concurrent.futures import ThreadPoolExecutor

from algorithms.bounds import Matchings, solve_matchings
from algorithms.bounds.middles import ENTRIES_PER_PAIR, choose_paths
from algorithms.bounds.run import CLOSE, TASK, WORK_PER_SECOND, ProgramSearch, Run
from algorithms.bounds.sets.rounds import try_sets
from algorithms.bounds.solver import Solver
from algorithms.bounds.two_hops import two_hop_program
from algorithms.cores import thread_count
from algorithms.model.budget import Budget, size_factor
from algorithms.model.demand import Demand
from algorithms.model.limits import Limits
from algorithms.observer import SILENT, Observer

# Work is the size of the program (its paths and matrix entries) times the steps. The default grows with the nodes
# as the work of the default design does, and takes under a fifth of its time.
WORK_AT_100, MOST_DEFAULT_WORK = 5e7, 2e8
# The program is made small enough for this many steps, and to fit in about 1 GB.
WANTED_STEPS, LARGEST_SIZE = 250, 6e6
# The prices for the sets are tables of all pairs of nodes. With this many nodes they take about 0.4 GB.
MOST_SET_NODES = 2000


def default_work(demand: Demand) -> float:
    """The work that ``coupled_bound`` does if it is given no limit."""
    return min(WORK_AT_100 * size_factor(demand.nodes), MOST_DEFAULT_WORK)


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
    budget = Budget(seconds, work=math.inf if work is None else work)
    size = min(budget.expected_work(WORK_PER_SECOND) / WANTED_STEPS, LARGEST_SIZE)
    enough = math.inf if epl is None else epl - CLOSE
    if not start.nearest or start.bound >= enough or size < 2 * ENTRIES_PER_PAIR * demand.pairs:
        return start.bound

    run = Run(start, enough, budget, observer)
    choice = choose_paths(demand, limits, start, size)
    if len(choice.pairs) == 0:
        return start.bound
    program = ProgramSearch(Solver(*two_hop_program(demand, limits, start, choice)), demand, run)
    del choice
    with ThreadPoolExecutor(thread_count()) as threads:
        pool = threads if thread_count() > 1 else None
        # An extra switch would have a set of its own, and there may be any number of them.
        suits_sets = limits.steiner_degree <= 1 and demand.nodes <= MOST_SET_NODES
        if suits_sets and budget.work > default_work(demand):
            try_sets(demand, limits, start, program, run, pool)
        while not (program.converged or run.over):
            program.step(pool)
            run.pay(program.step_work)
    program.prove()
    observer.progress(TASK, 1, 1, f"{run.best:.4f}")
    return run.best
