"""Splits a trace into consecutive periods. It is read twice more: to find its order, and to add up each period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from algorithms.model.demand import Demand, pair_keys
from algorithms.option_names import option
from topogen.periods import (
    BY_MATRIX,
    BY_PHASE,
    BY_RECORD,
    BY_TIME,
    EACH,
    MOST_WINDOWS,
    NUMBERED,
    Cuts,
    Periods,
)
from topogen.readers.aggregate.filters import RecordFilter, UsableRecords, read_batches
from topogen.readers.aggregate.labels import Grouping
from topogen.readers.aggregate.totals import FEWEST_TO_MERGE, PairCounter
from topogen.readers.aggregate.unseen import TOTALS_FORMATS, unseen_share
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.options import ReadOptions
from topogen.readers.tables.batches import Batch
from topogen.text.inputs import Source
from topogen.trace import no_order_error, reading_option

if TYPE_CHECKING:
    from scipy.sparse import csr_array

ROUNDING = 1e-12


class _Order(NamedTuple):
    """What orders a trace, and its first and last value. Records and matrices count from 0."""

    name: str
    first: float
    last: float


@dataclass(frozen=True)
class Splitter:
    """``demand`` is that of the whole trace, and ``records`` is how many records it had."""

    name: str
    inputs: Sequence[Source]
    options: ReadOptions
    grouping: Grouping | None
    demand: Demand
    records: int

    def samples(self) -> int:
        """How many different times or matrices there are. Rates are averaged over those."""
        survey = _Pass(self)
        order = survey.find_order(lists_times=True)
        return 1 if order is None else int(self._samples(order, survey.times, np.empty(0))[0])

    def split(self, cuts: Cuts) -> Periods:
        survey, unit = _Pass(self), self.options.unit
        has_rates = unit is not None and unit.is_rate
        order = survey.find_order(lists_times=has_rates or cuts == Cuts())
        if order is None and survey.lacks_times and survey.reader.log.time_warnings:
            raise InputError(survey.reader.log.time_warnings[-1])
        if order is None:
            raise no_order_error(self.name)
        starts, spans, seconds = self._spans(order, cuts, survey.times)
        samples = self._samples(order, survey.times, starts)
        reading = _Pass(self)
        amounts, records, unseen = self._table(reading, reading.add_up(order.name, starts), order.name)
        if records.sum() != self.records:
            raise self._changed()
        if unit:
            divisors = samples.clip(min=1) if has_rates else np.ones(len(spans))
            amounts.data *= np.repeat(unit.bits / divisors, np.diff(amounts.indptr))
        doubt = f"{self.name}: some times are missing or unreadable, so the order of the records is used"
        doubts = [doubt] * (survey.has_times and survey.lacks_times) + survey.reader.log.time_warnings[:1]
        return Periods(
            order.name, starts, spans, seconds, amounts, records, samples, unseen, "; ".join(doubts) or None
        )

    def _spans(self, order: _Order, cuts: Cuts, times: Floats) -> tuple[Floats, Floats, float | None]:
        """Where each period but the first starts, each period's start and end for people, and their length."""
        name, first, last = order
        if name != BY_TIME:
            if name == BY_PHASE and cuts.seconds:
                raise InputError(
                    f"{self.name}: a job has phases, and no times; use {option('windows', EACH)}"
                )
            if cuts.fractions is None and (cuts.seconds or name == BY_RECORD):
                raise InputError(
                    f"{self.name}: its records have no times, so give {option('windows')} a number, "
                    f"or name the column of times with {reading_option('time')}"
                )
            self._check_count(1 if cuts.fractions is not None else last + 1)
            shares = (
                np.linspace(0, 1, int(last) + 2)
                if cuts.fractions is None
                else np.array([0, *cuts.fractions, 1])
            )
            edges = np.floor(shares * (last + 1) + 0.5)
            return edges[1:-1], np.column_stack((edges[:-1] + 1, edges[1:])), None
        if cuts.fractions is not None:
            edges = first + np.array([0, *cuts.fractions, 1]) * (last - first)
            seconds = (last - first) / (len(edges) - 1)
        elif seconds := cuts.seconds or 0.0:
            low, high = (np.floor((each + ROUNDING * (last - first)) / seconds) for each in (first, last))
            self._check_count(high - low + 1)
            edges = (low + np.arange(high - low + 2)) * seconds
        else:
            self._check_count(len(times))
            return times[1:], np.column_stack((times, times)), float(np.median(np.diff(times)))
        return edges[1:-1] - ROUNDING * (last - first), np.column_stack((edges[:-1], edges[1:])), seconds

    def _check_count(self, windows: float) -> None:
        if windows > MOST_WINDOWS:
            raise InputError(
                f"{self.name}: that makes {windows:,.0f} windows, but at most {MOST_WINDOWS:,} are allowed; "
                f"give {option('windows')} a number, or a longer time"
            )

    def _samples(self, order: _Order, times: Floats, starts: Floats) -> Ints:
        if order.name == BY_RECORD:
            return np.ones(len(starts) + 1, np.int64)
        moments = times if order.name == BY_TIME else np.arange(order.last + 1)
        return np.bincount(np.searchsorted(starts, moments, side="right"), minlength=len(starts) + 1)

    def _table(
        self, reading: "_Pass", counters: list[PairCounter], order: str
    ) -> tuple["csr_array", Ints, list[float | None]]:
        """Each period's amounts, records and unseen share. This empties ``counters``, to save memory."""
        from scipy.sparse import csr_array

        demand, weight = self.demand, ", ".join(used.weight for used in reading.reader.log.columns_used)
        index = {label: node for node, label in enumerate(demand.labels)}
        nodes = np.array([index.get(label, -1) for label in reading.reader.nodes.labels], np.int64)
        known = pair_keys(demand.sources, demand.targets, demand.nodes)
        columns, amounts, records, unseen = [], [], [], []
        counters.reverse()
        while counters:
            totals = counters.pop().totals(self.name)
            lower, higher = (nodes[end] for end in totals.ends())
            keys = pair_keys(lower, higher, demand.nodes)
            pairs = np.searchsorted(known, keys).clip(max=demand.pairs - 1)
            if (known[pairs] != keys).any():
                raise self._changed()
            is_reversed = lower > higher
            both = np.append(totals.upward, totals.weights - totals.upward)
            places = np.append(pairs + demand.pairs * is_reversed, pairs + demand.pairs * ~is_reversed)
            columns.append(places[both > 0].astype(np.int32))
            amounts.append(both[both > 0])
            records.append(totals.records.sum())
            unseen.append(unseen_share(totals, weight, order in NUMBERED) if len(pairs) else None)
        firsts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        shape = len(records), 2 * demand.pairs
        return (
            csr_array((np.concatenate(amounts), np.concatenate(columns), firsts), shape),
            np.array(records),
            unseen,
        )

    def _changed(self) -> InputError:
        return InputError(f"{self.name}: it changed after it was first read; work on a copy of it")


class _Pass:
    """One reading of the trace. A file of totals, such as a matrix, lists each pair once, in no order of time."""

    def __init__(self, splitter: Splitter) -> None:
        self._splitter, self._options = splitter, replace(splitter.options, for_periods=True)
        self.reader = RecordFilter(self._options, splitter.grouping)
        self.has_times = self.lacks_times = False
        self.times: Floats = np.empty(0)
        self._wanted, self._is_wanted = set(splitter.demand.labels), np.empty(0, np.bool_)
        self._matrices = 0

    def find_order(self, lists_times: bool) -> _Order | None:
        """Return None for a single matrix. If asked, also keep the different ``times``, even those with no traffic."""
        earliest, latest, only_totals = np.inf, -np.inf, True
        current, pairs = None, np.empty(0, np.uint64)
        for file, batch, _ in self._batches():
            self.has_times |= batch.times is not None
            times = self._usable(file, batch).times
            if times is None or not np.isfinite(times).all():
                self.lacks_times = True
            elif lists_times and batch.times is not None:
                window = self.reader.window
                times = batch.times[window.contains(batch.times) if window else np.isfinite(batch.times)]
                self.times = np.union1d(self.times, times)
            if times is not None and len(times) and not self.lacks_times:
                earliest, latest = min(earliest, times.min()), max(latest, times.max())
            may_need_totals = only_totals and (self.lacks_times or earliest >= latest)
            if may_need_totals and self.reader.log.columns_used[-1].format not in TOTALS_FORMATS:
                ends = pl.DataFrame({"source": batch.sources, "target": batch.targets}).cast(pl.String)
                pairs = np.sort(
                    np.append(pairs[: None if file is current else 0], ends.hash_rows().to_numpy())
                )
                current, only_totals = file, batch.weights is not None and bool(np.diff(pairs).all())
        if self.reader.log.is_job:
            return _Order(BY_PHASE, 0, self._matrices - 1)
        if earliest < latest and not self.lacks_times:
            return _Order(BY_TIME, float(earliest), float(latest))
        if not only_totals:
            return _Order(BY_RECORD, 0, self._splitter.records - 1)
        return _Order(BY_MATRIX, 0, self._matrices - 1) if self._matrices > 1 else None

    def add_up(self, order: str, starts: Floats) -> list[PairCounter]:
        counters, done, merged_at = [PairCounter() for _ in range(len(starts) + 1)], 0, 0
        for file, batch, matrices in self._batches():
            # The number of each record's matrix takes the place of its time, so that it is filtered with it.
            is_numbered = order in NUMBERED and not self._options.has_window
            records = self._usable(file, replace(batch, times=matrices) if is_numbered else batch)
            count = len(records.sources)
            by_record = order == BY_RECORD or records.times is None
            positions = np.arange(done, done + count) if by_record else records.times
            if order in NUMBERED and not is_numbered:
                positions = np.full(count, matrices[0])
            periods = np.searchsorted(starts, np.asarray(positions), side="right")
            by_period = np.argsort(periods, kind="stable")
            for rows in np.split(by_period, np.flatnonzero(np.diff(periods[by_period])) + 1) if count else ():
                some = records.at(rows)
                counters[periods[rows[0]]].add(
                    some.name, some.sources, some.targets, some.weights, some.forward
                )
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
