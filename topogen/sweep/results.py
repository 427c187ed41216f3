"""The results of a sweep: one row for each run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, astuple, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from algorithms.formatting import counted, format_count, format_epl, format_load, format_share
from algorithms.model.speeds import format_speed
from algorithms.model.statistics import Statistics
from algorithms.option_names import option
from topogen.escaping import html_table, write_spreadsheet
from topogen.options.paper import PaperOptions
from topogen.results.table import Table
from topogen.sweep import RESULTS_FILE
from topogen.sweep.gaps import Gap, gaps, has_no_design
from topogen.sweep.grid import Cell, Grid

LEADERS_SHOWN = 3
# These have the names of an evaluation's attributes. Each has a second column, for the held-out traffic.
LOAD_COLUMNS = (
    "peak_load",
    "worst_peak_load",
    "mean_peak_load",
    "failure_peak_load",
    "worst_utilisation",
    "transfer_seconds",
)


@dataclass(frozen=True)
class Row:
    """A line of results.csv; docs/reference/results.md describes the columns.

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
    ports: int | None = None
    topology: str | None = None
    hosts: int | None = None
    ports_used: int | None = None
    ports_needed: int | None = None
    routing: str | None = None
    peak_load: float | None = None
    routed_hops: float | None = None
    throughput: float | None = None
    holdout_epl: float | None = None
    holdout_peak_load: float | None = None
    worst_peak_load: float | None = None
    mean_peak_load: float | None = None
    failure_peak_load: float | None = None
    worst_utilisation: float | None = None
    transfer_seconds: float | None = None
    holdout_worst_peak_load: float | None = None
    holdout_mean_peak_load: float | None = None
    holdout_failure_peak_load: float | None = None
    holdout_worst_utilisation: float | None = None
    holdout_transfer_seconds: float | None = None

    @classmethod
    def of(cls, cell: Cell, status: Literal["ok", "failed", "error"], message: str | None = None) -> "Row":
        return cls(**cell._asdict(), status=status, message=message)

    @property
    def cell(self) -> Cell:
        return Cell(self.trace, self.algorithm, self.degree, self.seed, self.ports)


class Cost(NamedTuple):
    """A network's EPL and what it needs, as means over the traces and seeds. The last two need a routing."""

    name: str
    epl: float
    switches: float
    links: float
    ports_used: float
    peak_load: float | None
    throughput: float | None


@dataclass(frozen=True, repr=False)
class Comparison:
    """The results of `compare`.

    Attributes:
        folder: The folder with the files of the sweep.
        grid: The `algorithms`, the `degrees` or `ports`, the number of `seeds`, and the names of the `topologies`.
        instances: The statistics of each trace, by name.
        rows: One row for each run. Its attributes are the columns of results.csv.
        reused: How many runs were reused from an earlier sweep in the same folder.
        paper: The `figure_width` and the `names` of its tables and figures.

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
    paper: PaperOptions = field(default_factory=PaperOptions)

    def __repr__(self) -> str:
        runs, traces = counted(len(self.rows), "run"), counted(len(self.instances), "trace")
        return f"<Comparison: {runs} on {traces}, in {str(self.folder)!r}>"

    def _repr_html_(self) -> str:
        return html_table("Comparison", [*self.summary(), ("Folder", self.folder)])

    def runs(self, trace: str, algorithm: str, degree: int | None) -> list[Row]:
        """Return the row of each seed of an algorithm, or the one row of a given topology.

        Here and below, `degree` is the limit: a degree, or the ports if the sweep was given `ports`. It is None
        for an algorithm that chooses its own degree, for a topology, and if only an inventory sets the limits.
        """
        return self._runs[trace, algorithm, degree]

    def has_result(self, name: str, degree: int | None) -> bool:
        """Return whether an algorithm or a topology has a result at this limit, for any trace and seed."""
        return any(row.status == "ok" for row in self._all_runs(name, degree))

    @cached_property
    def gaps(self) -> list[Gap]:
        """The networks that have no design with any seed somewhere. Each has a `name`, and those `limits` by trace."""
        return list(gaps(self))

    def lower_bound(self, trace: str, degree: int | None) -> float | None:
        """Return a lower bound on the EPL of this trace at this limit, or None if no run found a design."""
        within = (name for name in self.grid.limited if not self.grid.has_own_switch_size(name))
        rows = [row for algorithm in within for row in self.runs(trace, algorithm, degree)]
        return min((row.lower_bound for row in rows if row.lower_bound is not None), default=None)

    def ranking(self, degree: int | None) -> list[tuple[str, float]]:
        """Return (algorithm, mean EPL) pairs, best first. Algorithms that failed or add switches are left out."""
        return [(cost.name, cost.epl) for cost in self.costs(degree) if cost.name in self.grid.rivals]

    def costs(self, degree: int | None) -> list[Cost]:
        """Return the cost of each algorithm and given topology, lowest EPL first. Any that failed is left out.

        Each has a `name`, and the means of `epl`, `switches`, `links`, `ports_used`, `peak_load` and `throughput`.
        """
        found = []
        for name in self.grid.networks:
            rows = self._all_runs(name, degree)
            if rows and all(row.status == "ok" for row in rows):
                epl, switches, links, ports = (mean(rows, column) or 0.0 for column in Cost._fields[1:5])
                found.append(
                    Cost(name, epl, switches, links, ports, mean(rows, "peak_load"), mean(rows, "throughput"))
                )
        return sorted(found, key=lambda cost: cost.epl)

    def as_json(self) -> dict[str, Any]:
        """From `compare`.

        Keys:
            cells: The number of runs.
            placed: Whether the nodes were placed on the fixed networks.
            reused: How many of them an earlier sweep in the same folder had finished.
            failed: How many found no design.
            no_design: The algorithms and topologies that have no result with any seed somewhere. Each has its `name`,
                those `limits` for each trace, and the `message` of one such run.
            errors: How many crashed.
            disagreements: How many emulations lost packets, or disagreed with the computed EPL.
            results: The path of results.csv.
            traces: The statistics of each trace, by its name.
            rows: The rows of results.csv.
            costs: For each limit and network, the means of `epl`, `switches`, `links`, `ports_used`, `peak_load` and
                `throughput`. With windows or failures, also those of their columns.
        """
        kind = "ports" if self.grid.ports else "degree"
        return {
            "cells": len(self.rows),
            "reused": self.reused,
            "placed": self.grid.choices.place,
            "failed": sum(row.status == "failed" for row in self.rows),
            "no_design": [
                {
                    "name": gap.name,
                    "limits": {trace: list(limits) for trace, limits in gap.limits.items()},
                    "message": gap.example.message,
                }
                for gap in self.gaps
            ],
            "errors": len(self.errors),
            "disagreements": len(self.disagreements),
            "results": str(self.folder / RESULTS_FILE),
            "traces": {name: asdict(statistics) for name, statistics in self.instances.items()},
            "rows": [asdict(row) for row in self.rows],
            "costs": [
                {kind: limit, **cost._asdict(), **self._worst_cases(cost.name, limit)}
                for limit in self.grid.limits
                for cost in self.costs(limit)
            ],
        }

    def summary(self) -> list[tuple[str, str]]:
        """Return the names and values that the command prints."""
        statuses = Counter(
            row.status for runs in self._runs.values() if not has_no_design(runs) for row in runs
        )
        meanings = {"ok": "designed", "failed": "with no design", "error": "crashed"}
        counts = ", ".join(f"{count:,} {meanings[status]}" for status, count in statuses.most_common())
        reused = f" ({self.reused:,} reused)" if self.reused else ""
        if self.reused and self.gaps:  # That number also has the runs that are left out.
            reused = " (resumed)"
        lines = [("Traces", f"{len(self.instances):,}"), ("Runs", (counts or "none designed") + reused)]
        if verdicts := Counter(row.emulation for row in self.rows if row.emulation):
            lines.append(
                ("Emulation", ", ".join(f"{name}: {count:,}" for name, count in verdicts.most_common()))
            )
        lines += [line for limit in self.grid.limits for line in self._summary_at(limit)]
        if note := self.placing_note:
            lines.append(
                ("Placement", note if self.grid.choices.place else f"{note} Add {option('place', True)}.")
            )
        lines += [("Left out", counted(len(self.gaps), "network"))] if self.gaps else []
        return lines + [(f"  {gap.name}", f"no result {gap.in_words(self)}") for gap in self.gaps]

    @property
    def placing_note(self) -> str | None:
        """Says whether the nodes were placed on the networks that ignore the traffic. None if there are none."""
        designed = dict.fromkeys(row.algorithm for row in self.rows if row.status == "ok")
        fixed = ", ".join(self.paper.shown(name) for name in designed if self.grid.is_fixed(name))
        if self.grid.choices.place:
            return f"The nodes were placed well on {fixed}." if fixed else None
        return (
            f"The nodes were not placed on {fixed}, so their labels decide where they are." if fixed else None
        )

    def _summary_at(self, limit: int | None) -> Iterator[tuple[str, str]]:
        """The best few algorithms. The costs also show the networks that the user wants to beat."""
        grid, leaders = self.grid, dict(self.ranking(limit)[:LEADERS_SHOWN])
        if leaders or grid.shows_cost:
            title = f"Mean EPL at {limit}" if grid.degrees else f"Mean EPL{grid.describe(limit)}"
            yield title, ", ".join(f"{name} {format_epl(epl, 3)}" for name, epl in leaders.items())
        if grid.choices.holdout:
            later = {name: mean(self._all_runs(name, limit), "holdout_epl") for name in leaders}
            yield (
                "  on the later traffic",
                ", ".join(f"{name} {format_epl(epl, 3)}" for name, epl in later.items()),
            )
        if not grid.shows_cost:
            return
        for cost in self.costs(limit):
            if cost.name in (*leaders, *grid.searches) or cost.name not in grid.rivals:
                yield f"  {cost.name}", self._in_words(cost, limit)

    def _all_runs(self, name: str, limit: int | None) -> list[Row]:
        return [
            row
            for trace in self.instances
            for row in self.runs(trace, name, self.grid.limit_for(name, limit))
        ]

    @cached_property
    def worst_case_columns(self) -> dict[str, str]:
        """The columns for windows and failures that this sweep has, each with its title."""
        choices = self.grid.choices
        titles: dict[str, str] = {}
        if choices.routing and choices.windows:
            titles |= {"worst_peak_load": "worst window", "mean_peak_load": "mean window"}
        if choices.failures:
            titles["failure_peak_load"] = "worst failure"
        later = {f"holdout_{column}": f"later {title}" for column, title in titles.items()}
        return titles | later if choices.holdout else titles

    def format_peak(self, rows: list[Row], column: str) -> str:
        """Return the mean of a column of loads for one trace: in percent if it is known how full the links are."""
        if any(row.status == "ok" and getattr(row, column) is None for row in rows):
            return "traffic cut off"
        return peak_form(rows)(mean(rows, column) or 0)

    def _worst_cases(self, name: str, limit: int | None) -> dict[str, float | None]:
        rows = self._all_runs(name, limit)
        whole = (column for column in self.worst_case_columns if all(getattr(row, column) for row in rows))
        return dict.fromkeys(self.worst_case_columns) | {column: mean(rows, column) for column in whole}

    def _in_words(self, cost: Cost, limit: int | None) -> str:
        switches, cables, ports = map(format_count, (cost.switches, cost.links, cost.ports_used))
        words = f"EPL {format_epl(cost.epl, 3)}, {switches} switches, {cables} cables, {ports} ports"
        if cost.throughput is None:
            return words
        # The loads of different traces have different units, so their mean says nothing.
        if self.worst_case_columns and len(self.instances) == 1:
            rows, columns = self._all_runs(cost.name, limit), self.worst_case_columns.items()
            return ", ".join(
                [words, *(f"{title} {self.format_peak(rows, column)}" for column, title in columns)]
            )
        load = f", peak load {format_load(cost.peak_load or 0)}" if len(self.instances) == 1 else ""
        return f"{words}{load}, throughput {self.format_throughput(cost.throughput)}"

    def format_throughput(self, throughput: float) -> str:
        """In bits per second if the links have a speed, and in multiples of one link's speed if not."""
        return f"{throughput:,.2f}" if self.grid.choices.link_speed is None else format_speed(throughput)

    @property
    def errors(self) -> list[Row]:
        """The runs that crashed. The next sweep in this folder tries them again."""
        return [row for row in self.rows if "error" in (row.status, row.emulation)]

    @property
    def disagreements(self) -> list[Row]:
        """The runs whose emulation lost packets or disagreed with the computed EPL."""
        return [row for row in self.rows if row.emulation == "disagrees"]

    def table(self) -> Table:
        """Return the rows of results.csv, as columns that pandas and Polars accept."""
        return Table.of_rows(list(map(asdict, self.rows)), [column.name for column in fields(Row)])

    def write_csv(self, path: Path) -> None:
        """Write the rows to a CSV file."""
        write_spreadsheet(path, [column.name for column in fields(Row)], map(astuple, self.rows))

    @cached_property
    def _runs(self) -> dict[tuple[str, str, int | None], list[Row]]:
        grouped = defaultdict(list)
        for row in self.rows:
            grouped[row.trace, row.algorithm, row.degree or row.ports].append(row)
        return grouped


def peak_form(rows: list[Row]) -> Callable[[float], str]:
    """How to write the loads of one trace: in percent if it is known how full the links are."""
    row = next(row for row in rows if row.status == "ok")
    if row.worst_utilisation is None:
        return format_load
    scale = row.worst_utilisation / (row.worst_peak_load or row.peak_load or 1)
    return lambda load: format_share(load * scale)


def mean(rows: list[Row], column: str) -> float | None:
    """The mean of a column over the rows that have a value, or None if none has."""
    values: list[float] = [value for row in rows if (value := getattr(row, column)) is not None]
    return sum(values) / len(values) if values else None
