"""One pass over a trace: every file through its reader, and every record through the filters."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Flags, Floats, Ints
from algorithms.observer import SILENT, Observer
from topogen.readers.archives import unpack
from topogen.readers.batch import Account, Batch
from topogen.readers.endpoints import REASONS, Endpoints
from topogen.readers.formats import choose_reader
from topogen.readers.grouping import Grouping
from topogen.readers.options import ReadOptions
from topogen.readers.origins import Origin
from topogen.readers.source import Source, open_source
from topogen.readers.times import Window

OUTSIDE_WINDOW = "outside the time window"


class Usable(NamedTuple):
    """Records of the file ``name`` between two different nodes."""

    name: str
    sources: Ints
    targets: Ints
    weights: Floats | None
    times: Floats | None
    sizes: Floats | None


class Reading:
    def __init__(self, options: ReadOptions, grouping: Grouping | None, for_replay: bool = False) -> None:
        self._options = options
        self._for_replay = for_replay
        self._grouped = grouping is not None or options.group_by is not None
        self.account = Account()
        self.endpoints = Endpoints(grouping)
        self.window = Window(options.since, options.until) if options.has_window else None
        self.weight_outside_window = 0.0

    def records(self, origins: Sequence[Origin], observer: Observer = SILENT) -> Iterator[Usable]:
        for origin in origins:
            with origin.open(observer) as stream:
                for member in unpack(stream, self.account):
                    source = open_source(member, self._options, self.account, self._for_replay)
                    for batch in choose_reader(source)(source):
                        if len(batch.sources):
                            yield self._usable(source, batch)

    def _usable(self, source: Source, batch: Batch) -> Usable:
        sources = self.endpoints.number(source.name, batch.sources)
        targets = self.endpoints.number(source.name, batch.targets)
        weights = batch.weights
        kept = self._between_nodes(sources, targets)
        if weights is not None:
            self.account.drop(kept, weights == 0, "zero weight")
            if self._options.weight == "records":
                weights = None
        if self.window:
            if batch.times is None or np.isnan(batch.times).any():
                raise source.error(None, "its records have no times; drop --since and --until")
            outside = kept & ~self.window.holds(batch.times)
            with np.errstate(over="ignore"):
                self.weight_outside_window += float(
                    outside.sum() if weights is None else weights[outside].sum()
                )
            self.account.drop(kept, outside, OUTSIDE_WINDOW)
        rows = slice(None) if kept.all() else kept
        amounts = (None if values is None else values[rows] for values in (weights, batch.times, batch.sizes))
        return Usable(source.name, sources[rows], targets[rows], *amounts)

    def _between_nodes(self, sources: Ints, targets: Ints) -> Flags:
        kept: Flags = (sources >= 0) & (targets >= 0)
        if not kept.all():
            # Of two reasons, the earlier in the list counts.
            ends = np.stack((sources[~kept], targets[~kept]))
            reasons = np.where(ends < 0, -1 - ends, len(REASONS)).min(axis=0)
            for reason, count in zip(REASONS, np.bincount(reasons), strict=False):
                self.account.skip(reason, count)
        if (same := sources == targets).any():
            self.account.drop(kept, same & np.isin(sources, self.endpoints.loopbacks), "loopback")
            self.account.drop(kept, same, "within one group" if self._grouped else "self-pair")
        return kept
