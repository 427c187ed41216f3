"""NumPy arrays: one square matrix, a stack of them, or one flattened matrix in each row."""

import io
import math
import warnings
from collections.abc import Iterator
from tokenize import TokenError
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.lib import format as npy_format

from topogen.readers import limits
from topogen.readers.columns.numbers import invalid_weights
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch

LONGEST_HEADER = 1 << 16
BATCH_ENTRIES = 1 << 20


def recognises(file: TraceFile) -> bool:
    return file.magic.startswith(b"\x93NUMPY")


def read(file: TraceFile) -> Iterator[Batch]:
    file.report_format("npy", "row", "column", "entry")
    shape, order, dtype = _read_header(file)
    side = _side(file, shape)
    total = math.prod(shape)
    for start in range(0, total, BATCH_ENTRIES):
        wanted = min(BATCH_ENTRIES, total - start) * dtype.itemsize
        if len(data := file.stream.read(wanted)) < wanted:
            raise file.error("the array is cut short; save or download it again")
        with np.errstate(all="ignore"):
            entries = np.frombuffer(data, dtype).astype(np.float64)
        filled = np.flatnonzero(entries)
        weights, index = entries[filled], np.unravel_index(start + filled, shape, order)
        if (bad := invalid_weights(weights)).any():
            at = bad.argmax()
            place = f"entry {[int(axis[at]) for axis in index]}"
            raise file.error(
                f"{weights[at]} is not a valid weight; weights must be finite and at least 0", place
            )
        ends = index[-2:] if shape[-2:] == (side, side) else np.divmod(index[-1], side)
        sources, targets = (pl.Series(end).cast(pl.String) for end in ends)
        yield Batch(sources, targets, weights, matrix=0 if shape == (side, side) else index[0])
    if file.stream.read(1):
        raise file.error("more data follows the array; save each array in a file of its own")


def _read_header(file: TraceFile) -> tuple[tuple[int, ...], Literal["C", "F"], np.dtype[Any]]:
    head = io.BytesIO(file.stream.peek(LONGEST_HEADER))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            first = npy_format.read_magic(head)[0] == 1
            read_header = npy_format.read_array_header_1_0 if first else npy_format.read_array_header_2_0
            shape, fortran, dtype = read_header(head)
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError) as error:
        raise file.error("the array's header is damaged; save or download it again") from error
    if dtype.kind not in "biuf":
        raise file.error(f"the array holds {dtype}, not real numbers; save it with dtype=float")
    file.stream.read(head.tell())
    return shape, "F" if fortran else "C", dtype


def _side(file: TraceFile, shape: tuple[int, ...]) -> int:
    """Return the number of nodes of the matrix."""
    if len(shape) in (2, 3) and min(shape) >= 0 and math.prod(shape) < 2**62:
        side = shape[-1] if shape[-1] == shape[-2] else math.isqrt(shape[-1])
        limits.check_nodes(file.name, side)
        if shape[-1] == shape[-2] or (len(shape) == 2 and side > 2 and side * side == shape[-1]):
            return side
    raise file.error(
        f"an array of shape {shape} is not a square matrix; save it as (n, n), (times, n, n) or "
        "(times, n*n), or save a list of records as CSV"
    )
