"""Saves each finished run on disk, so that a sweep can resume."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from algorithms.model.demand import Demand
from topogen.files import write_text
from topogen.sweep.fingerprints import code_digest, demand_digest, digest, file_digest
from topogen.sweep.grid import Cell
from topogen.sweep.results import Row
from topogen.topologies.design_file import Design


class Store:
    """A saved run is reused only if the demand, the code and its design file are all unchanged.

    The result of a later step, such as an emulation, is saved separately under the name of that step.
    """

    def __init__(self, folder: Path, demands: Mapping[str, Demand]) -> None:
        self.folder = folder
        self._inputs = {
            name: digest(code_digest(), demand_digest(demand)) for name, demand in demands.items()
        }

    def load(self, cell: Cell, step: str = "design") -> Row | None:
        try:
            record = json.loads(self._record_path(cell, step).read_bytes())
            row = Row(**record["row"])
            is_current = record["inputs"] == self._inputs[cell.trace] and row.cell == cell
            is_intact = row.design is None or file_digest(self.design_path(cell)) == row.design_sha256
            if is_current and is_intact:
                return row
        except (OSError, ValueError, KeyError, TypeError):
            pass  # Missing or damaged: the run is repeated.
        return None

    def save(self, row: Row, step: str = "design") -> None:
        record = {"inputs": self._inputs[row.trace], "row": asdict(row)}
        write_text(self._record_path(row.cell, step), json.dumps(record) + "\n")

    def attach(self, row: Row, design: Design | None) -> Row:
        """Write the row's design file, or remove an old one if there is no design now."""
        path = self.design_path(row.cell)
        if design is None:
            path.unlink(missing_ok=True)
            return row
        design.save(path)
        return replace(row, design=path.relative_to(self.folder).as_posix(), design_sha256=file_digest(path))

    def design_path(self, cell: Cell) -> Path:
        return self.folder / "designs" / f"{_stem(cell)}.json"

    def _record_path(self, cell: Cell, step: str) -> Path:
        return self.folder / ".cells" / f"{_stem(cell)}.{step}.json"


def _stem(cell: Cell) -> str:
    """A relative path that is safe, and differs from every other run's, on any file system.

    >>> _stem(Cell("web", "anneal", 8, 0)), _stem(Cell("../Web", "helper", None, 1))
    ('web/anneal-degree-8-seed-0', 'web.fbcb4030/helper-seed-1')
    """
    plain = re.sub(r"[^a-z0-9_-]+", "-", cell.trace.lower()).strip("-")[:80] or "trace"
    folder = plain if plain == cell.trace else f"{plain}.{digest(cell.trace)[:8]}"
    degree = "" if cell.degree is None else f"-degree-{cell.degree}"
    return f"{folder}/{cell.algorithm}{degree}-seed-{cell.seed}"
