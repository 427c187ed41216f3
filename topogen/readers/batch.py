"""What every reader hands back: records in batches, and an account of what it did."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from algorithms.arrays import Flags, Floats

ONE_PER_RECORD = "one per record"


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive records. The ends are text as the file has it; weights are finite and at least 0.

    Without ``weights`` each record counts once. ``times`` are in seconds and ``sizes`` in bytes.
    """

    sources: pl.Series
    targets: pl.Series
    weights: Floats | None = None
    times: Floats | None = None
    sizes: Floats | None = None


@dataclass(frozen=True)
class Taken:
    """What one file was read as, in words for the user."""

    format: str
    source: str
    target: str
    weight: str


@dataclass
class Account:
    """Everything that the user is told about a reading, over all its files."""

    taken: list[Taken] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def skip(self, reason: str, count: int = 1) -> None:
        if count:
            self.skipped[reason] += int(count)

    def drop(self, kept: Flags, rows: Flags, reason: str) -> None:
        """Clear ``rows`` in ``kept``, and count those that no earlier reason has taken."""
        self.skip(reason, int((kept & rows).sum()))
        kept &= ~rows

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


def shown(text: str, most: int = 60) -> str:
    """Quote a piece of a file for a message.

    >>> print(shown("a long cell", 6))
    'a long...'
    """
    return repr(text if len(text) <= most else f"{text[:most]}...")
