"""Finds the columns that tell who observed a record, and which flow it is of. They show what is seen twice."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from topogen.readers.columns import column_names as known
from topogen.readers.columns.column_names import ColumnNames
from topogen.readers.columns.sampling import sampling_rates
from topogen.readers.columns.weight_choice import Examples
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.spellings import parse_address

# Observers report a flow at most this many seconds apart. AWS collects its records for up to ten minutes.
REPORT_SECONDS = 900.0
# The next file of one observer may continue a flow. So two files must agree on its time to the second.
FILE_SECONDS = 1.0


class Observers(NamedTuple):
    """Records with equal cells in ``flow`` are of one flow, if their times are within ``tolerance`` seconds.

    The ``columns`` name the observer. If there are none, each file is an observer.
    """

    columns: tuple[int, ...]
    flow: tuple[int, ...]
    time: int | None
    tolerance: float


def find_observers(
    file: TraceFile,
    names: ColumnNames,
    examples: Examples,
    ends: Sequence[int],
    time: int | None,
    has_counters: bool,
) -> list[Observers]:
    """``ends`` are all the columns with a source or a target. List each way to find duplicates."""
    if file.options.keep_duplicates or file.options.hosts_of_side is not None:
        return []
    ports = names.ports()
    rate = next((factor.columns[-1] for factor in sampling_rates(names)), None)
    found = {*map(names.find, known.OBSERVERS)}
    for column in map(names.find, known.DEVICES):
        cells = set() if column is None else {*examples(column)} - {"0.0.0.0"}
        if cells and (ports or rate is not None or any(map(parse_address, cells))):
            found.add(column)
    for column in map(names.find, known.DIRECTIONS):
        if column is not None and not known.SIDES_OF_A_PORT.isdisjoint(map(str.casefold, examples(column))):
            found.add(column)
    columns = tuple(column for column in found if column is not None and column not in ends)
    columns = tuple(sorted(filter(examples, columns), key=names.header.__getitem__))
    if columns and rate is not None and any(cell not in known.NOT_SAMPLED for cell in examples(rate)):
        # Each switch samples other packets of other flows, so only the totals of a pair can be compared.
        return [Observers(columns, tuple(ends), None, math.inf)]
    ways = []
    if file.log.has_several_files and has_counters and ports and time is not None:
        # The reports of one long flow may all have the same start.
        end = next(iter(names.times(known.END_TIMES)), time)
        ways.append(Observers((), (*ends, *ports, *columns), end, FILE_SECONDS))
    if columns:
        ways.append(Observers(columns, (*ends, *ports), time, REPORT_SECONDS))
    return ways
