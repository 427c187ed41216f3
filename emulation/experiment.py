"""One whole emulation: chooses what to send and how to count hops, runs the stages, and builds the result."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.model.demand import Demand, Records
from algorithms.model.network import Network
from algorithms.observer import Observer
from algorithms.paths.distances import pair_hops
from controller.plan import Link, Plan
from emulation.executors import Executor, LocalExecutor
from emulation.hop_counters import choose_counter
from emulation.measurement import LinkLoad, Measurement
from emulation.measurement.hops import FailedCable, Hops
from emulation.measurement.setup import Setup
from emulation.network.controllers import identify_controller
from emulation.replay.comparison import HopComparison, mean_hops
from emulation.replay.readings import Readings
from emulation.settings import Settings
from emulation.stages.schedule import run_stages
from emulation.workloads import choose_workload
from emulation.workloads.workload import Scenario, Workload

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes


def check_traffic(demand: Demand, records: Records | None, settings: Settings) -> None:
    """Raise InputError if no network could be emulated with this traffic and these settings."""
    choose_workload(records, settings).check(demand, records, settings)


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
    switches = _locate(network, demand)
    working = network.without_links(failed).links
    shortest = pair_hops(network.switches, working, switches[demand.sources], switches[demand.targets])
    # On a cluster, the address of a controller is that of the worker, so we cannot ask it.
    if executor is None or isinstance(executor, LocalExecutor) or settings.controller_app:
        settings = identify_controller(settings)
    scenario = Scenario(network, demand, records, failed, settings, routes, switches, shortest, observer)

    workload = choose_workload(records, settings)(scenario)
    counter = choose_counter(settings)
    whole = workload.stage(counter)
    hosts = len(workload.plan.hosts)
    if hosts_in_design > hosts:
        observer.note(
            f"The design has {hosts_in_design:,} hosts. The emulation starts one on each of the "
            f"{hosts:,} endpoint switches, and it sends all of that switch's traffic."
        )
    readings = run_stages(workload.plan, whole, settings, executor, observer)

    comparison = HopComparison(demand, shortest, workload.prediction, readings.hops)
    hops = counter.complete(_hops(workload, comparison, readings), comparison, readings, observer)
    parts = workload.parts(hops, readings)
    setup = Setup(
        pacing=settings.pacing,
        stages=readings.stages,
        controller=settings.controller,
        datapath=readings.datapath,
        link_kind="veth" if whole.all_veth else "patch",
        seconds=readings.seconds | {"total": time.monotonic() - started},
        hosts=hosts,
        hosts_in_design=hosts_in_design,
    )
    return replace(Measurement.of([*parts, setup]), _pair_hops=comparison.pair_hops())


def _hops(workload: Workload, comparison: HopComparison, readings: Readings) -> Hops:
    plan, demand = workload.plan, workload.scenario.demand
    computed_shares = workload.prediction.hop_shares()
    measured_shares = comparison.measured_shares()
    return Hops(
        computed_epl=mean_hops(computed_shares),
        emulated_epl=mean_hops(measured_shares),
        demand_epl=mean_hops(comparison.demand_shares()),
        interval=comparison.interval(),
        computed_shares=computed_shares,
        measured_shares=measured_shares,
        packets_sent=int(comparison.sent[comparison.connected].sum()),
        packets_received=int(comparison.received[comparison.connected].sum()),
        stray_packets=readings.strays,
        pairs=demand.pairs,
        pairs_measured=int(np.count_nonzero(comparison.is_measured)),
        measured_share=float(demand.weights[comparison.is_measured].sum() / demand.weights.sum()),
        mismatches=comparison.mismatches(),
        losses=comparison.losses(),
        cut_off=comparison.cut_off(),
        ttl_hops=int(comparison.hops.sum(dtype=np.int64)),
        link_loads=tuple(
            LinkLoad(*_labels(plan, link), readings.link_packets.get(link, 0)) for link in plan.links
        ),
        failed_links=tuple(_labels(plan, plan.links[link]) for link in workload.scenario.failed),
        failed_cables=tuple(_failed_cable(plan, index) for index in workload.scenario.failed),
        method=workload.method,
    )


def _failed_cable(plan: Plan, index: int) -> FailedCable:
    link = plan.links[index]
    ends = {link.source, link.target}
    bundle = [at for at, other in enumerate(plan.links) if {other.source, other.target} == ends]
    return FailedCable(
        source=plan.label(link.source),
        source_port=link.source_port,
        target=plan.label(link.target),
        target_port=link.target_port,
        cable=bundle.index(index) + 1,
        cables=len(bundle),
        capacity=plan.capacities[index] if plan.capacities else None,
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
