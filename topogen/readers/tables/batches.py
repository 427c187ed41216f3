"""Turns cells into batches of records. Every format returns its records as batches."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, cast

import numpy as np
import polars as pl

from algorithms.arrays import Flags, Floats, Ints, Words
from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.readers import limits
from topogen.readers.columns.column_choice import TUNNEL, Columns
from topogen.readers.columns.numbers import Numbers, invalid_weights, without_multiple
from topogen.readers.columns.observers import Observers
from topogen.readers.columns.sampling import Factor
from topogen.readers.columns.times import Times
from topogen.readers.files.trace_file import RowError, TraceFile
from topogen.text.decoding import CELL_ERRORS
from topogen.text.log import quote

# Zeek, AWS and Facebook write these for a counter that has no value.
UNSET = ["-", "\\N"]
# These labels mean "no value". NA and null are not listed, because they may be hosts.
MISSING_LABELS = ["", "\\N", "-", *CELL_ERRORS]

# The line number, the source, the target and the weight, as the file has them.
ListedDemand = tuple[int, str, str, str]


class Sightings(NamedTuple):
    """Hashes of each record's flow and observer, to find the traffic that is seen twice.

    Two records can repeat each other if their ``times`` differ by less than ``tolerance`` seconds. For the user,
    ``places`` says where they were seen, and ``remedy`` says what to do if the trace is too large to compare.
    """

    flows: Words
    observers: Words
    times: Floats
    tolerance: float
    places: str
    remedy: str
    only_across_files: bool = False

    def among(self, kept: Flags) -> "Sightings":
        return self._replace(flows=self.flows[kept], observers=self.observers[kept], times=self.times[kept])


@dataclass(frozen=True, eq=False)
class Batch:
    """Records in the order of the file. Sources and targets are text, exactly as the file has them.

    Weights are finite and at least 0. Without ``weights``, each record counts once. ``times`` are in seconds
    and ``sizes`` are in bytes. ``forward`` is the share of each weight that goes from source to target.
    In a file with a series of matrices, ``matrix`` says which one each record is from, counted from 0.
    """

    sources: pl.Series
    targets: pl.Series
    weights: Floats | None = None
    times: Floats | None = None
    sizes: Floats | None = None
    forward: Floats | float = 1.0
    matrix: Ints | int = 0
    sightings: Sequence[Sightings] = ()

    def among(self, kept: Flags) -> "Batch":
        if kept.all():
            return self
        rows = pl.Series(kept)
        parts: list[Any] = [self.weights, self.times, self.sizes, self.forward, self.matrix]
        parts = [part[kept] if isinstance(part, np.ndarray) else part for part in parts]
        parts.append([seen.among(kept) for seen in self.sightings])
        return Batch(self.sources.filter(rows), self.targets.filter(rows), *parts)


class Converter:
    """Makes batches from the chosen columns. Each column of a frame is named by its position in the table."""

    def __init__(self, file: TraceFile, columns: Columns, delimiter: str | None = None) -> None:
        self._file = file
        self._columns = columns
        self._weights = Numbers(file, delimiter)
        self._sizes = Numbers(file, delimiter)
        is_replay = file.options.for_replay and not file.options.has_window
        self._times = Times(file, columns.names[columns.time or 0], is_silent=is_replay)
        self._sighting_times = {
            way: Times(file, columns.names[way.time or 0], is_silent=True) for way in columns.observers
        }

    def batch(self, frame: pl.DataFrame, row_error: RowError) -> Batch:
        columns = self._columns
        frame = self._with_spare_ends(frame) if columns.spare_ends else frame
        for column, values, reason in columns.unwanted:
            cells = frame[str(column)].cast(pl.String).str.strip_chars().str.to_lowercase()
            if (unwanted := cells.is_in(values).fill_null(False)).any():
                self._file.log.skip(reason, int(unwanted.sum()))
                if reason == TUNNEL:
                    self._file.warn(
                        "a tunnel is logged beside the flows inside it, so only those are counted; "
                        f"to count both, add {option('keep_duplicates', True)}"
                    )
                frame, row_error = frame.filter(~unwanted), _at_rows(row_error, (~unwanted).arg_true())
        sources, targets = frame[str(columns.source)], frame[str(columns.target)]
        kept = np.ones(len(frame), np.bool_)
        weights, forward = self._weights_and_directions(frame, row_error, kept)
        times = self._read_times(frame, row_error, kept) if columns.time is not None else None
        sizes = self._read_sizes(frame, row_error) if columns.sizes else None
        sightings = [self._sightings(frame, observers, row_error) for observers in columns.observers]
        return Batch(sources, targets, weights, times, sizes, forward, sightings=sightings).among(kept)

    def _with_spare_ends(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Use the spare ends in the rows that have no source, such as IPv6 addresses in place of IPv4."""
        columns = self._columns
        lacking = pl.Series(_is_one_of(frame[str(columns.source)], [*MISSING_LABELS, "0.0.0.0"]))
        lacking &= ~pl.Series(_is_one_of(frame[str(columns.spare_ends[0])], MISSING_LABELS))
        return frame.with_columns(
            frame[str(end)].cast(pl.String).zip_with(~lacking, frame[str(other)].cast(pl.String))
            for end, other in zip((columns.source, columns.target), columns.spare_ends, strict=True)
        )

    def _sightings(self, frame: pl.DataFrame, observers: Observers, row_error: RowError) -> Sightings:
        times = np.full(len(frame), np.nan)
        if observers.time is not None:
            times = self._sighting_times[observers].parse(self._time_cells(frame, observers.time), row_error)
        if observers.columns:
            seen_by = _hashes(frame, observers.columns)
            places = f"with a different {' or '.join(map(self._columns.title, observers.columns))}"
        else:
            # Without a time, nothing shows that two files have the same traffic.
            seen_by = np.where(np.isnan(times), 0, len(self._file.log.columns_used)).astype(np.uint64)
            places = "in different files"
        remedy = "give a shorter trace" if observers.time is None else "sort all the records by time"
        flows = _hashes(frame, observers.flow)
        return Sightings(flows, seen_by, times, observers.tolerance, places, remedy, not observers.columns)

    def _time_cells(self, frame: pl.DataFrame, column: int) -> pl.Series:
        cells, date = frame[str(column)], self._columns.date
        return cells if date is None else frame[str(date)].cast(pl.String) + " " + cells.cast(pl.String)

    def _drop_missing_endpoints(self, frame: pl.DataFrame, kept: Flags) -> None:
        """Skip records that lack an endpoint, such as NODATA lines. They need no weight and no time."""
        for column in (self._columns.source, self._columns.target):
            self._file.log.drop(kept, _is_one_of(frame[str(column)], MISSING_LABELS), "missing endpoint")

    def _weights_and_directions(
        self, frame: pl.DataFrame, row_error: RowError, kept: Flags
    ) -> tuple[Floats | None, Floats | float]:
        weight, factor = self._columns.weight, self._columns.factor
        values = {column: self._parse(frame[str(column)], row_error) for column in weight.added}
        weights = self._sum(frame, values, "weight", row_error, kept) if values else None
        forward: Floats | float = weight.share
        if weights is not None and (weight.forward, weight.backward) != (None, None):
            for column in {weight.forward, weight.backward} - {None, *values}:
                values[cast(int, column)] = self._parse(frame[str(column)], row_error)
            sides = (None if side is None else values[side] for side in (weight.forward, weight.backward))
            forward = _forward_share(weights, *sides)
        if factor is not None:
            scale = self._scale(frame, factor, row_error, kept)
            with np.errstate(over="ignore"):
                weights = scale if weights is None else weights * scale
        return weights, forward

    def _scale(self, frame: pl.DataFrame, factor: Factor, row_error: RowError, kept: Flags) -> Floats:
        parts = []
        for column in factor.columns:
            values = self._weights.parse(frame[str(column)], row_error)
            if factor.rate and np.isnan(values).any():
                values = np.where(_is_one_of(frame[str(column)], MISSING_LABELS), 0, values)
            parts.append(self._sum(frame, {column: values}, "multiply_by", row_error, kept))
        if factor.rate is None:
            return parts[0]
        with np.errstate(all="ignore"):
            rates = factor.rate(*parts)
        if (unknown := ~(np.isfinite(rates) & (rates > 0)))[kept].any():
            self._file.warn("some records have a sampling rate of 0 or none, so they are not scaled up")
        return np.where(unknown, 1.0, rates)

    def _parse(self, cells: pl.Series, row_error: RowError) -> Floats:
        values = self._weights.parse(cells, row_error)
        may_have_units = self._columns.weight.counters or self._file.options.weight
        if may_have_units and cells.dtype == pl.String and np.isnan(values).any():
            rows = np.flatnonzero(
                np.isnan(values) & cells.str.contains("[kKMGTBb]").fill_null(False).to_numpy()
            )
            values = values.copy()
            values[rows] = [without_multiple(cell) for cell in cells.gather(rows)]
        return values

    def _sum(
        self, frame: pl.DataFrame, parts: dict[int, Floats], keyword: str, row_error: RowError, kept: Flags
    ) -> Floats:
        total = np.zeros(len(frame))
        all_unset = np.ones(len(frame), np.bool_)
        for column, values in parts.items():
            cells = frame[str(column)]
            unset = np.zeros(len(frame), np.bool_)
            if (bad := invalid_weights(values)).any():
                self._drop_missing_endpoints(frame, kept)
                if self._columns.weight.counters:
                    # One direction of a flow may be left empty.
                    unset = _is_one_of(cells, [*UNSET, "", "NaN", "NA"] if len(parts) > 1 else UNSET)
                if (wrong := bad & kept & ~unset).any():
                    row = int(wrong.argmax())
                    raise row_error(
                        row, f"{self._weights.problem(cells[row])} ({option(keyword)} chooses another column)"
                    )
                values = np.where(bad, 0, values)
            with np.errstate(over="ignore"):
                total += values
            all_unset &= unset
        self._file.log.drop(kept, all_unset, "missing weight")
        return total

    def _read_times(self, frame: pl.DataFrame, row_error: RowError, kept: Flags) -> Floats:
        """A time window needs every time. Other uses can do without times, so a bad one is then no error."""
        cells = self._time_cells(frame, self._columns.time or 0)
        times = self._times.parse(cells, row_error)
        if not np.isnan(times).any():
            return times
        wrong = np.isnan(times) & kept
        for column in (self._columns.source, self._columns.target):
            wrong &= ~_is_one_of(frame[str(column)], MISSING_LABELS)
        if wrong.any():
            row = int(wrong.argmax())
            problem = (
                f"the time {quote(str(cells[row] or ''))} is neither seconds nor a date in a known format, "
                f"such as 2024-03-01 12:00:00; correct it, or name another column with {option('time')}"
            )
            if self._file.options.has_window:
                raise row_error(row, problem)
            self._times.warn(problem)
        if self._file.options.has_window:
            self._drop_missing_endpoints(frame, kept)
        return times

    def _read_sizes(self, frame: pl.DataFrame, row_error: RowError) -> Floats:
        try:
            parts = [self._sizes.parse(frame[str(column)], row_error) for column in self._columns.sizes]
        except InputError:
            return np.full(len(frame), np.nan)
        sizes: Floats = np.sum(parts, axis=0)
        return sizes


def _forward_share(total: Floats, forward: Floats | None, backward: Floats | None) -> Floats:
    """A side that the table lacks is the rest of the total. If neither side is known, half goes each way."""
    ahead, back = (
        np.nan if side is None else np.where(invalid_weights(side), np.nan, side)
        for side in (forward, backward)
    )
    with np.errstate(all="ignore"):
        ahead = np.where(np.isnan(ahead), total - back, ahead)
        shares = ahead / np.where(np.isnan(back), total, ahead + back)
    return np.where(np.isfinite(shares), shares.clip(0, 1), 0.5)


def _hashes(frame: pl.DataFrame, columns: Sequence[int]) -> Words:
    cells = pl.col([str(column) for column in dict.fromkeys(columns)]).cast(pl.String)
    return frame.select(cells.fill_null("").str.strip_chars()).hash_rows().to_numpy()


def _at_rows(row_error: RowError, rows: pl.Series) -> RowError:
    return lambda row, problem: row_error(rows[row], problem)


def text_frame(columns: Mapping[int, Sequence[str | None]]) -> pl.DataFrame:
    """Make a frame for ``Converter`` from the cells of each column."""
    return pl.DataFrame([pl.Series(str(column), cells, pl.String) for column, cells in columns.items()])


def in_batches(file: TraceFile, demands: Iterator[ListedDemand]) -> Iterator[Batch]:
    """Make batches for a format that gives one demand at a time. A bad weight is reported with its line."""
    numbers = Numbers(file)
    while some := list(islice(demands, limits.BATCH_ROWS)):
        lines, sources, targets, values = zip(*some, strict=True)
        weights = numbers.weights(pl.Series(values), file.errors_at(lines), "demand")
        yield Batch(pl.Series(sources), pl.Series(targets), weights)


def _is_one_of(cells: pl.Series, markers: list[str]) -> Flags:
    """Flag the cells that equal one of the markers. Null cells are flagged too."""
    return cells.cast(pl.String).str.strip_chars().is_in(markers).fill_null(True).to_numpy()
