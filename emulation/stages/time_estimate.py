"""Tells the user what is about to run, and roughly how long it will take."""

from collections.abc import Sequence

from algorithms.formatting import counted
from algorithms.option_names import option
from controller.plan import Plan
from emulation.replay.packets import Packets
from emulation.settings import Settings
from emulation.stages.stage import Stage

# Seconds, fitted to runs on two cores with the userspace datapath.
PER_STAGE = 1.0
PER_SWITCH = 0.0105
PER_RULE = 1.2e-5
PER_ROUTED_LINK = 1e-6
PER_PAIR = 1e-4
PER_PACKET = 1.7e-5
PER_VETH_LINK = 0.04
PER_PACKET_OVER_VETH = 3e-4
# A stage that runs alone has a second core for its controller and its switch daemon.
SLOWER_SIDE_BY_SIDE = 1.4
SUGGEST_SAMPLE_ABOVE = 600


def announcement(plan: Plan, stages: Sequence[Stage], settings: Settings, workers: int) -> str:
    seconds = sum(_seconds(stage.plan(plan), stage, settings) for stage in stages)
    at_once = min(workers, len(stages))
    if at_once > 1:
        seconds *= SLOWER_SIDE_BY_SIDE / at_once
    packets = counted(sum(len(stage.packets) for stage in stages), "packet")
    where = f"{len(plan.labels):,} switches"
    if stages[0].switches is not None:
        largest = max(len(stage.switches or ()) for stage in stages)
        where += f", in {counted(len(stages), 'stage')} of at most {largest}"
    is_slow = seconds > SUGGEST_SAMPLE_ABOVE and not settings.packets
    hint = f" To measure a sample, which is quicker, add {option('packets', 2000)}." if is_slow else ""
    return f"Replaying {packets} through {where}{stages[0].afterwards}: about {_rounded(seconds)}.{hint}"


def _seconds(plan: Plan, stage: Stage, settings: Settings) -> float:
    hosts = len(plan.hosts)
    boot = PER_STAGE + PER_SWITCH * len(plan.running) + _routing_seconds(plan)
    if stage.all_veth:
        boot += PER_VETH_LINK * len(plan.running_links)
    boot += stage.counter.warm_up_seconds(min(len(stage.packets), hosts**2), settings)
    replay = len(stage.packets) * (PER_PACKET_OVER_VETH if stage.all_veth else PER_PACKET)
    return boot + max(replay, _paced_seconds(stage.packets, settings)) + stage.seconds_afterwards


def _routing_seconds(plan: Plan) -> float:
    searches = len(plan.hosts) * PER_ROUTED_LINK * len(plan.links)
    if plan.pairs is None:
        return searches + len(plan.hosts) * PER_RULE * len(plan.running)
    return len(plan.pairs) * PER_PAIR + (searches if plan.is_multipath else 0)


def _paced_seconds(packets: Packets, settings: Settings) -> float:
    if settings.rate is not None:
        return len(packets) / settings.rate
    return 0.0 if packets.times is None else float(packets.times[-1])


def _rounded(seconds: float) -> str:
    """
    >>> _rounded(3.2), _rounded(47), _rounded(145), _rounded(700), _rounded(9000)
    ('5 s', '45 s', '2.5 min', '12 min', '2.5 h')
    """
    if seconds < 100:
        return f"{max(round(seconds / 5), 1) * 5} s"
    if seconds < 300:
        return f"{round(seconds / 30) / 2:g} min"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
