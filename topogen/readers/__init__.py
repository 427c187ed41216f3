"""Reads traces."""

import os
from collections.abc import Sequence
from functools import partial

import numpy as np

from algorithms.demand import Demand, Records
from algorithms.observer import SILENT, Observer
from topogen.files import StrPath
from topogen.readers.side_tables import read_rows
from topogen.trace import Trace


def read_trace(
    paths: StrPath | Sequence[StrPath],
    *,
    format: str | None = None,
    source: str | None = None,
    target: str | None = None,
    weight: str | None = None,
    observer: Observer = SILENT,
) -> Trace:
    """Read ``src,dst[,weight]`` tables with a header."""
    listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    rows = [cells for path in listed for _, cells in read_rows(path)[1:]]
    weighted = len(rows[0]) > 2
    demand = Demand.from_pairs((row[0], row[1], float(row[2]) if weighted else 1.0) for row in rows)
    index = {label: node for node, label in enumerate(demand.labels)}
    ends = np.array([(index[row[0]], index[row[1]]) for row in rows if row[0] != row[1] and not weighted])
    reread = None if weighted else partial(Records, ends[:, 0], ends[:, 1])
    name = os.path.basename(listed[0])
    return Trace(name, demand, len(rows), {}, "table", "src", "dst", "weight", reread=reread)
