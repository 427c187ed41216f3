"""How much a search may still do: a fixed amount of work, or the time until a deadline."""

from dataclasses import dataclass

from algorithms.kernels.compiled import clock

# Work is counted in rows touched. This much takes about 2 s at 100 switches on two cores; larger networks
# get more, and each unit takes longer there because the rows outgrow the cache.
WORK_AT_100, GROWTH, MOST_WORK = 1.3e9, 0.25, 5e9
FULL_EFFORT_FROM = 28


@dataclass(frozen=True)
class Budget:
    """``seconds`` from ``started`` on the clock if given, or else ``work``."""

    work: float
    seconds: float | None
    started: float

    @classmethod
    def until(cls, deadline: float | None, switches: int) -> "Budget":
        now = clock()
        work = WORK_AT_100 * max(switches / 100, 1) ** GROWTH * min(switches / FULL_EFFORT_FROM, 1) ** 1.5
        return cls(min(work, MOST_WORK), None if deadline is None else max(deadline - now, 1e-9), now)

    @property
    def expected_work(self) -> float:
        return self.work if self.seconds is None else self.seconds * WORK_AT_100 / 2

    def spent(self, work: float) -> float:
        """The share used, from 0 to 1 or a little more."""
        return work / self.work if self.seconds is None else (clock() - self.started) / self.seconds
