"""The work for one cell of a sweep: one trace, algorithm, limit and seed. It runs in a worker process."""

import json
import math
import os
from dataclasses import replace

from algorithms.errors import InputError, NoDesignError
from algorithms.observer import SILENT, Observer
from emulation.executors import LocalExecutor
from topogen.designing import design
from topogen.evaluating import evaluate
from topogen.sweep.grid import Cell, Choices
from topogen.sweep.results import Row
from topogen.topologies.design_file import Design
from topogen.topologies.node_link import design_from_node_link
from topogen.trace import Trace


def design_cell(trace: Trace, cell: Cell, choices: Choices, threads: int) -> tuple[Row, Design | None]:
    # The workers share the cores. The design does not depend on the number of threads.
    os.environ.setdefault("TOPOGEN_THREADS", str(threads))
    options = choices.for_design(cell.algorithm)
    try:
        made = design(
            trace,
            degree=cell.degree,
            ports=cell.ports,
            algorithm=cell.algorithm,
            seed=cell.seed,
            observer=SILENT,
            **options,
        )
    except (NoDesignError, InputError) as error:
        return Row.of(cell, "failed", str(error)), None
    row = replace(score(made, trace, cell, choices.routing, SILENT), seconds=round(made.seconds, 4))
    # The scorer holds the whole demand, which need not travel back.
    return row, replace(made, scorer=None) if row.status == "ok" else None


def score(made: Design, trace: Trace, cell: Cell, routing: str | None, observer: Observer) -> Row:
    evaluation, network = evaluate(made, trace.demand, observer=observer), made.network
    if unknown := evaluation.unknown_endpoints:
        return Row.of(cell, "failed", f"it has no switch with a host for the trace's node {unknown[0]!r}")
    if math.isinf(evaluation.epl):
        return Row.of(cell, "failed", "its network leaves some traffic with no path")
    row = replace(
        Row.of(cell, "ok"),
        epl=evaluation.epl,
        lower_bound=evaluation.lower_bound,
        gap=evaluation.gap,
        switches=network.switches,
        steiner_switches=network.steiner_switches,
        links=len(network.links),
        max_degree=network.max_degree,
        hosts=int(network.hosts.sum()),
        ports_used=int(network.ports_used.sum()),
        ports_needed=int(network.ports_used.max()),
    )
    if routing and (routes := evaluate(network, trace.demand, routing=routing, observer=SILENT).routes):
        return replace(
            row,
            routing=routing,
            peak_load=routes.peak_load,
            routed_hops=routes.routed_hops,
            throughput=routes.throughput,
        )
    return row


def emulate_cell(trace: Trace, row: Row, design_file: bytes, packets: int | None) -> Row:
    from topogen.emulating import emulate

    made = design_from_node_link(json.loads(design_file), str(row.design))
    try:  # One stage at a time, because the other cells use the other cores.
        measurement = emulate(
            made,
            trace.demand,
            routing=row.routing,
            packets=packets,
            seed=row.seed,
            executor=LocalExecutor(1),
            observer=SILENT,
        )
    except (InputError, NoDesignError) as error:  # For example, a path is too long for a packet's TTL.
        return replace(row, emulation="impossible", message=str(error))
    return replace(
        row,
        emulation="agrees" if measurement.passed else "disagrees",
        computed_epl=measurement.computed_epl,
        emulated_epl=measurement.emulated_epl,
        packets_sent=measurement.packets_sent,
        packets_received=measurement.packets_received,
        mismatched_pairs=measurement.mismatched_pairs,
        message="; ".join(measurement.problems) or None,
    )
