"""Matches the labels of a trace to a topology's switches, by their ids, their names or their hosts' names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.errors import InputError
from algorithms.formatting import name_some
from algorithms.model.demand import Demand
from algorithms.observer import SILENT, WARNING_PREFIX, WARNINGS_ONLY, Observer
from topogen.escaping import shortened
from topogen.topologies.design_file import Design
from topogen.trace import reading_option


def fit_to_traffic(
    design: Design, traffic: Demand, observer: Observer = WARNINGS_ONLY, *, may_lack_switches: bool = False
) -> Design:
    """Label the switches in the way that fits the most nodes of the traffic. ``matched_by`` names that way.

    It is an error if no pair has both its ends in the topology. If that ``may_lack_switches``, one end is enough.
    """
    labels = traffic.labels
    network = design.network
    if design.with_hosts and _names_hosts(labels, design.with_hosts, network.switches):
        with_hosts = fit_to_traffic(design.with_hosts, traffic, SILENT, may_lack_switches=may_lack_switches)
        return _fit_to_hosts(design, with_hosts, labels, observer)
    ways = {design.matched_by: network.labels, **design.other_labels}
    ways = {way: _respelled(names, labels) for way, names in ways.items()}
    found = {way: _found(labels, names[: network.endpoints]) for way, names in ways.items()}
    counts = {
        way: sum(flags) if may_lack_switches or _joins_a_pair(flags, traffic) else 0
        for way, flags in found.items()
    }
    best = max(counts, key=counts.__getitem__)
    if not counts[best]:
        offered = " and ".join(
            f"the {way} are {_some(names[: network.endpoints])}" for way, names in ways.items()
        )
        raise InputError(
            f"none of the traffic is between two switches with hosts in the topology: the trace's nodes are "
            f"{_some(labels)}, but in the topology {offered}; "
            f"give the trace that belongs to this topology, or rename its nodes with {reading_option('mapping')}"
        )
    # A placed design has the trace's labels, even if its places had the same names.
    is_as_placed = best == design.matched_by and design.placement is not None
    if len(ways) > 1 and not is_as_placed:
        said = f"{counts[best]:,} of the trace's {len(labels):,} nodes match the {best} of the switches"
        rivals = [way for way in ways if way != best and _differ(ways[way], ways[best], set(labels))]
        if rival := next((way for way in rivals if 2 * counts[way] > counts[best]), None):
            said = (
                f"{WARNING_PREFIX}{said}, which are used, but {counts[rival]:,} match their {rival} too; "
                f"if the trace means the {rival}, rename its nodes with {reading_option('mapping')}"
            )
        observer.note(said)
    if ways[best] == network.labels:
        return design
    chosen = ways.pop(best)
    originals = design.original_nodes and {
        new: design.original_nodes.get(old, old) for old, new in zip(network.labels, chosen, strict=True)
    }
    return replace(
        design,
        network=replace(network, labels=chosen),
        matched_by=best,
        other_labels=ways,
        original_nodes=originals,
    )


def _names_hosts(labels: Sequence[str], with_hosts: Design, switches: int) -> bool:
    ways = [with_hosts.network.labels, *with_hosts.other_labels.values()]
    as_hosts = max(sum(_found(labels, names[switches:])) for names in ways)
    return as_hosts > max(sum(_found(labels, names[:switches])) for names in ways)


def _fit_to_hosts(design: Design, with_hosts: Design, labels: Sequence[str], observer: Observer) -> Design:
    """A switch takes the name of its busy host. That cannot work if it has several, or the host has several cables."""
    network, whole = design.network, with_hosts.network
    busy = [place for place in whole.locate(labels).tolist() if place >= network.switches]
    cables = whole.links[np.isin(whole.links, busy).any(axis=1)]
    host_of = dict(np.sort(cables).tolist())
    names = tuple(whole.labels[host_of.get(switch, switch)] for switch in range(network.switches))
    if len(cables) == len(set(host_of.values())) == len(busy) and max(host_of) < network.switches:
        observer.note(f"{len(busy):,} of the trace's {len(labels):,} nodes match the hosts of the switches")
        return replace(design, network=replace(network, labels=names), matched_by="hosts", with_hosts=None)
    observer.note(
        f"{WARNING_PREFIX}the trace's nodes are hosts of the topology, so each host is counted as a switch, and its "
        f"cable as a hop; to count only the real switches, give each host's switch with {reading_option('mapping')}"
    )
    return replace(with_hosts, matched_by="hosts", original_nodes=design.original_nodes)


def _respelled(names: tuple[str, ...], labels: Sequence[str]) -> tuple[str, ...]:
    """Write each name as the trace does. Its reader removes spaces around a label, and reads 2.0 as 2."""
    wanted = set(labels).difference(names)
    if not wanted:
        return names
    from topogen.readers.spellings import KnownLabels

    known, exact = KnownLabels(sorted(wanted)), set(labels)
    respelled = tuple(name if name in exact else known.find(name.strip()) or name for name in names)
    return respelled if len(set(respelled)) == len(names) else names


def _found(labels: Sequence[str], names: Sequence[str]) -> list[bool]:
    known = set(names)
    return [label in known for label in labels]


def _joins_a_pair(found: list[bool], traffic: Demand) -> bool:
    flags = np.array(found)
    return all(found) or bool((flags[traffic.sources] & flags[traffic.targets]).any())


def _differ(names: Sequence[str], others: Sequence[str], labels: set[str]) -> bool:
    """Whether a label of the trace would go to another switch."""
    return any(name != other and name in labels for name, other in zip(names, others, strict=True))


def _some(labels: Sequence[str]) -> str:
    return name_some([shortened(label, 40) for label in labels]) or "none"
