"""Sends the unfinished cells of a sweep to an executor, and saves each result when it arrives."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from algorithms.cores import usable_cores
from algorithms.errors import TopogenError
from algorithms.observer import Observer
from emulation.executors import Executor, LocalExecutor
from topogen.sweep.grid import Cell, Grid
from topogen.sweep.results import Row
from topogen.sweep.store import Store
from topogen.sweep.work import Instance, design_cell, emulate_cell, prove_bound
from topogen.topologies.design_file import Design


class Sweep:
    """``rows`` has the cells that are finished so far. ``reused`` counts those from an earlier run."""

    def __init__(
        self,
        grid: Grid,
        traces: Mapping[str, Instance],
        store: Store,
        executor: Executor,
        observer: Observer,
    ) -> None:
        self._grid, self._traces = grid, traces
        self._cells = cells = list(grid.cells(traces))
        self._store, self._executor, self._observer = store, executor, observer
        self._shared: dict[str, object] = {}
        self.rows = {cell: row for cell in cells if (row := store.load(cell))}
        self.reused = len(self.rows)

    @property
    def waiting(self) -> list[Cell]:
        return [cell for cell in self._cells if cell not in self.rows]

    def add_given(self, row: Row, topology: Design | None) -> None:
        """Add the row of a topology that the user gave. It is scored again in every sweep, and never reused."""
        self.rows[row.cell] = self._store.attach(row, topology)

    def design(self) -> None:
        waiting = self.waiting
        if self.reused:
            self._observer.note(f"Resuming: {self.reused:,} of {len(self._cells):,} runs are already done.")
        # Start the largest first, so that the sweep does not end by waiting for one long cell.
        waiting.sort(key=lambda cell: -self._traces[cell.trace].whole.demand.pairs)
        grid, threads = self._grid, self._threads(len(waiting))
        tasks = [
            (self._shared_trace(cell.trace), cell, grid.algorithm(cell.algorithm), grid.choices, threads)
            for cell in waiting
        ]
        self._show("Designing", len(self.rows), len(self._cells))
        for outcome in self._executor.map_unordered(design_cell, tasks):
            cell = waiting[outcome.index]
            if outcome.error is None:
                row = self._store.attach(*outcome.result())
                self._store.save(row)
            else:
                row = Row.of(cell, "error", self._report(cell, outcome.error))
                self._store.attach(row, None)
            self.rows[cell] = row
            self._show("Designing", len(self.rows), len(self._cells), cell)

    def emulate(self, packets: int | None) -> None:
        step = f"emulation-{packets or 'all'}"
        designed = [cell for cell in self._cells if self.rows[cell].status == "ok"]
        self.rows |= {cell: row for cell in designed if (row := self._store.load(cell, step))}
        done = sum(self.rows[cell].emulation is not None for cell in designed)
        self._show("Emulating", done, len(designed))
        # One trace at a time, so that the designs are not all in memory at once.
        for trace in self._traces:
            waiting = [cell for cell in designed if cell.trace == trace and self.rows[cell].emulation is None]
            tasks = [
                (
                    self._shared_trace(trace),
                    self.rows[cell],
                    self._store.design_path(cell).read_bytes(),
                    packets,
                    self._grid.choices,
                )
                for cell in waiting
            ]
            for outcome in self._executor.map_unordered(emulate_cell, tasks):
                cell = waiting[outcome.index]
                if outcome.error is None:
                    self.rows[cell] = outcome.result()
                    self._store.save(self.rows[cell], step)
                else:
                    message = self._report(cell, outcome.error)
                    self.rows[cell] = replace(self.rows[cell], emulation="error", message=message)
                done += 1
                self._show("Emulating", done, len(designed), cell)

    def rows_with_bounds(self) -> tuple[Row, ...]:
        """Prove one lower bound for each trace and set of limits, so that the gaps can be compared."""
        groups = defaultdict(list)
        for row in (self.rows[cell] for cell in self._cells if self.rows[cell].status == "ok"):
            groups[row.trace, self._limits_of(row)].append(row)
        # The bound for the network with the most switches holds for those with fewer too.
        largest = [min(rows, key=lambda row: (-(row.switches or 0), row.epl)) for rows in groups.values()]
        for rows, proven in zip(groups.values(), self._prove(largest), strict=True):
            # Rounding can put the bound slightly above an optimal EPL.
            bound = min([proven, *(row.epl for row in rows if row.epl and math.isclose(row.epl, proven))])
            for row in rows:
                self.rows[row.cell] = replace(row, lower_bound=bound, gap=(row.epl or bound) / bound - 1)
        return tuple(self.rows[cell] for cell in self._cells)

    def _limits_of(self, row: Row) -> tuple[str, object]:
        if row.topology is not None:
            return "given", row.algorithm
        if self._grid.has_own_switch_size(row.algorithm):
            return row.algorithm, row.degree or row.ports
        if row.algorithm in self._grid.limited:
            return "limited", row.degree or row.ports
        return "own degree", row.max_degree

    def _prove(self, rows: Sequence[Row]) -> list[float]:
        bounds = {row.cell: self._store.load_bound(row) for row in rows}
        waiting = [row for row in rows if bounds[row.cell] is None]
        choices, threads = self._grid.choices, self._threads(len(waiting))
        tasks = [
            (self._shared_trace(row.trace), self._store.design_path(row.cell).read_bytes(), choices, threads)
            for row in waiting
        ]
        for done, outcome in enumerate(self._executor.map_unordered(prove_bound, tasks), 1):
            row = waiting[outcome.index]
            bounds[row.cell] = outcome.result()
            self._store.save_bound(row, outcome.result())
            self._show("Proving the lower bounds", done, len(waiting))
        return [bounds[row.cell] or 1.0 for row in rows]

    def _shared_trace(self, trace: str) -> object:
        if trace not in self._shared:
            self._shared[trace] = self._executor.share(self._traces[trace])
        return self._shared[trace]

    def _threads(self, tasks: int) -> int:
        """How many threads a cell may use. On a cluster, each task has one."""
        if not isinstance(self._executor, LocalExecutor):
            return 1
        return max(usable_cores() // min(self._executor.workers, max(tasks, 1)), 1)

    def _show(self, task: str, done: int, total: int, latest: Cell | str = "") -> None:
        self._observer.progress(task, done, total, f"{done:,} of {total:,}  {latest}")

    def _report(self, cell: Cell, error: Exception) -> str:
        cause = str(error) if isinstance(error, TopogenError) else f"{type(error).__name__}: {error}"
        self._observer.note(f"warning: {cell}: {cause}")
        return cause
