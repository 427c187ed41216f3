"""MatrixMarket, sparse and dense. Nodes keep the file's numbers, which start at 1."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from algorithms.arrays import Ints
from topogen.readers import limits
from topogen.readers.batch import Batch, shown
from topogen.readers.cells import WHITESPACE
from topogen.readers.delimited import read_frames
from topogen.readers.numbers import Blame, parse_weights
from topogen.readers.plain_blocks import Shape
from topogen.readers.source import Source
from topogen.readers.text import has_content

BANNER = re.compile(r"^[ \t]*%%?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
READABLE = re.compile(r"matrix (coordinate|array) (real|double|integer|pattern) (general|symmetric)")


def recognises(source: Source) -> bool:
    return BANNER.search(source.text.head[:4096]) is not None


def read(source: Source) -> Iterator[Batch]:
    banner = BANNER.search(source.text.head[:4096])
    kind = READABLE.fullmatch(" ".join(banner[1].lower().split())) if banner else None
    if not kind or kind.group(1, 2) == ("array", "pattern"):
        raise source.error(
            1,
            "traffic needs a banner such as '%%MatrixMarket matrix coordinate real general', with real, "
            "integer or pattern entries, general or symmetric; save the matrix so",
        )
    sparse, pattern, symmetric = kind[1] == "coordinate", kind[2] == "pattern", kind[3] == "symmetric"
    source.took_fixed("matrix-market", "row", "column", "one per entry" if pattern else "entry")
    line, size, promised = _read_size(source, sparse, symmetric)

    width = 3 - pattern if sparse else 1
    shape = Shape(WHITESPACE, width, width, line + 1)
    numbers = source.numbers()
    count = 0
    for frame, lines in read_frames(source, shape, list(range(width))):
        blame = source.blame_lines(lines)
        if count + len(frame) > promised:
            raise blame(promised - count, f"line {line} announces only {promised:,} entries; correct it")
        weights = np.ones(len(frame)) if pattern else parse_weights(numbers, frame[:, -1], blame, "entry")
        if sparse:
            rows, columns = (_indices(frame[:, end], size, blame) for end in (0, 1))
        else:
            filled = np.flatnonzero(weights)
            rows, columns = _dense_positions(count + filled, size, symmetric)
            weights = weights[filled]
        count += len(frame)
        # An entry of a symmetric matrix stands for both directions.
        with np.errstate(over="ignore"):
            weights = weights * (1 + symmetric)
        yield Batch(rows.cast(pl.String), columns.cast(pl.String), weights)
    if count < promised:
        raise source.error(
            line, f"it announces {promised:,} entries, but {count:,} follow; fetch the file again"
        )


def _read_size(source: Source, sparse: bool, symmetric: bool) -> tuple[int, int, int]:
    """The number of the size line, the number of nodes and the number of entries."""
    sample = (line for line in source.text.sample[0].lines() if has_content(line[1]))
    line, text = next(sample, (1, ""))
    cells = text.split()
    if len(cells) != 2 + sparse or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells):
        expected = "rows columns entries" if sparse else "rows columns"
        raise source.error(line, f"{shown(text)} is no size line; write it as: {expected}")
    size, columns = int(cells[0]), int(cells[1])
    if size != columns:
        raise source.error(line, f"the matrix is {size} by {columns}; traffic needs a square one")
    limits.check_nodes(source.name, size)
    if sparse:
        limits.check_pairs(source.name, int(cells[2]) // (1 if symmetric else 2))
        return line, size, int(cells[2])
    return line, size, size * (size + 1) // 2 if symmetric else size * size


def _indices(cells: pl.Series, size: int, blame: Blame) -> pl.Series:
    indices = cells.cast(pl.Int64, strict=False)
    if len(wrong := (~indices.is_between(1, size).fill_null(False)).arg_true()):
        raise blame(wrong[0], f"the index {shown(cells[wrong[0]])} is not from 1 to {size}; correct it")
    return indices


def _dense_positions(entries: Ints, size: int, symmetric: bool) -> tuple[pl.Series, pl.Series]:
    """Entries run down each column in turn; in a symmetric matrix, from the diagonal."""
    if symmetric:
        starts = np.append(0, np.cumsum(np.arange(size, 1, -1)))
        columns = np.searchsorted(starts, entries, "right") - 1
        rows = entries - starts[columns] + columns
    else:
        columns, rows = np.divmod(entries, size)
    return pl.Series(rows + 1), pl.Series(columns + 1)
