"""Traffic that changes over time: a list of windows, each with its own amounts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Windows are worked on in blocks of at most so many, and with at most so many numbers in a table.
BLOCK_WINDOWS, BLOCK_NUMBERS = 256, 4_000_000


@dataclass(frozen=True, eq=False)
class Windows:
    """The traffic of a demand in each window. Every window has some.

    ``amounts`` has one row for each window. Its first columns are the demand's pairs, from source to target, and
    the others are the same pairs in the other direction. A design or a routing lowers the mean of the windows' peak
    loads if ``is_mean`` is set, and otherwise the highest.
    """

    amounts: "csr_array"
    is_mean: bool = False

    def __len__(self) -> int:
        return int(self.amounts.shape[0])


class Series(NamedTuple):
    """Windows as kernels take them. Column ``i`` is the flow from ``sources[i]`` to ``targets[i]``, by target."""

    sources: Ints
    targets: Ints
    amounts: "csr_array"
    is_mean: bool

    @property
    def windows(self) -> int:
        return int(self.amounts.shape[0])

    def combined(self, peaks: Floats) -> float:
        """The one figure for the peak loads of all windows."""
        return float(peaks.mean() if self.is_mean else peaks.max())

    def table(self, windows: Ints | slice) -> Floats:
        """One row for each flow, and one column for each of these windows."""
        return np.ascontiguousarray(self.amounts[windows].toarray().T, np.float64)

    def blocks(self, other_rows: int) -> Iterator[slice]:
        """Ranges of windows whose ``table`` is small, and so is a table with ``other_rows``."""
        size = int(np.clip(BLOCK_NUMBERS // max(len(self.sources), other_rows), 1, BLOCK_WINDOWS))
        return (slice(start, start + size) for start in range(0, self.windows, size))

    def that_matter(
        self, count: int, peaks: Floats, importance: Floats, generator: np.random.Generator
    ) -> Floats:
        """The ``table`` of at most ``count`` windows that can stand for all.

        For the worst peak, those are the ones with the highest ``importance``. For the mean they are a sample,
        drawn in proportion to their ``peaks``, and scaled to make up for that.
        """
        if self.windows <= count:
            return self.table(slice(None))
        if not self.is_mean:
            return self.table(np.argsort(-importance, kind="stable")[:count])
        marks = (np.arange(count) + generator.random()) * peaks.sum() / count
        drawn = np.searchsorted(np.cumsum(peaks), marks).clip(max=self.windows - 1)
        windows, repeats = np.unique(drawn, return_counts=True)
        return np.asarray(self.table(windows) * repeats * peaks.mean() / peaks[windows])
