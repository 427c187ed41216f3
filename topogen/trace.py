"""A trace that has been read: its demand, and how the demand was made."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.formatting import Row, counted
from algorithms.model.demand import Demand, Records
from algorithms.model.statistics import Statistics, describe
from algorithms.model.windows import Windows
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.option_names import option, spelled
from topogen.escaping import html_table
from topogen.periods import BY_PHASE, BY_TIME, EACH, NUMBERED, Cuts, Periods, span_in_words
from topogen.units import Unit


class Period(NamedTuple):
    """A part of a trace. ``Trace.split`` returns these.

    Attributes:
        order: What the trace was split by: "time", "matrix", "phase" or "record".
        start: The time at which the period starts, in seconds, or the number of its first matrix or record.
        end: The time at which it ends, or the number of its last matrix or record. These count from 1.
        trace: The traffic of the period, or None if it has none.

    Examples:
        >>> Period("record", 1, 55, None).span
        'records 1 to 55'
    """

    order: str
    start: float
    end: float
    trace: "Trace | None"

    @property
    def span(self) -> str:
        """The start and the end, in words."""
        return span_in_words(self.order, self.start, self.end)


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The result of ``read_trace``.

    Attributes:
        name: The name of the first file, and how many more there are.
        demand: The traffic between each pair of nodes.
        records: The number of records that were used.
        skipped: The number of records that were skipped, for each reason.
        format: The format that was read.
        source: The column used as the source.
        target: The column used as the target.
        weight: The column used as the weight, or "one per record".
        kept_share: The share of the usable traffic that is left after ``since``, ``until`` and ``top``.
        notes: Warnings about how the files were read.
        reread: The function behind ``replay_records``.
        hosts: The number of hosts on each switch, if hosts were grouped. A mapping gives all the hosts and
            switches that it lists. With ``group_by``, the trace is read again when this is first used.
        inputs: Every file that was read, including the mapping.
        original_nodes: The caller's own object for each label, where a node was not given as text.
        unseen_share: An estimate of the share of traffic between pairs that the trace missed. It is the share of
            the traffic whose pair occurs only once. It is None if the trace does not say how often a pair occurs.
        splitter: The function behind ``split``.
        unit: What the weights are, if that was given. The demand is then in bits, or in bits per second.
        has_times: Whether the records have times, or are a series of matrices.
        periods: The time windows, in the trace that ``with_windows`` returns.
        ranks_per_server: How many ranks of a job each node stands for, if they were grouped into servers.
        phases: The name of each phase, if the trace is that of a parallel job.

    Examples:
        >>> from topogen import read_trace
        >>> trace = read_trace("examples/example.csv")
        >>> trace.records, trace.source, trace.target
        (110, 'src', 'dst')
    """

    name: str
    demand: Demand
    records: int
    skipped: dict[str, int]
    format: str
    source: str
    target: str
    weight: str
    kept_share: float = 1.0
    notes: tuple[str, ...] = ()
    reread: Callable[[], Records] | None = field(default=None, repr=False)
    hosts: Mapping[str, int] = field(default_factory=dict)
    inputs: tuple[Path, ...] = ()
    original_nodes: Mapping[str, object] = field(default_factory=dict)
    unseen_share: float | None = None
    splitter: Callable[[Cuts], Periods] | None = field(default=None, repr=False)
    unit: Unit | None = None
    has_times: bool = False
    periods: Periods | None = None
    phases: tuple[str, ...] = ()
    ranks_per_server: int | None = None

    def __repr__(self) -> str:
        counts = {"record": self.records, "node": self.demand.nodes, "pair": self.demand.pairs}
        listed = ", ".join(counted(count, noun) for noun, count in counts.items())
        return f"<Trace {self.name!r}: {listed}>"

    def _repr_html_(self) -> str:
        return html_table(self.name, [*self.rows(), *(("warning", note) for note in self.notes)])

    @cached_property
    def _statistics(self) -> Statistics:
        return describe(self.demand)

    def as_json(self) -> dict[str, Any]:
        """From `inspect`: how the trace was read. It has the keys of the statistics too.

        Keys:
            records: The number of records that were used.
            skipped: The number of records that were skipped, for each reason.
            kept_share: The share of the usable traffic that is left after the time window and the busiest
                nodes were chosen.
            format: The format that was read.
            source: The column used as the source.
            target: The column used as the target.
            weight: The column used as the weight, or "one per record".
            notes: The warnings about how the files were read.
            total_weight: The sum of the weights of the records that were used. Rates are averaged over time.
            unit: With `--unit`, or for a job, what the weights are.
            phases: For a job, the name of each phase.

        Examples:
            >>> from topogen import read_trace
            >>> read_trace("examples/example.csv").as_json()["records"]
            110
        """
        return {
            **self._statistics.as_json(),
            "records": self.records,
            "skipped": dict(self.skipped),
            "kept_share": self.kept_share,
            "format": self.format,
            "source": self.source,
            "target": self.target,
            "weight": self.weight,
            "notes": list(self.notes),
            "total_weight": self._total_weight,
            **({"unit": self.unit.name} if self.unit else {}),
            **({"phases": list(self.phases)} if self.phases else {}),
        }

    @property
    def _total_weight(self) -> float:
        return self.demand.total / (self.unit.bits if self.unit else 1)

    @property
    def has_rates(self) -> bool:
        """Whether the weights are rates, which are averaged over time and not added up."""
        return self.unit is not None and self.unit.is_rate

    def rows(self) -> list[Row]:
        """Return the names and values that ``topogen inspect`` prints."""
        kept = [("traffic kept", f"{self.kept_share:.2%}")] if self.kept_share < 1 else []
        unit = f" {self.unit.name}" if self.unit else ""
        mean = ", as a mean over time" if self.has_rates and self.has_times else ""
        return [
            ("format", self.format),
            ("source", self.source),
            ("target", self.target),
            ("weight", f"{self.weight} ({self._total_weight:,.12g}{unit} in total{mean})"),
            ("records", f"{self.records:,}"),
            ("skipped", count_reasons(self.skipped) or "none"),
            *kept,
            *((f"phase {number}", name) for number, name in enumerate(self.phases, 1)),
            *self._statistics.rows(),
        ]

    @property
    def can_split(self) -> bool:
        """Whether the trace surely has an earlier and a later part. A table with one total for each pair has not."""
        repeats_pairs = self.records > 2 * self.demand.pairs
        return self.splitter is not None and (self.has_times or self.reread is not None or repeats_pairs)

    def summed_in_words(self, figures: str) -> str | None:
        """Return a sentence that says so if the ``figures`` are for a trace with times, but not for windows."""
        if not self.has_times or self.periods is not None:
            return None
        if self.phases:
            return f"The {figures} are for all phases at once, which hides that they run one after the other."
        whole = "mean" if self.has_rates else "sum"
        return f"The {figures} are for the {whole} of the trace over time, which hides its bursts."

    @property
    def window_advice(self) -> str:
        """What to add to see more than the sum."""
        if self.phases:
            return f"Add {option('windows', EACH)} and {option('combine', 'mean')} for the time of a step."
        return f"Add {option('windows')} for the worst time."

    def replay_records(self) -> Records | None:
        """Read the trace again to get its packets in order, for replay.

        Returns:
            The usable records, or None if they have weights and so are not single packets.

        Raises:
            InputError: A file has changed since it was first read.
            MachineError: The trace came from a pipe, and no copy was kept.

        Examples:
            >>> from topogen import read_trace
            >>> len(read_trace("examples/example.csv", weight="records").replay_records().sources)
            110
        """
        return self.reread() if self.reread else None

    def split(self, fractions: Sequence[float], observer: Observer = WARNINGS_ONLY) -> list[Period]:
        """Read the trace again, and split it into consecutive periods.

        It is split by time. Without times, it is split by its matrices, or else by the order of its records.

        Args:
            fractions: Where each new period starts, between 0 and 1, in rising order.
            observer: Receives progress and warnings.

        Returns:
            The periods, which are one more than the fractions.

        Raises:
            InputError: The trace has no order, as a single matrix has none.

        Examples:
            >>> import numpy as np, topogen
            >>> [period.span for period in topogen.read_trace(np.ones((4, 3, 3))).split([0.75])]
            ['matrices 1 to 3', 'matrix 4']
        """
        if not (np.diff([0, *fractions, 1]) > 0).all():
            raise InputError(f"cannot split at {list(fractions)}; give rising fractions between 0 and 1")
        found = self._read_periods(Cuts(fractions), observer)
        return [self._period(found, number) for number in range(len(found.spans))]

    def with_windows(self, windows: int | str, is_mean: bool, observer: Observer = WARNINGS_ONLY) -> "Trace":
        """Read the trace again, and return a copy whose demand has windows. Functions do this for `windows`."""
        return self._with_periods(self._read_periods(Cuts.of(windows), observer), is_mean)

    @cached_property
    def busy_windows(self) -> Ints:
        """The number of each window that has traffic. Only those are among the demand's windows."""
        return np.flatnonzero(self.periods.records if self.periods else [])

    def window(self, number: int) -> Period:
        """Return one of the windows of a trace that has some."""
        return self._period(cast(Periods, self.periods), number)

    def window_span(self, number: int) -> str:
        """Return the start and the end of a window, in words."""
        found = cast(Periods, self.periods)
        start, end = found.spans[number].tolist()
        name = self.phases[int(start) - 1] if found.order == BY_PHASE and start == end else ""
        return span_in_words(found.order, start, end) + (f" ({name})" if name else "")

    def between_windows(self, first: int, end: int) -> Period:
        """Return the windows from ``first`` up to ``end`` as one period, whose trace has those windows."""
        found, windows = cast(Periods, self.periods), cast(Windows, self.demand.windows)
        trace = self._joined(found, first, end)
        if trace is not None:
            amounts = found.amounts[first:end]
            has_traffic = np.asarray(amounts.sum(axis=0)).reshape(2, -1).any(axis=0)
            some = Periods(
                found.order,
                found.cuts[first : end - 1],
                found.spans[first:end],
                found.seconds,
                amounts[:, np.flatnonzero(np.tile(has_traffic, 2))],
                found.records[first:end],
                found.samples[first:end],
                found.unseen_shares[first:end],
                None,
            )
            trace = trace._with_periods(some, windows.is_mean)
        return Period(found.order, float(found.spans[first, 0]), float(found.spans[end - 1, 1]), trace)

    def _with_periods(self, found: Periods, is_mean: bool) -> "Trace":
        busy = found.amounts if found.records.all() else found.amounts[np.flatnonzero(found.records)]
        return replace(self, demand=replace(self.demand, windows=Windows(busy, is_mean)), periods=found)

    def _read_periods(self, cuts: Cuts, observer: Observer) -> Periods:
        if self.splitter is None:
            raise no_order_error(self.name)
        observer.progress("Splitting the trace", 0, None)
        found = self.splitter(cuts)
        if found.doubt:
            observer.note(WARNING_PREFIX + found.doubt)
        return found

    def _period(self, found: Periods, number: int) -> Period:
        start, end = found.spans[number].tolist()
        return Period(found.order, start, end, self._joined(found, number, number + 1))

    def _joined(self, found: Periods, first: int, end: int) -> "Trace | None":
        """The traffic of some periods together, or None if they have none."""
        records, samples = int(found.records[first:end].sum()), found.samples[first:end]
        if records == 0:
            return None
        factors = samples / samples.sum() if self.has_rates else np.ones(end - first)
        demand = self.demand.with_amounts(factors @ found.amounts[first:end])
        share_of_time = samples.sum() / found.samples.sum() if self.has_rates else 1
        can_replay = self.reread and found.order not in NUMBERED
        return replace(
            self,
            demand=demand,
            records=records,
            kept_share=self.kept_share * share_of_time * demand.total / self.demand.total,
            reread=partial(_records_of_periods, self, found, range(first, end), demand)
            if can_replay
            else None,
            unseen_share=found.unseen_shares[first] if end - first == 1 else None,
            splitter=None,
            periods=None,
        )


def _records_of_periods(whole: Trace, found: Periods, numbers: range, demand: Demand) -> Records:
    records = cast(Records, whole.replay_records())
    by_time = records.times if found.order == BY_TIME else None
    positions = np.arange(len(records.sources)) if by_time is None else by_time
    kept = np.isin(np.searchsorted(found.cuts, positions, side="right"), numbers)
    index = {label: node for node, label in enumerate(demand.labels)}
    renumbered = np.array([index.get(label, -1) for label in whole.demand.labels], np.int32)
    return Records(
        renumbered[records.sources[kept]],
        renumbered[records.targets[kept]],
        None if records.times is None else records.times[kept],
        None if records.sizes is None else records.sizes[kept],
    )


def reading_option(name: str) -> str:
    """An option of ``read_trace``, for a message from another function."""
    with spelled(function="read_trace"):
        return option(name)


def no_order_error(name: str) -> InputError:
    return InputError(
        f"{name}: it has only one total for each pair, so it has no earlier and later part; give a trace with times "
        f"({reading_option('time')} names their column), a list of packets or flows, or a series of matrices"
    )


def count_reasons(skipped: Mapping[str, int]) -> str:
    """Say how many records were skipped for each reason.

    >>> count_reasons({"self-pair": 2, "multicast": 1500})
    '1,500 multicast, 2 self-pair'
    """
    ranked = sorted(skipped.items(), key=lambda item: -item[1])
    return ", ".join(f"{count:,} {reason}" for reason, count in ranked)
