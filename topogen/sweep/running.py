"""Sends the unfinished cells of a sweep to an executor, and saves each result when it arrives."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from algorithms.cores import usable_cores
from algorithms.errors import TopogenError
from algorithms.observer import Observer
from emulation.executors import Executor, LocalExecutor
from topogen.sweep.grid import Cell, Choices
from topogen.sweep.results import Row
from topogen.sweep.store import Store
from topogen.sweep.work import design_cell, emulate_cell
from topogen.topologies.design_file import Design
from topogen.trace import Trace


class Sweep:
    """``rows`` has the cells that are finished so far. ``reused`` counts those from an earlier run."""

    def __init__(
        self,
        cells: Sequence[Cell],
        traces: Mapping[str, Trace],
        store: Store,
        executor: Executor,
        observer: Observer,
    ) -> None:
        self._cells, self._traces = cells, traces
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

    def design(self, choices: Choices) -> None:
        waiting = self.waiting
        if self.reused:
            self._observer.note(f"Resuming: {self.reused:,} of {len(self._cells):,} runs are already done.")
        # Start the largest first, so that the sweep does not end by waiting for one long cell.
        waiting.sort(key=lambda cell: -self._traces[cell.trace].demand.pairs)
        tasks = [
            (self._shared_trace(cell.trace), cell, choices, self._threads(len(waiting))) for cell in waiting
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

    def _shared_trace(self, trace: str) -> object:
        if trace not in self._shared:
            self._shared[trace] = self._executor.share(self._traces[trace])
        return self._shared[trace]

    def _threads(self, tasks: int) -> int:
        """How many threads a cell may use. On a cluster, each task has one."""
        if not isinstance(self._executor, LocalExecutor):
            return 1
        return max(usable_cores() // min(self._executor.workers, tasks), 1)

    def _show(self, task: str, done: int, total: int, latest: Cell | str = "") -> None:
        self._observer.progress(task, done, total, f"{done:,} of {total:,}  {latest}")

    def _report(self, cell: Cell, error: Exception) -> str:
        cause = str(error) if isinstance(error, TopogenError) else f"{type(error).__name__}: {error}"
        self._observer.note(f"warning: {cell}: {cause}")
        return cause
