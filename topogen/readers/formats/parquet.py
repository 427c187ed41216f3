"""Parquet tables."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from algorithms.errors import InputError
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch, Converter
from topogen.readers.tables.column_choice import Columns, choose_columns

BATCH_ROWS = 1 << 18


def recognises(file: TraceFile) -> bool:
    # Check the next byte too, because a text file may begin with a node named PAR1.
    return (
        file.magic.startswith(b"PAR1") and file.magic[4:5] not in b",;|\t " and not file.magic[4:5].isalnum()
    )


def read(file: TraceFile) -> Iterator[Batch]:
    with file.stream.random_access() as data:
        try:
            table = pl.scan_parquet(data)
            schema = table.collect_schema()
            usual = (0, 1) if len(schema) == 2 else ()
            columns = choose_columns(file, "parquet", schema.names(), usual=usual)
            converter = Converter(file, columns)
            wanted = [_selected(file, columns, column, schema.dtypes()[column]) for column in columns.needed]
            done = 0
            for frame in table.select(wanted).collect_batches(chunk_size=BATCH_ROWS):
                yield converter.batch(frame, partial(_row_error, file, done))
                done += len(frame)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            cause = str(error).partition("\n")[0]
            raise file.error(f"cannot read the Parquet data ({cause}); save or download it again") from error


def _row_error(file: TraceFile, done: int, row: int, problem: str) -> InputError:
    return file.error(problem, f"row {done + row + 1}")


def _selected(file: TraceFile, columns: Columns, column: int, dtype: pl.DataType) -> pl.Expr:
    cells = pl.nth(column)
    if dtype.is_nested():
        if column in (columns.source, columns.target, *columns.weights):
            raise file.error(f"the column {columns.title(column)} holds {dtype}; choose a plain one")
        cells = pl.repeat(None, pl.len(), dtype=pl.String)
    elif column in (columns.source, columns.target):
        if dtype.is_float():
            # pandas stores whole numbers as floats as soon as one is missing.
            cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        cells = cells.cast(pl.String)
    return cells.alias(str(column))
