"""The work for one cell of a sweep: one trace, algorithm, degree and seed. It runs in a worker process."""

import json
import math
import os
from dataclasses import replace

from algorithms.errors import InputError, NoDesignError
from algorithms.model.demand import Demand
from emulation.executors import LocalExecutor
from topogen.designing import design
from topogen.evaluating import evaluate
from topogen.sweep.grid import Cell
from topogen.sweep.results import Row
from topogen.topologies.design_file import Design
from topogen.topologies.node_link import design_from_node_link


def design_cell(demand: Demand, cell: Cell, threads: int) -> tuple[Row, Design | None]:
    # The workers share the cores. The design does not depend on the number of threads.
    os.environ.setdefault("TOPOGEN_THREADS", str(threads))
    try:
        made = design(demand, degree=cell.degree, algorithm=cell.algorithm, seed=cell.seed)
    except (NoDesignError, InputError) as error:
        return Row(*cell, status="failed", message=str(error)), None
    evaluation, network = evaluate(made, demand), made.network
    if math.isinf(evaluation.epl):
        return Row(*cell, status="failed", message="its network leaves some traffic with no path"), None
    row = Row(
        *cell,
        status="ok",
        epl=evaluation.epl,
        lower_bound=evaluation.lower_bound,
        gap=evaluation.gap,
        switches=network.switches,
        steiner_switches=network.steiner_switches,
        links=len(network.links),
        max_degree=network.max_degree,
        seconds=round(made.seconds, 4),
    )
    return row, made


def emulate_cell(demand: Demand, row: Row, design_file: bytes, packets: int | None) -> Row:
    from topogen.emulating import emulate

    made = design_from_node_link(json.loads(design_file), str(row.design))
    try:  # One stage at a time, because the other cells use the other cores.
        measurement = emulate(made, demand, packets=packets, seed=row.seed, executor=LocalExecutor(1))
    except InputError as error:  # For example, a path is too long for a packet's TTL.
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
