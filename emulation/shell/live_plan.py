"""Describes the network as it is now, after the user's changes at the prompt."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from controller.plan import EQUAL_COST, Host, Link, Plan
from emulation.network.mininet_builder import ShellSwitch
from emulation.sandbox.namespaces import is_up
from emulation.shell.hosts import read_addresses

# A plan has a label for every datapath id up to the highest one.
HIGHEST_DATAPATH_ID = 0xFFFF


def datapath_id(switch: Any) -> int:
    return int(switch.dpid, 16)


def cable_ends(net: Any) -> Iterator[tuple[Any, Any]]:
    return ((link.intf1, link.intf2) for link in net.links)


def drop_dead_links(net: Any) -> None:
    """Deleting a node deletes its cables, but Mininet keeps them in its lists."""
    for link in list(net.links):
        left = [end for end in (link.intf1, link.intf2) if end and end in end.node.ports and end.node.shell]
        if len(left) < 2:
            net.links.remove(link)
            for end in left:
                end.delete()


def is_on_switch(interface: Any) -> bool:
    return isinstance(interface.node, ShellSwitch)


def switch_cables(net: Any) -> dict[Link, bool]:
    """Each cable between two switches, and whether it works."""
    return {
        Link(*_plug(ends[0]), *_plug(ends[1])): all(map(works, ends))
        for ends in cable_ends(net)
        if all(map(is_on_switch, ends))
    }


def plugged_hosts(net: Any) -> dict[Host, str]:
    """Each host interface that has an address and a cable to a switch, with the name of its host."""
    return {
        Host(*_plug(port), *found): far.node.name
        for ends in cable_ends(net)
        for port, far in (ends, ends[::-1])
        if is_on_switch(port) and not is_on_switch(far) and (found := read_addresses(far))
    }


def updated_plan(plan: Plan, net: Any) -> Plan:
    """The plan for the network as it is, or ``plan`` itself if that still fits. Raises ValueError if none can."""
    switches = sorted(map(datapath_id, net.switches))
    hosts, links = plugged_hosts(net), tuple(switch_cables(net))
    same_switches = switches == list(plan.running) and set(links) == set(plan.links)
    if same_switches and hosts.keys() == set(plan.hosts):
        return plan
    _check(switches, hosts)
    plan = replace(plan, hosts=tuple(hosts))
    if same_switches:
        return plan
    labels = plan.labels + ("",) * (switches[-1] - len(plan.labels))
    # A plan's weights were computed for the old cables.
    routing = EQUAL_COST if plan.is_multipath else plan.routing
    return Plan(labels, plan.hosts, links, tuple(switches), routing=routing)


def _check(switches: list[int], hosts: dict[Host, str]) -> None:
    if not switches:
        raise ValueError("there is no switch")
    if len(set(switches)) < len(switches) or switches[0] < 1 or switches[-1] > HIGHEST_DATAPATH_ID:
        raise ValueError(
            f"each switch needs a datapath id of its own, from 1 to {HIGHEST_DATAPATH_ID}; "
            "delete the new switch, and add one with an unused number in its name"
        )
    owners: dict[str, str] = {}
    for host, name in hosts.items():
        if host.ip in owners:
            raise ValueError(f"{owners[host.ip]} and {name} both have {host.ip}; give one another address")
        owners[host.ip] = name


def _plug(interface: Any) -> tuple[int, int]:
    return datapath_id(interface.node), interface.node.ports[interface]


def works(interface: Any) -> bool:
    switch = interface.node
    return switch.is_running and interface not in switch.detached and is_up(str(interface))
