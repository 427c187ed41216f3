"""Lists the runs of a sweep: one for each combination of trace, algorithm, degree and seed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from algorithms.designers import ALGORITHMS
from algorithms.errors import InputError
from algorithms.model.limits import check_count
from topogen.designing import check_options

MOST_SEEDS = 10_000
STEINER = "steiner"


class Cell(NamedTuple):
    """Identifies one run. ``degree`` is None for an algorithm that chooses its own."""

    trace: str
    algorithm: str
    degree: int | None
    seed: int

    def __str__(self) -> str:
        degree = "" if self.degree is None else f", degree {self.degree}"
        return f"{self.trace}: {self.algorithm}{degree}, seed {self.seed}"


@dataclass(frozen=True)
class Grid:
    algorithms: tuple[str, ...]
    degrees: tuple[int, ...]
    seeds: int

    @classmethod
    def checked(cls, algorithms: Iterable[str] | None, degrees: Iterable[int], seeds: int) -> "Grid":
        if isinstance(algorithms, str):
            algorithms = [algorithms]
        grid = cls(
            tuple(dict.fromkeys(ALGORITHMS if algorithms is None else algorithms)),
            tuple(sorted({check_count("a degree of --degrees", degree, 1) for degree in degrees})),
            check_count("--seeds", seeds, 1, MOST_SEEDS),
        )
        if not grid.algorithms:
            raise InputError(f"--algorithms is empty; choose from {', '.join(ALGORITHMS)}")
        for algorithm in grid.algorithms:
            check_options(algorithm, has_limit=True, seed=0, time_limit=None, extra_switches=0)
        if grid.limited and not grid.degrees:
            raise InputError(f"{grid.limited[0]!r} needs a degree; add some, as in --degrees 8,16")
        return grid

    @property
    def self_sizing(self) -> list[str]:
        return [name for name in self.algorithms if ALGORITHMS[name].self_sizing]

    @property
    def limited(self) -> list[str]:
        """The algorithms that are given a degree."""
        return [name for name in self.algorithms if not ALGORITHMS[name].self_sizing]

    @property
    def rivals(self) -> list[str]:
        """The algorithms that can be compared fairly: they are given a degree, and add no switches."""
        return [name for name in self.limited if name != STEINER]

    def cells(self, traces: Iterable[str]) -> Iterator[Cell]:
        for trace in traces:
            for algorithm in self.algorithms:
                for degree in [None] if ALGORITHMS[algorithm].self_sizing else self.degrees:
                    yield from (Cell(trace, algorithm, degree, seed) for seed in range(self.seeds))
