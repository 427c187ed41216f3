"""Looks at the first rows of a table to find its delimiter, its titles and a header with known names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from weakref import WeakKeyDictionary

from algorithms.errors import InputError
from topogen.readers.columns.column_names import ColumnNames, are_default_names, simplify
from topogen.readers.columns.numbers import is_number
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.options import ReadOptions
from topogen.text.decoding import Text, has_content
from topogen.text.splitting import (
    DELIMITER_HINT,
    DELIMITERS,
    MOST_TITLE_ROWS,
    SAMPLE_ROWS,
    WHITESPACE,
    Row,
    find_delimiter,
    most_common,
    split,
    split_rows,
)

# A wider table is a matrix, so its first row is not searched for column names.
MOST_NAMED_COLUMNS = 2000
HPCC_FLOW = re.compile(r"\d+ \d+ [0-7] \d{1,5} \d+ [\d.e+-]+", re.ASCII)


@dataclass(frozen=True)
class TableSample:
    """The first rows of a table. ``rows`` follow ``titles`` and ``header``.

    ``complete`` says that the file has no more rows. ``header`` is set only if it has known column names. If
    it is not set, ``preamble`` is the number of the last title line.
    """

    delimiter: str
    titles: list[Row]
    header: Row | None
    rows: list[Row]
    complete: bool
    preamble: int = 0

    @cached_property
    def width(self) -> int:
        return most_common(len(row.cells) for row in self.rows)[0]

    @cached_property
    def filled(self) -> list[int]:
        """The columns that are not empty. Spreadsheets often save empty columns on both sides."""
        rows = [row.cells for row in self.rows if len(row.cells) == self.width]
        return [column for column in range(self.width) if any(cells[column] for cells in rows)]

    def column(self, column: int, skip: int = 0) -> list[str]:
        return [cells[column] for _, cells in self.rows[skip:] if column < len(cells)]

    def examples(self, column: int) -> list[str]:
        return self.column(column, skip=0 if self.header else 1)

    def without_first_row(self) -> "TableSample":
        """Leave out a header of unknown names. A first column with no name only numbers the rows, and is emptied."""
        numbered = not self.rows[0].cells[0]
        return replace(
            self, rows=[Row(line, [""] * numbered + cells[numbered:]) for line, cells in self.rows[1:]]
        )

    def preview(self) -> str:
        """Show the first rows, for use in an error message."""
        rows = [self.header, *self.rows[:2]] if self.header else self.rows[:3]
        joiner = "  " if self.delimiter.isspace() else self.delimiter
        lines = (f"  line {line}: {joiner.join(cells[:100])}" for line, cells in rows)
        return "".join(f"\n{line[:107]}..." if len(line) > 110 else f"\n{line}" for line in lines)


def names_endpoints(cells: Sequence[str], options: ReadOptions) -> bool:
    """Whether these cells name a source and a target column, by the usual names or the user's."""
    if len(cells) > MOST_NAMED_COLUMNS or (len(cells) <= 3 and any(map(is_number, cells))):
        return False
    names = ColumnNames(cells)
    given = [simplify(name) for name in (options.source, options.target) if name and not name.isdecimal()]
    if given and all(names.find(name) is not None for name in given):
        return len(cells) > 1
    return bool(names.endpoints() or names.kinds())


_SAMPLES: WeakKeyDictionary[TraceFile, TableSample] = WeakKeyDictionary()


def sample_table(file: TraceFile) -> TableSample:
    """Return the sample of a file. Several formats look at it, so it is taken only once."""
    if file not in _SAMPLES:
        _SAMPLES[file] = _take_sample(file.text, file.options)
    return _SAMPLES[file]


def _take_sample(text: Text, options: ReadOptions) -> TableSample:
    block, complete = text.first_block
    lines = _without_hpcc_notes(list(block.lines()))
    content = [line for _, line in lines if has_content(line)]
    delimiter = (
        options.separator or _header_delimiter(content, options) or find_delimiter(content[:SAMPLE_ROWS])
    )

    comments: list[Row] = []
    rows: list[Row] = []
    hinted = bool(lines and DELIMITER_HINT.fullmatch(lines[0][1]))
    wanted = lines[hinted:]
    try:
        rows.extend(islice(split_rows(text.name, wanted, delimiter, comments), SAMPLE_ROWS + 1))
    except InputError:
        # The sample may end inside a quoted cell. A real quoting error is reported later.
        if complete or not rows:
            raise
    if not complete and len(rows) < 2 and len(lines) > SAMPLE_ROWS:
        raise InputError(f"{text.name}: its first {len(lines):,} lines hold no records; remove them")
    complete = complete and len(rows) <= SAMPLE_ROWS

    if options.header is not False and (at := _header_position(rows, options)) is not None:
        header: Row | None = _with_row_names(text, delimiter, rows[at], rows[at + 1 :])
        return TableSample(delimiter, rows[:at], header, rows[at + 1 :], complete)
    titles = _count_titles(rows)
    titles += _is_count_line(rows[titles:], complete)
    first = rows[titles].cells if len(rows) > titles + 1 and options.header is not False else []
    if first and (are_default_names(first) or not any(map(is_number, first))):
        rows[titles] = _with_row_names(text, delimiter, rows[titles], rows[titles + 1 :])
    body = rows[titles:]
    header = _commented_header(comments, body, options) if options.header is not False and body else None
    return TableSample(
        delimiter, rows[:titles], header, body, complete, rows[titles - 1].line if titles else int(hinted)
    )


def _without_hpcc_notes(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Below its count and its flows, a file for HPCC may explain its columns. That is no header."""
    content = (at for at, (_, line) in enumerate(lines) if has_content(line))
    first = next(content, None)
    if first is None or not re.fullmatch("[0-9]{1,9}", count := lines[first][1].strip()):
        return lines
    for flows, at in enumerate(content):
        if not HPCC_FLOW.fullmatch(" ".join(lines[at][1].split())):
            return lines[:at] if flows >= int(count) > 0 else lines
    return lines


def _with_row_names(text: Text, delimiter: str, header: Row, rows: list[Row]) -> Row:
    """R and pandas may write a name before each row, and nothing above it. Give that column an empty name."""
    if not rows or any(len(cells) != len(header.cells) + 1 or not cells[-1] for _, cells in rows):
        return header
    names = [cells[0] for _, cells in rows]
    counted = any(names == [str(start + row) for row in range(len(rows))] for start in (0, 1))
    quoted = all(line.startswith('"') for line in text.opening) and len(set(names)) == len(names)
    # Between commas, the extra cell may also be the second half of a number with a decimal comma.
    return Row(header.line, ["", *header.cells]) if quoted or (counted and delimiter != ",") else header


def _is_count_line(rows: list[Row], complete: bool) -> bool:
    """Whether the first row only says how many nodes or records there are, and is narrower than they are."""
    counts = list(filter(None, rows[0].cells)) if len(rows) > 1 else []
    if not 0 < len(counts) <= 3 or not rows[0].cells[0] or are_default_names(counts):
        return False
    # The labels above a matrix are also those of its rows.
    if len(counts) > 1 and counts == [cells[0] for _, cells in rows[1:]]:
        return False
    if not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in counts):
        return False
    if most_common(sum(map(bool, cells[:10])) for _, cells in rows[1:])[0] <= len(counts):
        return False
    following = len(rows) - 1
    return len(counts) == 1 or any(
        int(count) == following if complete else int(count) >= following for count in counts
    )


def _header_delimiter(lines: list[str], options: ReadOptions) -> str | None:
    """Find a delimiter that splits an early line into known names, and also occurs in later lines."""
    for position, line in enumerate(lines[:MOST_TITLE_ROWS]):
        for delimiter in DELIMITERS:
            if delimiter in line and names_endpoints(split(line, delimiter) or [], options):
                following = lines[position + 1 : position + SAMPLE_ROWS]
                if delimiter == "\t" and following and find_delimiter([line, *following]) == WHITESPACE:
                    return WHITESPACE
                if not following or any(delimiter in other for other in following):
                    return delimiter
    return None


def _header_position(rows: list[Row], options: ReadOptions) -> int | None:
    found = [at for at, row in enumerate(rows[:MOST_TITLE_ROWS]) if names_endpoints(row.cells, options)]
    width = most_common(len(row.cells) for row in rows[found[0] + 1 :])[0] if found else 0
    # A title such as "Traffic from rack to rack" has the words of a header, but seldom its width.
    fitting = [at for at in found if len(rows[at].cells) == width] or found
    if not fitting:
        return None
    at = fitting[0]
    if at + 1 in fitting and rows[at + 1].cells != rows[at].cells:
        at += 1
    return at if options.header or not _are_nodes(rows, at) else None


def _are_nodes(rows: list[Row], at: int) -> bool:
    """Whether a row that looks like a header is really two nodes, such as u and v, or node1 and node2."""
    cells = rows[at].cells
    names = [cell for cell in cells if cell]
    others = {cell for _, row in rows if row != cells for cell in row if cell}
    if len(names) != 2:
        return False
    if not others.isdisjoint(names):
        return True
    alike = len(names[0]) > 4 and all(cell.startswith(names[0][:4]) for cell in (*names, *others))
    return bool(others) and (alike or all(len(cell) == 1 and cell.isalpha() for cell in (*names, *others)))


def _count_titles(rows: list[Row]) -> int:
    """Count the first rows that clearly are not records. Other rows of a wrong width give an error later."""
    width = most_common(len(row.cells) for row in rows if sum(map(bool, row.cells[:1000])) > 1)[0]
    for count, (_, cells) in enumerate(rows[:MOST_TITLE_ROWS]):
        below = [row.cells for row in rows[count + 1 :] if len(row.cells) == width]
        filled = [cell for cell in cells if cell]
        if not below or not {cell for row in below for cell in row[:2]}.isdisjoint(filled[:2]):
            return count
        prose = (
            len(cells) != width and not _has_digit(filled[0]) and all(_has_digit(row[0]) for row in below[1:])
        )
        if len(filled) > 1 and not (prose and len(below) > 1):
            return count
    return 0


def _has_digit(cell: str) -> bool:
    return re.search(r"\d", cell) is not None


def _commented_header(comments: list[Row], body: list[Row], options: ReadOptions) -> Row | None:
    """Find a header in a comment, such as ``#src,dst`` or Zeek's ``#fields``."""
    width = most_common(len(row.cells) for row in body)[0]
    above = [comment for comment in comments if comment.line < body[0].line]
    for line, cells in reversed(above[-MOST_TITLE_ROWS:]):
        if cells[:1] == ["fields"] and names_endpoints(cells[1:], options):
            return Row(line, cells[1:])
        if len(cells) == width and names_endpoints(cells, options):
            # A comment such as "source to target" is a sentence, not a header.
            source, target = ColumnNames(cells).endpoints() or (0, 1)
            if width > 3 or abs(source - target) == 1:
                return Row(line, cells)
    return None
