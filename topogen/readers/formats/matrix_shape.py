"""Tells a matrix from a table of records, and finds its labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt

from topogen.readers.addresses import composed
from topogen.readers.grid import Grid
from topogen.readers.layout import known_layout
from topogen.readers.numbers import is_number
from topogen.readers.source import Source

# A table of records may well have this many columns, so a matrix no wider must show other signs.
WIDEST_TABLE = 8
WIDEST_FLAT_TABLE = 25
NO_TRAFFIC = ("", "-")


@dataclass(frozen=True)
class Frame:
    """Where the entries are: from ``first_line`` on, in ``size`` cells from the column ``left``.

    Row labels, if any, are in the cell before. ``labels`` are those of the columns.
    """

    first_line: int
    left: int
    size: int
    labels: Sequence[str] | None = None
    row_labels: bool = False


def is_square(source: Source) -> bool:
    if not _may_be_matrix(source):
        return False
    grid = source.grid
    frame = find_frame(grid)
    rows = [row.cells for row in grid.rows if row.line >= frame.first_line]
    entries = [cells[frame.left : frame.left + frame.size] for cells in rows]
    if not rows or frame.size < 2 or not _mostly_numbers(entries):
        return False
    if frame.labels and frame.row_labels:
        names = [cells[frame.left - 1] for cells in rows if len(cells) >= frame.left]
        return len(set(names)) == len(names) > 1 and _mostly_among(names, frame.labels)
    if len(rows) > frame.size or (grid.complete and len(rows) < frame.size):
        return False
    if frame.size <= 3:
        # No node is called 0.25, so fractions in the first columns rule out an edge list.
        fractions = all(
            any(not row[column].isdecimal() for row in entries if row[column:]) for column in (0, 1)
        )
        return frame.size == 3 and _zero_diagonal(entries) and (frame.row_labels or fractions)
    symmetric = entries == [list(column) for column in zip(*entries, strict=False)]
    return frame.size > WIDEST_TABLE or _zero_diagonal(entries) or symmetric


def is_flat(source: Source) -> bool:
    if not _may_be_matrix(source):
        return False
    grid = source.grid
    frame = find_frame(grid)
    side = isqrt(frame.size)
    entries = [cells[frame.left :] for _, cells in grid.rows]
    if (
        frame.labels
        or frame.row_labels
        or side < 3
        or side * side != frame.size
        or not _mostly_numbers(entries)
    ):
        return False
    hollow = all(_is_zero(cell) for row in entries for cell in row[: frame.size : side + 1])
    if len(entries) > frame.size or (grid.complete and len(entries) < frame.size):
        # A few rows of one big matrix have a zero diagonal too, and must not pass for small ones.
        cut_matrix = 2 < len(entries) < frame.size and _zero_diagonal(entries)
        return hollow or (frame.size > WIDEST_FLAT_TABLE and not cut_matrix)
    return hollow and not _zero_diagonal(entries)


def _may_be_matrix(source: Source) -> bool:
    grid = source.grid
    if grid.header or not grid.rows or source.options.names_endpoints:
        return False
    return len(grid.filled) > 1 and not known_layout(grid)


def _mostly_numbers(entries: list[list[str]]) -> bool:
    """One bad cell should get its own message, rather than make this another format."""
    cells = [cell for row in entries[:20] for cell in row[:100] if cell not in NO_TRAFFIC]
    return 10 * sum(map(is_number, cells)) >= 7 * len(cells) > 0


def _is_zero(cell: str) -> bool:
    return not cell.lower().partition("e")[0].strip("0.,+-")


def _zero_diagonal(entries: list[list[str]]) -> bool:
    return all(_is_zero(row[at]) for at, row in enumerate(entries) if at < len(row))


def find_frame(grid: Grid) -> Frame:
    rows = [grid.header, *grid.rows] if grid.header else grid.rows
    (line, first), below = rows[0], [cells for _, cells in rows[1:]]
    left = min(grid.filled, default=0)
    top = first[left:]
    while top and not top[-1]:
        top.pop()
    names = [cells[left] for cells in below if cells[left:]]
    if top and below and len(below[0]) == len(first) + 1 and names[:1] == top[:1]:
        return Frame(line + 1, left + 1, len(top), top, True)  # A header with no corner cell.
    if _labels_both_ways(top, names):
        return Frame(line + 1, left + 1, len(top) - 1, top[1:], True)
    size = max(grid.filled, default=0) + 1 - left
    labelled_rows = bool(names) and not any(is_number(name) or name in NO_TRAFFIC for name in names)
    all_words = bool(top) and not any(is_number(cell) or cell in NO_TRAFFIC for cell in top[1:])
    if labelled_rows and all_words:
        return Frame(line + 1, left + 1, len(top) - 1, top[1:], True)
    if labelled_rows:
        return Frame(line, left + 1, size - 1, None, True)
    counted = top in ([str(node + start) for node in range(size)] for start in (0, 1))
    if all_words or (counted and (len(below) == size or not grid.complete)):
        return Frame(line + 1, left, len(top), top)
    return Frame(line, left, size)


def _labels_both_ways(top: list[str], names: list[str]) -> bool:
    """Whether the first row, after a corner cell, repeats the labels that begin the other rows."""
    if not top or is_number(top[0]) or not all(top[1:]):
        return False
    return _mostly_among(names, top[1:])


def _mostly_among(names: Sequence[str], labels: Sequence[str]) -> bool:
    return 2 * len({*map(folded, names)} & {*map(folded, labels)}) > len(names)


def folded(label: str) -> str:
    """What a row's label and its column's must have in common."""
    return composed(label).casefold()
