"""MatrixMarket files, sparse and dense. Nodes keep the numbers of the file, which start at 1."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from algorithms.arrays import Ints
from topogen.readers import limits
from topogen.readers.columns.numbers import Numbers
from topogen.readers.files.trace_file import RowError, TraceFile
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.rows import RowShape, read_frames
from topogen.text.decoding import has_content
from topogen.text.log import quote
from topogen.text.splitting import WHITESPACE

BANNER = re.compile(r"^[ \t]*%%?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
READABLE = re.compile(r"matrix (coordinate|array) (real|double|integer|pattern) (general|symmetric)")


def recognises(file: TraceFile) -> bool:
    return BANNER.search(file.text.head[:4096]) is not None


def read(file: TraceFile) -> Iterator[Batch]:
    banner = BANNER.search(file.text.head[:4096])
    kind = READABLE.fullmatch(" ".join(banner[1].lower().split())) if banner else None
    if not kind or kind.group(1, 2) == ("array", "pattern"):
        raise file.error(
            "traffic needs a banner such as '%%MatrixMarket matrix coordinate real general', with real, "
            "integer or pattern entries, general or symmetric; save the matrix in that form",
            1,
        )
    sparse, pattern, symmetric = kind[1] == "coordinate", kind[2] == "pattern", kind[3] == "symmetric"
    file.report_format("matrix-market", "row", "column", "one per entry" if pattern else "entry")
    line, size, stated = _read_size(file, sparse, symmetric)

    width = 3 - pattern if sparse else 1
    shape = RowShape(WHITESPACE, width, width, line + 1)
    numbers = Numbers(file)
    count = 0
    for frame, lines in read_frames(file, shape, list(range(width))):
        row_error = file.errors_at(lines)
        if count + len(frame) > stated:
            raise row_error(stated - count, f"line {line} states only {stated:,} entries; correct it")
        weights = np.ones(len(frame)) if pattern else numbers.weights(frame[:, -1], row_error, "entry")
        if sparse:
            rows, columns = (_indices(frame[:, end], size, row_error) for end in (0, 1))
        else:
            filled = np.flatnonzero(weights)
            rows, columns = _dense_positions(count + filled, size, symmetric)
            weights = weights[filled]
        count += len(frame)
        # An entry of a symmetric matrix stands for both directions.
        with np.errstate(over="ignore"):
            weights = weights * (1 + symmetric)
        yield Batch(rows.cast(pl.String), columns.cast(pl.String), weights, forward=0.5 if symmetric else 1.0)
    if count < stated:
        raise file.error(f"it states {stated:,} entries, but {count:,} follow; download the file again", line)


def _read_size(file: TraceFile, sparse: bool, symmetric: bool) -> tuple[int, int, int]:
    """Read the size line. Return its line number, the number of nodes and the number of entries."""
    sample = (line for line in file.text.first_block[0].lines() if has_content(line[1]))
    line, text = next(sample, (1, ""))
    cells = text.split()
    if len(cells) != 2 + sparse or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells):
        expected = "rows columns entries" if sparse else "rows columns"
        raise file.error(f"{quote(text)} is not a size line; write it as: {expected}", line)
    size, columns = int(cells[0]), int(cells[1])
    if size != columns:
        raise file.error(f"the matrix is {size} by {columns}; traffic needs a square one", line)
    limits.check_nodes(file.name, size)
    if sparse:
        limits.check_pairs(file.name, int(cells[2]) // (1 if symmetric else 2))
        return line, size, int(cells[2])
    return line, size, size * (size + 1) // 2 if symmetric else size * size


def _indices(cells: pl.Series, size: int, row_error: RowError) -> pl.Series:
    indices = cells.cast(pl.Int64, strict=False)
    if len(wrong := (~indices.is_between(1, size).fill_null(False)).arg_true()):
        raise row_error(wrong[0], f"the index {quote(cells[wrong[0]])} is not from 1 to {size}; correct it")
    return indices


def _dense_positions(entries: Ints, size: int, symmetric: bool) -> tuple[pl.Series, pl.Series]:
    """Find the row and column of entries. They are listed by column, from the diagonal if symmetric."""
    if symmetric:
        starts = np.append(0, np.cumsum(np.arange(size, 1, -1)))
        columns = np.searchsorted(starts, entries, "right") - 1
        rows = entries - starts[columns] + columns
    else:
        columns, rows = np.divmod(entries, size)
    return pl.Series(rows + 1), pl.Series(columns + 1)
