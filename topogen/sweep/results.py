"""The results of a sweep: one row for each run."""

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

    The status "failed" means that the algorithm found no design. "error" means that the run crashed.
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
    """The results of `compare`.

    Attributes:
        folder: The folder with the files of the sweep.
        grid: The `algorithms`, `degrees` and number of `seeds` that were run.
        instances: The statistics of each trace, by name.
        rows: One row for each run. Its attributes are the columns of results.csv.
        reused: How many runs were reused from an earlier sweep in the same folder.

    Examples:
        >>> rows = Row("web", "ring", 4, 0, "ok", epl=2.5), Row("web", "torus", 4, 0, "ok", epl=1.5)
        >>> Comparison(Path("sweep"), Grid(("ring", "torus"), (4,), 1), {"web": ...}, rows).ranking(4)
        [('torus', 1.5), ('ring', 2.5)]
    """

    folder: Path
    grid: Grid
    instances: Mapping[str, Statistics]
    rows: tuple[Row, ...]
    reused: int = 0

    def runs(self, trace: str, algorithm: str, degree: int | None) -> list[Row]:
        """Return the row of each seed. `degree` is None for an algorithm that chooses its own."""
        return self._runs[trace, algorithm, degree]

    def lower_bound(self, trace: str, degree: int) -> float | None:
        """Return a lower bound on the EPL of this trace at this degree, or None if no run found a design."""
        rows = [row for algorithm in self.grid.limited for row in self.runs(trace, algorithm, degree)]
        return min((row.lower_bound for row in rows if row.lower_bound is not None), default=None)

    def ranking(self, degree: int) -> list[tuple[str, float]]:
        """Return (algorithm, mean EPL) pairs, best first. Algorithms that failed or add switches are left out."""
        means = {}
        for algorithm in self.grid.rivals:
            rows = [row for trace in self.instances for row in self.runs(trace, algorithm, degree)]
            if all(row.status == "ok" for row in rows) and (epl := mean(rows, "epl")):
                means[algorithm] = epl
        return sorted(means.items(), key=lambda item: item[1])

    @property
    def errors(self) -> list[Row]:
        """The runs that crashed. The next sweep in this folder tries them again."""
        return [row for row in self.rows if "error" in (row.status, row.emulation)]

    @property
    def disagreements(self) -> list[Row]:
        """The runs whose emulation lost packets or disagreed with the computed EPL."""
        return [row for row in self.rows if row.emulation == "disagrees"]

    def write_csv(self, path: Path) -> None:
        """Write the rows to a CSV file."""
        write_spreadsheet(path, [column.name for column in fields(Row)], map(astuple, self.rows))

    @cached_property
    def _runs(self) -> dict[tuple[str, str, int | None], list[Row]]:
        grouped = defaultdict(list)
        for row in self.rows:
            grouped[row.trace, row.algorithm, row.degree].append(row)
        return grouped


def mean(rows: list[Row], column: str) -> float | None:
    """The mean of a column over the rows that have a value, or None if none has."""
    values: list[float] = [value for row in rows if (value := getattr(row, column)) is not None]
    return sum(values) / len(values) if values else None
