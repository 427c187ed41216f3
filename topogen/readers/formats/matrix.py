"""Square matrices as text: one matrix with or without labels, or one flattened matrix on each line."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isqrt

import numpy as np
import polars as pl

from algorithms.arrays import Floats
from algorithms.errors import InputError
from topogen.readers import limits
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.log import quote
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.header import known_layout, warn_of_titles
from topogen.readers.tables.numbers import Numbers, is_number
from topogen.readers.tables.sample import TableSample, sample_table
from topogen.readers.tables.splitting import Row, join_quoted_blocks, split_rows

# A table of records can be this wide, so a matrix up to this width needs other signs.
WIDEST_TABLE = 8
WIDEST_FLAT_TABLE = 25
NO_TRAFFIC = ("", "-")

# What pivot tables call their last row and column.
TOTALS = ("total", "totals", "grand total", "sum", "all")


@dataclass(frozen=True)
class _Area:
    """Where the entries are. They start at ``first_line``, and fill ``size`` cells from column ``left``.

    ``labels`` are the column labels. If there are row labels, they are in the cell before the entries.
    """

    first_line: int
    left: int
    size: int
    labels: Sequence[str] | None = None
    row_labels: bool = False


def is_square(file: TraceFile) -> bool:
    if not _may_be_matrix(file):
        return False
    sample = sample_table(file)
    area = _find_area(sample)
    rows = [row.cells for row in sample.rows if row.line >= area.first_line]
    entries = [cells[area.left : area.left + area.size] for cells in rows]
    if not rows or area.size < 2 or not _mostly_numbers(entries):
        return False
    if area.labels and area.row_labels:
        names = [cells[area.left - 1] for cells in rows if len(cells) >= area.left]
        return len(set(names)) == len(names) > 1 and _mostly_among(names, area.labels)
    if len(rows) > area.size or (sample.complete and len(rows) < area.size):
        return False
    if area.size <= 3:
        # Nodes are not named like 0.25, so fractions in the first columns mean that this is a matrix.
        fractions = all(
            any(not row[column].isdecimal() for row in entries if row[column:]) for column in (0, 1)
        )
        return area.size == 3 and _zero_diagonal(entries) and (area.row_labels or fractions)
    symmetric = entries == [list(column) for column in zip(*entries, strict=False)]
    return area.size > WIDEST_TABLE or _zero_diagonal(entries) or symmetric


def is_flat(file: TraceFile) -> bool:
    if not _may_be_matrix(file):
        return False
    sample = sample_table(file)
    area = _find_area(sample)
    side = isqrt(area.size)
    entries = [cells[area.left :] for _, cells in sample.rows]
    if area.labels or area.row_labels or side < 3 or side * side != area.size or not _mostly_numbers(entries):
        return False
    zero_diagonals = all(_is_zero(cell) for row in entries for cell in row[: area.size : side + 1])
    if len(entries) > area.size or (sample.complete and len(entries) < area.size):
        # The first rows of one large matrix also have a zero diagonal. They are not flattened matrices.
        cut_matrix = 2 < len(entries) < area.size and _zero_diagonal(entries)
        return zero_diagonals or (area.size > WIDEST_FLAT_TABLE and not cut_matrix)
    return zero_diagonals and not _zero_diagonal(entries)


def _may_be_matrix(file: TraceFile) -> bool:
    sample = sample_table(file)
    if sample.header or not sample.rows or file.options.names_endpoints:
        return False
    return len(sample.filled) > 1 and not known_layout(sample)


def _mostly_numbers(entries: list[list[str]]) -> bool:
    """Allow a few bad cells. They should get their own error, and not make this look like another format."""
    cells = [cell for row in entries[:20] for cell in row[:100] if cell not in NO_TRAFFIC]
    return 10 * sum(map(is_number, cells)) >= 7 * len(cells) > 0


def _is_zero(cell: str) -> bool:
    return not cell.lower().partition("e")[0].strip("0.,+-")


def _zero_diagonal(entries: list[list[str]]) -> bool:
    return all(_is_zero(row[at]) for at, row in enumerate(entries) if at < len(row))


def _find_area(sample: TableSample) -> _Area:
    rows = [sample.header, *sample.rows] if sample.header else sample.rows
    (line, first), below = rows[0], [cells for _, cells in rows[1:]]
    left = min(sample.filled, default=0)
    top = first[left:]
    while top and not top[-1]:
        top.pop()
    names = [cells[left] for cells in below if cells[left:]]
    if top and below and len(below[0]) == len(first) + 1 and names[:1] == top[:1]:
        return _Area(line + 1, left + 1, len(top), top, True)  # A header with no corner cell.
    if _labels_both_ways(top, names):
        return _Area(line + 1, left + 1, len(top) - 1, top[1:], True)
    size = max(sample.filled, default=0) + 1 - left
    labelled_rows = bool(names) and not any(is_number(name) or name in NO_TRAFFIC for name in names)
    all_words = bool(top) and not any(is_number(cell) or cell in NO_TRAFFIC for cell in top[1:])
    if labelled_rows and all_words:
        return _Area(line + 1, left + 1, len(top) - 1, top[1:], True)
    if labelled_rows:
        return _Area(line, left + 1, size - 1, None, True)
    counted = top in ([str(node + start) for node in range(size)] for start in (0, 1))
    if all_words or (counted and (len(below) == size or not sample.complete)):
        return _Area(line + 1, left, len(top), top)
    return _Area(line, left, size)


def _labels_both_ways(top: list[str], names: list[str]) -> bool:
    """Whether the first row, after a corner cell, has the same labels as the first column."""
    if not top or is_number(top[0]) or not all(top[1:]):
        return False
    return _mostly_among(names, top[1:])


def _mostly_among(names: Sequence[str], labels: Sequence[str]) -> bool:
    return 2 * len({*map(_label_key, names)} & {*map(_label_key, labels)}) > len(names)


def _label_key(label: str) -> str:
    """A row label and a column label name the same node if their keys are equal."""
    return unicodedata.normalize("NFC", label).casefold()


def read(file: TraceFile) -> Iterator[Batch]:
    file.report_format("matrix", "row", "column", "entry")
    if not sample_table(file).rows:
        return
    area = _find_area(sample_table(file))
    limits.check_nodes(file.name, area.size)
    rows = _entry_rows(file, area)
    if area.labels and area.row_labels:
        yield from _labelled_both_ways(file, area, area.labels, rows)
        return

    if area.labels:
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
    file: TraceFile, area: _Area, labels: Sequence[str], rows: Iterator[tuple[list[Row], Floats]]
) -> Iterator[Batch]:
    """The rows may be in any order. If the header differs only in case, the spelling of the rows is used."""
    in_sample = {cells[area.left - 1] for _, cells in sample_table(file).rows[1:] if cells[area.left - 1 :]}
    row_spelling = {_label_key(name): name for name in in_sample - set(labels)}
    labels = [label if label in in_sample else row_spelling.get(_label_key(label), label) for label in labels]
    columns = _distinct(file, labels)
    known = {_label_key(label): label for label in labels} | {label: label for label in labels}
    totals = {labels[-1]} if labels[-1].casefold() in TOTALS else set()
    seen: set[str] = set()
    for some, entries in rows:
        names = [cells[area.left - 1] for _, cells in some]
        names = [known.get(name) or known.get(_label_key(name), name) for name in names]
        seen.update(names)
        totals.update(name for name in names if _label_key(name) in TOTALS and name not in known.values())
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
    area = _Area(sample.rows[0].line, left, max(sample.filled, default=0) + 1 - left)
    side = isqrt(area.size)
    if side * side != area.size:
        raise file.error(f"{area.size} numbers do not form a square matrix; check --format", area.first_line)
    labels = pl.Series(np.arange(side)).cast(pl.String)
    for _, entries in _entry_rows(file, area):
        yield _nonzero(
            labels.gather(np.tile(np.arange(side), len(entries))), labels, entries.reshape(-1, side)
        )


def _distinct(file: TraceFile, labels: Sequence[str]) -> pl.Series:
    series = pl.Series(labels, dtype=pl.String)
    if len(repeated := series.filter(series.is_duplicated())):
        raise file.error(f"two nodes of the matrix are labelled {quote(repeated[0])}; rename one")
    return series


def _not_square(file: TraceFile, area: _Area, rows: str) -> InputError:
    return file.error(
        f"{rows} rows of {area.size} numbers are not a square matrix; add --format flat-matrix if each line "
        f"is a matrix, or --source COL --target COL if it is a record{sample_table(file).preview()}"
    )


def _entry_rows(file: TraceFile, area: _Area) -> Iterator[tuple[list[Row], Floats]]:
    sample = sample_table(file)
    warn_of_titles(file, sample.titles)
    numbers = Numbers(file, sample.delimiter)
    for block in join_quoted_blocks(file.text.blocks(area.first_line)):
        if rows := list(split_rows(file.name, block.lines(), sample.delimiter)):
            yield rows, _entries(file, area, rows, numbers)


def _entries(file: TraceFile, area: _Area, rows: list[Row], numbers: Numbers) -> Floats:
    end = area.left + area.size
    for line, cells in rows:
        if len(cells) < end or any(cells[end:]) or any(cells[: area.left - area.row_labels]):
            raise file.error(
                f"{len(cells)} cell{'s' * (len(cells) != 1)}, where the matrix has {end}; correct the row",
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
