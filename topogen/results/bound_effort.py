"""How much time or work an evaluation may spend on its lower bound."""

from typing import NamedTuple

from algorithms.bounds.coupled import default_work
from algorithms.model.demand import Demand
from algorithms.observer import SILENT, Observer

# By default, the lower bound may take this share of a design's time limit.
FOR_THE_BOUND = 0.2


class BoundEffort(NamedTuple):
    """The coupled bound stops after ``seconds`` or after ``work``, whichever comes first. None is no limit."""

    seconds: float | None = 0.0
    work: float | None = None
    observer: Observer = SILENT

    @classmethod
    def chosen(
        cls, bound_time: float | None, demand: Demand, time_limit: object, observer: Observer
    ) -> "BoundEffort":
        """The time that the user gave. Otherwise the usual work, within a share of the design's time limit."""
        if bound_time is not None:
            return cls(bound_time, None, observer)
        seconds = (
            FOR_THE_BOUND * time_limit if isinstance(time_limit, int | float) and time_limit > 0 else None
        )
        return cls(seconds, default_work(demand))


NO_EFFORT = BoundEffort()
