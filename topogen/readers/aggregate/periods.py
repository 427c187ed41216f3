"""Splits a trace into consecutive periods. It is read twice more: to find its order, and to add up each period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from algorithms.arrays import Floats
from algorithms.errors import InputError
from topogen.readers.aggregate.filters import RecordFilter, UsableRecords, read_batches
from topogen.readers.aggregate.labels import Grouping
from topogen.readers.aggregate.totals import FEWEST_TO_MERGE, PairCounter
from topogen.readers.aggregate.unseen import TOTALS_FORMATS, unseen_share
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.options import ReadOptions
from topogen.readers.tables.batches import Batch
from topogen.text.inputs import Source
from topogen.trace import BY_MATRIX, BY_RECORD, BY_TIME, Part, Parts, no_order_error

ROUNDING = 1e-12


@dataclass(frozen=True)
class Splitter:
    """``labels`` are the nodes of the whole trace, and ``records`` is how many records it had."""

    name: str
    inputs: Sequence[Source]
    options: ReadOptions
    grouping: Grouping | None
    labels: Sequence[str]
    records: int

    def split(self, fractions: Sequence[float]) -> Parts:
        """A new period starts at each of these fractions of the trace."""
        survey = _Pass(self)
        order, first, last = survey.find_order()
        shares = np.array([0, *fractions, 1])
        if order == BY_TIME:
            edges = first + shares * (last - first)
            starts, spans = edges[1:-1] - ROUNDING * (last - first), np.column_stack((edges[:-1], edges[1:]))
        else:
            edges = np.floor(shares * (last + 1) + 0.5)
            starts, spans = edges[1:-1], np.column_stack((edges[:-1] + 1, edges[1:]))
        reading = _Pass(self)
        counters = reading.add_up(order, starts)
        weight = ", ".join(used.weight for used in reading.reader.log.columns_used)
        parts = []
        for counter, (start, end) in zip(counters, spans, strict=True):
            totals = counter.totals(self.name)
            demand = totals.demand(reading.reader.nodes.labels) if len(totals.keys) else None
            unseen = unseen_share(totals, weight, order == BY_MATRIX) if demand else None
            parts.append(Part(float(start), float(end), demand, int(totals.records.sum()), unseen))
        if sum(part.records for part in parts) != self.records:
            raise InputError(f"{self.name}: it changed after it was first read; work on a copy of it")
        doubt = f"{self.name}: some times are missing or unreadable, so the order of the records is used"
        doubts = [doubt] * (survey.has_times and survey.lacks_times) + survey.reader.log.time_warnings[:1]
        return Parts(order, starts, parts, "; ".join(doubts) or None)


class _Pass:
    """One reading of the trace. A file of totals, such as a matrix, lists each pair once, in no order of time."""

    def __init__(self, splitter: Splitter) -> None:
        self._splitter, self._options = splitter, replace(splitter.options, for_periods=True)
        self.reader = RecordFilter(self._options, splitter.grouping)
        self.has_times = self.lacks_times = False
        self._wanted, self._is_wanted = set(splitter.labels), np.empty(0, np.bool_)
        self._matrices = 0

    def find_order(self) -> tuple[str, float, float]:
        """Return what orders the trace, and its first and last value. Records and matrices count from 0."""
        earliest, latest, only_totals = np.inf, -np.inf, True
        current, pairs = None, np.empty(0, np.uint64)
        for file, batch, _ in self._batches():
            self.has_times |= batch.times is not None
            times = self._usable(file, batch).times
            if times is None or not np.isfinite(times).all():
                self.lacks_times = True
            elif len(times):
                earliest, latest = min(earliest, times.min()), max(latest, times.max())
            may_need_totals = only_totals and (self.lacks_times or earliest >= latest)
            if may_need_totals and self.reader.log.columns_used[-1].format not in TOTALS_FORMATS:
                ends = pl.DataFrame({"source": batch.sources, "target": batch.targets}).cast(pl.String)
                pairs = np.sort(
                    np.append(pairs[: None if file is current else 0], ends.hash_rows().to_numpy())
                )
                current, only_totals = file, batch.weights is not None and bool(np.diff(pairs).all())
        if earliest < latest and not self.lacks_times:
            return BY_TIME, float(earliest), float(latest)
        if only_totals and self._matrices < 2:
            if self.lacks_times and self.reader.log.time_warnings:
                raise InputError(self.reader.log.time_warnings[-1])
            raise no_order_error(self._splitter.name)
        return (
            (BY_MATRIX, 0, self._matrices - 1) if only_totals else (BY_RECORD, 0, self._splitter.records - 1)
        )

    def add_up(self, order: str, starts: Floats) -> list[PairCounter]:
        counters, done, merged_at = [PairCounter() for _ in range(len(starts) + 1)], 0, 0
        for file, batch, matrices in self._batches():
            # The number of each record's matrix takes the place of its time, so that it is filtered with it.
            is_numbered = order == BY_MATRIX and not self._options.has_window
            records = self._usable(file, replace(batch, times=matrices) if is_numbered else batch)
            count = len(records.sources)
            by_record = order == BY_RECORD or records.times is None
            positions = np.arange(done, done + count) if by_record else records.times
            if order == BY_MATRIX and not is_numbered:
                positions = np.full(count, matrices[0])
            periods = np.searchsorted(starts, np.asarray(positions), side="right")
            for period in np.flatnonzero(np.bincount(periods)).tolist():
                some = records.among(periods == period)
                counters[period].add(some.name, some.sources, some.targets, some.weights, some.forward)
            if (done := done + count) > merged_at + 4 * FEWEST_TO_MERGE:
                merged_at = done
                for counter in counters:
                    counter.merge(records.name)
        return counters

    def _batches(self) -> Iterator[tuple[TraceFile, Batch, Floats]]:
        """Also yields the number of each record's matrix, counted through all the files."""
        current, before = None, 0
        for file, batch in read_batches(self._splitter.inputs, self._options, self.reader.log):
            if file is not current:
                current, before = file, self._matrices
            matrices = np.broadcast_to(batch.matrix, len(batch.sources)) + float(before)
            self._matrices = max(self._matrices, int(matrices.max()) + 1)
            yield file, batch, matrices

    def _usable(self, file: TraceFile, batch: Batch) -> UsableRecords:
        records = self.reader.usable(file, batch)
        if self._options.top is None:
            return records
        later_labels = self.reader.nodes.labels[len(self._is_wanted) :]
        self._is_wanted = np.append(
            self._is_wanted, np.array([each in self._wanted for each in later_labels], bool)
        )
        return records.among(self._is_wanted[records.sources] & self._is_wanted[records.targets])
