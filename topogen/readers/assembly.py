"""Builds a ``Trace`` from one reading, or says why there is none."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from algorithms.arrays import Flags
from algorithms.errors import InputError
from algorithms.model.demand import Demand, label_order
from algorithms.observer import Observer
from topogen.readers.batch import shown
from topogen.readers.grouping import choose_grouping
from topogen.readers.options import ReadOptions
from topogen.readers.origins import Origin
from topogen.readers.reading import OUTSIDE_WINDOW, Reading
from topogen.readers.replay import Rereading
from topogen.readers.tally import Tally, Totals
from topogen.trace import Trace, count_reasons

MOST_NOTES = 10


def assemble(origins: Sequence[Origin], options: ReadOptions, observer: Observer) -> Trace:
    grouping = choose_grouping(options)
    reading, tally = Reading(options, grouping), Tally()
    weighted = False
    for records in reading.records(origins, observer):
        tally.add(records.name, records.sources, records.targets, records.weights)
        if records.weights is not None and not weighted:
            weighted = True
            for origin in origins:
                origin.stop_recording()

    others = f" and {len(origins) - 1} more" if len(origins) > 1 else ""
    where = origins[0].name + others
    account, labels = reading.account, reading.endpoints.labels
    totals = tally.totals(where)
    if not len(totals.keys):
        raise InputError(f"{where}: {_why_nothing(where, reading)}")
    with np.errstate(over="ignore"):
        whole = float(totals.weights.sum()) + reading.weight_outside_window
    if not np.isfinite(whole):
        raise InputError(f"{where}: the weights add up to more than 1e308; divide them by a common factor")
    if options.top is not None:
        kept = _among_busiest(totals, labels, options.top)
        if not kept.any():
            raise InputError(f"{where}: the {options.top} busiest nodes exchange no traffic; raise --top")
        account.skip("outside the busiest nodes", int(totals.records[~kept].sum()))
        totals = Totals(totals.keys[kept], totals.weights[kept], totals.records[kept])

    demand = Demand.from_arrays(labels, *totals.ends(), totals.weights)
    count = int(totals.records.sum())
    return Trace(
        name=Path(origins[0].name).name + others,
        demand=demand,
        records=count,
        skipped=dict(account.skipped.most_common()),
        format=_distinct(taken.format for taken in account.taken),
        source=_distinct(taken.source for taken in account.taken),
        target=_distinct(taken.target for taken in account.taken),
        weight=_distinct(taken.weight for taken in account.taken),
        kept_share=float(totals.weights.sum()) / whole,
        notes=_notes(reading),
        reread=None if weighted else Rereading(origins, options, grouping, demand.labels, count),
    )


def _distinct(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(texts))


def _among_busiest(totals: Totals, labels: list[str], top: int) -> Flags:
    """The pairs within the ``top`` nodes by traffic sent and received. Ties go to the earlier label."""
    ends = totals.ends()
    traffic = np.bincount(np.concatenate(ends), np.tile(totals.weights, 2), len(labels)).tolist()
    ranking = sorted(range(len(labels)), key=lambda node: (-traffic[node], label_order(labels[node])))
    busiest = np.zeros(len(labels), np.bool_)
    busiest[ranking[:top]] = True
    kept: Flags = busiest[ends[0]] & busiest[ends[1]]
    return kept


def _notes(reading: Reading) -> tuple[str, ...]:
    account = reading.account
    notes = account.notes[:MOST_NOTES]
    if len(account.notes) > MOST_NOTES:
        notes.append(f"{len(account.notes) - MOST_NOTES} more warnings; inspect the files singly to see them")
    weights = dict.fromkeys(taken.weight.casefold() for taken in account.taken)
    if len(weights) > 1:
        notes.append(
            f"the files have different weights ({_distinct(weights)}), which are added up as they are"
        )
    if host := reading.endpoints.first_unmapped:
        notes.append(f"hosts that the mapping lacks, such as {shown(host)}, are skipped")
    return tuple(notes)


def _why_nothing(where: str, reading: Reading) -> str:
    skipped, window = reading.account.skipped, reading.window
    if not skipped:
        notes = [note.removeprefix(f"{where}: ") for note in reading.account.notes[:1]]
        return (
            f"no usable record ({notes[0] if notes else 'it lists no traffic'}); give a trace that has some"
        )
    if window and OUTSIDE_WINDOW in skipped:
        mend = (
            f"its times run from {window.earliest:.15g} to {window.latest:.15g}, so widen --since and --until"
        )
    elif host := reading.endpoints.first_unmapped:
        mend = f"add hosts such as {shown(host)} to the mapping"
    elif "within one group" in skipped:
        mend = "group the hosts more finely"
    else:
        mend = "give a trace with unicast traffic between two different hosts"
    return f"no usable record (skipped: {count_reasons(skipped)}); {mend}"
