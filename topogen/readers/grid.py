"""The first rows of a delimited file, with its title and its named header told apart from the rest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from algorithms.errors import InputError
from topogen.readers.cells import (
    DELIMITER_HINT,
    DELIMITERS,
    WHITESPACE,
    Row,
    commonest,
    find_delimiter,
    split,
    split_rows,
)
from topogen.readers.column_names import Names, plain
from topogen.readers.numbers import is_number
from topogen.readers.options import ReadOptions
from topogen.readers.text import Text, has_content

SAMPLE_ROWS = 1000
MOST_TITLE_ROWS = 20
# Wider than this is a matrix, whose first row need not be searched for names.
MOST_NAMED_COLUMNS = 2000


@dataclass(frozen=True)
class Grid:
    """``rows`` come after ``titles`` and ``header``; they are all there are if ``complete``.

    ``header`` is set only where its names show it to be one. Without it, ``preamble`` is the
    last line of the titles.
    """

    delimiter: str
    titles: list[Row]
    header: Row | None
    rows: list[Row]
    complete: bool
    preamble: int = 0

    @cached_property
    def width(self) -> int:
        return commonest(len(row.cells) for row in self.rows)[0]

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold something. Spreadsheets save empty ones on either side."""
        rows = [row.cells for row in self.rows if len(row.cells) == self.width]
        return [column for column in range(self.width) if any(cells[column] for cells in rows)]

    def column(self, column: int, skip: int = 0) -> list[str]:
        return [cells[column] for _, cells in self.rows[skip:] if column < len(cells)]

    def preview(self) -> str:
        """The first rows, to show with a question about them."""
        rows = [self.header, *self.rows[:2]] if self.header else self.rows[:3]
        joiner = "  " if self.delimiter.isspace() else self.delimiter
        lines = (f"  line {line}: {joiner.join(cells[:100])}" for line, cells in rows)
        return "".join(f"\n{line[:107]}..." if len(line) > 110 else f"\n{line}" for line in lines)


def names_endpoints(cells: Sequence[str], options: ReadOptions) -> bool:
    """Whether these cells are a header, going by the usual names and those that the user gave."""
    if len(cells) > MOST_NAMED_COLUMNS or (len(cells) <= 3 and any(map(is_number, cells))):
        return False
    names = Names(cells)
    given = [plain(name) for name in (options.source, options.target) if name and not name.isdecimal()]
    if given and all(names.find(name) is not None for name in given):
        return len(cells) > 1
    return bool(names.endpoints() or names.kinds())


def sample_grid(text: Text, options: ReadOptions) -> Grid:
    block, complete = text.sample
    lines = list(block.lines())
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
        # The sample may end inside a quoted cell. If the quote is a fault, the full reading says so.
        if complete or not rows:
            raise
    if not complete and len(rows) < 2 and len(lines) > SAMPLE_ROWS:
        raise InputError(f"{text.name}: its first {len(lines):,} lines hold no records; remove them")
    complete = complete and len(rows) <= SAMPLE_ROWS

    if options.header is not False and (at := _header_position(rows, options)) is not None:
        return Grid(delimiter, rows[:at], rows[at], rows[at + 1 :], complete)
    titles = _count_titles(rows)
    body = rows[titles:]
    header = _commented_header(comments, body, options) if options.header is not False and body else None
    return Grid(
        delimiter, rows[:titles], header, body, complete, rows[titles - 1].line if titles else int(hinted)
    )


def _header_delimiter(lines: list[str], options: ReadOptions) -> str | None:
    """A delimiter that splits an early line into known names, and the next line into cells."""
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
    width = commonest(len(row.cells) for row in rows[found[0] + 1 :])[0] if found else 0
    # A title such as "Traffic from rack to rack" has the words of a header, but seldom its width.
    fitting = [at for at in found if len(rows[at].cells) == width] or found
    if not fitting:
        return None
    at = fitting[0]
    if at + 1 in fitting and rows[at + 1].cells != rows[at].cells:
        at += 1
    return at if options.header or not _are_nodes(rows, at) else None


def _are_nodes(rows: list[Row], at: int) -> bool:
    """Whether the names in a row are nodes that happen to be called u and v, or node1 and node2."""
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
    """How many leading rows are plainly no records. Any other row of a wrong width is an error later."""
    width = commonest(len(row.cells) for row in rows if sum(map(bool, row.cells[:1000])) > 1)[0]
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
    """A header such as ``#src,dst``, or Zeek's ``#fields``."""
    width = commonest(len(row.cells) for row in body)[0]
    above = [comment for comment in comments if comment.line < body[0].line]
    for line, cells in reversed(above[-MOST_TITLE_ROWS:]):
        if cells[:1] == ["fields"] and names_endpoints(cells[1:], options):
            return Row(line, cells[1:])
        if len(cells) == width and names_endpoints(cells, options):
            # In a sentence such as "source to target", the names do not stand over their columns.
            source, target = Names(cells).endpoints() or (0, 1)
            if width > 3 or abs(source - target) == 1:
                return Row(line, cells)
    return None
