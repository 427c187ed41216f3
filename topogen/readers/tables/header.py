"""Decides whether a table has a header and where its records begin. If that is unclear, the error says so."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.readers.advice import ANY_COLUMN, together
from topogen.readers.columns.column_names import FACEBOOK, HPCC, VPC, ColumnNames, are_default_names
from topogen.readers.columns.numbers import is_number
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.sample import HPCC_FLOW, TableSample, names_endpoints, sample_table
from topogen.text.log import quote
from topogen.text.splitting import WHITESPACE, Row

UNIX_TIME = re.compile(r"1\d{9}(\d{3}){0,3}([.,]\d+)?")
FRACTION_OR_DATE = re.compile(r"\d+[.,]\d+|\d{4}-\d\d-\d\d.*|\d\d:\d\d:\d\d([.,]\d+)?")
REPETITA_TITLE = re.compile(r"DEMANDS (\d{1,18})", re.IGNORECASE)
WHOLE_NUMBER = re.compile(r"\d{1,18}", re.ASCII)
VPC_STATUSES = ("OK", "NODATA", "SKIPDATA")
# With fewer rows than this, a pattern may be there by chance.
FEW_ROWS = 10


@dataclass(frozen=True)
class Layout:
    """The columns of a table. In ``names``, a column without a name has an empty string.

    Every row needs at least ``least_width`` cells. ``usual`` has the positions of the source, the target and
    the weight, if they are safe to assume. If a line states how many records follow, ``stated`` has the
    number of that line and the count. Whatever follows the first ``most_rows`` rows is left out.
    """

    names: Sequence[str]
    least_width: int
    first_line: int
    has_header: bool
    titles: Sequence[Row]
    usual: Sequence[int] = ()
    stated: tuple[int, int] | None = None
    most_rows: int | None = None


def find_layout(file: TraceFile) -> Layout:
    sample, wanted = sample_table(file), file.options.header
    if sample.header:
        return _with_header(sample, sample.header)
    first = sample.rows[0]
    layout = Layout([""] * sample.width, max(sample.filled) + 1, sample.preamble + 1, False, sample.titles)
    if not wanted and (names := known_layout(sample)):
        return replace(layout, names=names)
    if not wanted and file.options.format != "table" and (flows := _hpcc_flows(sample)):
        return replace(layout, names=HPCC, least_width=len(HPCC), titles=sample.titles[:-1], most_rows=flows)
    if len(sample.filled) < 2:
        raise file.error(
            f"there is only one column, but a trace needs a source and a target; if it is split by an "
            f"unusual character, add {option('delimiter')}{sample.preview()}",
            first.line,
        )
    if wanted is not False and _starts_with_default_names(file):
        return _with_default_names(file, layout)
    _refuse_possible_matrix(file)
    if wanted is None and (records := _stated_records(file)) is not None:
        file.warn(
            f"line {first.line} is read as a count of nodes and records; "
            f"{option('header', False)} makes it a record"
        )
        return replace(layout, first_line=first.line + 1, usual=sample.filled, stated=(first.line, records))
    if wanted or (wanted is None and _starts_with_names(file)):
        return replace(_with_header(sample, first), usual=_usual_below_header(file))
    return replace(layout, usual=_usual_columns(file, sample))


def _starts_with_default_names(file: TraceFile) -> bool:
    """Whether the first row is a header such as ``,0,1,2`` or ``V1,V2,V3``, which says nothing of the columns."""
    sample = sample_table(file)
    line, cells = sample.rows[0]
    numbered = not cells[0] and 0 in sample.filled
    names = cells[numbered : max(sample.filled) + 1]
    if len(sample.rows) < 2 or len(cells) < sample.width or not are_default_names(names):
        return False
    if numbered or file.options.header:
        return True
    nodes = {cell for _, row in sample.rows[1:] for cell in row[:2]}
    if not nodes.isdisjoint(cells[:2]):
        return False
    if is_number(cells[0]) and any(map(is_number, nodes)):
        if sample.complete or len(cells) > 2:
            _warn_of_possible_header(file, line)
        return False
    return True


def _warn_of_possible_header(file: TraceFile, line: int) -> None:
    file.warn(f"line {line} is read as a record; if it is a header, add {option('header', True)}")


def _with_default_names(file: TraceFile, layout: Layout) -> Layout:
    sample, options = sample_table(file), file.options
    line, names = sample.rows[0]
    # A number in --source is a position, unless it is 0, which can only be a name.
    if any(map(is_number, names)) and "0" not in (options.source, options.target):
        names = [""] * len(names)
    usual = _usual_columns(file, sample.without_first_row())
    return replace(layout, names=names, first_line=line + 1, usual=usual)


def _usual_below_header(file: TraceFile) -> Sequence[int]:
    """Below unknown names, two columns are the ends. Three are taken in the usual order only with ``--header``."""
    sample = sample_table(file)
    body = sample.without_first_row() if len(sample.rows) > 1 else sample
    names = sample.rows[0].cells
    if ColumnNames(names).weight() in body.filled[:2] or max(body.filled, default=0) >= len(names):
        return ()
    wants_order = file.options.header and not file.options.names_endpoints
    return _usual_columns(file, body) if len(body.filled) == 2 or wants_order else ()


def warn_of_titles(file: TraceFile, titles: Sequence[Row]) -> None:
    if titles:
        line, cells = titles[0]
        more = f" and {len(titles) - 1} more" if len(titles) > 1 else ""
        what = "a count" if all(map(WHOLE_NUMBER.fullmatch, filter(None, cells))) else "a title"
        file.warn(f"line {line} ({quote(' '.join(cells).strip())}){more} is left out as {what}")


def known_layout(sample: TableSample) -> Sequence[str] | None:
    """Return the column names of a well-known format that is saved without a header."""
    rows = [cells for _, cells in sample.rows if len(cells) == sample.width]
    width = max(sample.filled, default=0) + 1
    padding = ("",) * (sample.width - width)

    def mostly(fits: Callable[[list[str]], object]) -> bool:
        return 2 * sum(bool(fits(row)) for row in rows) > len(rows)

    if width == len(FACEBOOK) and mostly(_is_facebook_row):
        return FACEBOOK + padding
    # An export from CloudWatch puts its own time first.
    before = width - len(VPC)
    if before in (0, 1) and mostly(lambda row: row[before] == "2" and row[width - 1].upper() in VPC_STATUSES):
        return ("",) * before + VPC + padding
    return None


def _hpcc_flows(sample: TableSample) -> int | None:
    """HPCC's simulator reads a count, and then only so many flows. Its files have spare flows and notes below."""
    count = " ".join(cell for _, cells in sample.titles[-1:] for cell in cells)
    if sample.delimiter != WHITESPACE or not WHOLE_NUMBER.fullmatch(count):
        return None
    rows = sample.rows[: int(count)]
    return int(count) if all(HPCC_FLOW.fullmatch(" ".join(cells)) for _, cells in rows) else None


def _is_facebook_row(row: list[str]) -> bool:
    """Such a row starts with a time and a length, and ends with two flags."""
    return bool(UNIX_TIME.fullmatch(row[0])) and is_number(row[1]) and {*row[13:15]} <= {"0", "1", "\\N"}


def _with_header(sample: TableSample, header: Row) -> Layout:
    names = header.cells
    named = max((column + 1 for column, name in enumerate(names) if name), default=0)
    below = max([header.line, *(title.line for title in sample.titles)]) + 1
    layout = Layout(names, named, below, True, sample.titles)
    if sample.titles and (match := REPETITA_TITLE.fullmatch(" ".join(sample.titles[-1].cells).strip())):
        return replace(layout, titles=sample.titles[:-1], stated=(sample.titles[-1].line, int(match[1])))
    return layout


def _ambiguous(file: TraceFile, question: str) -> InputError:
    return file.error(question + sample_table(file).preview())


def _refuse_possible_matrix(file: TraceFile) -> None:
    sample, options = sample_table(file), file.options
    size = len(sample.filled)
    if options.format or options.names_endpoints or not sample.complete or len(sample.rows) != size:
        return
    counts_records = bool(sample.titles) and sum(map(is_number, sample.titles[-1].cells)) == 2 < size
    if counts_records or any(len(cells) != sample.width for _, cells in sample.rows):
        return
    block = [[cells[column] for column in sample.filled] for _, cells in sample.rows]
    all_numbers = all(is_number(cell) for row in block for cell in row)
    if all_numbers and (size > 2 or block[0][0] == block[1][1] == "0"):
        as_table = option("format", "table") if size <= 3 else together(source=ANY_COLUMN, target=ANY_COLUMN)
        raise _ambiguous(
            file,
            f"this {size}-by-{size} block may be a matrix or a list of records; "
            f"add {option('format', 'matrix')}, or {as_table}",
        )


def _stated_records(file: TraceFile) -> int | None:
    """If the first row is ``nodes,records`` and not a record, return the number of records."""
    sample = sample_table(file)
    if len(sample.filled) != 2 or len(sample.rows) < 3:
        return None
    firsts, seconds = (sample.column(column) for column in sample.filled)
    if not all(map(WHOLE_NUMBER.fullmatch, firsts + seconds)):
        return None
    nodes, records = int(firsts[0]), int(seconds[0])
    highest, following = max(map(int, firsts[1:] + seconds[1:])), len(sample.rows) - 1
    if nodes < highest:
        return None
    if not (sample.complete and records == following):
        return records if records > max(nodes, following) and following >= 10 * FEW_ROWS else None
    if records <= highest and following < FEW_ROWS:
        raise _ambiguous(
            file,
            f"line {sample.rows[0].line} may be a record, or a count of nodes and records; "
            f"add {option('header', False)} if it is a record, or {option('header', True)} to leave it out",
        )
    return records


def _starts_with_names(file: TraceFile) -> bool:
    """Whether the first row is a header, although none of its names is known."""
    sample = sample_table(file)
    line, cells = sample.rows[0]
    first = [cell for cell in cells if cell]
    below = {cell for _, cells in sample.rows[1:] for cell in cells}
    if names_endpoints(cells, file.options):
        _warn_of_possible_header(file, line)
        return False
    if not below or any(map(is_number, first)) or not below.isdisjoint(first):
        return False
    for column, name in enumerate(cells):
        values = sample.column(column, skip=1)
        numbered = values and not re.search(r"\d", name) and all(re.search(r"\d", cell) for cell in values)
        if name and (numbered or (values and all(map(is_number, values)))):
            # A record could not have a word where the others have their weights.
            if len(first) == 2 or not all(map(is_number, sample.column(sample.filled[-1], skip=1))):
                file.warn(
                    f"line {line} is read as a header; if it is a record, add {option('header', False)}"
                )
            return True
    if len(sample.rows) >= FEW_ROWS and not any(re.search(r"\d", name) for name in first):
        _warn_of_possible_header(file, line)
    return False


def _usual_columns(file: TraceFile, sample: TableSample) -> Sequence[int]:
    """Assume the order source, target, weight. Do not if there are more columns, or one looks like a time."""
    options = file.options
    if len(sample.filled) != 3:
        return sample.filled if len(sample.filled) == 2 else ()
    first, second, third = (sample.column(column) for column in sample.filled)
    one, two, three = (column + 1 for column in sample.filled)
    weightless = len(third) > 1 and not any(re.match(r"[+-]?[.,]?\d", cell) for cell in third)
    if not options.names_endpoints and _is_time_or_index(first, second, third):
        weight = {"weight": "records"} if weightless else {}
        raise _ambiguous(
            file,
            f"column {one} looks like a time or a row number; add {together(source=two, target=three)} if it is, "
            f"or {together(source=one, target=two, **weight)} if it has nodes",
        )
    ends = {options.source or str(one), options.target or str(two)}
    if not options.weight and ends == {str(one), str(two)}:
        if len(third) > 1 and all(map(UNIX_TIME.fullmatch, third)) and not options.time:
            raise _ambiguous(
                file,
                f"column {three} may be a time or a weight; "
                f"add {option('weight', 'records')}, or {option('weight', three)}",
            )
        if weightless:
            raise _ambiguous(
                file,
                f"column {three} has no weights; add {option('weight', 'records')} to count each row once, "
                f"with {together(source=ANY_COLUMN, target=ANY_COLUMN)} unless they are the first two",
            )
    return sample.filled[:2] if options.time == str(three) else sample.filled


def _is_time_or_index(first: list[str], second: list[str], third: list[str]) -> bool:
    """Whether the first column has times or row numbers, and not nodes like the second column."""
    for pattern in (UNIX_TIME, FRACTION_OR_DATE):
        if all(map(pattern.fullmatch, first)) and not any(map(pattern.fullmatch, second)):
            return True
    rising = all(map(WHOLE_NUMBER.fullmatch, first)) and first == sorted(first, key=int)
    if len(first) < FEW_ROWS or not rising:
        return False

    def overlap(one: list[str], other: list[str]) -> float:
        return len({*one} & {*other}) / len({*one} | {*other})

    others_agree = overlap(second, third) > 0.8 and overlap(first, second) < 0.4
    return others_agree and len({*first}) > len({*second}) > 2
