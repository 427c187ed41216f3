"""How much a search may still do: a fixed amount of work, or the time until a deadline."""

from dataclasses import dataclass

from algorithms.clock import clock

# Work is the number of rows of bits used. WORK_AT_100 takes about 2 s for 100 switches on two cores. Larger
# networks get more work, and each unit takes longer there, because the rows no longer fit in the CPU cache.
WORK_AT_100, GROWTH, MAX_WORK = 1.3e9, 0.25, 5e9
FULL_EFFORT_FROM = 28


@dataclass(frozen=True)
class Budget:
    """The search may run for ``seconds`` after ``started``. If ``seconds`` is None, it may do ``work`` instead."""

    work: float
    seconds: float | None
    started: float

    @classmethod
    def until(cls, deadline: float | None, switches: int, effort: float = 1.0) -> "Budget":
        now = clock()
        work = WORK_AT_100 * max(switches / 100, 1) ** GROWTH * min(switches / FULL_EFFORT_FROM, 1) ** 1.5
        return cls(effort * min(work, MAX_WORK), None if deadline is None else max(deadline - now, 1e-9), now)

    @property
    def expected_work(self) -> float:
        return self.work if self.seconds is None else self.seconds * WORK_AT_100 / 2

    def spent(self, work: float) -> float:
        """The share of the budget that is used, from 0 to a little over 1."""
        return work / self.work if self.seconds is None else (clock() - self.started) / self.seconds
