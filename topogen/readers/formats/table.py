"""Delimited tables: CSV and its kin, Facebook, Zeek, nfdump, AWS VPC flow logs and REPETITA."""

import re
from collections.abc import Iterator

from topogen.readers import limits
from topogen.readers.batch import Batch
from topogen.readers.column_names import Names
from topogen.readers.columns import choose_columns
from topogen.readers.conversion import Converter
from topogen.readers.delimited import read_frames
from topogen.readers.grid import Grid
from topogen.readers.layout import Layout, find_layout, note_titles
from topogen.readers.plain_blocks import Shape
from topogen.readers.source import Source

NFDUMP_FOOTER = re.compile(
    r"(Summary\b|No match\w* flows|Time window:|Total (flows|records) processed|Sys:)", re.I
)


def read(source: Source) -> Iterator[Batch]:
    grid = source.grid
    if not grid.rows:
        source.note("it has a header but no records" if grid.header else "it is empty")
        return
    if grid.width > limits.COLUMNS:
        raise source.error(
            grid.rows[0].line,
            f"more than {limits.COLUMNS:,} columns, which is the limit; write one record a line",
        )
    layout = find_layout(source)
    note_titles(source, layout.titles)
    columns = choose_columns(source, "table", layout.names, _advice(grid), layout.usual)
    shape = Shape(
        delimiter=grid.delimiter,
        width=len(layout.names),
        least_width=max(layout.least_width, columns.needed[-1] + 1),
        first_line=layout.first_line,
        ends=(columns.source, columns.target),
        header=layout.names if layout.has_header else None,
        footer=NFDUMP_FOOTER if Names(layout.names).format("table") == "nfdump" else None,
    )
    converter = Converter(source, columns, grid.delimiter)
    count = 0
    for frame, lines in read_frames(source, shape, columns.needed):
        count += len(frame)
        yield converter.batch(frame, source.blame_lines(lines))
    _check_count(source, layout, count)


def _advice(grid: Grid) -> str:
    """What to show with a question about the columns."""
    nearly_square = grid.complete and not grid.header and abs(len(grid.rows) - grid.width) <= 1
    return "; if it is a matrix, add --format matrix" * nearly_square + grid.preview()


def _check_count(source: Source, layout: Layout, count: int) -> None:
    if layout.promised is None or layout.promised[1] == count:
        return
    line, promised = layout.promised
    if layout.has_header:
        raise source.error(line, f"it announces {promised:,} demands, but {count:,} follow; correct the file")
    raise source.error(
        line,
        f"this looks like a count of nodes and of {promised:,} records, but {count:,} follow; "
        f"add --header to leave it out, or --no-header if it is a record{source.grid.preview()}",
    )
