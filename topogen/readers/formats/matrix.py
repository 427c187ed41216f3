"""Square matrices as text: one matrix with or without labels, or one flattened matrix on each line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isqrt

import numpy as np
import polars as pl

from algorithms.arrays import Floats
from algorithms.errors import InputError
from algorithms.formatting import counted
from algorithms.option_names import option
from topogen.readers import limits
from topogen.readers.advice import ANY_COLUMN, together
from topogen.readers.columns.numbers import Numbers
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats.matrix_layout import NO_TRAFFIC, Area, find_area, matching_key
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.header import warn_of_titles
from topogen.readers.tables.sample import sample_table
from topogen.text.log import quote
from topogen.text.splitting import Row, join_quoted_blocks, split_rows

# What pivot tables call their last row and column.
TOTALS = ("total", "totals", "grand total", "sum", "all")


def read(file: TraceFile) -> Iterator[Batch]:
    file.report_format("matrix", "row", "column", "entry")
    if not sample_table(file).rows:
        return
    area = find_area(file)
    limits.check_nodes(file.name, area.size)
    if area.doubt:
        file.warn(area.doubt)
    rows = _entry_rows(file, area)
    if area.labels and area.row_labels:
        yield from _labelled_both_ways(file, area, area.labels, rows)
        return

    if area.labels and not area.numbered and not file.options.header:
        file.warn(f"line {area.first_line - 1} is read as the labels of the nodes")
    # If only the rows have labels, all rows must be read before the columns can be named.
    waiting: list[Floats] = []
    names: list[str] = []
    labels = _distinct(file, area.labels or [str(node) for node in range(area.size)])
    for some, entries in rows:
        start = len(names)
        names += [cells[area.left - area.row_labels] for _, cells in some]
        if len(names) > area.size:
            raise _not_square(file, area, f"more than {area.size}")
        if area.row_labels:
            waiting.append(entries)
        else:
            yield _nonzero(labels[start:], labels, entries)
    if len(names) < area.size:
        raise _not_square(file, area, str(len(names)))
    if waiting:
        labels = _distinct(file, names)
        yield _nonzero(labels, labels, np.concatenate(waiting))


def _labelled_both_ways(
    file: TraceFile, area: Area, labels: Sequence[str], rows: Iterator[tuple[list[Row], Floats]]
) -> Iterator[Batch]:
    """The rows may be in any order. If the header differs only in case, the spelling of the rows is used."""
    in_sample = {cells[area.left - 1] for _, cells in sample_table(file).rows[1:] if cells[area.left - 1 :]}
    row_spelling = {matching_key(name): name for name in in_sample - set(labels)}
    labels = [
        label if label in in_sample else row_spelling.get(matching_key(label), label) for label in labels
    ]
    columns = _distinct(file, labels)
    known = {matching_key(label): label for label in labels} | {label: label for label in labels}
    totals = {labels[-1]} if labels[-1].casefold() in TOTALS else set()
    seen: set[str] = set()
    for some, entries in rows:
        names = [cells[area.left - 1] for _, cells in some]
        names = [known.get(name) or known.get(matching_key(name), name) for name in names]
        seen.update(names)
        totals.update(name for name in names if matching_key(name) in TOTALS and name not in known.values())
        counted = np.outer([name not in totals for name in names], [label not in totals for label in labels])
        yield _nonzero(pl.Series(names), columns, entries * counted)
    if totals:
        file.warn(f"{quote(min(totals))} is left out, because it contains totals")
    if lacking := set(labels) - seen - totals:
        file.warn(f"the matrix is not square: {quote(min(lacking))} has a column but no row")


def read_flat(file: TraceFile) -> Iterator[Batch]:
    file.report_format("flat-matrix", "row", "column", "entry")
    sample = sample_table(file)
    if not sample.rows:
        return
    left = min(sample.filled, default=0)
    area = Area(sample.rows[0].line, left, max(sample.filled, default=0) + 1 - left)
    side = isqrt(area.size)
    if side * side != area.size:
        raise file.error(
            f"{area.size} numbers do not form a square matrix; check {option('format')}", area.first_line
        )
    labels = pl.Series(np.arange(side)).cast(pl.String)
    done = 0
    for _, entries in _entry_rows(file, area):
        row_labels = labels.gather(np.tile(np.arange(side), len(entries)))
        batch = _nonzero(row_labels, labels, entries.reshape(-1, side))
        yield replace(batch, matrix=done + np.nonzero(entries)[0])
        done += len(entries)


def _distinct(file: TraceFile, labels: Sequence[str]) -> pl.Series:
    series = pl.Series(labels, dtype=pl.String)
    if len(repeated := series.filter(series.is_duplicated())):
        raise file.error(f"two nodes of the matrix are labelled {quote(repeated[0])}; rename one")
    return series


def _not_square(file: TraceFile, area: Area, rows: str) -> InputError:
    return file.error(
        f"{rows} rows of {area.size} numbers are not a square matrix; "
        f"add {option('format', 'flat-matrix')} if each line is a matrix, "
        f"or {together(source=ANY_COLUMN, target=ANY_COLUMN)} if it is a record{sample_table(file).preview()}"
    )


def _entry_rows(file: TraceFile, area: Area) -> Iterator[tuple[list[Row], Floats]]:
    sample = sample_table(file)
    warn_of_titles(file, sample.titles)
    numbers = Numbers(file, sample.delimiter)
    for block in join_quoted_blocks(file.text.blocks(area.first_line)):
        if rows := list(split_rows(file.name, block.lines(), sample.delimiter)):
            yield rows, _entries(file, area, rows, numbers)


def _entries(file: TraceFile, area: Area, rows: list[Row], numbers: Numbers) -> Floats:
    end = area.left + area.size
    for line, cells in rows:
        if len(cells) < end or any(cells[end:]) or any(cells[: area.left - area.row_labels - area.numbered]):
            raise file.error(
                f"{counted(len(cells), 'cell')}, where the matrix has {end}; correct the row",
                line,
            )
    texts = pl.Series([cell for _, cells in rows for cell in cells[area.left : end]], dtype=pl.String)

    def row_error(at: int, problem: str) -> InputError:
        row, column = divmod(at, area.size)
        return file.error(problem, f"line {rows[row].line}, column {area.left + column + 1}")

    weights = numbers.weights(texts.replace(NO_TRAFFIC, "0"), row_error, "entry")
    return weights.reshape(len(rows), area.size)


def _nonzero(row_labels: pl.Series, column_labels: pl.Series, entries: Floats) -> Batch:
    rows, columns = np.nonzero(entries)
    return Batch(row_labels.gather(rows), column_labels.gather(columns), entries[rows, columns])
