"""Square matrices as text: one matrix, labelled or not, or one flattened matrix a line."""

from collections.abc import Iterator, Sequence
from math import isqrt

import numpy as np
import polars as pl

from algorithms.arrays import Floats
from algorithms.errors import InputError
from topogen.readers import limits
from topogen.readers.batch import Batch, shown
from topogen.readers.cells import Row, keeping_quotes_whole, split_rows
from topogen.readers.formats.matrix_shape import NO_TRAFFIC, Frame, find_frame, folded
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
    rows = _entry_rows(source, frame)
    if frame.labels and frame.row_labels:
        yield from _labelled_both_ways(source, frame, frame.labels, rows)
        return

    if frame.labels:
        source.note(f"line {frame.first_line - 1} is read as the labels of the nodes")
    # Labels that come only at the start of rows are known once all the rows are.
    waiting: list[Floats] = []
    names: list[str] = []
    labels = _distinct(source, frame.labels or [str(node) for node in range(frame.size)])
    for some, entries in rows:
        start = len(names)
        names += [cells[frame.left - frame.row_labels] for _, cells in some]
        if len(names) > frame.size:
            raise _not_square(source, frame, f"more than {frame.size}")
        if frame.row_labels:
            waiting.append(entries)
        else:
            yield _nonzero(labels[start:], labels, entries)
    if len(names) < frame.size:
        raise _not_square(source, frame, str(len(names)))
    if waiting:
        labels = _distinct(source, names)
        yield _nonzero(labels, labels, np.concatenate(waiting))


def _labelled_both_ways(
    source: Source, frame: Frame, labels: Sequence[str], rows: Iterator[tuple[list[Row], Floats]]
) -> Iterator[Batch]:
    """Rows may come in any order. A header in capitals takes its spelling from them."""
    in_sample = {cells[frame.left - 1] for _, cells in source.grid.rows[1:] if cells[frame.left - 1 :]}
    respelt = {folded(name): name for name in in_sample - set(labels)}
    labels = [label if label in in_sample else respelt.get(folded(label), label) for label in labels]
    columns = _distinct(source, labels)
    known = {folded(label): label for label in labels} | {label: label for label in labels}
    totals = {labels[-1]} if labels[-1].casefold() in TOTALS else set()
    seen: set[str] = set()
    for some, entries in rows:
        names = [cells[frame.left - 1] for _, cells in some]
        names = [known.get(name) or known.get(folded(name), name) for name in names]
        seen.update(names)
        totals.update(name for name in names if folded(name) in TOTALS and name not in known.values())
        counted = np.outer([name not in totals for name in names], [label not in totals for label in labels])
        yield _nonzero(pl.Series(names), columns, entries * counted)
    if totals:
        source.note(f"{shown(min(totals))} is left out, as it holds totals")
    if lacking := set(labels) - seen - totals:
        source.note(f"the matrix is not square: {shown(min(lacking))} has a column but no row")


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


def _distinct(source: Source, labels: Sequence[str]) -> pl.Series:
    series = pl.Series(labels, dtype=pl.String)
    if len(repeated := series.filter(series.is_duplicated())):
        raise source.error(None, f"two nodes of the matrix are labelled {shown(repeated[0])}; rename one")
    return series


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
            raise source.error(
                line,
                f"{len(cells)} cell{'s' * (len(cells) != 1)}, where the matrix has {end}; correct the row",
            )
    texts = pl.Series([cell for _, cells in rows for cell in cells[frame.left : end]], dtype=pl.String)

    def blame(at: int, problem: str) -> InputError:
        row, column = divmod(at, frame.size)
        return source.error(f"line {rows[row].line}, column {frame.left + column + 1}", problem)

    weights = parse_weights(numbers, texts.replace(NO_TRAFFIC, "0"), blame, "entry")
    return weights.reshape(len(rows), frame.size)


def _nonzero(row_labels: pl.Series, column_labels: pl.Series, entries: Floats) -> Batch:
    rows, columns = np.nonzero(entries)
    return Batch(row_labels.gather(rows), column_labels.gather(columns), entries[rows, columns])
