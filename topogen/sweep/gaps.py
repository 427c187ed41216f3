"""Where an algorithm found no design with any seed. A sweep says so once, and leaves those runs out of its tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from algorithms.formatting import listed_in_words
from topogen.sweep.grid import Grid

if TYPE_CHECKING:
    from topogen.sweep.results import Comparison, Row


class Gap(NamedTuple):
    """``limits`` has the limits with no design, for each trace that has any. ``example`` is one of those runs."""

    name: str
    limits: dict[str, tuple[int | None, ...]]
    example: "Row"

    def in_words(self, comparison: "Comparison", shown: Callable[[str], str] = str) -> str:
        traces = defaultdict(list)
        for trace, limits in self.limits.items():
            traces[limits].append(shown(trace))
        places = [
            f"for {'any trace' if len(names) == len(comparison.instances) > 1 else listed_in_words(names, 'or')}"
            + _at(comparison.grid, limits)
            for limits, names in traces.items()
        ]
        example = f". For {shown(self.example.trace)}" if len(self.limits) > 1 else ""
        return f"{'; '.join(places)}{example}: {self.example.message}"


def has_no_design(runs: Sequence["Row"]) -> bool:
    return all(row.status == "failed" for row in runs)


def gaps(comparison: "Comparison") -> Iterator[Gap]:
    grid = comparison.grid
    for name in (*grid.algorithms, *grid.topologies):
        tried = grid.limits if name in grid.limited else (None,)
        limits = {
            trace: failed
            for trace in comparison.instances
            if (failed := tuple(each for each in tried if has_no_design(comparison.runs(trace, name, each))))
        }
        if limits:
            # The advice of the hardest case helps the others too.
            trace = max(limits, key=lambda trace: (len(limits[trace]), comparison.instances[trace].nodes))
            yield Gap(name, limits, comparison.runs(trace, name, limits[trace][-1])[0])


def _at(grid: Grid, limits: Sequence[int | None]) -> str:
    if limits in (grid.limits, (None,)):
        return ""
    are_lowest = len(limits) > 1 and limits == grid.limits[: len(limits)]
    numbers = f"{limits[-1]} or less" if are_lowest else listed_in_words(list(map(str, limits)), "or")
    return f" with a port count of {numbers}" if grid.ports else f" at degree {numbers}"
