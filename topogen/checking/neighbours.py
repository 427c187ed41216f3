"""Finds the cables that the switches' LLDP neighbours show. Most cables are seen twice, once from each end."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from algorithms.formatting import name_some
from algorithms.observer import WARNING_PREFIX, Observer
from topogen.checking.lldp import Report, Sighting
from topogen.checking.plan import CablingPlan, End
from topogen.results.check import Cable
from topogen.topologies.formats.link_tables import NO_TRAFFIC


class Neighbours(NamedTuple):
    """``one_sided`` has the cables that one end sees, while the other end reports and does not."""

    cables: list[Cable]
    one_sided: list[Cable]
    reporting: set[str]


def find_cables(reports: Sequence[Report], plan: CablingPlan, observer: Observer) -> Neighbours:
    seen = _by_port(reports, plan, observer)
    links = {switch: set(ports) for switch, ports in seen.items()}
    between: dict[tuple[str, str], dict[str, Sighting]] = defaultdict(dict)
    for switch, ports in seen.items():
        for interface, sighting in ports.items():
            known = [
                name
                for name in sighting.names
                if name in links.get(sighting.device, ()) or plan.has_port(sighting.device, name)
            ]
            between[switch, sighting.device][interface] = (
                sighting._replace(names=(known[0],), is_sure=True) if known else sighting
            )
    both: list[tuple[End, End]] = []
    alone: list[tuple[End, End]] = []
    for switch, other in list(between):
        are_parallel = len(between[switch, other]) > 1
        for interface in list(between[switch, other]):
            if interface not in between[switch, other]:  # It was the other end of a loop on one switch.
                continue
            sighting = between[switch, other].pop(interface)
            back = between.get((other, switch), {})
            answers = [
                each for each in back.values() if _is_answer(each, sighting, links[switch], links[other])
            ]
            # Of parallel cables, an answer that names this interface is the right one.
            answers = [each for each in answers if each.names == (interface,)] or answers
            far = sighting.names[0] if sighting.is_sure and sighting.names else None
            if answers:
                answer = back.pop(answers[0].interface)
                is_guess = (
                    are_parallel and answer.interface not in sighting.names and interface not in answer.names
                )
                far = None if is_guess else answer.interface
            (both if answers else alone).append(((switch, interface), (other, far)))
    cables = plan.as_cables([*both, *alone])
    one_sided = [cable for cable in cables[len(both) :] if all(plug.switch in seen for plug in cable)]
    return Neighbours(cables, one_sided, set(seen))


def _is_answer(back: Sighting, there: Sighting, near_ports: set[str], far_ports: set[str]) -> bool:
    """Whether two switches see each other over one cable. A name that is none of their interfaces says nothing."""
    return all(
        ports.isdisjoint(sighting.names) or answer.interface in sighting.names
        for sighting, answer, ports in ((there, back, far_ports), (back, there, near_ports))
    )


def _by_port(
    reports: Sequence[Report], plan: CablingPlan, observer: Observer
) -> dict[str, dict[str, Sighting]]:
    """The neighbour on each interface of each switch. Devices have the design's labels."""
    seen: dict[str, dict[str, Sighting]] = {}
    files: dict[str, str] = {}
    shared = []
    for report in reports:
        switch = _switch_of(report, plan)
        if switch in seen:
            raise report.file.error(
                f"{files[switch]} has the neighbours of {switch!r} too; give only the newer"
            )
        files[switch], seen[switch] = report.file.name, {}
        ports: dict[str, list[Sighting]] = defaultdict(list)
        for sighting in report.sightings:
            if plan.has_port(switch, sighting.interface) or not _is_management(sighting.interface):
                device = plan.find_switch(sighting.device) or sighting.device
                ports[sighting.interface].append(sighting._replace(device=device))
        for interface, sightings in ports.items():
            # A host may answer for itself and for its guests, and a switch in both LLDP and CDP.
            switches = {each.device: each for each in reversed(sightings) if plan.has_switch(each.device)}
            if len(switches) > 1:
                shared.append(f"{switch} {interface}")
            else:
                seen[switch][interface] = next(iter(switches.values()), sightings[0])
    if shared:
        observer.note(
            f"{WARNING_PREFIX}the interfaces {name_some(shared)} see several switches, so they are taken for a "
            "management network, and left out"
        )
    return seen


def _is_management(interface: str) -> bool:
    return interface == "eth0" or NO_TRAFFIC.match(interface) is not None


def _switch_of(report: Report, plan: CablingPlan) -> str:
    named = None if report.switch is None else plan.find_switch(report.switch)
    if report.switch is not None and named is None:
        raise report.file.error(
            f"it is from {report.switch!r}, but the design has {name_some(plan.labels)}; "
            "leave it out, or give the design of this network"
        )
    if switch := named or plan.switch_of_file(report.file.name):
        return switch
    raise report.file.error(
        "lldpcli does not say which switch it ran on, and the file's name does not either; "
        f"name the file after its switch, such as {plan.labels[0]}.json"
    )
