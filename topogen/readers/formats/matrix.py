"""Square matrices as text: one matrix, labelled or not, or one flattened matrix a line."""

from collections.abc import Iterator
from math import isqrt

import numpy as np
import polars as pl

from algorithms.arrays import Floats
from algorithms.errors import InputError
from topogen.readers import limits
from topogen.readers.batch import Batch, shown
from topogen.readers.cells import Row, keeping_quotes_whole, split_rows
from topogen.readers.formats.matrix_shape import NO_TRAFFIC, Frame, find_frame
from topogen.readers.layout import note_titles
from topogen.readers.numbers import Numbers, parse_weights
from topogen.readers.source import Source

# What pivot tables call their last row and column.
TOTALS = ("total", "totals", "grand total", "sum", "all")


def read(source: Source) -> Iterator[Batch]:
    source.took_fixed("matrix", "row", "column", "entry")
    if not source.grid.rows:
        return
    frame = find_frame(source.grid)
    limits.check_nodes(source.name, frame.size)
    _check_labels(source, frame)
    has_totals = bool(frame.labels and frame.row_labels and frame.labels[-1].casefold() in TOTALS)
    if frame.labels and has_totals:
        source.note(f"the row and the column {shown(frame.labels[-1])} are left out as totals")

    # Without labels on top, a column's node is known only once its row has come.
    row_names: list[str] = []
    waiting: list[tuple[int, Floats]] = []
    for rows, entries in _entry_rows(source, frame):
        start = len(row_names)
        row_names += [cells[frame.left - 1] if frame.row_labels else "" for _, cells in rows]
        if len(row_names) > frame.size and not (frame.labels and frame.row_labels):
            raise _not_square(source, frame, f"more than {frame.size}")
        if frame.row_labels and not frame.labels:
            waiting.append((start, entries))
            continue
        labels = pl.Series(frame.labels or range(frame.size)).cast(pl.String)
        names = pl.Series(row_names[start:]) if frame.row_labels else labels[start : len(row_names)]
        if has_totals:
            entries = entries[:, :-1] * (names != labels[-1]).to_numpy()[:, None]
        yield _nonzero(names, labels, entries)
    if len(row_names) < frame.size and not (frame.labels and frame.row_labels):
        raise _not_square(source, frame, str(len(row_names)))
    if frame.labels and frame.row_labels and (lacking := set(frame.labels) - set(row_names)):
        source.note(f"the matrix is not square: {shown(min(lacking))} has a column but no row")
    for start, entries in waiting:
        labels = pl.Series(row_names)
        yield _nonzero(labels[start:], labels, entries)


def read_flat(source: Source) -> Iterator[Batch]:
    source.took_fixed("flat-matrix", "row", "column", "entry")
    grid = source.grid
    if not grid.rows:
        return
    left = min(grid.filled, default=0)
    frame = Frame(grid.rows[0].line, left, max(grid.filled, default=0) + 1 - left)
    side = isqrt(frame.size)
    if side * side != frame.size:
        raise source.error(frame.first_line, f"{frame.size} numbers make no square matrix; check --format")
    labels = pl.Series(np.arange(side)).cast(pl.String)
    for _, entries in _entry_rows(source, frame):
        yield _nonzero(
            labels.gather(np.tile(np.arange(side), len(entries))), labels, entries.reshape(-1, side)
        )


def _check_labels(source: Source, frame: Frame) -> None:
    seen: set[str] = set()
    for label in frame.labels or ():
        if label in seen:
            raise source.error(frame.first_line - 1, f"two columns are labelled {shown(label)}; rename one")
        seen.add(label)


def _not_square(source: Source, frame: Frame, rows: str) -> InputError:
    return source.error(
        None,
        f"{rows} rows of {frame.size} numbers are no square matrix; add --format flat-matrix if each line "
        f"is a matrix, or --source COL --target COL if it is a record{source.grid.preview()}",
    )


def _entry_rows(source: Source, frame: Frame) -> Iterator[tuple[list[Row], Floats]]:
    grid = source.grid
    note_titles(source, grid.titles)
    numbers = source.numbers(grid.delimiter)
    for block in keeping_quotes_whole(source.text.blocks(frame.first_line)):
        if rows := list(split_rows(source.name, block.lines(), grid.delimiter)):
            yield rows, _entries(source, frame, rows, numbers)


def _entries(source: Source, frame: Frame, rows: list[Row], numbers: Numbers) -> Floats:
    end = frame.left + frame.size
    for line, cells in rows:
        if len(cells) < end or any(cells[end:]) or any(cells[: frame.left - frame.row_labels]):
            raise source.error(line, f"{len(cells)} cells, where the matrix has {end}; correct the row")
    texts = pl.Series([cell for _, cells in rows for cell in cells[frame.left : end]], dtype=pl.String)

    def blame(at: int, problem: str) -> InputError:
        row, column = divmod(at, frame.size)
        return source.error(f"line {rows[row].line}, column {frame.left + column + 1}", problem)

    weights = parse_weights(numbers, texts.replace(NO_TRAFFIC, "0"), blame, "entry")
    return weights.reshape(len(rows), frame.size)


def _nonzero(row_labels: pl.Series, column_labels: pl.Series, entries: Floats) -> Batch:
    rows, columns = np.nonzero(entries)
    return Batch(row_labels.gather(rows), column_labels.gather(columns), entries[rows, columns])
