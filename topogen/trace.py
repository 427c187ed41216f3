"""A trace that has been read: its demand, and how the demand was made."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from algorithms.arrays import Floats
from algorithms.errors import InputError
from algorithms.formatting import Row, counted
from algorithms.model.demand import Demand, Records
from algorithms.model.statistics import Statistics, describe
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.option_names import option, spelled
from topogen.escaping import html_table

BY_TIME, BY_MATRIX, BY_RECORD = "time", "matrix", "record"


class Part(NamedTuple):
    """What the reader found in one period. ``demand`` is None if it has no traffic."""

    start: float
    end: float
    demand: Demand | None
    records: int
    unseen_share: float | None


class Parts(NamedTuple):
    """Each part but the first begins at one of ``starts``. ``doubt`` is a warning about the order."""

    order: str
    starts: Floats
    parts: list[Part]
    doubt: str | None


class Period(NamedTuple):
    """A part of a trace. ``Trace.split`` returns these.

    Attributes:
        order: What the trace was split by: "time", "matrix" or "record".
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
        if self.order == BY_TIME:
            return f"times {round(self.start, 6):.13g} to {round(self.end, 6):.13g}"
        plural = "records" if self.order == BY_RECORD else "matrices"
        if self.start >= self.end:
            return f"{self.order} {self.start:,.0f}" if self.start == self.end else f"no {plural}"
        return f"{plural} {self.start:,.0f} to {self.end:,.0f}"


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
    splitter: Callable[[Sequence[float]], Parts] | None = field(default=None, repr=False)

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
        """Return what ``topogen inspect --json`` prints: the keys of ``Statistics.as_json``, and those below.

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
            total_weight: The sum of the weights of the records that were used.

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
            "total_weight": self.demand.total,
        }

    def rows(self) -> list[Row]:
        """Return the names and values that ``topogen inspect`` prints."""
        kept = [("traffic kept", f"{self.kept_share:.2%}")] if self.kept_share < 1 else []
        return [
            ("format", self.format),
            ("source", self.source),
            ("target", self.target),
            ("weight", f"{self.weight} ({self.demand.total:,.12g} in total)"),
            ("records", f"{self.records:,}"),
            ("skipped", count_reasons(self.skipped) or "none"),
            *kept,
            *self._statistics.rows(),
        ]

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
        if self.splitter is None:
            raise no_order_error(self.name)
        observer.progress("Splitting the trace", 0, None)
        found = self.splitter(fractions)
        if found.doubt:
            observer.note(WARNING_PREFIX + found.doubt)
        parts = enumerate(found.parts)
        return [
            Period(found.order, part.start, part.end, self._part(found, number)) for number, part in parts
        ]

    def _part(self, found: Parts, number: int) -> "Trace | None":
        part, can_replay = found.parts[number], self.reread and found.order != BY_MATRIX
        if part.demand is None:
            return None
        return replace(
            self,
            demand=part.demand,
            records=part.records,
            kept_share=self.kept_share * part.demand.total / self.demand.total,
            reread=partial(_records_of_period, self, found, number) if can_replay else None,
            unseen_share=part.unseen_share,
            splitter=None,
        )


def _records_of_period(whole: Trace, found: Parts, number: int) -> Records:
    records, demand = cast(Records, whole.replay_records()), cast(Demand, found.parts[number].demand)
    by_time = records.times if found.order == BY_TIME else None
    positions = np.arange(len(records.sources)) if by_time is None else by_time
    kept = np.searchsorted(found.starts, positions, side="right") == number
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
