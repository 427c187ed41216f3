"""One run of the coupled bound: its budget, the best bound so far, and the steps of the linear program."""

from concurrent.futures import Executor

from algorithms.bounds import Matchings
from algorithms.bounds.proof import Proof, prove
from algorithms.bounds.solver import Solver
from algorithms.model.budget import Budget
from algorithms.model.demand import Demand
from algorithms.observer import Observer

WORK_PER_SECOND = 1.6e8
# A step of a very small program takes as long as one of this size.
SMALLEST_SIZE = 3000
STEPS_PER_PROOF = 25
# The solver stops when the bound is this close to the EPL, or stays this close to its estimate of the optimum.
CLOSE, CLOSE_PROOFS = 3e-5, 4
TASK = "Proving a lower bound"


class Run:
    """The best bound that is proven so far, and the part of the budget that is ``spent``."""

    def __init__(self, start: Matchings, enough: float, budget: Budget, observer: Observer) -> None:
        self.best, self.spent, self.used = start.bound, 0.0, 0.0
        # If no traffic were within two hops, the EPL would be at least this.
        self.far = 3 + float((1 - start.within[2:]).sum())
        self.whole = budget.expected_work(WORK_PER_SECOND)
        self._enough, self._budget, self._observer = enough, budget, observer
        self._news = False

    @property
    def over(self) -> bool:
        return self.spent >= 1 or self.best >= self._enough

    def add_limit(self, near: float) -> None:
        """Take a proven limit for the traffic within one hop, plus that within two."""
        self.best, self._news = max(self.best, self.far - near), True

    def pay(self, work: float, report: bool = False) -> None:
        """Count some work and read the clock. Only the caller's thread does this, and so calls the observer."""
        self.used += work
        self.spent = max(self.spent, self._budget.spent(self.used))
        if (report or self._news) and not self.over:
            self._observer.progress(TASK, self.spent, 1, f"{self.best:.4f}")
        self._news = False


class ProgramSearch:
    """Runs the solver of the linear program, and proves a bound from time to time."""

    def __init__(self, solver: Solver, demand: Demand, run: Run) -> None:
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
