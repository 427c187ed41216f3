"""The second pass over a record trace, which keeps every record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Flags, Floats
from algorithms.errors import InputError
from algorithms.model.demand import Records
from topogen.readers.grouping import Grouping
from topogen.readers.options import ReadOptions
from topogen.readers.origins import Origin
from topogen.readers.reading import Reading

LARGEST_SIZE = 2.0**62


@dataclass(frozen=True)
class Rereading:
    """All that it takes to read the ``count`` records behind a demand over ``labels`` again."""

    origins: Sequence[Origin]
    options: ReadOptions
    grouping: Grouping | None
    labels: tuple[str, ...]
    count: int

    def __call__(self) -> Records:
        reading = Reading(self.options, self.grouping, for_replay=True)
        parts = list(reading.records(self.origins))
        index = {label: node for node, label in enumerate(self.labels)}
        renumbered = np.array([index.get(label, -1) for label in reading.endpoints.labels], np.int32)
        none = np.empty(0, np.int32)
        sources = np.concatenate([none, *(renumbered[part.sources] for part in parts)])
        targets = np.concatenate([none, *(renumbered[part.targets] for part in parts)])
        kept = (sources >= 0) & (targets >= 0)
        if kept.sum() != self.count:
            raise InputError(
                f"{self.origins[0].name}: it changed after it was first read; work on a copy of it"
            )
        times = _joined([part.times for part in parts], kept)
        sizes = _joined([part.sizes for part in parts], kept)
        if sizes is None or sizes.min() < 0 or sizes.max() > LARGEST_SIZE:
            return Records(sources[kept], targets[kept], times)
        return Records(sources[kept], targets[kept], times, sizes.astype(np.int64))


def _joined(parts: list[Floats | None], kept: Flags) -> Floats | None:
    """The values of the kept records, if every one of them has a value."""
    present = [part for part in parts if part is not None]
    if len(present) < len(parts):
        return None
    values: Floats = np.concatenate(present)[kept]
    return values if np.isfinite(values).all() else None
