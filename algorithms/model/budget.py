"""How much a search may do: the time until a deadline, or else a fixed amount of work."""

from dataclasses import dataclass, field

from algorithms.clock import clock

# A budget that has run out still has this much, so that it can be divided by.
AN_INSTANT = 1e-9


@dataclass(frozen=True)
class Budget:
    """``seconds`` from ``started`` on. If that is None, ``effort`` times the usual work, which is repeatable."""

    seconds: float | None = None
    effort: float = 1.0
    started: float = field(default_factory=lambda: clock())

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
        return Budget(None if left is None else share * left, share * self.effort)

    def between(self, begin: float, end: float) -> "Budget":
        """A budget that starts now, and lasts until the share ``end`` of the time has passed.

        Without a time limit, it has the work between the two shares.
        """
        until = Budget(self.seconds and end * self.seconds, started=self.started)
        return Budget(until.seconds_left, (end - begin) * self.effort)
