"""The coupled bound: like the matching bound, but a pair is two hops apart only if two links carry it.

``middles`` chooses the paths, ``two_hops`` writes the linear program, ``solver`` looks for prices, and ``proof``
turns them into a bound.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count

from algorithms.bounds import Matchings, solve_matchings
from algorithms.bounds.middles import ENTRIES_PER_PAIR, choose_paths
from algorithms.bounds.proof import prove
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
        work: The most work to do. Without ``seconds``, the same work always gives the same result.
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

    began = clock()
    choice = choose_paths(demand, limits, start, size)
    if len(choice.pairs) == 0:
        return start.bound
    solver = Solver(*two_hop_program(demand, limits, start, choice))
    del choice
    steps = work / max(len(solver.paths.pair_rows) + len(solver.program.rows), SMALLEST_SIZE)

    def spent(step: int) -> float:
        return max(step / steps, (clock() - began) / seconds)

    return _improve(solver, demand, start, enough, spent, observer)


def _improve(
    solver: Solver,
    demand: Demand,
    start: Matchings,
    enough: float,
    spent: Callable[[int], float],
    observer: Observer,
) -> float:
    """Run the solver until the share of the budget that is ``spent`` reaches 1. Return the best proven bound."""
    program, best, step, close_proofs, mean = solver.program, start.bound, 0, 0, None
    # If no traffic were within two hops, the EPL would be at least this.
    far = 3 + float((1 - start.within[2:]).sum())
    with ThreadPoolExecutor(thread_count()) as pool:
        for proofs in count():
            solver.set_steps()
            for _ in range(STEPS_PER_PROOF):
                solver.step(pool if thread_count() > 1 else None)
                step += 1
                if spent(step) >= 1:
                    break
            latest = prove(program, solver.paths, solver.prices, solver.tolls)
            # The mean gives most weight to the recent proofs.
            mean = latest if mean is None else mean.blend(latest, 4 / (proofs + 4))
            best = max(best, *(far - program.upper_bound(*proof) / demand.pairs for proof in (latest, mean)))
            close_proofs = close_proofs + 1 if abs(far - solver.profit / demand.pairs - best) < CLOSE else 0
            done = best >= enough or close_proofs >= CLOSE_PROOFS or spent(step) >= 1
            observer.progress(TASK, 1 if done else spent(step), 1, f"{best:.4f}")
            if done:
                break
    return best
