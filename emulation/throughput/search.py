"""Searches for the highest total rate that the network carries."""

import math
from collections.abc import Callable
from dataclasses import replace

from emulation.measurement import Trial
from emulation.replay.readings import RateSearch
from emulation.throughput.offered_load import LONGEST_TRIAL, OfferedLoad, Pace

# The search starts at this part of the computed throughput. That only saves time: it goes up or down from there.
FIRST_SCALE = 0.8
STEP = 1.2
# It ends when a carried rate and an overloading rate are this close.
RESOLUTION = 1.025
MOST_TRIALS = 40
MOST_DISTURBED = 3
# With the link rate "auto", a search that the CPU limits is repeated once, this many times slower.
SLOWDOWN = 3

RunTrial = Callable[[Pace, float], Trial]


def find_throughput(load: OfferedLoad, machine_speed: float, run_trial: RunTrial) -> RateSearch:
    """``run_trial`` offers a total rate in bit/s. ``machine_speed`` is in packets a second."""
    pace, is_possible = load.choose_pace(machine_speed)
    if not is_possible:
        return RateSearch(pace.link_rate)
    found = _search(load, pace, run_trial)
    if found.best is None and load.link_rate is None:
        pace, is_possible = load.choose_pace(machine_speed / SLOWDOWN)
        return _search(load, pace, run_trial) if is_possible else found
    return found


def _search(load: OfferedLoad, pace: Pace, run_trial: RunTrial) -> RateSearch:
    trials: list[Trial] = []
    carried, overloading, best = 0.0, math.inf, None
    rate = FIRST_SCALE * load.computed_throughput(pace.link_rate)
    while (
        len(trials) < MOST_TRIALS and sum(trial.outcome == "disturbed" for trial in trials) <= MOST_DISTURBED
    ):
        trials.append(run_trial(pace, rate))
        if trials[-1].outcome == "disturbed":
            # A longer trial allows longer bursts, and so longer pauses of the machine.
            pace = replace(pace, seconds=min(2 * pace.seconds, LONGEST_TRIAL))
            continue
        if trials[-1].outcome == "carried":
            carried, best = rate, trials[-1]
        else:
            overloading = rate
        if overloading <= carried * RESOLUTION:
            return RateSearch(pace.link_rate, tuple(trials), best)
        if overloading == math.inf:
            rate *= STEP
        else:
            rate = math.sqrt(carried * overloading) if carried else rate / STEP
    return RateSearch(pace.link_rate, tuple(trials))
