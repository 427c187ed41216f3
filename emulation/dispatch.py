"""Runs a replay whole if it fits, and otherwise in stages, here or on an executor."""

import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.arrays import Ints
from algorithms.cores import usable_cores
from algorithms.errors import MachineError
from algorithms.observer import Observer
from controller.plan import Plan
from emulation import machine
from emulation.executors import Executor, LocalExecutor
from emulation.forecast import forecast
from emulation.settings import Settings, outside_address
from emulation.stage import Readings, Stage, run_stage

# Making namespaces and interfaces takes locks of the whole kernel, which more stages would only queue for.
MOST_STAGES_AT_ONCE = 8


def dispatch(
    plan: Plan, whole: Stage, settings: Settings, executor: Executor | None, observer: Observer
) -> list[tuple[Ints, Readings]]:
    """For each stage, the indices of its packets in ``whole``, and what it saw."""
    if executor is None:
        machine.require(settings.controller)
        machine.require_listening(settings.controller)
        # Paced stages take turns, or their rates would add up.
        side_by_side = len(plan.labels) > settings.stage_size and not settings.is_paced
        workers = min(usable_cores(), MOST_STAGES_AT_ONCE) if side_by_side else 1
        fit, mend = machine.room(plan, whole.all_veth, shares=workers)
    else:
        workers, fit, mend = executor.workers, sys.maxsize, ""
    parts = _divide(plan, whole, settings, fit, mend, observer)
    stages = [replace(whole, packets=whole.packets.take(chosen), switches=booted) for booted, chosen in parts]
    observer.note(forecast(plan, stages, settings, workers))
    if executor is None and min(len(stages), workers) == 1:
        readings = [run_stage(plan, stage, settings, observer) for stage in stages]
    else:
        readings = _run_on(executor or LocalExecutor(workers), plan, stages, settings, observer)
    return [(chosen, reading) for (_, chosen), reading in zip(parts, readings, strict=True)]


def _divide(
    plan: Plan, whole: Stage, settings: Settings, fit: int, mend: str, observer: Observer
) -> Sequence[tuple[frozenset[int] | None, Ints]]:
    """Each stage's switches and packets, given room for ``fit`` switches, and the way to more."""
    switches = len(plan.labels)
    # A controller that is already running has the whole plan, and waits for all of its switches.
    indivisible = outside_address(settings.controller) is not None
    if switches <= fit and (indivisible or switches <= settings.stage_size):
        return [(None, np.arange(len(whole.packets)))]
    if indivisible:
        raise MachineError(f"your controller needs all {switches:,} switches at once, but {mend}")

    from emulation.staging import split

    parts = split(plan, whole.packets, whole.failed, min(settings.stage_size, fit), observer)
    largest = max(len(booted) for booted, _ in parts)
    if largest > fit:
        raise MachineError(f"a stage needs {largest} switches, but {mend}")
    if fit < settings.stage_size:
        observer.note(f"Stages are cut to {fit} switches, since {mend}.")
    return parts


def _run_on(
    executor: Executor, plan: Plan, stages: list[Stage], settings: Settings, observer: Observer
) -> list[Readings]:
    shared = executor.share(plan)
    readings: dict[int, Readings] = {}
    observer.progress("Running stages", 0, len(stages))
    for outcome in executor.map_unordered(run_stage, [(shared, stage, settings) for stage in stages]):
        readings[outcome.index] = outcome.result()
        observer.progress("Running stages", len(readings), len(stages), f"{len(readings)} of {len(stages)}")
    return [readings[index] for index in range(len(stages))]
