"""Decides whether a text file is a matrix, and finds its labels and entries."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import isqrt

from algorithms.option_names import option
from topogen.readers.columns.column_names import are_default_names
from topogen.readers.columns.numbers import is_number
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.spellings import Spellings
from topogen.readers.tables.header import known_layout
from topogen.readers.tables.sample import TableSample, sample_table

# A table of records can be this wide, so a matrix up to this width needs other signs.
WIDEST_TABLE = 8
WIDEST_FLAT_TABLE = 25
NO_TRAFFIC = ("", "-", "NA")


@dataclass(frozen=True)
class Area:
    """Where the entries are. They start at ``first_line``, and fill ``size`` cells from column ``left``.

    ``labels`` are the column labels. If there are row labels, they are in the cell before the entries.
    ``numbered`` says that this cell only numbers the rows. ``doubt`` is a warning about the choice.
    """

    first_line: int
    left: int
    size: int
    labels: Sequence[str] | None = None
    row_labels: bool = False
    numbered: bool = False
    doubt: str = ""


def is_square(file: TraceFile) -> bool:
    if not _may_be_matrix(file):
        return False
    sample = sample_table(file)
    area = find_area(file)
    rows = [row.cells for row in sample.rows if row.line >= area.first_line]
    entries = [cells[area.left : area.left + area.size] for cells in rows]
    if not rows or area.size < 2 or not _mostly_numbers(entries):
        return False
    if area.labels and area.row_labels:
        names = [cells[area.left - 1] for cells in rows if len(cells) >= area.left]
        unnamed = not sample.rows[0].cells[0] and are_default_names(area.labels)
        if unnamed and (_are_counted(names) or (area.size <= 3 and len(names) > area.size)):
            return _is_numbered_matrix(file, entries, area.size)
        return len(set(names)) == len(names) > 1 and _mostly_among(names, area.labels)
    if len(rows) > area.size or (sample.complete and len(rows) < area.size):
        return False
    if area.numbered or (area.row_labels and area.first_line > sample.rows[0].line and area.size <= 3):
        return _is_numbered_matrix(file, entries, area.size)
    if area.size <= 3:
        # Nodes are not named like 0.25, so fractions in the first columns mean that this is a matrix.
        fractions = all(
            any(not row[column].isdecimal() for row in entries if row[column:]) for column in (0, 1)
        )
        return area.size == 3 and _zero_diagonal(entries) and (area.row_labels or fractions)
    symmetric = entries == [list(column) for column in zip(*entries, strict=False)]
    return area.size > WIDEST_TABLE or _zero_diagonal(entries) or symmetric


def could_be_square(file: TraceFile) -> bool:
    """Whether the file can be read as a matrix, if the user says that it is one."""
    sample = sample_table(file)
    if not sample.complete or not _may_be_matrix(file):
        return False
    area = find_area(file)
    entries = [cells[area.left :] for line, cells in sample.rows if line >= area.first_line]
    return len(entries) == area.size and all(
        len(row) == area.size and all(is_number(cell) or cell in NO_TRAFFIC for cell in row)
        for row in entries
    )


def is_square_of_numbers(file: TraceFile) -> bool:
    """For a list of lists, which has no labels. A small square in which nodes send to themselves is ambiguous."""
    sample = sample_table(file)
    entries = [cells for _, cells in sample.rows]
    if not sample.complete or len(entries) != sample.width or file.options.names_endpoints:
        return False
    if _mostly_numbers(entries) and len(entries) <= 3 and not _zero_diagonal(entries):
        raise file.error(
            "these lists may be a matrix or records; "
            f"add {option('format', 'matrix')}, or {option('format', 'table')}"
        )
    return _mostly_numbers(entries)


def _is_numbered_matrix(file: TraceFile, entries: list[list[str]], size: int) -> bool:
    """pandas and R number the rows and columns of a list of records just as they number those of a matrix."""
    if _zero_diagonal(entries) and (len(entries) == size or min(len(entries), size) > 2):
        return True
    if size > WIDEST_TABLE:
        return len(entries) <= size
    is_matrix = len(entries) == size and are_default_names(sample_table(file).rows[0].cells[-size:])
    if is_matrix and size <= 3:
        file.warn(
            f"this {size}-by-{size} block is read as a matrix; "
            f"if it is a list of records, add {option('format', 'table')}"
        )
    return is_matrix


def _are_counted(names: Sequence[str]) -> bool:
    return any(
        all(name.removesuffix(".0") == str(row) for row, name in enumerate(names, start)) for start in (0, 1)
    )


def is_flat(file: TraceFile) -> bool:
    if not _may_be_matrix(file):
        return False
    sample = sample_table(file)
    area = find_area(file)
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
    return cell in NO_TRAFFIC or not cell.lower().partition("e")[0].strip("0.,+-")


def _zero_diagonal(entries: list[list[str]]) -> bool:
    return all(_is_zero(row[at]) for at, row in enumerate(entries) if at < len(row))


def find_area(file: TraceFile) -> Area:
    sample, header = sample_table(file), file.options.header
    rows = [sample.header, *sample.rows] if sample.header else sample.rows
    (line, first), below = rows[0], [cells for _, cells in rows[1:]]
    left = min(sample.filled, default=0)
    top = first[left:]
    while top and not top[-1]:
        top.pop()
    names = [cells[left] for cells in below if cells[left:]]
    if top and below and len(below[0]) == len(first) + 1 and names[:1] == top[:1]:
        return Area(line + 1, left + 1, len(top), top, True)  # A header with no corner cell.
    if _labels_both_ways(top, names):
        return Area(line + 1, left + 1, len(top) - 1, top[1:], True)
    if header is not False and top and names:
        if not is_number(top[0]) and (area := _labelled_by_a_library(line, left, top, names)):
            return area
        if is_number(top[0]) and (area := _with_a_number_in_the_corner(sample, left, top, names, header)):
            return area
    size = max(sample.filled, default=0) + 1 - left
    labelled_rows = bool(names) and not any(is_number(name) or name in NO_TRAFFIC for name in names)
    all_words = bool(top) and not any(is_number(cell) or cell in NO_TRAFFIC for cell in top[1:])
    if labelled_rows and all_words:
        return Area(line + 1, left + 1, len(top) - 1, top[1:], True)
    if labelled_rows:
        return Area(line, left + 1, size - 1, None, True)
    counted = top in ([str(node + start) for node in range(size)] for start in (0, 1))
    fits = len(below) == size or not sample.complete
    if all_words or (fits and header is not False and (counted or header)):
        return Area(line + 1, left, len(top), top)
    return Area(line, left, size)


def _labelled_by_a_library(line: int, left: int, top: list[str], names: list[str]) -> Area | None:
    """R and pandas label both sides, but often only one side has the names of the nodes."""
    labels = top[1:]
    # R changes a name such as 10.0.0.1 or tor-1 to X10.0.0.1 or tor.1 when it is above a column.
    changed = [re.sub(r"^(?=[\d_])", "X", re.sub(r"[^\w.]", ".", name)) for name in names]
    if are_default_names(labels) or labels[: len(changed)] == changed:
        return Area(line + 1, left + 1, len(labels), None, True)
    if not top[0] and all(labels) and _are_counted(names):
        return Area(line + 1, left + 1, len(labels), labels, numbered=True)
    return None


def _with_a_number_in_the_corner(
    sample: TableSample, left: int, top: list[str], names: list[str], header: bool | None
) -> Area | None:
    """The first row and column may be labels if they are the same whole numbers, none of them twice."""
    line, labels = sample.rows[0].line, top[1:]
    numbers = [Spellings().node(label) for label in labels]
    if (
        names != labels[: len(names)]
        or len(set(labels)) < len(labels)
        or not all(map(str.isdecimal, numbers))
    ):
        return None
    if header:
        return Area(line + 1, left + 1, len(labels), labels, True)
    if len(labels) < 3 or (sample.complete and len(names) < len(labels)):
        return None
    block = [cells[left + 1 : left + 1 + len(names)] for _, cells in sample.rows[1:]]
    rising = all((len(one), one) < (len(other), other) for one, other in pairwise(numbers))
    if block != [list(column) for column in zip(*block, strict=False)]:
        doubt = (
            f"line {line} and the first column are read as labels; "
            f"if they are traffic, add {option('header', False)}"
        )
        return Area(line + 1, left + 1, len(labels), labels, True, doubt=doubt)
    # Any symmetric matrix has the same first row and column.
    doubt = (
        f"line {line} and the first column are read as traffic; "
        f"if they are labels, add {option('header', True)}"
    )
    return Area(line, left, len(top), doubt=doubt if rising or len(labels) <= WIDEST_TABLE else "")


def _labels_both_ways(top: list[str], names: list[str]) -> bool:
    """Whether the first row, after a corner cell, has the same labels as the first column."""
    if not top or is_number(top[0]) or not all(top[1:]):
        return False
    return _mostly_among(names, top[1:])


def _mostly_among(names: Sequence[str], labels: Sequence[str]) -> bool:
    return 2 * len({*map(matching_key, names)} & {*map(matching_key, labels)}) > len(names)


def matching_key(label: str) -> str:
    """A row label and a column label name the same node if their keys are equal."""
    return unicodedata.normalize("NFC", label).casefold().removesuffix(".0")
