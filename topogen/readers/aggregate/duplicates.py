"""Counts traffic once when several observers report it, such as both ends of a flow or each switch on its path.

Observers seldom agree exactly: they sample, and they cut a long flow at different times. So records are not
matched one by one. Each flow gets the total of the observer that saw most of it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algorithms.arrays import Floats, Ints, Words
from algorithms.kernels.compiled import lean_kernel
from algorithms.option_names import option
from topogen.readers import limits
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch, Sightings

DUPLICATE = "duplicate"
# What one observer has reported of one flow. ``earlier`` is the number of the previous entry in the same slot.
ENTRY = np.dtype(
    [
        *((name, np.uint64) for name in ("flow", "observer")),
        *((name, np.float64) for name in ("counted", "skipped", "first", "last")),
        ("earlier", np.int64),
    ]
)
ROUNDING = 1e-9
# Warn if this share of a batch may repeat flows that were forgotten.
DOUBTFUL_SHARE = 0.1


# A first and a last time.
Span = tuple[float, float]
NEVER = (np.inf, -np.inf)


class _Waiting(NamedTuple):
    """A batch that no other file has overlapped in time so far."""

    seen: Sightings
    weights: Floats
    file: int
    span: Span


class Duplicates:
    """Remembers the latest flows of one pass over a trace. The result depends only on the order of the records."""

    def __init__(self) -> None:
        self._entries = np.zeros(limits.REMEMBERED_FLOWS, ENTRY)
        self._slots = np.zeros(limits.REMEMBERED_FLOWS, np.int64)
        self._newest = 0
        self._waiting: list[_Waiting] = []
        # The first and last time that each file has in ``_entries``.
        self._spans: dict[int, Span] = {}
        # The times that are forgotten: of each file's waiting batches, and of the entries (under None).
        self._forgotten: dict[int | None, Span] = {}
        self._first_observer: int | None = None
        self._several_observers = self._has_warned = self._has_doubted = False

    def once(self, file: TraceFile, batch: Batch, seen: Sightings) -> Batch:
        """Return the batch without the traffic that other observers have reported."""
        reported = np.ones(len(seen.flows)) if batch.weights is None else batch.weights
        number = len(file.log.columns_used)
        span = _span(seen.times)
        self._check_memory(file, number, seen, span)
        near = span[0] - seen.tolerance, span[1] + seen.tolerance
        self._enter_waiting(number, near)
        # Most files follow each other in time. Comparing is slow, so it starts only where they overlap.
        others = (other_span for other, other_span in self._spans.items() if other != number)
        if seen.only_across_files and not any(_overlap(near, other) for other in others):
            self._wait(_Waiting(seen, reported, number, span))
            return batch
        weights = self._new_traffic(number, seen, reported)
        repeated = weights < reported
        if not repeated.any():
            return batch
        if not self._has_warned:
            self._has_warned = True
            file.warn(
                f"traffic that is seen twice or more, {seen.places}, is counted once; "
                f"to count it each time, add {option('keep_duplicates', True)}"
            )
        kept = np.ones(len(weights), np.bool_)
        file.log.drop(kept, repeated & (weights == 0), DUPLICATE)
        return (batch if batch.weights is None else replace(batch, weights=weights)).among(kept)

    def _wait(self, batch: _Waiting) -> None:
        self._waiting.append(batch)
        while sum(len(each.weights) for each in self._waiting[1:]) >= len(self._entries):
            _, _, file, span = self._waiting.pop(0)
            self._forgotten[file] = _joined(self._forgotten.get(file, NEVER), span)

    def _enter_waiting(self, file: int, near: Span) -> None:
        waiting, self._waiting = self._waiting, []
        for each in waiting:
            if each.file != file and _overlap(near, each.span):
                self._new_traffic(each.file, each.seen, each.weights)
            else:
                self._waiting.append(each)

    def _new_traffic(self, file: int, seen: Sightings, reported: Floats) -> Floats:
        weights = reported.astype(np.float64)
        # Polars' arrays are read-only, and Numba would compile the kernel again for them.
        hashes = np.array(seen.flows), np.array(seen.observers)
        times = np.array(seen.times)
        self._newest, forgotten = _keep_new_traffic(
            self._entries, self._slots, self._newest, *hashes, times, seen.tolerance, weights
        )
        self._forgotten[None] = _joined(self._forgotten.get(None, NEVER), forgotten)
        self._spans[file] = _joined(self._spans.get(file, NEVER), _span(times))
        return weights

    def _check_memory(self, file: TraceFile, number: int, seen: Sightings, span: Span) -> None:
        if self._first_observer is None:
            self._first_observer = int(seen.observers[0])
        self._several_observers |= bool((seen.observers != self._first_observer).any())
        if not self._several_observers or self._has_doubted:
            return
        is_doubtful = np.isnan(seen.times) & (self._newest > len(self._entries))
        for other, (first, last) in self._forgotten.items():
            if other != number and _overlap(span, (first, last)):
                is_doubtful |= (seen.times >= first) & (seen.times < last)
        if is_doubtful.mean() > DOUBTFUL_SHARE:
            self._has_doubted = True
            file.warn(
                f"traffic that is seen {seen.places} may be counted twice, because only the last "
                f"{len(self._entries):,} flows or packets are compared; {seen.remedy}"
            )


def _span(times: Floats) -> Span:
    return float(np.fmin.reduce(times, initial=np.inf)), float(np.fmax.reduce(times, initial=-np.inf))


def _joined(one: Span, other: Span) -> Span:
    return min(one[0], other[0]), max(one[1], other[1])


def _overlap(one: Span, other: Span) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]


@lean_kernel
def _keep_new_traffic(
    entries: NDArray[np.void],
    slots: Ints,
    newest: int,
    flows: Words,
    observers: Words,
    times: Floats,
    tolerance: float,
    weights: Floats,
) -> tuple[int, Span]:
    """Lower each weight by what other observers have counted. Return ``newest``, and the times forgotten.

    Entries are numbered from 1, and a new one replaces the oldest. An unknown time is near every other.
    """
    size = len(entries)
    forgotten_from, forgotten_until = NEVER
    for record in range(len(flows)):
        flow, time, weight = flows[record], times[record], weights[record]
        slot = np.int64(flow >> np.uint64(1)) % size
        own, elsewhere, number = 0, 0.0, slots[slot]
        while number > max(0, newest - size):
            entry = entries[number % size]
            if entry["flow"] == flow:
                if entry["observer"] == observers[record]:
                    own = number
                elif not (time <= entry["first"] - tolerance or time >= entry["last"] + tolerance):
                    elsewhere += entry["counted"]
            number = entry["earlier"]
        if not own:
            own = newest = newest + 1
            entry = entries[own % size]
            if newest > size:
                forgotten_from = np.fmin(forgotten_from, entry["first"])
                forgotten_until = np.fmax(forgotten_until, entry["first"])
            entry["flow"] = flow
            entry["observer"] = observers[record]
            entry["counted"] = entry["skipped"] = 0.0
            entry["first"] = entry["last"] = time
            entry["earlier"] = slots[slot]
            slots[slot] = own
        entry = entries[own % size]
        repeated = max(0.0, elsewhere - entry["skipped"])
        if repeated >= weight * (1 - ROUNDING):
            repeated = weight
        weights[record] = weight - repeated
        entry["skipped"] += repeated
        entry["counted"] += weight - repeated
        entry["first"] = min(entry["first"], time)
        entry["last"] = max(entry["last"], time)
    return newest, (forgotten_from, forgotten_until)
