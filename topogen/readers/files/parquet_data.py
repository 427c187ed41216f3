"""Decodes Parquet. This runs in a helper process, which starts sooner because this module imports little."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from algorithms.errors import InputError

BATCH_ROWS = 1 << 18


def decode(path: Path, columns: list[int] | None, first_rows: int) -> Iterator[pl.DataFrame]:
    """Yield the first rows, or all the rows of some columns."""
    try:
        with path.open("rb") as data:
            table = pl.scan_parquet(data)
            if columns is None:
                yield table.head(first_rows).collect()
            else:
                yield from table.select(pl.nth(columns)).collect_batches(chunk_size=BATCH_ROWS)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(str(error).partition("\n")[0]) from None
