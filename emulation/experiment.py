"""One whole emulation: checks the input, chooses the packets, runs the stages, and merges their readings."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.model.demand import Demand, Records
from algorithms.model.network import Network
from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.option_names import option
from algorithms.paths.distances import pair_hops
from controller.plan import Link, Plan
from emulation.executors import Executor, LocalExecutor
from emulation.measurement import LinkLoad, Measurement
from emulation.network.controllers import identify_controller
from emulation.replay.comparison import HopComparison, mean_hops
from emulation.replay.packets import Packets, check_duration, choose_packets
from emulation.settings import INITIAL_TTL, Settings
from emulation.stages.run_all import run_stages
from emulation.stages.run_one import Readings, Stage
from emulation.throughput.offer import check_link_rate, check_size
from emulation.wiring import wiring_plan

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes

# Open vSwitch follows a packet through at most 64 steps. Each patch port is one, and so is each select group and
# each meter's rule. The margin is for a controller's detours.
PATCHED_STEPS = 48


def check_traffic(demand: Demand, records: Records | None, settings: Settings) -> None:
    """Raise InputError if no network could be emulated with this traffic and these settings."""
    if settings.speedup is not None:
        if records is None or records.times is None:
            raise InputError(
                f"{option('speedup')} needs a trace with a time on every record; "
                f"for this one, use {option('rate')}"
            )
        check_duration((np.nanmax(records.times) - np.nanmin(records.times)) / settings.speedup, "speedup")
    if settings.rate is not None:
        packets = 2 * demand.pairs if records is None else len(records.sources)
        check_duration(
            (settings.packets or (10_000 if settings.sends_flows else packets)) / settings.rate, "rate"
        )
    if settings.link_rate is not None:
        check_size(demand.nodes)
        check_link_rate(settings.link_rate_bits)


def measure(
    network: Network,
    demand: Demand,
    records: Records | None,
    failed: Sequence[int],
    settings: Settings,
    executor: Executor | None,
    observer: Observer,
    routes: "Routes | None" = None,
) -> Measurement:
    """Emulate ``network``. ``failed`` has the indices of the links to take down. ``routes`` spares finding them."""
    started = time.monotonic()
    check_traffic(demand, records, settings)
    network.check_fit()
    hosts_in_design = int(network.hosts.sum())
    network = replace(network, host_counts=None)  # The first host of each switch keeps its port and address.
    plan = wiring_plan(network)
    switches = _locate(network, demand)
    working = network.without_links(failed).links
    computed = pair_hops(network.switches, working, switches[demand.sources], switches[demand.targets])
    # On a cluster, the address of a controller is that of the worker, so we cannot ask it.
    if executor is None or isinstance(executor, LocalExecutor) or settings.controller_app:
        settings = identify_controller(settings)
    routed = None
    if not settings.sends_flows:
        method, packets = choose_packets(demand, records, switches, settings)
        packets = packets.take(_packets_to_send(packets, computed))
        longest = computed[packets.pairs]
    else:
        from emulation.routed import RoutedRun  # A plain run does without its large imports.

        routed = RoutedRun(network, demand, failed, settings, observer, routes)
        plan, method, packets, longest = routed.plan, "flows", routed.packets, routed.longest_paths()
    if settings.rate is not None:
        check_duration(len(packets) / settings.rate, "rate")
    _check_ttl(demand, packets, longest)
    offer = routed.offer if routed else None
    steps = int(longest.max()) * (1 + plan.is_multipath + bool(offer))
    all_veth = settings.links == "veth" or settings.third_party or steps > PATCHED_STEPS

    if hosts_in_design > len(plan.hosts):
        observer.note(
            f"The design has {hosts_in_design:,} hosts. The emulation starts one on each of the "
            f"{len(plan.hosts):,} endpoint switches, and it sends all of that switch's traffic."
        )
    whole = Stage(packets, None, tuple(plan.links[link] for link in failed), all_veth, offer)
    parts = run_stages(plan, whole, settings, executor, observer)
    readings = [reading for _, reading in parts]
    hops = np.empty(len(packets), np.int16)
    for chosen, reading in parts:
        hops[chosen] = reading.hops

    report = readings[0].third_party
    if report and report.stopped:
        packets, hops = packets.take(slice(0)), hops[:0]
    if routed is None:
        comparison = HopComparison(demand, computed, packets.pairs, hops, method == "sample")
    else:
        comparison = routed_comparison = routed.compare(computed, hops)
    result = _summarise(plan, whole, comparison, readings, method, settings, hosts_in_design)
    result.seconds["total"] = time.monotonic() - started
    if report:
        for text in report.tracebacks:
            observer.note(f"{WARNING_PREFIX}your controller app raised {text.splitlines()[-1]}")
        stretch, max_stretch = comparison.stretches()
        result = replace(result, third_party=report, stretch=stretch, max_stretch=max_stretch)
    return result if routed is None else routed.complete(result, routed_comparison, readings)


def _summarise(
    plan: Plan,
    whole: Stage,
    comparison: HopComparison,
    readings: Sequence[Readings],
    method: str,
    settings: Settings,
    hosts_in_design: int,
) -> Measurement:
    loads: Counter[Link] = Counter()
    seconds: Counter[str] = Counter()
    for reading in readings:
        loads.update(reading.link_packets)
        seconds.update(reading.seconds)
    demand = comparison.demand
    computed_shares, measured_shares = comparison.computed_shares(), comparison.measured_shares()
    return Measurement(
        computed_epl=mean_hops(computed_shares),
        emulated_epl=mean_hops(measured_shares),
        demand_epl=mean_hops(comparison.demand_shares()),
        interval=comparison.interval(),
        computed_shares=computed_shares,
        measured_shares=measured_shares,
        packets_sent=int(comparison.sent[comparison.connected].sum()),
        packets_received=int(comparison.received[comparison.connected].sum()),
        stray_packets=sum(reading.strays for reading in readings),
        pairs=demand.pairs,
        pairs_measured=int(np.count_nonzero(comparison.received)),
        measured_share=float(demand.weights[comparison.received > 0].sum() / demand.weights.sum()),
        mismatches=comparison.mismatches(),
        losses=comparison.losses(),
        cut_off=comparison.cut_off(),
        ttl_hops=int(comparison.hops[comparison.arrived].sum(dtype=np.int64)),
        link_loads=tuple(LinkLoad(*_labels(plan, link), loads[link]) for link in plan.links),
        failed_links=tuple(_labels(plan, link) for link in whole.failed),
        method=method,
        pacing=settings.pacing,
        stages=len(readings),
        controller=settings.controller,
        datapath=" and ".join(sorted({reading.datapath for reading in readings})),
        link_kind="veth" if whole.all_veth else "patch",
        seconds=dict[str, float](seconds),
        hosts=len(plan.hosts),
        hosts_in_design=hosts_in_design,
    )


def _labels(plan: Plan, link: Link) -> tuple[str, str]:
    return plan.label(link.source), plan.label(link.target)


def _locate(network: Network, demand: Demand) -> Ints:
    switches = network.locate(demand.labels)
    unknown = np.flatnonzero(switches < 0)
    if len(unknown):
        more = f" or {len(unknown) - 1:,} more" if len(unknown) > 1 else ""
        raise InputError(
            f"the design has no host for the trace's node {demand.labels[unknown[0]]!r}{more}; "
            "design for this trace, or read it with the options that the design was made with"
        )
    return switches


def _packets_to_send(packets: Packets, computed: Ints) -> Ints:
    """Keep every packet that has a path. For each pair with no path, keep one to check that it is dropped."""
    wanted = computed[packets.pairs] >= 0
    no_path = np.flatnonzero(~wanted)
    wanted[no_path[np.unique(packets.pairs[no_path], return_index=True)[1]]] = True
    return np.flatnonzero(wanted)


def _check_ttl(demand: Demand, packets: Packets, longest: Ints) -> None:
    if longest.max() >= INITIAL_TTL:
        pair = packets.pairs[longest.argmax()]
        raise InputError(
            f"{demand.labels[demand.sources[pair]]!r} and {demand.labels[demand.targets[pair]]!r} are "
            f"{longest.max()} hops apart, but an IP packet's TTL lasts for {INITIAL_TTL - 1}; "
            "design with more ports, or use 'topogen evaluate'"
        )
