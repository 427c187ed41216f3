"""Delimited tables: CSV, TSV, Facebook, Zeek, nfdump, AWS VPC flow logs, REPETITA and HPCC."""

import re
from collections.abc import Iterator

from algorithms.option_names import option
from topogen.readers import limits
from topogen.readers.columns.column_choice import choose_columns
from topogen.readers.columns.column_names import ColumnNames
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats.matrix_layout import could_be_square
from topogen.readers.tables.batches import Batch, Converter
from topogen.readers.tables.header import Layout, find_layout, warn_of_titles
from topogen.readers.tables.rows import RowShape, read_frames
from topogen.readers.tables.sample import sample_table

NFDUMP_FOOTER = re.compile(
    r"(Summary\b|No match\w* flows|Time window:|Total (flows|records) processed|Sys:)", re.I
)


def read(file: TraceFile) -> Iterator[Batch]:
    sample = sample_table(file)
    if not sample.rows:
        file.warn("it has a header but no records" if sample.header else "it is empty")
        return
    if sample.width > limits.COLUMNS:
        raise file.error(
            f"more than {limits.COLUMNS:,} columns, which is the limit; write one record a line",
            sample.rows[0].line,
        )
    layout = find_layout(file)
    warn_of_titles(file, layout.titles)
    columns = choose_columns(file, "table", layout.names, sample.examples, _advice(file), layout.usual)
    ragged = not any(layout.names) and _is_ragged(file, columns.needed[-1])
    shape = RowShape(
        delimiter=sample.delimiter,
        width=len(layout.names),
        least_width=max(0 if ragged else layout.least_width, columns.needed[-1] + 1),
        first_line=layout.first_line,
        ends=(columns.source, columns.target),
        header=layout.names if layout.has_header else None,
        footer=NFDUMP_FOOTER if ColumnNames(layout.names).format("table") == "nfdump" else None,
        ragged=ragged,
        most_rows=layout.most_rows,
    )
    converter = Converter(file, columns, sample.delimiter)
    count = 0
    for frame, lines in read_frames(file, shape, columns.needed):
        count += len(frame)
        yield converter.batch(frame, file.errors_at(lines))
    _check_count(file, layout, count)


def _is_ragged(file: TraceFile, last_needed: int) -> bool:
    """Whether the user chose columns from the start of rows that end in a list, such as a flow's dependencies."""
    options, sample = file.options, sample_table(file)
    widths = {len(cells) for _, cells in sample.rows}
    if not (options.source and options.target) or len(widths) < 2 or min(widths) <= last_needed + 1:
        return False
    file.warn(f"its rows have {min(widths)} to {max(widths)} cells; the columns are counted from the left")
    return True


def _advice(file: TraceFile) -> str:
    """Return the text to add to an error about the columns."""
    as_matrix = f"; if it is a matrix, add {option('format', 'matrix')}" if could_be_square(file) else ""
    return as_matrix + sample_table(file).preview()


def _check_count(file: TraceFile, layout: Layout, count: int) -> None:
    if layout.most_rows and count < layout.most_rows:
        file.warn(f"it states {layout.most_rows:,} rows, but only {count:,} follow")
    if layout.stated is None or layout.stated[1] == count:
        return
    line, stated = layout.stated
    if layout.has_header:
        raise file.error(f"it states {stated:,} demands, but {count:,} follow; correct the file", line)
    raise file.error(
        f"this looks like a count of nodes and of {stated:,} records, but {count:,} follow; "
        f"add {option('header', True)} to leave it out, or {option('header', False)} if it is a record"
        f"{sample_table(file).preview()}",
        line,
    )
