"""Turns a new wiring of an old network into numbered steps, and gives the new cables their ports."""

import itertools
from collections import defaultdict

import numpy as np

from algorithms.arrays import Flags, Ints
from algorithms.formatting import name_some
from algorithms.kernels.adjacency import components
from algorithms.model.demand import pair_keys
from algorithms.model.limits import Limits
from algorithms.model.network import Network
from algorithms.model.ports import Ports
from algorithms.model.problem import OldNetwork, Problem
from algorithms.model.steps import PLUG, UNPLUG, Step
from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.rewiring.order import order_by_circuit_switch, order_changes
from algorithms.search.changes import lacking


def plan_work(
    problem: Problem, before: OldNetwork, links: Ints, observer: Observer
) -> tuple[Network, tuple[Step, ...]]:
    """Return the new network, whose ``links`` join banks, and the steps to it."""
    old, limits, rules = before.network, problem.limits, problem.ports
    is_removed = ~before.can_stay
    is_removed[before.can_stay] = lacking(before.links, links)
    removed, new_banks = np.flatnonzero(is_removed), np.sort(links[lacking(links, before.links)])
    removed = removed[np.argsort(old.link_ports[removed].max(axis=1), kind="stable")]
    added = rules.switches_of(new_banks)
    kept, changes = old.without_links(removed.tolist()), np.concatenate((old.links[removed], added))
    ports = np.concatenate((old.link_ports[removed], np.zeros_like(added)))
    is_retired = np.arange(old.switches) >= problem.demand.nodes
    if rules.have_circuits:
        banks = np.concatenate((before.banks[removed], new_banks))
        order = order_by_circuit_switch(rules, kept.links, changes, ports, banks, len(removed))
        ports[len(removed) :] = _on_free_fibres(rules, before, ~is_removed, new_banks)
    else:
        most_links = _most_links(before, rules.switches_of(links), removed, limits)
        frees_port = before.has_port[removed]
        order = order_changes(kept.links, old.links[removed], added, most_links, frees_port, is_retired)
        hosts = np.append(limits.hosts, old.hosts[is_retired])
        free = _FreePorts(old, hosts, changes, before.highest_ports)
        for change in order:
            for side, switch in enumerate(changes[change].tolist()):
                if change < len(removed):
                    free.release(switch, int(ports[change, side]))
                else:
                    ports[change, side] = free.take(switch)
    network = _with_cables(kept, added, ports[len(removed) :], limits, before.speed)

    cut_off = _cut_off(kept, changes, np.arange(len(changes)) < len(removed), order, is_retired)
    steps = []
    for change, apart in zip(order, cut_off, strict=True):
        (one, other), (near, far) = changes[change].tolist(), ports[change].tolist()
        action = UNPLUG if change < len(removed) else PLUG
        steps.append(Step(action, old.labels[one], near, old.labels[other], far, apart))
    _warn_of_cuts(steps, observer)
    if problem.is_rewiring:
        _warn_of_moved_hosts(old, network, observer)
    return network, tuple(steps)


def _on_free_fibres(rules: Ports, before: OldNetwork, stays: Flags, added: Ints) -> Ints:
    """The ports of the added circuits: the lowest in their banks that no remaining cable has."""
    taken = set(
        zip(
            *(each[stays].ravel().tolist() for each in (before.banks, before.network.link_ports)), strict=True
        )
    )
    firsts, ports = rules.first_numbers, []
    for bank in added.ravel().tolist():
        numbers = rules.numbers[firsts[bank] : firsts[bank + 1]].tolist()
        ports.append(next(port for port in numbers if (bank, port) not in taken))
        taken.add((bank, ports[-1]))
    return np.array(ports, np.int32).reshape(-1, 2)


def _most_links(before: OldNetwork, links: Ints, removed: Ints, limits: Limits) -> Ints:
    """The most links that each switch may have during the work.

    Hosts are on the lowest ports that have no link. So a port below a host must be used again before any other.
    """
    old = before.network
    top_host = np.zeros(old.switches, np.int64)
    np.maximum.at(top_host, *old.host_cables.T)
    ends, most = old.links[removed].ravel(), np.pad(limits.degrees, (0, old.switches - len(limits.degrees)))
    below_a_host = ends[old.link_ports[removed].ravel() < top_host[ends]]
    most[below_a_host] = np.bincount(links.ravel(), minlength=old.switches)[below_a_host]
    return np.maximum(most, np.bincount(old.links[before.has_port], minlength=old.switches))


class _FreePorts:
    """A new cable gets a port that the work has freed, or else the lowest one that nothing has used."""

    def __init__(self, old: Network, hosts: Ints, changes: Ints, highest: Ints) -> None:
        self._highest = highest
        self._freed: dict[int, list[int]] = defaultdict(list)
        self._used: dict[int, set[int]] = defaultdict(set)
        cables = np.column_stack((old.links.ravel(), old.link_ports.ravel()))
        cables = np.concatenate((cables, old.host_cables))
        for switch, port in cables[np.isin(cables[:, 0], changes)].tolist():
            self._used[switch].add(port)
        for switch in np.intersect1d(np.flatnonzero(hosts != old.hosts), changes).tolist():
            # New hosts take the lowest unused ports, unless the switch is full until a cable is unplugged.
            room = (
                max(old.ports[switch] - len(self._used[switch]), 0) if old.degrees[switch] else hosts[switch]
            )
            for _ in range(min(hosts[switch] - old.hosts[switch], room)):
                self.take(switch)
            for port in old.host_cables[old.host_cables[:, 0] == switch, 1][hosts[switch] :].tolist():
                self.release(switch, port)

    def release(self, switch: int, port: int) -> None:
        if port <= self._highest[switch]:
            self._freed[switch] = sorted([*self._freed[switch], port])

    def take(self, switch: int) -> int:
        if self._freed[switch]:
            return self._freed[switch].pop(0)
        port = next(port for port in itertools.count(1) if port not in self._used[switch])
        self._used[switch].add(port)
        return port


def _with_cables(kept: Network, added: Ints, ports: Ints, limits: Limits, speed: float | None) -> Network:
    links, link_ports = np.concatenate((kept.links, added)), np.concatenate((kept.link_ports, ports))
    is_reversed = links[:, 0] > links[:, 1]
    links[is_reversed], link_ports[is_reversed] = links[is_reversed, ::-1], link_ports[is_reversed, ::-1]
    order = np.lexsort((link_ports[:, 0], pair_keys(links[:, 0], links[:, 1], kept.switches)))
    capacities = None
    if kept.capacities is not None:
        capacities = np.append(kept.capacities, np.full(len(added), np.nan if speed is None else speed))[
            order
        ]
    hosts = limits.hosts[: limits.endpoints]
    return Network(
        kept.labels[: len(limits.degrees)],
        limits.endpoints,
        links[order].astype(np.int32),
        link_ports[order].astype(np.int32),
        limits.ports(len(limits.degrees)),
        None if hosts.max() == 1 else hosts,
        capacities,
    )


def _cut_off(
    kept: Network, changes: Ints, present: Flags, order: list[int], is_retired: Flags
) -> list[tuple[str, ...]]:
    """For each step, the switches that are then apart from the largest piece of their part of the old network."""
    names, groups = np.unique(components(kept.switches, *kept.links.T), return_inverse=True)
    ends, sizes = groups[changes], np.bincount(groups, ~is_retired)
    at_first, found = components(len(names), *ends[present].T), []
    apart: tuple[str, ...] = ()
    for change in order:
        present[change] ^= True
        if ends[change, 0] != ends[change, 1] and (apart or not present[change]):
            now = components(len(names), *ends[present].T)
            is_apart = now != now[at_first]
            if is_apart.any():
                largest_last = np.lexsort((-now, np.bincount(now, sizes)[now]))
                largest = np.empty_like(now)
                largest[at_first[largest_last]] = now[largest_last]
                is_apart = now != largest[at_first]
            apart = tuple(
                kept.labels[switch] for switch in np.flatnonzero(is_apart[groups] & ~is_retired).tolist()
            )
        found.append(apart)
    return found


def _warn_of_cuts(steps: list[Step], observer: Observer) -> None:
    starts = [at for at, step in enumerate(steps) if step.cut_off and not (at and steps[at - 1].cut_off)]
    if starts:
        end = next(at for at in range(starts[0], len(steps)) if not steps[at].cut_off)
        most = max(steps[starts[0] : end], key=lambda step: len(step.cut_off))
        more = f"; the work order marks {len(starts) - 1} more such steps" if len(starts) > 1 else ""
        observer.note(
            f"{WARNING_PREFIX}no order was found that keeps the network connected: step {starts[0] + 1} cuts off "
            f"{most.cut_off_text} until step {end + 1}{more}"
        )


def _warn_of_moved_hosts(old: Network, new: Network, observer: Observer) -> None:
    before, after = (each.host_cables.astype(np.int64) @ [1 << 32, 1] for each in (old, new))
    moved = np.unique(old.host_cables[~np.isin(before, after), 0])
    moved = moved[moved < new.switches]
    if labels := [old.labels[switch] for switch in moved.tolist() if new.hosts[switch] >= old.hosts[switch]]:
        observer.note(
            f"{WARNING_PREFIX}a design has its hosts on the lowest ports without a link, so it now shows other host "
            f"ports for {name_some(labels)}; leave the real hosts where they are"
        )
