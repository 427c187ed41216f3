"""Decides which stages a replay needs, and runs them on this machine or on an executor."""

import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.cores import usable_cores
from algorithms.errors import MachineError
from algorithms.observer import Observer
from algorithms.option_names import option
from controller.plan import Plan
from emulation.executors import Executor, LocalExecutor
from emulation.network.capacity import max_switches
from emulation.network.controllers import require_machine
from emulation.settings import Settings, external_address
from emulation.stages.run_one import Readings, Stage, run_stage
from emulation.stages.time_estimate import announcement

# Creating namespaces and interfaces takes kernel-wide locks, so more stages would only wait for each other.
MAX_PARALLEL_STAGES = 8


def run_stages(
    plan: Plan, whole: Stage, settings: Settings, executor: Executor | None, observer: Observer
) -> list[tuple[Ints, Readings]]:
    """Return, for each stage, the indices of its packets in ``whole`` and its readings."""
    capacity, reason = sys.maxsize, ""
    if executor is None:
        require_machine(settings.controller)
        # Paced stages run one after another, or their rates would add up.
        parallel = len(plan.labels) > settings.stage_size and not (
            settings.is_paced or whole.offer or settings.third_party
        )
        executor = LocalExecutor(min(usable_cores(), MAX_PARALLEL_STAGES) if parallel else 1)
        capacity, reason = max_switches(plan, whole.all_veth, terminals_per_switch=executor.workers)
    parts = _divide(plan, whole, settings, capacity, reason, observer)
    stages = [replace(whole, packets=whole.packets.take(chosen), switches=ids) for ids, chosen in parts]
    observer.note(announcement(plan, stages, settings, executor.workers))
    if isinstance(executor, LocalExecutor) and min(len(stages), executor.workers) == 1:
        readings = {index: run_stage(plan, stage, settings, observer) for index, stage in enumerate(stages)}
    else:
        shared, readings, total = executor.share(plan), {}, len(stages)
        observer.progress("Running stages", 0, total)
        for outcome in executor.map_unordered(run_stage, [(shared, stage, settings) for stage in stages]):
            readings[outcome.index] = outcome.result()
            observer.progress("Running stages", len(readings), total, f"{len(readings)} of {total}")
    return [(chosen, readings[index]) for index, (_, chosen) in enumerate(parts)]


def _divide(
    plan: Plan, whole: Stage, settings: Settings, capacity: int, reason: str, observer: Observer
) -> Sequence[tuple[frozenset[int] | None, Ints]]:
    """Each stage's switches and packets. The machine fits ``capacity`` switches, and ``reason`` says why."""
    switches = len(plan.labels)
    # The user's own controller must see the whole network.
    external = settings.third_party or external_address(settings.controller) is not None
    if switches <= capacity and (external or whole.offer or switches <= settings.stage_size):
        return [(None, np.arange(len(whole.packets)))]
    if external:
        raise MachineError(f"your controller needs all {switches:,} switches at once, but {reason}")

    if whole.offer:
        raise MachineError(f"{option('link_rate')} needs all {switches:,} switches at once, but {reason}")

    from emulation.stages.split import split

    parts = split(plan, whole.packets, whole.failed, min(settings.stage_size, capacity), observer)
    largest = max(len(ids) for ids, _ in parts)
    if largest > capacity:
        raise MachineError(f"a stage needs {largest} switches, but {reason}")
    if capacity < settings.stage_size:
        observer.note(f"Stages are limited to {capacity} switches, because {reason}.")
    return parts
