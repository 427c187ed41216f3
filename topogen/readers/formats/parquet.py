"""Parquet tables."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from algorithms.errors import InputError
from topogen.readers.batch import Batch
from topogen.readers.columns import Columns, choose_columns
from topogen.readers.conversion import Converter
from topogen.readers.source import Source

BATCH_ROWS = 1 << 18


def recognises(source: Source) -> bool:
    # A page's header follows the mark, and tells it from text that begins with a node called PAR1.
    return (
        source.magic.startswith(b"PAR1")
        and source.magic[4:5] not in b",;|\t "
        and not source.magic[4:5].isalnum()
    )


def read(source: Source) -> Iterator[Batch]:
    with source.stream.random_access() as file:
        try:
            table = pl.scan_parquet(file)
            schema = table.collect_schema()
            usual = (0, 1) if len(schema) == 2 else ()
            columns = choose_columns(source, "parquet", schema.names(), usual=usual)
            converter = Converter(source, columns)
            wanted = [
                _selected(source, columns, column, schema.dtypes()[column]) for column in columns.needed
            ]
            done = 0
            for frame in table.select(wanted).collect_batches(chunk_size=BATCH_ROWS):
                yield converter.batch(frame, partial(_blame, source, done))
                done += len(frame)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            cause = str(error).partition("\n")[0]
            raise source.error(
                None, f"cannot read the Parquet data ({cause}); save or fetch it again"
            ) from error


def _blame(source: Source, done: int, row: int, problem: str) -> InputError:
    return source.error(f"row {done + row + 1}", problem)


def _selected(source: Source, columns: Columns, column: int, dtype: pl.DataType) -> pl.Expr:
    cells = pl.nth(column)
    if dtype.is_nested():
        if column in (columns.source, columns.target, *columns.weights):
            raise source.error(None, f"the column {columns.title(column)} holds {dtype}; choose a plain one")
        cells = pl.repeat(None, pl.len(), dtype=pl.String)
    elif column in (columns.source, columns.target):
        if dtype.is_float():
            # pandas stores whole numbers as floats as soon as one is missing.
            cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        cells = cells.cast(pl.String)
    return cells.alias(str(column))
