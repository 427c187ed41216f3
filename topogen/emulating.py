"""Verifies a topology: builds it in Mininet, replays traffic through it, and compares the hops."""

import os
from collections.abc import Iterable

import numpy as np

from algorithms.errors import InputError
from algorithms.model.network import Network
from algorithms.observer import SILENT, Observer
from emulation.executors import Executor
from emulation.measurement import Measurement
from emulation.runner import measure
from emulation.settings import STAGE_SIZE, TIMEOUT, Settings
from topogen.topologies import Topology, as_design
from topogen.trace import Trace
from topogen.traffic import Traffic, as_demand

FailedLink = str | tuple[object, object]


def emulate(
    topology: Topology,
    traffic: Traffic,
    *,
    controller: str = "os-ken",
    packets: int | None = None,
    fail_links: Iterable[FailedLink] = (),
    seed: int = 0,
    rate: float | None = None,
    speedup: float | None = None,
    stage_size: int = STAGE_SIZE,
    links: str = "auto",
    datapath: str = "auto",
    timeout: float = TIMEOUT,
    executor: Executor | None = None,
    observer: Observer = SILENT,
) -> Measurement:
    """Replay a trace, a demand or a weighted graph through real switches. Check ``passed`` on the result.

    Args:
        controller: "os-ken", "ryu", or the loopback "HOST:PORT" of a controller that you started.
        packets: Replay a sample of this many packets, drawn by weight with ``seed``, instead of everything.
        fail_links: Links to take down once the network is routed, each a pair of labels or "A,B".
        rate: Packets a second. By default they go as fast as is lossless.
        speedup: Keep the trace's own timing, this many times faster, and its packet sizes.
        stage_size: A design with more switches than this is replayed in stages.
        links: "veth" joins switches by veth pairs, not by the much faster patch ports.
        datapath: "kernel" or "user"; by default the kernel's where there is one.
        timeout: Seconds without progress after which the run is given up.
        executor: Where stages run; by default on this machine's cores.

    Raises:
        MachineError: This machine cannot emulate, or a part of the emulation died.
    """
    settings = Settings(controller, packets, seed, rate, speedup, stage_size, links, datapath, timeout)
    network = as_design(topology).network
    failed = sorted(
        {_find_link(network, link) for link in ([fail_links] if isinstance(fail_links, str) else fail_links)}
    )
    if isinstance(traffic, str | os.PathLike):
        from topogen.readers import read_trace

        traffic = read_trace(traffic, observer=observer)
    records = traffic.replay_records() if isinstance(traffic, Trace) and packets is None else None
    return measure(network, as_demand(traffic), records, failed, settings, executor, observer)


def _find_link(network: Network, link: FailedLink) -> int:
    switch_of = {label: switch for switch, label in enumerate(network.labels)}
    if isinstance(link, str):
        # A label may have commas of its own, so try every one.
        readings = [(link[:at], link[at + 1 :]) for at, char in enumerate(link) if char == ","]
        readings += [(one.strip(), other.strip()) for one, other in readings]
    else:
        readings = [(str(link[0]), str(link[1]))]
    known = [
        (switch_of[one], switch_of[other]) for one, other in readings if {one, other} <= switch_of.keys()
    ]
    if not known:
        raise InputError(
            f"--fail-link {link!r} does not name two switches; give two labels of the design, as A,B"
        )
    for ends in known:
        found = np.flatnonzero((np.sort(network.links, axis=1) == sorted(ends)).all(axis=1))
        if len(found):
            return int(found[0])
    one, other = known[0]
    neighbours = network.links[:, ::-1][network.links == one][:8]
    listed = ", ".join(repr(network.labels[switch]) for switch in neighbours) or "nothing"
    raise InputError(
        f"--fail-link: no link joins {network.labels[one]!r} and {network.labels[other]!r}; "
        f"{network.labels[one]!r} is linked to {listed}"
    )
