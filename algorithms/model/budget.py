"""How much a search may do: the time until a deadline, or else a fixed amount of work."""

import math
from dataclasses import dataclass, field, replace

from algorithms.clock import clock

# A budget that has run out still has this much, so that it can be divided by.
AN_INSTANT = 1e-9
# A search counts the rows of bits that it uses as its work. WORK_AT_100 takes about 2 s for 100 switches on two
# cores. Each unit takes longer in a larger network, because the rows no longer fit in the CPU cache.
WORK_AT_100, MOST_WORK, WORK_PER_SECOND = 1.3e9, 5e9, 6.5e8
GROWTH, FULL_EFFORT_FROM = 0.25, 28


def size_factor(switches: int) -> float:
    """The usual work for a network of this size, as a multiple of that for 100 switches."""
    return float(max(switches / 100, 1) ** GROWTH * min(switches / FULL_EFFORT_FROM, 1) ** 1.5)


def search_work(switches: int) -> float:
    """The usual work of a search."""
    return min(WORK_AT_100 * size_factor(switches), MOST_WORK)


@dataclass(frozen=True)
class Budget:
    """``seconds`` from ``started`` on. If that is None, ``effort`` times the usual work, which is repeatable.

    Each method counts work in its own unit, so it says with ``with_work`` how much is usual. That sets ``work``.
    """

    seconds: float | None = None
    effort: float = 1.0
    started: float = field(default_factory=lambda: clock())
    work: float = math.inf

    @property
    def seconds_left(self) -> float | None:
        if self.seconds is None:
            return None
        return max(self.started + self.seconds - clock(), AN_INSTANT)

    def has_time(self, seconds: float = 0.0) -> bool:
        """Whether a step that takes so long would end in time. Without a time limit, it always would."""
        return self.seconds is None or clock() + seconds < self.started + self.seconds

    def part(self, share: float) -> "Budget":
        """A budget that starts now, with this share of the time that is left, or of the work.

        >>> Budget(effort=2).part(0.25).effort
        0.5
        """
        left = self.seconds_left
        return Budget(left and share * left, share * self.effort, work=share * self.work)

    def between(self, begin: float, end: float) -> "Budget":
        """A budget that starts now, and lasts until the share ``end`` of the time has passed.

        Without a time limit, it has the work between the two shares.
        """
        share = end - begin
        return Budget(self.until(end).seconds_left, share * self.effort, work=share * self.work)

    def until(self, share: float) -> "Budget":
        """The same work, but only the first share of the time."""
        return replace(self, seconds=self.seconds and share * self.seconds)

    def leaving(self, seconds: float) -> "Budget":
        """The same work, but the time ends so much earlier."""
        return replace(self, seconds=self.seconds and max(self.seconds - seconds, AN_INSTANT))

    def with_work(self, usual: float) -> "Budget":
        """A budget that starts now, with the time that is left, or else with ``effort`` times the ``usual`` work.

        >>> Budget(effort=2).with_work(100).spent(50)
        0.25
        """
        work = self.effort * usual if self.seconds is None else math.inf
        return Budget(self.seconds_left, self.effort, work=work)

    def spent(self, work: float) -> float:
        """The share of the budget that is used when so much work is done. It can be a little over 1."""
        share_of_time = 0.0 if self.seconds is None else (clock() - self.started) / self.seconds
        return max(work / self.work, share_of_time)

    def expected_work(self, per_second: float = WORK_PER_SECOND) -> float:
        """About how much work the whole budget buys."""
        return self.work if self.seconds is None else min(self.work, self.seconds * per_second)
