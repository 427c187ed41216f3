"""Follows a ping through the switches' rules, whichever controller made them. It sends no packet."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from emulation.sandbox.supervisor import call
from emulation.shell.hosts import USUAL_TTL, read_addresses
from emulation.shell.live_plan import is_on_switch, works


class Crossing(NamedTuple):
    """A switch on the way. If it ``splits`` traffic, another flow may leave it by another port."""

    switch: Any
    in_port: int
    out_port: int
    splits: bool


class NoPathError(ValueError):
    """The ping gets no further."""


def crossings(source: Any, target: Any) -> Iterator[Crossing]:
    """Yield the switches from one host to another. Raise NoPathError where the ping is lost."""
    packet, leaving, seen = _ping(source, target), source.defaultIntf(), set()
    interfaces = _interfaces_by_datapath_port()
    while is_on_switch(entering := _far_end(leaving)):
        switch, port = entering.node, entering.node.ports[entering]
        if entering in seen:
            raise NoPathError(f"it comes back to {switch}, in a loop")
        seen.add(entering)
        trace = call("ovs-appctl", "ofproto/trace", switch.name, f"in_port={port},{packet}")
        leaving = switch.intf(interfaces[_only_output(switch, trace)])
        yield Crossing(switch, port, switch.ports[leaving], splits=" group:" in trace)
    if entering.node is not target:
        raise NoPathError(f"it arrives at {entering.node}")


def _ping(source: Any, target: Any) -> str:
    """Its headers, as Open vSwitch writes them."""
    fields = [f"icmp,icmp_type=8,nw_ttl={USUAL_TTL}"]
    for host, end in (source, "src"), (target, "dst"):
        addresses = host.intfs and read_addresses(host.defaultIntf())
        if not addresses:
            raise NoPathError(f"{host} has no address")
        fields.append(f"nw_{end}={addresses[0]},dl_{end}={addresses[1]}")
    return ",".join(fields)


def _far_end(interface: Any) -> Any:
    ends = (interface.link.intf1, interface.link.intf2) if interface.link else ()
    far = next((end for end in ends if end is not interface), None)
    if far is None:
        raise NoPathError(f"{interface} has no cable")
    if not all(works(end) for end in ends if is_on_switch(end)):
        raise NoPathError(f"the link from {interface.node} to {far.node} is down")
    return far


def _interfaces_by_datapath_port() -> dict[str, str]:
    listed = re.findall(r"(?m)^\s+(\S+) \d+/(\d+):", call("ovs-appctl", "dpif/show"))
    return {port: name for name, port in listed}


def _only_output(switch: Any, trace: str) -> str:
    """Among a trace's datapath actions, a bare number is a port to send from."""
    actions = trace.rpartition("Datapath actions:")[2].strip().partition("\n")[0]
    ports = [action for action in re.sub(r"\([^()]*\)", "", actions).split(",") if action.isdecimal()]
    if len(ports) > 1:
        raise NoPathError(f"{switch} floods it; ping first, so that the controller learns the way")
    if not ports and "controller" in actions:
        raise NoPathError(f"{switch} asks the controller; ping first, so that it can add its rules")
    if not ports:
        raise NoPathError(f"{switch} drops it")
    return ports[0]
