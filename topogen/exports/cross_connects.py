"""The cross-connects as a table: which two ports each circuit switch must join."""

from dataclasses import replace
from typing import NamedTuple

from algorithms.errors import InputError
from algorithms.model.demand import label_order
from algorithms.option_names import option
from topogen.escaping import write_spreadsheet
from topogen.exports import Job
from topogen.hardware import NO_HARDWARE, Fibre, fibres_of_links
from topogen.topologies.design_file import Design

ADD, REMOVE = "add", "remove"
COLUMNS = ("circuit_switch", "circuit_port_a", "circuit_port_b", "switch_a", "port_a", "switch_b", "port_b")


class Circuit(NamedTuple):
    """Two fibres, with side A first. ``ends`` has the switch and the port that each of them leads to."""

    one: Fibre
    other: Fibre
    ends: tuple[str, ...]


def write(job: Job) -> None:
    changes = find_changes(job)
    rows = [
        (action, one.circuit_switch, one.circuit_port, other.circuit_port, *ends)
        for action, (one, other, ends) in changes
    ]
    start = 0 if job.old else 1
    write_spreadsheet(job.path, ("action", *COLUMNS)[start:], (row[start:] for row in rows))


def find_changes(job: Job) -> list[tuple[str, Circuit]]:
    """What each circuit switch in turn must do. It removes first, because a port is in one circuit at a time."""
    new = circuits_of(job.design, "the design")
    old = (
        circuits_of(_with_fibres(job.old, job.design), f"the design of {option('from_design')}")
        if job.old
        else []
    )
    stay = {each[:2] for each in old} & {each[:2] for each in new}
    changes = [
        (action, circuit)
        for action, circuits in ((REMOVE, old), (ADD, new))
        for circuit in circuits
        if circuit[:2] not in stay
    ]
    return sorted(changes, key=lambda change: label_order(change[1].one.circuit_switch))


def _with_fibres(old: Design, new: Design) -> Design:
    """A cabling list does not say where its fibres go, so it gets those of the same ports in the new design."""
    if any(each.fibres for each in old.hardware) or old.names_no_ports:
        return old
    now, hardware = dict(zip(new.network.labels, new.hardware, strict=True)), []
    for label, each in zip(
        old.network.labels, old.hardware or [NO_HARDWARE] * old.network.switches, strict=True
    ):
        known = now.get(label, NO_HARDWARE)
        ports = {
            port: each.port_number(known.port_name(port)) if each.port_names else port
            for port in known.fibres
        }
        hardware.append(replace(each, fibres={at: known.fibres[port] for port, at in ports.items() if at}))
    return replace(old, hardware=tuple(hardware))


def circuits_of(design: Design, name: str) -> list[Circuit]:
    """A link with no fibre is a fixed cable, and needs no cross-connect."""
    network = design.network
    if not any(each.fibres for each in design.hardware):
        raise InputError(
            f"{name} has no fibres to circuit switches, so it has no cross-connects; "
            f"design it with {option('circuit_switches')} or {option('patching')}"
        )
    circuits = []
    links = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
    for (switches, ports), (one, other) in zip(links, fibres_of_links(network, design.hardware), strict=True):
        if one is None and other is None:
            continue
        near, far = (
            (network.labels[switch], design.hardware[switch].port_name(port))
            for switch, port in zip(switches, ports, strict=True)
        )
        if one is None or other is None or not one.can_join(other):
            raise InputError(
                f"{name} links port {near[1]} of {near[0]!r} to port {far[1]} of {far[0]!r}, but no circuit "
                "switch can join these two; correct their fibres, or design it again"
            )
        is_turned = _order(other) < _order(one)
        circuits.append(Circuit(other, one, far + near) if is_turned else Circuit(one, other, near + far))
    return sorted(circuits, key=lambda circuit: _order(circuit.one))


def _order(fibre: Fibre) -> tuple[object, ...]:
    return fibre.side == "B", fibre.side is None, label_order(fibre.circuit_port)
