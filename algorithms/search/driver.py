"""The one loop of all annealing: it takes steps, cools, shows progress, and keeps the result, also after Ctrl-C."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import methodcaller
from statistics import fmean

from algorithms.kernels.compiled import in_parallel
from algorithms.model.budget import Budget
from algorithms.observer import SILENT, Observer
from algorithms.search.temperature import Cooling, Moves, SteadyCooling


class Walk(ABC):
    """One network under annealing. A subclass brings the kernel that moves it."""

    cooling: Cooling | SteadyCooling

    @property
    @abstractmethod
    def work(self) -> float:
        """All the work that the budget has paid for so far."""

    @property
    def is_optimal(self) -> bool:
        return False

    @abstractmethod
    def step(self, begin: float, end: float) -> Moves:
        """Try moves at the present temperature. The round lies between these shares of the budget."""

    def advance(self, progress: float, moves: Moves) -> None:
        """Get ready for the next step. ``progress`` runs from 0 to 1 in a round."""
        self.cooling.advance(progress, moves)


class SteadyWalk(Walk):
    """For a kernel whose good temperatures are known. ``try_moves`` gets one, and always does ``step_work``."""

    def __init__(self, try_moves: Callable[[float], None], step_work: float, hot: float, cold: float) -> None:
        self._try_moves = try_moves
        self._step_work = step_work
        self.cooling = SteadyCooling(hot, cold)
        self._steps = 0

    @property
    def work(self) -> float:
        return self._steps * self._step_work

    def step(self, begin: float, end: float) -> Moves:
        self._try_moves(self.cooling.temperature)
        self._steps += 1
        return Moves()


@dataclass(frozen=True)
class Driver:
    """Spends a budget on rounds of annealing. The observer sees them as one ``task``, with a ``detail``."""

    budget: Budget
    observer: Observer = SILENT
    task: str = "Annealing"
    detail: Callable[[], str] = lambda: ""
    in_threads: bool = True

    def spent(self, walks: Sequence[Walk]) -> float:
        """Walks run side by side, so the budget counts their mean work."""
        return self.budget.spent(fmean(walk.work for walk in walks))

    def cool(
        self, walks: Sequence[Walk], keep: Callable[[bool], object] = lambda _: None, end: float = 1.0
    ) -> None:
        """Run one round, with a thread for each walk, until the share ``end`` of the budget is spent.

        Then call ``keep``, which offers the results to the best network. It is told whether Ctrl-C was pressed.
        """
        begin = spent = self.spent(walks)
        step = methodcaller("step", begin, end)
        try:
            while spent < end and not any(walk.is_optimal for walk in walks):
                steps = in_parallel(step, walks) if self.in_threads else list(map(step, walks))
                progress = min((self.spent(walks) - begin) / (end - begin), 1)
                for walk, moves in zip(walks, steps, strict=True):
                    walk.advance(progress, moves)
                spent = self.spent(walks)
                self.observer.progress(self.task, min(spent, 1), 1, self.detail())
        except KeyboardInterrupt:
            keep(True)
            raise
        keep(False)


class CtrlC:
    """Ctrl-C ends a ``with`` block, but not the program. Then the caller can return its best network."""

    pressed = False

    def __enter__(self) -> "CtrlC":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> bool:
        self.pressed = isinstance(error, KeyboardInterrupt)
        return self.pressed
