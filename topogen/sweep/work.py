"""The tasks of a sweep: to design, to prove a bound, and to emulate. Each runs in a worker process."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from algorithms.designers.own import OwnAlgorithm
from algorithms.errors import AlgorithmError, InputError, NoDesignError
from algorithms.formatting import finite
from algorithms.model.network import Network
from algorithms.observer import SILENT
from algorithms.routing.routes import check_size
from emulation.executors import LocalExecutor
from emulation.settings import Settings
from topogen.designing import make_design
from topogen.designing.holdout import on_later_traffic
from topogen.hardware import Hardware
from topogen.options.compare import options_of_run
from topogen.options.design import ProblemOptions
from topogen.results.bound_effort import BoundEffort
from topogen.results.evaluation import Evaluation
from topogen.results.windows import worst_traffic
from topogen.sweep.grid import Cell
from topogen.sweep.results import LOAD_COLUMNS, Row
from topogen.topologies.design_file import Design
from topogen.topologies.node_link import design_from_node_link
from topogen.trace import Trace


class Instance(NamedTuple):
    """A trace of the sweep. The designs are for ``earlier``, which is all of it unless ``later`` is held out."""

    whole: Trace
    earlier: Trace
    later: Trace | None


def design_cell(
    instance: Instance, cell: Cell, algorithm: str | OwnAlgorithm, choices: ProblemOptions, threads: int
) -> tuple[Row, Design | None]:
    _share_cores(threads)
    try:
        options = options_of_run(choices, algorithm, degree=cell.degree, ports=cell.ports, seed=cell.seed)
        made = make_design(options, instance.whole, instance.earlier, SILENT)
    except AlgorithmError:
        raise
    except (NoDesignError, InputError) as error:
        return Row.of(cell, "failed", str(error)), None
    row = replace(score(made.network, instance, cell, choices, made.hardware), seconds=round(made.seconds, 4))
    return row, made if row.status == "ok" else None


def score(
    network: Network,
    instance: Instance,
    cell: Cell,
    choices: ProblemOptions,
    hardware: Sequence[Hardware] = (),
) -> Row:
    """All figures but the lower bound, which several rows share."""
    parts = [part.demand for part in (instance.earlier, instance.later) if part]
    evaluations = [Evaluation.of(network, demand) for demand in parts]
    for evaluation in evaluations:
        if unknown := evaluation.unknown_endpoints:
            return Row.of(cell, "failed", f"it has no switch with a host for the trace's node {unknown[0]!r}")
        if math.isinf(evaluation.epl):
            return Row.of(cell, "failed", "its network leaves some traffic with no path")
    fitted, held_out = evaluations[0], evaluations[1] if instance.later else None
    if choices.routing:
        try:
            fitted = replace(_routed(network, instance, choices), hardware=hardware)
        except InputError as error:  # For example, it is too large for this routing.
            return Row.of(cell, "failed", str(error))
        held_out = on_later_traffic(fitted, instance.later) if instance.later else None
    figures: dict[str, Any] = {name: finite(getattr(fitted, name)) for name in LOAD_COLUMNS}
    figures |= {f"holdout_{name}": finite(getattr(held_out, name, None)) for name in LOAD_COLUMNS}
    return replace(
        Row.of(cell, "ok"),
        epl=fitted.epl,
        switches=network.switches,
        steiner_switches=network.steiner_switches,
        links=len(network.links),
        max_degree=network.max_degree,
        hosts=int(network.hosts.sum()),
        ports_used=int(network.ports_used.sum()),
        ports_needed=int(network.ports_used.max()),
        routing=choices.routing,
        routed_hops=fitted.routed_hops,
        throughput=fitted.routes.throughput if fitted.routes else None,
        holdout_epl=held_out.epl if held_out else None,
        **figures,
    )


def _routed(network: Network, instance: Instance, choices: ProblemOptions) -> Evaluation:
    check_size(instance.earlier.demand, len(network.links), choices.routing)
    return Evaluation.of(
        network, instance.earlier, choices.routing, choices.time_limit, SILENT, choices.failures
    )


def prove_bound(instance: Instance, design_file: bytes, choices: ProblemOptions, threads: int) -> float:
    """A lower bound for the switches and ports of this design."""
    _share_cores(threads)
    demand = instance.earlier.demand
    effort = BoundEffort.chosen(choices.bound_time, demand, choices.time_limit, SILENT)
    design = _opened(design_file)
    evaluation = Evaluation.of(design.network, demand)
    return replace(
        evaluation, _effort=effort, hardware=design.hardware, max_length=design.max_length
    ).lower_bound


def emulate_cell(
    instance: Instance, row: Row, design_file: bytes, packets: int | None, choices: ProblemOptions
) -> Row:
    from emulation.experiment import measure

    network, demand = _opened(design_file).network, instance.earlier.demand
    settings = Settings(routing=row.routing, packets=packets, seed=row.seed)
    routes = _routed(network, instance, choices).fixed_routes if choices.routing else None
    if routes:
        demand, _ = worst_traffic(instance.earlier, routes)
    try:  # One stage at a time, because the other cells use the other cores.
        measurement = measure(network, demand, None, [], settings, LocalExecutor(1), SILENT, routes)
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


def _opened(design_file: bytes) -> Design:
    return design_from_node_link(json.loads(design_file), "a design of the sweep")


def _share_cores(threads: int) -> None:
    """No result depends on the number of threads."""
    os.environ.setdefault("TOPOGEN_THREADS", str(threads))
