"""Works out where a table's records begin and what its columns are, or stops and asks."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from algorithms.errors import InputError
from topogen.readers.batch import shown
from topogen.readers.cells import Row
from topogen.readers.column_names import FACEBOOK, VPC, Names
from topogen.readers.grid import Grid, names_endpoints
from topogen.readers.numbers import is_number
from topogen.readers.source import Source

UNIX_TIME = re.compile(r"1\d{9}(\d{3}){0,3}([.,]\d+)?")
FRACTION_OR_DATE = re.compile(r"\d+[.,]\d+|\d{4}-\d\d-\d\d.*|\d\d:\d\d:\d\d([.,]\d+)?")
REPETITA_TITLE = re.compile(r"DEMANDS (\d{1,18})", re.IGNORECASE)
WHOLE_NUMBER = re.compile(r"\d{1,18}", re.ASCII)
VPC_STATUSES = ("OK", "NODATA", "SKIPDATA")
# In fewer rows than this, a pattern may be chance.
FEW_ROWS = 10


@dataclass(frozen=True)
class Layout:
    """``names`` has an empty string for a column with no name. A row has ``least_width`` cells or more.

    ``usual`` are the source, target and weight by position, where that is safe to assume.
    ``promised`` is the line that says how many records follow, and that number.
    """

    names: Sequence[str]
    least_width: int
    first_line: int
    has_header: bool
    titles: Sequence[Row]
    usual: Sequence[int] = ()
    promised: tuple[int, int] | None = None


def find_layout(source: Source) -> Layout:
    grid, wanted = source.grid, source.options.header
    if grid.header:
        return _with_header(grid, grid.header)
    first = grid.rows[0]
    layout = Layout([""] * grid.width, max(grid.filled) + 1, grid.preamble + 1, False, grid.titles)
    if not wanted and (names := known_layout(grid)):
        return replace(layout, names=names)
    if len(grid.filled) < 2:
        raise source.error(
            first.line,
            f"there is only one column, but a trace needs a source and a target; if it is split by an "
            f"unusual character, add --delimiter{grid.preview()}",
        )
    _refuse_possible_matrix(source)
    if wanted is None and (records := _announced_records(source)) is not None:
        source.note(
            f"line {first.line} is read as a count of nodes and records; --no-header makes it a record"
        )
        return replace(layout, first_line=first.line + 1, usual=grid.filled, promised=(first.line, records))
    if wanted or (wanted is None and _starts_with_names(source)):
        two_ends = len(grid.filled) == 2 and Names(first.cells).weight() is None
        return replace(_with_header(grid, first), usual=grid.filled if two_ends else ())
    return replace(layout, usual=_usual_columns(source))


def note_titles(source: Source, titles: Sequence[Row]) -> None:
    if titles:
        line, cells = titles[0]
        more = f" and {len(titles) - 1} more" if len(titles) > 1 else ""
        source.note(f"line {line} ({shown(' '.join(cells).strip())}){more} is left out as a title")


def known_layout(grid: Grid) -> Sequence[str] | None:
    """The names of a well-known layout that comes without them."""
    rows = [cells for _, cells in grid.rows if len(cells) == grid.width]
    width = max(grid.filled, default=0) + 1
    padding = ("",) * (grid.width - width)

    def mostly(fits: Callable[[list[str]], object]) -> bool:
        return 2 * sum(bool(fits(row)) for row in rows) > len(rows)

    if width == len(FACEBOOK) and mostly(_is_facebook_row):
        return FACEBOOK + padding
    # An export from CloudWatch puts its own time first.
    before = width - len(VPC)
    if before in (0, 1) and mostly(lambda row: row[before] == "2" and row[width - 1].upper() in VPC_STATUSES):
        return ("",) * before + VPC + padding
    return None


def _is_facebook_row(row: list[str]) -> bool:
    """A time, a length, and two flags at the end."""
    return bool(UNIX_TIME.fullmatch(row[0])) and is_number(row[1]) and {*row[13:15]} <= {"0", "1", "\\N"}


def _with_header(grid: Grid, header: Row) -> Layout:
    names = header.cells
    named = max((column + 1 for column, name in enumerate(names) if name), default=0)
    below = max([header.line, *(title.line for title in grid.titles)]) + 1
    layout = Layout(names, named, below, True, grid.titles)
    if grid.titles and (match := REPETITA_TITLE.fullmatch(" ".join(grid.titles[-1].cells).strip())):
        return replace(layout, titles=grid.titles[:-1], promised=(grid.titles[-1].line, int(match[1])))
    return layout


def _ambiguous(source: Source, question: str) -> InputError:
    return source.error(None, question + source.grid.preview())


def _refuse_possible_matrix(source: Source) -> None:
    grid, options = source.grid, source.options
    size = len(grid.filled)
    if options.format or options.names_endpoints or not grid.complete or len(grid.rows) != size:
        return
    if any(len(cells) != grid.width for _, cells in grid.rows):
        return
    block = [[cells[column] for column in grid.filled] for _, cells in grid.rows]
    if all(is_number(cell) for row in block for cell in row) and (
        size > 2 or block[0][0] == block[1][1] == "0"
    ):
        as_table = "--format table" if size <= 3 else "--source COL --target COL"
        raise _ambiguous(
            source,
            f"this {size}-by-{size} block may be a matrix or a list of records; "
            f"add --format matrix, or {as_table}",
        )


def _announced_records(source: Source) -> int | None:
    """The number of records, if the first row is ``nodes,records`` rather than a record."""
    grid = source.grid
    if len(grid.filled) != 2 or len(grid.rows) < 3:
        return None
    firsts, seconds = (grid.column(column) for column in grid.filled)
    if not all(map(WHOLE_NUMBER.fullmatch, firsts + seconds)):
        return None
    nodes, records = int(firsts[0]), int(seconds[0])
    highest, following = max(map(int, firsts[1:] + seconds[1:])), len(grid.rows) - 1
    if nodes < highest:
        return None
    if not (grid.complete and records == following):
        return records if records > max(nodes, following) and following >= 10 * FEW_ROWS else None
    if records <= highest and following < FEW_ROWS:
        raise _ambiguous(
            source,
            f"line {grid.rows[0].line} may be a record, or a count of nodes and records; "
            "add --no-header if it is a record, or --header to leave it out",
        )
    return records


def _starts_with_names(source: Source) -> bool:
    """Whether the first row is a header, although no name in it is known."""
    grid = source.grid
    line, cells = grid.rows[0]
    first = [cell for cell in cells if cell]
    below = {cell for _, cells in grid.rows[1:] for cell in cells}
    if names_endpoints(cells, source.options):
        source.note(f"line {line} is read as a record; if it is a header, add --header")
        return False
    if not below or any(map(is_number, first)) or not below.isdisjoint(first):
        return False
    for column, name in enumerate(cells):
        values = grid.column(column, skip=1)
        numbered = values and not re.search(r"\d", name) and all(re.search(r"\d", cell) for cell in values)
        if name and (numbered or (values and all(map(is_number, values)))):
            source.note(f"line {line} is read as a header; if it is a record, add --no-header")
            return True
    if len(grid.rows) >= FEW_ROWS and not any(re.search(r"\d", name) for name in first):
        source.note(f"line {line} is read as a record; if it is a header, add --header")
    return False


def _usual_columns(source: Source) -> Sequence[int]:
    """Source, target and perhaps weight, unless there are more columns or one looks like a time."""
    grid, options = source.grid, source.options
    if len(grid.filled) != 3:
        return grid.filled if len(grid.filled) == 2 else ()
    first, second, third = (grid.column(column) for column in grid.filled)
    one, two, three = (column + 1 for column in grid.filled)
    if not options.names_endpoints and _is_time_or_index(first, second, third):
        raise _ambiguous(
            source,
            f"column {one} looks like a time or a row number; add --source {two} --target {three} if it is, "
            f"or --source {one} --target {two} if it holds nodes",
        )
    ends = {options.source or str(one), options.target or str(two)}
    if not options.weight and ends == {str(one), str(two)}:
        if len(third) > 1 and all(map(UNIX_TIME.fullmatch, third)) and not options.time:
            raise _ambiguous(
                source, f"column {three} may be a time or a weight; add --weight records, or --weight {three}"
            )
        if len(third) > 1 and not any(re.match(r"[+-]?[.,]?\d", cell) for cell in third):
            raise _ambiguous(
                source,
                f"column {three} holds no weights; add --weight records to count each row once, "
                "with --source COL --target COL unless they are the first two",
            )
    return grid.filled[:2] if options.time == str(three) else grid.filled


def _is_time_or_index(first: list[str], second: list[str], third: list[str]) -> bool:
    """Whether the first column is unlike the second: by its form, or as it rises while the others agree."""
    for pattern in (UNIX_TIME, FRACTION_OR_DATE):
        if all(map(pattern.fullmatch, first)) and not any(map(pattern.fullmatch, second)):
            return True
    if (
        len(first) < FEW_ROWS
        or not all(map(WHOLE_NUMBER.fullmatch, first))
        or first != sorted(first, key=int)
    ):
        return False

    def overlap(one: list[str], other: list[str]) -> float:
        return len({*one} & {*other}) / len({*one} | {*other})

    return (
        len({*second}) > 2
        and overlap(second, third) > 0.8
        and overlap(first, second) < 0.4
        and len({*first}) > len({*second})
    )
