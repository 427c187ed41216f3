"""Parquet tables. A helper process decodes them, because Polars ends the process on some damaged files."""

from collections.abc import Iterator
from pathlib import Path
from weakref import WeakKeyDictionary

import polars as pl

from algorithms.errors import InputError
from topogen.readers.files.parquet_data import decode
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.helper_process import Helper, HelperEndedError
from topogen.readers.log import ReadLog
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.frames import EXAMPLE_ROWS, read_typed_table

# All the files of a trace share one helper, because it takes time to start.
_HELPERS: WeakKeyDictionary[ReadLog, Helper] = WeakKeyDictionary()


def recognises(file: TraceFile) -> bool:
    # Check the next byte too, because a text file may begin with a node named PAR1.
    return (
        file.magic.startswith(b"PAR1") and file.magic[4:5] not in b",;|\t " and not file.magic[4:5].isalnum()
    )


def read(file: TraceFile) -> Iterator[Batch]:
    if file.log not in _HELPERS:
        _HELPERS[file.log] = Helper()
    helper = _HELPERS[file.log]
    with file.stream.random_access(named=True) as data:
        path = Path(data.name).resolve()

        def frames(columns: list[int] | None) -> Iterator[pl.DataFrame]:
            try:
                yield from helper.items(decode, path, columns, EXAMPLE_ROWS)
            except (InputError, HelperEndedError) as error:
                cause = error if isinstance(error, InputError) else "it is damaged"
                raise file.error(
                    f"cannot read the Parquet data ({cause}); save or download it again"
                ) from error

        (head,) = frames(None)
        yield from read_typed_table(file, "parquet", head.columns, head.to_series, frames)
