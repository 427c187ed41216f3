"""Finds out by probing when a controller is ready. None of this traffic is measured."""

import time

import numpy as np

from emulation.replay.packets import Packets
from emulation.replay.readings import LOST
from emulation.taps.hosts import Hosts
from emulation.taps.startup import ControllerWatch

# The routes count as final when they have not changed for this long. If packets are lost, we wait longer.
STEADY_SECONDS = 1.0
LOSSY_SECONDS = 4.0
PROBE_SECONDS = 0.25


def warm_up(hosts: Hosts, watch: ControllerWatch, packets: Packets, timeout: float) -> None:
    """Show the controller every host, and then every pair of ``packets`` in both directions."""
    ends = np.column_stack((packets.sources, packets.targets))
    pairs = np.unique(np.vstack((ends, ends[:, ::-1])), axis=0)
    pairs = pairs[np.random.default_rng(0).permutation(len(pairs))]
    probes = Packets(pairs[:, 0], pairs[:, 1], np.arange(len(pairs)))
    one_each = probes.take(np.unique(probes.sources, return_index=True)[1])

    task = "Waiting for a first packet"
    # Alone, a flooded frame reaches the limit soonest.
    hosts.ask_for_addresses(one_each.take(slice(1)), task)
    _let_copies_end(watch, task)
    hosts.ask_for_addresses(one_each, task)
    hosts.send(one_each.take(slice(1)), task, PROBE_SECONDS)
    _let_copies_end(watch, task)

    started = time.monotonic()
    while (hosts.send(one_each, task, PROBE_SECONDS).hops == LOST).all():
        has_failed = watch.tracebacks() or watch.is_stuck()
        if time.monotonic() > started + (LOSSY_SECONDS if has_failed else timeout / 3):
            return
        hosts.ask_for_addresses(one_each, task)
    _repeat_until_steady(hosts, watch, probes, timeout)


def _let_copies_end(watch: ControllerWatch, task: str) -> None:
    deadline = time.monotonic() + 10
    while time.monotonic() < min(watch.tap.last_marked + PROBE_SECONDS, deadline):
        watch.pause(task, 0.05)


def _repeat_until_steady(hosts: Hosts, watch: ControllerWatch, probes: Packets, timeout: float) -> None:
    """Routes that never stop changing, such as random ones, are measured as they are after a while."""
    task, lost = "Warming up", np.ones(len(probes), np.bool_)
    state, changed, deadline, most = None, 0.0, 0.0, -1
    while True:
        # As with real hosts, one request serves both directions of a pair.
        ends = np.sort(np.column_stack((probes.sources[lost], probes.targets[lost])), axis=1)
        asking = np.flatnonzero(lost)[np.sort(np.unique(ends, axis=0, return_index=True)[1])]
        if not hosts.arp_is_answered:  # A controller may drop ARP, and then each request only costs time.
            hosts.ask_for_addresses(probes.take(asking[:1]), task)
        if hosts.arp_is_answered:
            hosts.ask_for_addresses(probes.take(asking), task)
        result = hosts.send(probes, task, PROBE_SECONDS)
        lost, now = result.hops == LOST, time.monotonic()
        if (arrived := int((~lost).sum())) > most:
            most, deadline = arrived, now + timeout / 8
        latest = result.hops.tobytes(), result.strays > 0  # Late copies make their number vary.
        if latest != state or (lost.any() and watch.is_working()):
            state, changed = latest, now
        elif now > changed + (LOSSY_SECONDS if lost.any() else STEADY_SECONDS):
            return
        if now > deadline:
            return
        watch.pause(task, PROBE_SECONDS)
        _let_copies_end(watch, task)
