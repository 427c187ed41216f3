"""Reads each file with its format, and keeps the usable records. The others are counted by reason."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from algorithms.arrays import Flags, Floats, Ints
from algorithms.errors import InputError
from algorithms.observer import SILENT, Observer
from algorithms.option_names import option
from topogen.readers.aggregate.labels import REASONS, Grouping, NodeNumbers
from topogen.readers.columns.times import parse_times
from topogen.readers.files.trace_file import TraceFile, open_files
from topogen.readers.formats import choose_reader
from topogen.readers.formats.objects import read_object
from topogen.readers.formats.ranks import RankFiles
from topogen.readers.log import ReadLog
from topogen.readers.options import ReadOptions
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.workbooks import sheet_as_csv
from topogen.text.inputs import InMemory, Source, Stream

if TYPE_CHECKING:
    from topogen.readers.aggregate.duplicates import Duplicates

OUTSIDE_WINDOW = "outside the time window"
OFFSET = re.compile(r"\+(\d+\.?\d*)(ms|s|m|h|d)?")
OFFSET_UNITS = {"ms": 1e-3, None: 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


class UsableRecords(NamedTuple):
    """Records from the file ``name``. Each is between two different nodes, given by number."""

    name: str
    sources: Ints
    targets: Ints
    weights: Floats | None
    times: Floats | None
    sizes: Floats | None
    forward: Floats | float

    def among(self, kept: Flags) -> "UsableRecords":
        return self if kept.all() else self.at(kept)

    def at(self, kept: Flags | Ints) -> "UsableRecords":
        weights, times, sizes = (
            None if part is None else part[kept] for part in (self.weights, self.times, self.sizes)
        )
        forward = self.forward if isinstance(self.forward, float) else self.forward[kept]
        return UsableRecords(
            self.name, self.sources[kept], self.targets[kept], weights, times, sizes, forward
        )


def read_batches(
    inputs: Sequence[Source], options: ReadOptions, log: ReadLog, observer: Observer = SILENT
) -> Iterator[tuple[TraceFile, Batch]]:
    """Yield each batch that has records, with the file that it is from. Duplicates are left out."""
    memories: dict[float, Duplicates] = {}
    for file, batches in _files(inputs, options, log, observer):
        for batch in batches:
            for way in range(len(batch.sightings)):
                # This imports Numba, which is slow. Most traces have no sightings.
                from topogen.readers.aggregate import duplicates

                seen = batch.sightings[way]
                # Each way to compare records has a tolerance, and needs a memory, of its own.
                if seen.tolerance not in memories:
                    memories[seen.tolerance] = duplicates.Duplicates()
                if len(batch.sources):
                    batch = memories[seen.tolerance].once(file, batch, seen)
            if len(batch.sources):
                yield file, batch


def _files(
    inputs: Sequence[Source], options: ReadOptions, log: ReadLog, observer: Observer
) -> Iterator[tuple[TraceFile, Iterator[Batch]]]:
    log.has_several_files = len(inputs) > 1
    rank_files = RankFiles(inputs)
    for source in inputs:
        if isinstance(source, InMemory):
            file = TraceFile(Stream(source.name, []), options, log)
            yield file, read_object(file, source.value)
            continue
        with open_files(source, options, log, observer) as files:
            for file in files:
                # A file with another name than its input is from an archive.
                log.has_several_files |= file.name != source.name
                file = sheet_as_csv(file)
                if not rank_files.takes(file):
                    yield file, choose_reader(file)(file)
    yield from rank_files.traces()


class RecordFilter:
    """One pass over a trace. Afterwards, ``nodes`` has the labels and ``log`` says what was skipped."""

    def __init__(self, options: ReadOptions, grouping: Grouping | None) -> None:
        self._options = options
        self._grouped = grouping is not None or options.group_by is not None
        self.log = ReadLog()
        self.nodes = NodeNumbers(grouping, options.keep_labels, self.log)
        self.window = Window(options.since, options.until) if options.has_window else None
        self.weight_outside_window = 0.0

    def records(self, inputs: Sequence[Source], observer: Observer = SILENT) -> Iterator[UsableRecords]:
        for file, batch in read_batches(inputs, self._options, self.log, observer):
            yield self.usable(file, batch)

    def usable(self, file: TraceFile, batch: Batch) -> UsableRecords:
        sources, targets = self.nodes.number(file.name, batch.sources, batch.targets)
        weights = batch.weights
        self.log.has_times |= batch.times is not None or bool(np.any(batch.matrix))
        kept = self._between_nodes(sources, targets)
        if weights is not None:
            self.log.drop(kept, weights == 0, "zero weight")
            if self._options.weight == "records" and not self._options.multiply_by:
                weights = None
        if self.window:
            if batch.times is None or np.isnan(batch.times).any():
                raise file.error(f"its records have no times; remove {option('since')} and {option('until')}")
            outside = kept & ~self.window.contains(batch.times)
            with np.errstate(over="ignore"):
                self.weight_outside_window += float((outside if weights is None else weights[outside]).sum())
            self.log.drop(kept, outside, OUTSIDE_WINDOW)
        records = UsableRecords(file.name, sources, targets, weights, batch.times, batch.sizes, batch.forward)
        return records.among(kept)

    def _between_nodes(self, sources: Ints, targets: Ints) -> Flags:
        kept: Flags = (sources >= 0) & (targets >= 0)
        if not kept.all():
            # If both ends have a reason, count the one that is first in the list.
            ends = np.stack((sources[~kept], targets[~kept]))
            reasons = np.where(ends < 0, -1 - ends, len(REASONS)).min(axis=0)
            for reason, count in zip(REASONS, np.bincount(reasons), strict=False):
                self.log.skip(reason, int(count))
        if (same := sources == targets).any():
            self.log.drop(kept, same & np.isin(sources, self.nodes.loopbacks), "loopback")
            self.log.drop(kept, same, "within one group" if self._grouped else "self-pair")
        return kept


class Window:
    """The times from ``since`` up to, but not including, ``until``. An offset counts from the first record."""

    def __init__(self, since: str | float | None, until: str | float | None) -> None:
        self._bounds = _bound("since", since, -math.inf), _bound("until", until, math.inf)
        (start, start_is_offset), (end, end_is_offset) = self._bounds
        if start_is_offset == end_is_offset and start >= end:
            raise InputError(
                f"{option('since', since)} is not before {option('until', until)}; swap or widen them"
            )
        self._first: float | None = None
        self.earliest, self.latest = math.inf, -math.inf

    def contains(self, times: Floats) -> Flags:
        if self._first is None:
            self._first = float(times[0])
        self.earliest, self.latest = min(self.earliest, times.min()), max(self.latest, times.max())
        start, end = (value + self._first * is_offset for value, is_offset in self._bounds)
        return (times >= start) & (times < end)


def _bound(name: str, value: str | float | None, otherwise: float) -> tuple[float, bool]:
    """Return one end of the window in seconds, and whether it is an offset."""
    if value is None:
        return otherwise, False
    if offset := OFFSET.fullmatch(str(value)):
        return float(offset[1]) * OFFSET_UNITS[offset[2]], True
    seconds = float(parse_times(pl.Series([str(value).encode(errors="replace").decode()]))[0])
    if math.isnan(seconds):
        raise InputError(
            f"{option(name, value)}: this is not a time; give seconds on the trace's clock, a date such as "
            "2024-03-01T12:00, or an offset from the first record such as +90s, +5m or +2h"
        )
    return seconds, False
