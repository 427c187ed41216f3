"""Builds a ``Trace`` from the inputs, or explains why they have no usable traffic."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from algorithms.arrays import Flags, Floats
from algorithms.errors import InputError
from algorithms.model.demand import Demand, Records, label_order
from algorithms.observer import Observer
from algorithms.option_names import option
from topogen.readers import helper_process
from topogen.readers.aggregate.filters import OUTSIDE_WINDOW, RecordFilter
from topogen.readers.aggregate.grouping import choose_grouping
from topogen.readers.aggregate.hosts import count_hosts
from topogen.readers.aggregate.labels import Grouping
from topogen.readers.aggregate.periods import Splitter
from topogen.readers.aggregate.totals import PairCounter, Totals
from topogen.readers.aggregate.unseen import TOTALS_FORMATS, unseen_share
from topogen.readers.log import ReadLog
from topogen.readers.options import ReadOptions
from topogen.text.inputs import Input, Source
from topogen.text.log import quote
from topogen.trace import Trace, count_reasons
from topogen.units import Unit, parse_unit, unit_in_name

MOST_WARNINGS = 10
LARGEST_PACKET_SIZE = 2.0**62


def build_trace(inputs: Sequence[Source], options: ReadOptions, observer: Observer) -> Trace:
    grouping = choose_grouping(options)
    reader, counter = RecordFilter(options, grouping), PairCounter()
    files = [source for source in inputs if isinstance(source, Input)]
    weighted = False
    for records in reader.records(inputs, observer):
        counter.add(records.name, records.sources, records.targets, records.weights, records.forward)
        if records.weights is not None and not weighted:
            weighted = True
            # Weighted records are never replayed, but --group-by reads them again to count hosts.
            for trace_input in [] if options.group_by or options.keep_copies or options.has_rates else files:
                trace_input.discard_copy()

    others = f" and {len(inputs) - 1} more" if len(inputs) > 1 else ""
    where = inputs[0].name + others
    log, labels = reader.log, reader.nodes.labels
    totals = counter.totals(where)
    if not len(totals.keys):
        raise InputError(f"{where}: {_why_nothing(where, reader)}")
    with np.errstate(over="ignore"):
        whole = float(totals.weights.sum()) + reader.weight_outside_window
    if not np.isfinite(whole):
        raise InputError(f"{where}: the weights add up to more than 1e308; divide them by a common factor")
    if options.top is not None:
        kept = _among_busiest(totals, labels, options.top)
        if not kept.any():
            raise InputError(
                f"{where}: the {options.top} busiest nodes exchange no traffic; raise {option('top')}"
            )
        log.skip("outside the busiest nodes", int(totals.records[~kept].sum()))
        totals = totals.among(kept)

    demand, count = totals.demand(labels), int(totals.records.sum())
    if log.is_job and weighted:
        options = replace(options, unit=options.unit or parse_unit("", "bytes"))
    splitter = Splitter(where, inputs, options, grouping, demand, count)
    are_totals = all(used.format in TOTALS_FORMATS for used in log.columns_used)
    if options.unit:
        demand = _in_bits(splitter, options.unit, totals if weighted else None, log)
    weight = _distinct(used.weight for used in log.columns_used)
    replay = partial(
        helper_process.call_if_forked, _read_for_replay, inputs, options, grouping, demand.labels, count
    )
    mapping = [] if options.mapping is None else [Path(options.mapping).absolute()]
    return Trace(
        name=Path(inputs[0].name).name + others,
        demand=demand,
        records=count,
        skipped=dict(log.skipped.most_common()),
        format=_distinct(used.format for used in log.columns_used),
        source=_distinct(used.source for used in log.columns_used),
        target=_distinct(used.target for used in log.columns_used),
        weight=weight,
        kept_share=float(totals.weights.sum()) / whole,
        notes=_notes(reader, options, files),
        reread=None if weighted else replay,
        hosts=count_hosts(inputs, options, grouping, reader.nodes, demand.labels),
        inputs=(*filter(None, (file.path for file in files)), *mapping, *log.side_files),
        original_nodes={} if grouping else log.original_nodes,
        unseen_share=None if options.has_rates or log.is_job else unseen_share(totals, weight, are_totals),
        unit=options.unit,
        has_times=log.has_times or (are_totals and len(inputs) > 1),
        phases=tuple(log.phases) if log.is_job else (),
        ranks_per_server=options.ranks_per_server,
        splitter=partial(helper_process.call_if_forked, splitter.split),
    )


def _in_bits(splitter: Splitter, unit: Unit, totals: Totals | None, log: ReadLog) -> Demand:
    """The demand in bits, or for rates its mean over time in bits per second. ``totals`` is None without weights."""
    where, demand = splitter.name, splitter.demand
    if totals is None:
        raise InputError(
            f"{where}: each record counts as one, so {option('unit', unit.name)} does not fit; "
            f"name the amounts with {option('weight')}"
        )
    weight = log.columns_used[0].weight
    if splitter.options.weight is None and re.search("packets|pkts?|packet_?delta", weight, re.IGNORECASE):
        raise InputError(
            f"{where}: the weight {quote(weight)} counts packets, so {option('unit', unit.name)} does not fit; "
            f"name the amounts with {option('weight')}"
        )
    if (named := unit_in_name(weight)) and not unit.is_named_by(weight):
        log.warn(f"{where}: the weight {quote(weight)} seems to be in {named}, but is read as {unit.name}")
    samples = splitter.samples() if unit.is_rate else 1
    if unit.is_rate and samples == 1 and totals.records.max() > 2:
        log.warn(
            f"{where}: the rates have no times, so those of one pair are added up, as flows at the same moment; "
            f"to average them, name their times with {option('time')}"
        )
    if 2 * totals.records.max() < samples:
        log.warn(
            f"{where}: no pair has a rate at even half of the {samples:,} different times, and a missing rate counts "
            "as 0; if the pairs were measured at slightly different moments, round the times"
        )
    if not np.isfinite(total := demand.total / samples * unit.bits):
        raise InputError(f"{where}: the weights add up to more than 1e308 bits; check {option('unit')}")
    return replace(demand, total=total)


def _distinct(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(texts))


def _among_busiest(totals: Totals, labels: list[str], top: int) -> Flags:
    """Flag the pairs among the ``top`` nodes that send and receive most. In a tie, the earlier label wins."""
    ends = totals.ends()
    traffic = np.bincount(np.concatenate(ends), np.tile(totals.weights, 2), len(labels)).tolist()
    ranking = sorted(range(len(labels)), key=lambda node: (-traffic[node], label_order(labels[node])))
    busiest = np.zeros(len(labels), np.bool_)
    busiest[ranking[:top]] = True
    kept: Flags = busiest[ends[0]] & busiest[ends[1]]
    return kept


def _notes(reader: RecordFilter, options: ReadOptions, files: Sequence[Input]) -> tuple[str, ...]:
    log = reader.log
    notes = log.warnings[:MOST_WARNINGS]
    if len(log.warnings) > MOST_WARNINGS:
        more = len(log.warnings) - MOST_WARNINGS
        notes.append(f"{more} more warnings; inspect one file at a time to see them")
    weights = dict.fromkeys(used.weight.casefold() for used in log.columns_used)
    if len(weights) > 1:
        notes.append(
            f"the files have different weights ({_distinct(weights)}), which are added up as they are"
        )
    if options.inner_headers and not any(used.format.startswith("pcap") for used in log.columns_used):
        notes.append(
            f"{option('inner_headers')} changes only pcap and pcapng files, so it has no effect here"
        )
    if options.collective and not any(used.format == "chakra" for used in log.columns_used):
        notes.append(f"{option('collective')} changes only Chakra traces, so it has no effect here")
    paths = Counter(file.path for file in files if file.path)
    if (twice := [path for path, count in paths.items() if count > 1]) and not options.keep_duplicates:
        notes.append(f"{twice[0].name} is given more than once; give each file once")
    if host := reader.nodes.first_unmapped:
        notes.append(f"hosts that are not in the mapping, such as {quote(host)}, are skipped")
    return tuple(notes)


def _why_nothing(where: str, reader: RecordFilter) -> str:
    skipped, window = reader.log.skipped, reader.window
    if not skipped:
        notes = [note.removeprefix(f"{where}: ") for note in reader.log.warnings[:1]]
        return f"no usable record ({notes[0] if notes else 'it lists no traffic'}); check the file"
    if window and OUTSIDE_WINDOW in skipped:
        advice = (
            f"its times run from {window.earliest:.15g} to {window.latest:.15g}; "
            f"widen {option('since')} and {option('until')}"
        )
    elif host := reader.nodes.first_unmapped:
        advice = f"add hosts such as {quote(host)} to the mapping"
    elif "missing weight" in skipped:
        advice = f"add {option('weight', 'records')} to count each flow once"
    elif "rejected" in skipped:
        advice = "give a log that has accepted flows too"
    elif "within one group" in skipped:
        advice = "use smaller groups of hosts"
    else:
        advice = "give a trace with unicast traffic between two different hosts"
    return f"no usable record (skipped: {count_reasons(skipped)}); {advice}"


def _read_for_replay(
    inputs: Sequence[Source],
    options: ReadOptions,
    grouping: Grouping | None,
    labels: Sequence[str],
    count: int,
) -> Records:
    """Read the trace again to get its ``count`` packets in order, with nodes numbered as in ``labels``."""
    reader = RecordFilter(replace(options, for_replay=True), grouping)
    parts = list(reader.records(inputs))
    index = {label: node for node, label in enumerate(labels)}
    renumbered = np.array([index.get(label, -1) for label in reader.nodes.labels], np.int32)
    none = np.empty(0, np.int32)
    sources = np.concatenate([none, *(renumbered[part.sources] for part in parts)])
    targets = np.concatenate([none, *(renumbered[part.targets] for part in parts)])
    kept = (sources >= 0) & (targets >= 0)
    if kept.sum() != count:
        raise InputError(f"{inputs[0].name}: it changed after it was first read; work on a copy of it")
    times = _joined([part.times for part in parts], kept)
    sizes = _joined([part.sizes for part in parts], kept)
    if sizes is None or sizes.min() < 0 or sizes.max() > LARGEST_PACKET_SIZE:
        return Records(sources[kept], targets[kept], times)
    return Records(sources[kept], targets[kept], times, sizes.astype(np.int64))


def _joined(parts: list[Floats | None], kept: Flags) -> Floats | None:
    """Join the values of the kept records. Return None if any record has no value."""
    present = [part for part in parts if part is not None]
    if len(present) < len(parts):
        return None
    values: Floats = np.concatenate(present)[kept]
    return values if np.isfinite(values).all() else None
