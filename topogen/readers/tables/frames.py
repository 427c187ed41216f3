"""Reads a table whose columns have types: a Parquet file or a DataFrame."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import cast

import polars as pl

from algorithms.errors import InputError
from topogen.readers.columns.column_choice import Columns, choose_columns
from topogen.readers.columns.column_names import are_default_names
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch, Converter

EXAMPLE_ROWS = 1000


def read_typed_table(
    file: TraceFile,
    format: str,
    names: Sequence[str],
    head: Callable[[int], pl.Series],
    frames: Callable[[list[int]], Iterable[pl.DataFrame]],
    keep_nodes: bool = False,
) -> Iterator[Batch]:
    """``head`` gives the top of one column, and ``frames`` gives all the rows of some columns.

    With ``keep_nodes``, nodes that are whole numbers are noted, so that the caller can get them back.
    """

    def examples(column: int) -> list[str]:
        cells = head(column)
        return _as_text(cells).drop_nulls().to_list() if _is_plain(cells) else []

    nameless = are_default_names(names) or not any(names)
    usual = range(len(names)) if len(names) == 2 or (nameless and len(names) == 3) else ()
    columns = choose_columns(file, format, names, examples, usual=usual)
    converter, done = Converter(file, columns), 0
    for frame in frames(columns.needed):
        typed = dict(zip(columns.needed, frame.iter_columns(), strict=True))
        prepared = pl.DataFrame([_prepared(file, columns, *column) for column in typed.items()])
        for end in (columns.source, columns.target):
            if keep_nodes and typed[end].dtype.is_numeric():
                labels = prepared[str(end)].drop_nulls().unique()
                file.log.original_nodes |= {
                    label: int(label) for label in labels if label.lstrip("-").isdecimal()
                }
        yield converter.batch(prepared, partial(_row_error, file, done))
        done += len(frame)


def _row_error(file: TraceFile, done: int, row: int, problem: str) -> InputError:
    return file.error(problem, f"row {done + row + 1}")


def _is_plain(cells: pl.Series) -> bool:
    return not cells.dtype.is_nested() and cells.dtype not in (pl.Object, pl.Duration)


def _prepared(file: TraceFile, columns: Columns, column: int, cells: pl.Series) -> pl.Series:
    ends = (columns.source, columns.target, *columns.spare_ends)
    if not _is_plain(cells) and not (column == columns.time and cells.dtype == pl.Duration):
        if column in (*ends, *columns.weight.added):
            raise file.error(f"the column {columns.title(column)} holds {cells.dtype}; choose a plain one")
        cells = pl.repeat(None, len(cells), dtype=pl.String, eager=True)
    elif column in ends and cells.dtype.is_integer():
        cells = _whole_numbers_as_text(cells)
    elif column in ends or cells.dtype == pl.Binary:
        cells = _as_text(cells)
    return cells.alias(str(column))


def _whole_numbers_as_text(cells: pl.Series) -> pl.Series:
    """Nodes are often numbered from 0. Writing each number once is faster than writing every cell."""
    lowest, highest = cast(tuple[int | None, int], (cells.min(), cells.max()))
    if lowest is None or lowest < 0 or 4 * highest > len(cells):
        return cells.cast(pl.String)
    return pl.int_range(highest + 1, eager=True).cast(pl.String).cast(pl.Categorical).gather(cells)


def _as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype == pl.Binary:
        try:
            return cells.cast(pl.String)
        except pl.exceptions.PolarsError:
            return cells.bin.encode("hex")
    if cells.dtype.is_float():
        # pandas stores whole numbers as floats as soon as one is missing.
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cells.cast(pl.String)
