"""Tells the user what is about to run, and roughly how long it will take."""

from collections.abc import Sequence

from algorithms.option_names import option
from controller.plan import Plan
from emulation.measurement import count
from emulation.replay.packets import paced_seconds
from emulation.settings import Settings
from emulation.stages.run_one import Stage

# Seconds, fitted to runs on two cores with the userspace datapath.
PER_STAGE = 0.8
PER_SWITCH = 0.012
PER_RULE = 1.2e-5
PER_ROUTED_LINK = 1e-6
PER_PACKET = 2e-5
PER_VETH_LINK = 0.04
PER_PACKET_OVER_VETH = 3e-4
THROUGHPUT_SEARCH = 20
WARM_UP = 4
PER_WARM_UP_PAIR = 0.005
SUGGEST_SAMPLE_ABOVE = 600


def announcement(plan: Plan, stages: Sequence[Stage], settings: Settings, workers: int) -> str:
    seconds = sum(_seconds(stage.plan(plan), stage, settings) for stage in stages) / min(workers, len(stages))
    packets = count(sum(len(stage.packets) for stage in stages), "packet")
    where = f"{len(plan.labels):,} switches"
    if stages[0].switches is not None:
        largest = max(len(stage.switches or ()) for stage in stages)
        where += f", in {count(len(stages), 'stage')} of at most {largest}"
    is_slow = seconds > SUGGEST_SAMPLE_ABOVE and not settings.packets
    hint = f" To measure a sample, which is quicker, add {option('packets', 2000)}." if is_slow else ""
    then = ", then measuring throughput" if stages[0].offer else ""
    return f"Replaying {packets} through {where}{then}: about {_rounded(seconds)}.{hint}"


def _seconds(plan: Plan, stage: Stage, settings: Settings) -> float:
    switches, hosts = len(plan.running), len(plan.hosts)
    routing = hosts * (PER_RULE * switches + PER_ROUTED_LINK * len(plan.links))
    boot = PER_STAGE + PER_SWITCH * switches + routing
    if stage.all_veth:
        boot += PER_VETH_LINK * len(plan.running_links)
    if settings.third_party:
        boot += WARM_UP + settings.controller_wait + PER_WARM_UP_PAIR * min(len(stage.packets), hosts**2)
    replay = len(stage.packets) * (PER_PACKET_OVER_VETH if stage.all_veth else PER_PACKET)
    return (
        boot + max(replay, paced_seconds(stage.packets, settings)) + (THROUGHPUT_SEARCH if stage.offer else 0)
    )


def _rounded(seconds: float) -> str:
    """
    >>> _rounded(3.2), _rounded(47), _rounded(200), _rounded(9000)
    ('5 s', '45 s', '3 min', '2.5 h')
    """
    if seconds < 100:
        return f"{max(round(seconds / 5), 1) * 5} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
