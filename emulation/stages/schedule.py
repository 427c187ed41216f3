"""Decides which stages a replay needs, and runs them on this machine or on an executor."""

import sys
from collections.abc import Sequence
from dataclasses import replace

from algorithms.cores import usable_cores
from algorithms.errors import MachineError
from algorithms.observer import Observer
from controller.plan import Plan
from emulation.executors import Executor, LocalExecutor
from emulation.network.capacity import max_switches
from emulation.network.controllers import require_machine
from emulation.replay.readings import Readings, merge
from emulation.settings import Settings
from emulation.stages.stage import Stage, run_stage
from emulation.stages.time_estimate import announcement

# Creating namespaces and interfaces takes kernel-wide locks, so more stages would only wait for each other.
MAX_PARALLEL_STAGES = 8


def run_stages(
    plan: Plan, whole: Stage, settings: Settings, executor: Executor | None, observer: Observer
) -> Readings:
    """Run ``whole``, in several stages if it is too large for one."""
    switches = len(plan.labels)
    needs_all = whole.who_needs_all_switches(settings)
    is_too_large = switches > settings.stage_size and not needs_all
    capacity, reason = sys.maxsize, ""
    if executor is None:
        require_machine(settings.controller)
        # Paced stages run one after another, or their rates would add up.
        parallel = is_too_large and not settings.is_paced
        executor = LocalExecutor(min(usable_cores(), MAX_PARALLEL_STAGES) if parallel else 1)
        capacity, reason = max_switches(plan, whole.all_veth)
    if switches <= capacity and not is_too_large:
        return _run(plan, [whole], settings, executor, observer)[0]
    if needs_all:
        raise MachineError(f"{needs_all} needs all {switches:,} switches at once, but {reason}")

    from emulation.stages.partition import split  # A small run does without SciPy.

    parts = split(plan, whole.packets, whole.failed, min(settings.stage_size, capacity), observer)
    largest = max(len(ids) for ids, _ in parts)
    if largest > capacity:
        raise MachineError(f"a stage needs {largest} switches, but {reason}")
    if capacity < settings.stage_size:
        observer.note(f"Stages are limited to {capacity} switches, because {reason}.")
    stages = [replace(whole, packets=whole.packets.take(chosen), switches=ids) for ids, chosen in parts]
    return merge(_run(plan, stages, settings, executor, observer), [chosen for _, chosen in parts])


def _run(
    plan: Plan, stages: Sequence[Stage], settings: Settings, executor: Executor, observer: Observer
) -> list[Readings]:
    total = len(stages)
    observer.note(announcement(plan, stages, settings, executor.workers))
    if isinstance(executor, LocalExecutor) and min(total, executor.workers) == 1:
        return [run_stage(plan, stage, settings, observer) for stage in stages]
    shared = executor.share(plan)
    readings = {}
    observer.progress("Running stages", 0, total)
    for outcome in executor.map_unordered(run_stage, [(shared, stage, settings) for stage in stages]):
        readings[outcome.index] = outcome.result()
        observer.progress("Running stages", len(readings), total, f"{len(readings)} of {total}")
    return [readings[index] for index in range(total)]
