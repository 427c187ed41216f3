"""What a sweep found: a row for each cell."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import astuple, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Literal

from algorithms.model.statistics import Statistics
from topogen.escaping import write_spreadsheet
from topogen.sweep.grid import Cell, Grid


@dataclass(frozen=True)
class Row:
    """A line of results.csv; docs/compare.md describes the columns.

    "failed" says that the algorithm has no design, which is a result. "error" says that the cell could not be
    run, and so is tried again next time.
    """

    trace: str
    algorithm: str
    degree: int | None
    seed: int
    status: Literal["ok", "failed", "error"]
    epl: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    switches: int | None = None
    steiner_switches: int | None = None
    links: int | None = None
    max_degree: int | None = None
    seconds: float | None = None
    emulation: Literal["agrees", "disagrees", "impossible", "error"] | None = None
    computed_epl: float | None = None
    emulated_epl: float | None = None
    packets_sent: int | None = None
    packets_received: int | None = None
    mismatched_pairs: int | None = None
    design: str | None = None
    design_sha256: str | None = None
    message: str | None = None

    @property
    def cell(self) -> Cell:
        return Cell(self.trace, self.algorithm, self.degree, self.seed)


@dataclass(frozen=True)
class Comparison:
    """A finished sweep. ``reused`` counts the cells whose design came from an earlier run."""

    folder: Path
    grid: Grid
    instances: Mapping[str, Statistics]
    rows: tuple[Row, ...]
    reused: int = 0

    def runs(self, trace: str, algorithm: str, degree: int | None) -> list[Row]:
        """The row of each seed."""
        return self._runs[trace, algorithm, degree]

    def lower_bound(self, trace: str, degree: int) -> float | None:
        """A bound for every design at this degree; None if there is no design."""
        rows = [row for algorithm in self.grid.limited for row in self.runs(trace, algorithm, degree)]
        return min((row.lower_bound for row in rows if row.lower_bound is not None), default=None)

    def ranking(self, degree: int) -> list[tuple[str, float]]:
        """The rivals that solved every trace at this degree, with their mean EPL; the lowest first."""
        means = {}
        for algorithm in self.grid.rivals:
            rows = [row for trace in self.instances for row in self.runs(trace, algorithm, degree)]
            if all(row.status == "ok" for row in rows) and (epl := mean(rows, "epl")):
                means[algorithm] = epl
        return sorted(means.items(), key=lambda item: item[1])

    @property
    def errors(self) -> list[Row]:
        return [row for row in self.rows if "error" in (row.status, row.emulation)]

    @property
    def disagreements(self) -> list[Row]:
        return [row for row in self.rows if row.emulation == "disagrees"]

    def write_csv(self, path: Path) -> None:
        write_spreadsheet(path, [column.name for column in fields(Row)], map(astuple, self.rows))

    @cached_property
    def _runs(self) -> dict[tuple[str, str, int | None], list[Row]]:
        grouped = defaultdict(list)
        for row in self.rows:
            grouped[row.trace, row.algorithm, row.degree].append(row)
        return grouped


def mean(rows: list[Row], column: str) -> float | None:
    """Over the rows that have a value; None if none has."""
    values: list[float] = [value for row in rows if (value := getattr(row, column)) is not None]
    return sum(values) / len(values) if values else None
