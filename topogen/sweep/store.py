"""Saves each finished run on disk, so that a sweep can resume."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from topogen.files import write_text
from topogen.folders import OutputFolder, file_digest
from topogen.sweep.fingerprints import code_digest, digest, trace_digest
from topogen.sweep.grid import Cell, Choices
from topogen.sweep.results import Row
from topogen.topologies.design_file import Design
from topogen.trace import Trace


class Store:
    """A saved run is reused only if the traffic, the options, the code and its design file are all unchanged.

    The result of a later step, such as an emulation, is saved separately under the name of that step.
    """

    def __init__(self, folder: OutputFolder, traces: Mapping[str, Trace], choices: Choices) -> None:
        self._folder, self._choices = folder, choices
        self._traces = {name: digest(code_digest(), trace_digest(trace)) for name, trace in traces.items()}
        listed = choices.switches.switches if choices.switches else ()
        self._inventory = digest([(each.label, each.ports, each.hosts) for each in listed])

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

    def _inputs(self, cell: Cell) -> str:
        options = self._choices.for_design(cell.algorithm) | {"switches": self._inventory}
        return digest(self._traces[cell.trace], str(options), self._choices.routing)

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
