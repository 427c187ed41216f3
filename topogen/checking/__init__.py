"""Compares a design with the cables that are plugged in.

``lldp`` reads what each switch sees, and ``neighbours`` finds the cables in that. ``plan`` gives their switches and
ports the design's names, and ``fixes`` finds the steps that correct them.
"""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.errors import InputError
from algorithms.formatting import counted, name_some
from algorithms.model.network import Network
from algorithms.model.steps import UNPLUG
from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.option_names import option
from topogen.checking import lldp
from topogen.checking.fixes import shortest_fix
from topogen.checking.neighbours import Neighbours, find_cables
from topogen.checking.plan import CablingPlan, written_ends
from topogen.results.check import Cable, Check, Correction, Plug
from topogen.topologies import Topology, as_design, open_topology
from topogen.topologies.design_file import Design
from topogen.topologies.formats import read_design


def compare_cables(design: Design, observed: Sequence[Topology], observer: Observer) -> Check:
    plan = CablingPlan(design)
    listed, reports = _read(observed, plan, observer)
    if reports and listed is not None:
        raise InputError("some files have LLDP neighbours, and others a topology; check each kind by itself")
    seen = (
        find_cables(reports, plan, observer) if listed is None else Neighbours(listed, [], set(plan.labels))
    )
    to_hosts = {cable for cable in seen.cables if _is_to_host(cable, plan, bool(reports))}
    absent, unexpected = _differences(plan.cables, [cable for cable in seen.cables if cable not in to_hosts])
    taken = {plug.place for cable in unexpected for plug in cable if plug.identity}
    missing: list[Cable] = []
    unchecked: list[Cable] = []
    for cable in absent:
        is_known = any(plug.switch in seen.reporting or plug.place in taken for plug in cable)
        (missing if is_known else unchecked).append(cable)
    fix, swapped = _fix(missing, unexpected, plan, bool(reports))
    devices = {plug.switch for cable in to_hosts for plug in cable if not plan.has_switch(plug.switch)}
    result = Check(
        correct=len(plan.cables) - len(absent),
        missing=tuple(missing),
        unexpected=tuple(unexpected),
        swapped=tuple(swapped),
        fix=tuple(fix),
        unchecked=tuple(unchecked),
        one_sided=tuple(seen.one_sided),
        other_devices=tuple(sorted(devices)),
    )
    _warn_of_gaps(result, plan, seen, observer)
    return result


def _read(
    observed: Sequence[Topology], plan: CablingPlan, observer: Observer
) -> tuple[list[Cable] | None, list[lldp.Report]]:
    """The cables of any topologies, and the reports of LLDP. A cable that several files have is one cable."""
    listed: Counter[Cable] | None = None
    reports = []
    for each in observed:
        file = open_topology(each, observer) if isinstance(each, str | os.PathLike) else None
        if file and lldp.recognises(file):
            reports += lldp.read(file)
            continue
        topology = read_design(file) if file else as_design(each, observer=observer)
        labels = plan.find_switches(topology)
        if not any(map(plan.has_switch, labels)):
            raise InputError(
                f"{file.name if file else 'the observed topology'} has {name_some(labels)}, but the design has "
                f"{name_some(plan.labels)}; give the switches the same names in both"
            )
        listed = (listed or Counter()) | Counter(plan.as_cables(written_ends(topology, labels)))
    return None if listed is None else list(listed.elements()), reports


def _is_to_host(cable: Cable, plan: CablingPlan, is_from_lldp: bool) -> bool:
    """LLDP shows hosts like switches. In a topology file, only a host's port shows that a switch is none."""
    own = [plug.place for plug in cable if plan.has_switch(plug.switch)]
    if len(own) != 1:
        return False
    return own[0] not in plan.link_ports if is_from_lldp else own[0] in plan.host_ports


def _differences(designed: Sequence[Cable], observed: Sequence[Cable]) -> tuple[list[Cable], list[Cable]]:
    """The cables that only the design has, and those that it lacks. A port that is not known fits any."""
    left: dict[tuple[str, str], list[Cable]] = defaultdict(list)
    for cable in designed:
        left[cable.a.switch, cable.b.switch].append(cable)
    unexpected = list(observed)
    for least_known in 2, 1, 0:
        unmatched = []
        for cable in unexpected:
            rivals = left[cable.a.switch, cable.b.switch]
            if match := next((each for each in rivals if _equal_ports(each, cable) >= least_known), None):
                rivals.remove(match)
            else:
                unmatched.append(cable)
        unexpected = unmatched
    return _in_order([cable for cables in left.values() for cable in cables]), _in_order(unexpected)


def _equal_ports(one: Cable, other: Cable) -> int:
    """How many ends are known to have the same port. It is -1 if any has another."""
    ends = [(near.identity, far.identity) for near, far in zip(one, other, strict=True)]
    known = [near == far for near, far in ends if near and far]
    return len(known) if all(known) else -1


def _in_order(cables: list[Cable]) -> list[Cable]:
    return sorted(cables, key=lambda cable: (cable.a.order(), cable.b.order()))


def _fix(
    missing: list[Cable], unexpected: list[Cable], plan: CablingPlan, is_from_lldp: bool
) -> tuple[list[Correction], list[Cable]]:
    """A host on a link's port goes to a host's port that a link has taken. If there is none, it is unplugged."""
    links = [
        cable
        for cable in unexpected
        if not is_from_lldp or all(plan.has_switch(plug.switch) for plug in cable)
    ]
    taken: dict[str, list[Plug]] = defaultdict(list)
    for plug in (plug for cable in links for plug in cable if plug.place in plan.host_ports):
        taken[plug.switch].append(plug)
    wanted, moved, removals = list(missing), [], []
    for cable in _in_order(list(set(unexpected).difference(links))):
        host, own = sorted(cable, key=lambda plug: plan.has_switch(plug.switch))
        if taken[own.switch]:
            wanted.append(Cable(taken[own.switch].pop(), host))
            moved.append(cable)
        else:
            removals.append(Correction(UNPLUG, own, host))
    steps, swapped = shortest_fix(wanted, links + moved)
    return removals + steps, swapped


def _warn_of_gaps(result: Check, plan: CablingPlan, seen: Neighbours, observer: Observer) -> None:
    if result.unchecked:
        silent = [label for label in plan.labels if label not in seen.reporting]
        observer.note(
            f"{WARNING_PREFIX}{counted(len(result.unchecked), 'cable')} could not be checked; "
            f"add the neighbours of {name_some(silent)}"
        )
    if result.one_sided:
        observer.note(
            f"{WARNING_PREFIX}only one end sees {name_some(list(map(str, result.one_sided)))}; that counts as "
            "plugged in, but a fibre may be broken, or LLDP may be off on a port"
        )
    if plan.unmatched:
        observer.note(
            f"{WARNING_PREFIX}ports of {name_some(list(plan.unmatched))} are not compared, because one file has their "
            f"names and the other their numbers; give {option('switches')} an inventory with the column port_names"
        )
    elif not all(
        any(plug.identity for cable in each for plug in cable) for each in (plan.cables, seen.cables) if each
    ):
        observer.note(
            "One of the files has no ports, so only the switches at the ends of the cables are compared."
        )


def as_plugged_in(design: Design, result: Check) -> Design:
    """The design with the observed cables, and new port numbers. A cable has the speed of the ports that it is in."""
    network, plan = design.network, CablingPlan(design)
    speeds = [np.nan] * len(plan.cables) if network.capacities is None else network.capacities.tolist()
    cables, missing = [], Counter(result.missing)
    for cable, speed in zip(plan.cables, speeds, strict=True):
        missing[cable] -= 1
        cables += [(cable, speed)] if missing[cable] < 0 else []
    at_port = {plug.place: speed for cable, speed in zip(plan.cables, speeds, strict=True) for plug in cable}
    usual = Counter(speeds).most_common(1)[0][0] if speeds else np.nan
    for cable in result.unexpected:
        cables.append(
            (cable, min((at_port[plug.place] for plug in cable if plug.place in at_port), default=usual))
        )

    others = sorted({plug.switch for cable in result.unexpected for plug in cable}.difference(plan.labels))
    index = {label: switch for switch, label in enumerate((*plan.labels, *others))}
    wired = Network.wire(
        list(index),
        network.endpoints,
        np.array([[index[plug.switch] for plug in cable] for cable, _ in cables], np.int32),
        host_counts=network.host_counts,
        capacities=None if network.capacities is None else np.array([speed for _, speed in cables]),
        parallel_links=True,
    )
    other_labels = {way: (*labels, *others) for way, labels in design.other_labels.items()}
    return replace(design, network=wired, other_labels=other_labels, with_hosts=None, hardware=())
