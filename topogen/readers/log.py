"""Collects what the user is told about a trace: the columns used, the skipped records and the warnings."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from algorithms.arrays import Flags
from topogen.text.log import Log

ONE_PER_RECORD = "one per record"


@dataclass(frozen=True)
class ColumnsUsed:
    """The format and the columns of one file, in words for the user."""

    format: str
    source: str
    target: str
    weight: str


@dataclass(eq=False)
class ReadLog(Log):
    """One log covers all the files of a trace. ``original_nodes`` has the nodes that were not given as text."""

    has_options: bool = True
    has_times: bool = False
    columns_used: list[ColumnsUsed] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    original_nodes: dict[str, object] = field(default_factory=dict)
    has_several_files: bool = False
    # Whether the day or the month is first in a date. The first file that shows it decides for the others.
    date_order: str | None = None
    # The warnings that say why the times may be wrong or missing.
    time_warnings: list[str] = field(default_factory=list)
    # The names of the phases of all jobs, and the number of those jobs.
    phases: list[str] = field(default_factory=list)
    jobs: int = 0
    # The files that were read although the user did not name them.
    side_files: list[Path] = field(default_factory=list)

    @property
    def is_job(self) -> bool:
        """Whether all the files have the bytes of a job's phases. Each phase is the ``matrix`` of its batches."""
        return 0 < self.jobs == len(self.columns_used)

    def add_phases(self, names: list[str]) -> None:
        self.phases += names
        self.jobs += 1

    def skip(self, reason: str, count: int = 1) -> None:
        if count:
            self.skipped[reason] += int(count)

    def drop(self, kept: Flags, rows: Flags, reason: str) -> None:
        """Set ``kept`` to False at ``rows``. Count only the rows that were not skipped before."""
        self.skip(reason, int((kept & rows).sum()))
        kept &= ~rows
