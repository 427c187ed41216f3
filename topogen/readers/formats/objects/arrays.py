"""NumPy and SciPy matrices. Row ``i`` and column ``j`` hold the traffic from node ``i`` to node ``j``."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from algorithms.arrays import Floats, Ints
from topogen.readers import limits
from topogen.readers.columns.numbers import invalid_weights
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.frames import EXAMPLE_ROWS, read_typed_table

BATCH_ENTRIES = 1 << 20


def read(file: TraceFile, matrix: Any) -> Iterator[Batch]:
    sparse, shape = hasattr(matrix, "tocoo"), matrix.shape
    if not sparse and len(shape) == 2 and (file.options.format == "table" or file.options.names_endpoints):
        table = pl.DataFrame(
            np.asarray(matrix) if matrix.dtype != object else matrix.astype(str), orient="row"
        )
        head = table.head(EXAMPLE_ROWS).to_series
        yield from read_typed_table(file, "table", [""] * shape[1], head, lambda at: [table[:, at]], True)
        return
    if len(shape) not in ((2,) if sparse else (2, 3)) or shape[-1] != shape[-2]:
        raise file.error(
            f"an array of shape {shape} is not a square matrix; give it the shape (n, n) or (times, n, n), "
            "or use read_trace(array, format='table') if its rows are source, target and weight"
        )
    if matrix.dtype.kind not in "biuf":
        raise file.error(f"it holds {matrix.dtype}, not real numbers; convert it with astype(float)")
    file.report_format("matrix", "row", "column", "entry")
    limits.check_nodes(file.name, shape[-1])
    labels = pl.Series(np.arange(shape[-1])).cast(pl.String)
    file.log.original_nodes |= dict(zip(labels, range(shape[-1]), strict=True))
    if sparse:
        entries = matrix.tocoo()
        filled = entries.data != 0
        yield _batch(file, labels, labels, entries.row[filled], entries.col[filled], entries.data[filled])
    else:
        squares = np.asarray(np.ma.filled(matrix, 0))
        for number, square in enumerate(squares if len(shape) == 3 else [squares]):
            yield from (
                replace(batch, matrix=number) for batch in dense_batches(file, labels, labels, square)
            )


def dense_batches(file: TraceFile, rows: pl.Series, columns: pl.Series, entries: Floats) -> Iterator[Batch]:
    """Yield the entries that are not zero. ``rows`` and ``columns`` are the labels."""
    step = max(1, BATCH_ENTRIES // max(1, len(columns)))
    for start in range(0, len(rows), step):
        part = entries[start : start + step]
        row, column = np.nonzero(part)
        yield _batch(file, rows, columns, start + row, column, part[row, column])


def _batch(
    file: TraceFile, rows: pl.Series, columns: pl.Series, row: Ints, column: Ints, values: Floats
) -> Batch:
    weights = values.astype(np.float64)
    if (bad := invalid_weights(weights)).any():
        at = int(bad.argmax())
        raise file.error(
            f"{weights[at]} is not a valid weight; weights must be finite and at least 0",
            f"entry [{rows[int(row[at])]}, {columns[int(column[at])]}]",
        )
    return Batch(rows.gather(row), columns.gather(column), weights)
