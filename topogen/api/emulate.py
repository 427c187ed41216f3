"""``topogen.emulate``: builds a topology in Mininet, replays traffic through it, and compares the hop counts."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from algorithms.errors import InputError
from algorithms.model.demand import Records
from algorithms.model.network import Network
from algorithms.observer import WARNINGS_ONLY, Observer
from algorithms.option_names import option
from algorithms.routing import CONTROLLER_ROUTING
from algorithms.routing.routes import Routes, check_size, route
from controller.plan import switch_name
from emulation.executors import Executor
from emulation.executors.cluster import open_cluster
from emulation.experiment import measure
from emulation.measurement import Measurement
from emulation.network.controllers import identify_controller
from emulation.settings import STAGE_SIZE, TIMEOUT, FailedLink, Settings
from topogen.files import StrPath
from topogen.options.evaluate import WindowOptions
from topogen.results.windows import worst_traffic
from topogen.route_files import as_routes
from topogen.sweep.fingerprints import code_digest
from topogen.topologies import Topology, as_design, fit_to_traffic
from topogen.topologies.design_file import Design
from topogen.trace import Trace
from topogen.traffic import Traffic, in_windows, tell_if_summed


def emulate(
    topology: Topology,
    traffic: Traffic,
    *,
    controller: str = "os-ken",
    controller_app: StrPath | Iterable[StrPath] | None = None,
    controller_wait: float = 0.0,
    packets: int | None = None,
    fail_links: Iterable[FailedLink] = (),
    routing: str | Routes | None = None,
    routes: StrPath | Routes | None = None,
    windows: int | str | None = None,
    combine: str = "worst",
    link_rate: str | float | None = None,
    link_speed: str | float | None = None,
    seed: int = 0,
    rate: float | None = None,
    speedup: float | None = None,
    stage_size: int = STAGE_SIZE,
    links: str = "auto",
    datapath: str = "auto",
    timeout: float = TIMEOUT,
    scheduler: str | None = None,
    executor: Executor | None = None,
    observer: Observer = WARNINGS_ONLY,
) -> Measurement:
    """Replay traffic through real switches, and compare the measured hop counts with the computed ones.

    Args:
        topology: A design, a NetworkX graph, or the path of a topology file.
        traffic: A trace, a demand, a weighted graph, or the path of a trace file.
        controller: "os-ken", "ryu", or the loopback "HOST:PORT" of any OpenFlow controller that is running.
        controller_app: The file of your own os-ken or Ryu app, or several. They run in place of our app.
        controller_wait: Give your own controller this many more seconds before the first packet.
        packets: Replay only a sample of this many packets, drawn by traffic weight.
        fail_links: Links to take down before the replay. Each is a pair of switches, or "A,B", by their labels or
            by names such as s1. It takes down one cable; repeat it for another between the same switches.
        routing: "shortest", "ecmp" or "balanced". The run then sends many flows, and also checks the link loads.
        routes: In place of a routing: a file of routes, or the `fixed_routes` of an evaluation.
        windows: With a routing or routes, replay only the worst of these time windows; see `evaluate`.
        combine: Whether "balanced" lowers the peak load of the "worst" window, or the "mean" of all.
        link_rate: Limit the fastest link to this rate, such as "2M", and measure the throughput. "auto" picks a
            rate that this machine can sustain.
        link_speed: The capacity of the links that state none, such as "100G".
        seed: The random seed for the sample, the flows and the order of the packets.
        rate: Packets per second. By default, they are sent as fast as possible without loss.
        speedup: Use the trace's own packet sizes and timing, this many times faster.
        stage_size: The most switches to run at once. A larger design is replayed in stages.
        links: "veth" joins all switches with veth pairs. "auto" prefers patch ports, which are much faster.
        datapath: "kernel" or "user". "auto" uses Open vSwitch's kernel datapath if it is available.
        timeout: Stop after this many seconds without progress.
        scheduler: The address of a Dask scheduler, to run the stages on its cluster.
        executor: Where the stages run. By default, on this machine's cores.
        observer: Receives progress reports and notes.

    Returns:
        The measurement. A mismatch does not raise an error, so check its ``passed`` attribute.

    Raises:
        InputError: An option is invalid, the traffic does not fit the topology, or your app does not start.
        NoDesignError: A switch uses more ports than it has.
        MachineError: This machine cannot emulate, or a part of the emulation crashed.

    Examples:
        >>> import networkx as nx
        >>> result = emulate(nx.cycle_graph(4), nx.Graph([(0, 1)]), fail_links=[(0, 1)])
        >>> result.passed, result.emulated_epl
        (True, 3.0)
        >>> result = emulate(nx.cycle_graph(4), nx.DiGraph([(0, 2, {"weight": 6})]), routing="ecmp")
        >>> result.passed, result.computed_peak_load, round(result.emulated_peak_load)
        (True, 3.0, 3)
    """
    if not (routing is None or isinstance(routing, str)):
        routing, routes = None, routing
    settings, timing = checked_settings(locals()), WindowOptions(windows, combine)
    if windows is not None and not settings.sends_flows:
        raise InputError(
            f"the worst window is that with the highest load; add {option('routing')} or {option('routes')}"
        )
    design = as_design(topology, link_speed=settings.link_speed, observer=observer)
    trace = in_windows(traffic, timing.windows, timing.is_mean, observer)
    design = fit_to_traffic(design, trace.demand, observer)
    fixed = None if routes is None else as_routes(routes, design, trace.demand)
    if settings.sends_flows:
        tell_if_summed(trace, "loads", observer)
    if windows is not None and fixed is None:
        check_size(trace.demand, len(design.network.links), routing)
        fixed = route(design.network, trace.demand, routing or CONTROLLER_ROUTING, None, observer)
        fixed = fixed.for_windows(trace.demand)
    return replay(design, trace, records_for(trace, settings), settings, fixed, observer, executor)


def checked_settings(arguments: Mapping[str, Any]) -> Settings:
    settings = Settings.of(arguments)
    if settings.controller_app:
        identify_controller(settings)  # Report a wrong file now, and not after long work.
    return settings


def records_for(trace: Trace, settings: Settings) -> Records | None:
    return trace.replay_records() if settings.needs_records else None


def replay(
    design: Design,
    trace: Trace,
    records: Records | None,
    settings: Settings,
    routes: Routes | None,
    observer: Observer,
    executor: Executor | None = None,
) -> Measurement:
    """The design has the labels of the trace. With windows and routes, only the worst window is replayed."""
    failed: list[int] = []
    for link in settings.fail_links:
        cables = _find_cables(design.network, link)
        failed += [cable for cable in cables if cable not in failed][:1]
    demand, window = (trace.demand, None) if routes is None else worst_traffic(trace, routes, failed)
    if window:
        observer.note(f"Replaying the worst window: {window}.")
    with ExitStack() as stack:
        if executor is None and settings.scheduler is not None:
            executor = stack.enter_context(open_cluster(settings.scheduler, code_digest, observer))
        result = measure(
            design.network, demand, records, sorted(failed), settings, executor, observer, routes
        )
    return replace(result, matched_by=design.matched_by, emulated_window=window)


def _named_switches(labels: Sequence[str], link: FailedLink) -> list[tuple[int, int]]:
    """Each way to read a failed link as two switches: by their labels if it can be, or else by Mininet's names too."""
    switch_of = {label: switch for switch, label in enumerate(labels)}
    if isinstance(link, str):
        # A label may contain commas, so try to split at each one.
        splits = [(link[:at], link[at + 1 :]) for at, char in enumerate(link) if char == ","]
        splits += [(one.strip(), other.strip()) for one, other in splits]
    else:
        splits = [(str(link[0]), str(link[1]))]
    if known := [(switch_of[a], switch_of[b]) for a, b in splits if a in switch_of and b in switch_of]:
        return known
    in_mininet = {switch_name(switch + 1): switch for switch in range(len(labels))}
    either = in_mininet | switch_of
    splits = [split for split in splits if set(split) <= either.keys()]
    if not splits:
        raise InputError(
            f"{option('fail_links')} {link!r} does not name two switches; "
            f"give their labels, or their names from s1 to s{len(labels)}, as A,B"
        )
    for name in (name for name in chain(*splits) if in_mininet.get(name, either[name]) != either[name]):
        raise InputError(
            f"{option('fail_links')} {link!r}: {name!r} is a label, and also Mininet's name for "
            f"{labels[in_mininet[name]]!r}; give the labels of both switches"
        )
    return [(either[one], either[other]) for one, other in splits]


def _find_cables(network: Network, link: FailedLink) -> list[int]:
    known = _named_switches(network.labels, link)
    for ends in known:
        found = np.flatnonzero((np.sort(network.links, axis=1) == sorted(ends)).all(axis=1))
        if len(found):
            return [int(cable) for cable in found]
    one, other = known[0]
    neighbours = network.links[:, ::-1][network.links == one][:8]
    listed = ", ".join(repr(network.labels[switch]) for switch in dict.fromkeys(neighbours)) or "nothing"
    raise InputError(
        f"{option('fail_links')}: no link joins {network.labels[one]!r} and {network.labels[other]!r}; "
        f"{network.labels[one]!r} is linked to {listed}"
    )
