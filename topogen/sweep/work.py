"""What a worker does for one cell."""

import json
import math
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from algorithms.errors import InputError, NoDesignError
from algorithms.model.demand import Demand
from emulation.executors import Outcome
from topogen.designing import design
from topogen.evaluating import evaluate
from topogen.sweep.grid import Cell
from topogen.sweep.results import Row
from topogen.topologies.design_file import Design
from topogen.topologies.node_link import design_from_node_link

Result = TypeVar("Result")


def design_cell(demand: Demand, cell: Cell, threads: int) -> tuple[Row, Design | None]:
    # The workers share the cores between them. No design depends on the number of threads.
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
    try:
        measurement = emulate(made, demand, packets=packets, seed=row.seed, executor=_InTurn())
    except InputError as error:  # Such as a path that is longer than a packet's TTL lasts.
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


class _InTurn:
    """Runs a design's stages one after another in this worker, since the other cells have the other cores."""

    workers = 1

    def share(self, value: object) -> object:
        return value

    def map_unordered(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[Outcome[Result]]:
        return (Outcome(index, function(*arguments)) for index, arguments in enumerate(tasks))
