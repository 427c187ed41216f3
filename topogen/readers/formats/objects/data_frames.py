"""pandas and Polars DataFrames: a table of records, or a matrix with labels."""

from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

from topogen.readers.columns.column_names import are_default_names
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats.matrix import TOTALS
from topogen.readers.formats.objects.arrays import dense_batches
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.frames import EXAMPLE_ROWS, read_typed_table
from topogen.readers.tables.sample import names_endpoints
from topogen.text.log import quote

BATCH_ROWS = 1 << 20


def is_pandas(value: object) -> bool:
    return hasattr(type(value), "iloc") and hasattr(type(value), "reset_index")


class _Polars:
    """What the reader needs of a DataFrame. ``index`` has the labels of the rows, if they have any."""

    def __init__(self, frame: Any) -> None:
        self.frame = frame
        self.names: list[Any] = list(frame.columns)
        self.index: list[Any] | None = None

    def column(self, position: int, start: int, rows: int) -> pl.Series:
        cells: pl.Series = self.frame.to_series(position).slice(start, rows)
        return cells


class _Pandas(_Polars):
    def column(self, position: int, start: int, rows: int) -> pl.Series:
        """Convert a part of one column. Polars' own conversion needs PyArrow for text."""
        cells = self.frame.iloc[start : start + rows, position]
        if cells.dtype.kind in "Mm":
            return pl.Series(cells.to_numpy(f"{cells.dtype.kind}8[us]"))
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biuf":
            return pl.Series(cells.to_numpy(), nan_to_null=True)
        codes, distinct = cells.factorize() if cells.dtype != object else _factorized(cells)
        values = list(distinct)
        if values and all(isinstance(value, Real) and abs(float(value)) < 2**63 for value in values):
            whole = all(isinstance(value, int | np.integer) for value in values)
            known = pl.Series([*map(int if whole else float, values), None])
        else:
            known = pl.Series([*map(str, values), None], dtype=pl.String)
        return known.gather(codes)  # A missing value has the code -1.


def _factorized(cells: Any) -> Any:
    try:
        return cells.factorize()
    except TypeError:  # The cells hold lists or dictionaries.
        return cells.map(str).factorize()


def read(file: TraceFile, frame: Any) -> Iterator[Batch]:
    table = _from_pandas(file, frame) if is_pandas(frame) else _Polars(frame)
    if (matrix := _as_matrix(file, table)) is not None:
        return _read_matrix(file, table, *matrix)

    def frames(columns: list[int]) -> Iterator[pl.DataFrame]:
        for start in range(0, len(table.frame), BATCH_ROWS):
            yield pl.DataFrame({str(at): table.column(at, start, BATCH_ROWS) for at in columns})

    names = list(map(str, table.names))
    return read_typed_table(file, "table", names, lambda at: table.column(at, 0, EXAMPLE_ROWS), frames, True)


def _from_pandas(file: TraceFile, frame: Any) -> _Pandas:
    """After ``groupby``, the ends of the records are in the index."""
    if frame.ndim == 1:
        frame = frame.to_frame("weight")
    levels = [str(name) for name in (*frame.index.names, *frame.columns)]
    in_index = frame.columns.name is None and any(frame.index.names) and names_endpoints(levels, file.options)
    if frame.index.nlevels == 2 and not any(frame.index.names) and frame.shape[1] == 1:
        frame = frame.rename_axis(["source", "target"])
    if frame.index.nlevels > 1 or (in_index and frame.index.name not in frame.columns):
        return _Pandas(frame.reset_index(allow_duplicates=True))
    table = _Pandas(frame)
    # A matrix cannot be much longer than it is wide, and the index of a long table is of no use.
    if len(frame) <= EXAMPLE_ROWS + 2 * frame.shape[1] and (
        type(frame.index).__name__ != "RangeIndex" or frame.index.start != 0
    ):
        table.index = list(frame.index)
    return table


def _as_matrix(file: TraceFile, table: _Polars) -> tuple[list[Any], list[Any], int] | None:
    """Return the labels of the rows and of the columns, and the position of the first column of entries."""
    options, height, names = file.options, len(table.frame), table.names
    wanted = options.format == "matrix"
    has_ends = options.names_endpoints or names_endpoints(list(map(str, names)), options)
    if not wanted and (
        options.format or has_ends or len(names) < 2 or height > EXAMPLE_ROWS + 2 * len(names)
    ):
        return None

    def are_labels(rows: list[Any], columns: list[Any]) -> bool:
        texts = set(map(_label, rows))
        return (
            len(texts) == len(rows)
            and 2 * len(texts & set(map(_label, columns))) >= min(len(rows), len(columns)) > 0
        )

    def has_numbers(start: int) -> bool:
        heads = (table.column(at, 0, height) for at in range(start, len(names)))
        return all(
            cells.dtype.is_numeric() or cells.dtype == pl.Boolean or cells.is_null().all() for cells in heads
        )

    default = are_default_names(list(map(str, names)))
    if table.index is not None and not default:
        pivoted = table.frame.columns.name is not None
        if (wanted or pivoted or are_labels(table.index, names)) and has_numbers(0):
            return table.index, names, 0
    if names and not default and are_labels(first := table.column(0, 0, height).to_list(), names[1:]):
        return (first, names[1:], 1) if has_numbers(1) else None
    if height == len(names) and has_numbers(0):
        if wanted or height > 3 or not any(table.column(at, at, 1)[0] for at in range(height)):
            labels = (table.index or list(range(height))) if default else names
            is_numbers = default and table.index and are_labels(table.index, names)
            return labels, names if is_numbers else labels, 0
        raise file.error(
            f"these {height} rows of {height} numbers may be a matrix or a list of records; "
            "use read_trace(frame, format='matrix') or read_trace(frame, format='table')"
        )
    if (
        default
        and len(names) > 3
        and table.index is not None
        and are_labels(table.index, names)
        and has_numbers(0)
    ):
        return table.index, names, 0
    if wanted:
        raise file.error("it is not a square matrix of numbers; remove format='matrix'")
    return None


def _label(node: Any) -> str:
    return str(int(node)) if isinstance(node, float) and node.is_integer() else str(node)


def _read_matrix(
    file: TraceFile, table: _Polars, rows: list[Any], columns: list[Any], start: int
) -> Iterator[Batch]:
    file.report_format("matrix", "row", "column", "entry")
    entries = np.zeros((len(rows), len(columns)), order="F")
    for at in range(len(columns)):
        # A pivot table has no value where there is no traffic.
        entries[:, at] = (
            table.column(start + at, 0, len(rows)).cast(pl.Float64).fill_nan(0).fill_null(0).to_numpy()
        )
    for labels, last in ((rows, entries[-1:]), (columns, entries[:, -1:])):
        if len(set(map(_label, labels))) < len(labels):
            raise file.error("two rows or two columns of the matrix have the same label; rename one")
        if labels and str(labels[-1]).casefold() in TOTALS:
            file.warn(f"{quote(str(labels[-1]))} is left out, because it contains totals")
            last[:] = 0
    for node in (*rows, *columns):
        if not isinstance(node, str):
            file.log.original_nodes[_label(node)] = node.item() if isinstance(node, np.generic) else node
    row_labels, column_labels = (
        pl.Series(list(map(_label, side)), dtype=pl.String) for side in (rows, columns)
    )
    return dense_batches(file, row_labels, column_labels, entries)
