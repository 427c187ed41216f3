"""Saves each finished run on disk, so that a sweep can resume."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from algorithms.designers import ALGORITHM_OPTIONS
from algorithms.routing import routing_searches
from topogen.files import write_text
from topogen.folders import OutputFolder, file_digest
from topogen.sweep.fingerprints import code_digest, digest, trace_digest
from topogen.sweep.grid import Cell, Grid
from topogen.sweep.results import Row
from topogen.sweep.work import Instance
from topogen.topologies.design_file import Design


class Store:
    """A saved run is reused only if the traffic, the options, the code and its design file are all unchanged.

    The result of a later step, such as an emulation, is saved separately under the name of that step.
    """

    def __init__(self, folder: OutputFolder, instances: Mapping[str, Instance], grid: Grid) -> None:
        self._folder, self._grid = folder, grid
        self._traces = {
            name: digest(code_digest(), [trace_digest(part) for part in instance if part])
            for name, instance in instances.items()
        }
        listed = grid.choices.switches.switches if grid.choices.switches else ()
        self._inventory = digest([each._replace(row="") for each in listed])

    def load(self, cell: Cell, step: str = "design") -> Row | None:
        try:
            record = json.loads(self._record_path(cell, step).read_bytes())
            row = Row(**record["row"])
            is_current = record["inputs"] == self._inputs(cell) and row.cell == cell
            is_intact = row.design is None or file_digest(self.design_path(cell)) == row.design_sha256
            if is_current and is_intact:
                return row
        except (OSError, ValueError, KeyError, TypeError):
            pass  # Missing or damaged: the run is repeated.
        return None

    def save(self, row: Row, step: str = "design") -> None:
        record = {"inputs": self._inputs(row.cell), "row": asdict(row)}
        write_text(self._record_path(row.cell, step), json.dumps(record) + "\n")

    def attach(self, row: Row, design: Design | None) -> Row:
        """Write the row's design file, or remove an old one if there is no design now."""
        name = design_name(row.cell)
        if design is None:
            self._folder.remove(name)
            return row
        with self._folder.writing(name) as scratch:
            design.save(scratch)
        return replace(row, design=name, design_sha256=file_digest(self.design_path(row.cell)))

    def design_path(self, cell: Cell) -> Path:
        return self._folder.path / design_name(cell)

    def load_bound(self, row: Row) -> float | None:
        """The lower bound that was proven for the switches and ports of this row's design."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(self._record_path(row.cell, "bound").read_bytes())
            if record["inputs"] == self._bound_inputs(row):
                return float(record["bound"])
        return None

    def save_bound(self, row: Row, bound: float) -> None:
        record = {"inputs": self._bound_inputs(row), "bound": bound}
        write_text(self._record_path(row.cell, "bound"), json.dumps(record) + "\n")

    def _bound_inputs(self, row: Row) -> str:
        choices = self._grid.choices
        return digest(self._traces[row.trace], row.design_sha256, choices.bound_time, choices.time_limit)

    def _inputs(self, cell: Cell) -> str:
        choices, own = self._grid.choices, self._grid.own_algorithms.get(cell.algorithm)
        unused = [
            name
            for name in ALGORITHM_OPTIONS
            if not (self._grid.takes(cell.algorithm, name) or choices.place)
        ]
        options = {
            name: value for name, value in vars(choices).items() if name not in (*unused, "bound_time")
        }
        routing_time = choices.time_limit if routing_searches(choices.routing) else None
        described = str(options | {"switches": self._inventory})
        return digest(self._traces[cell.trace], described, routing_time, own and own.digest)

    def _record_path(self, cell: Cell, step: str) -> Path:
        return self._folder.path / ".cells" / f"{_stem(cell)}.{step}.json"


def design_name(cell: Cell) -> str:
    return f"designs/{_stem(cell)}.json"


def _stem(cell: Cell) -> str:
    """A relative path that is safe, and differs from every other run's, on any file system.

    >>> _stem(Cell("web", "anneal", 8, 0)), _stem(Cell("../Web", "helper", None, 1))
    ('web/anneal-degree-8-seed-0', 'web.fbcb4030/helper-seed-1')
    """
    limit = f"-degree-{cell.degree}" if cell.degree else f"-ports-{cell.ports}" if cell.ports else ""
    return f"{_safe(cell.trace)}/{_safe(cell.algorithm)}{limit}-seed-{cell.seed}"


def _safe(name: str) -> str:
    plain = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:80] or "trace"
    return plain if plain == name else f"{plain}.{digest(name)[:8]}"
