"""Tells the hosts of a file from its switches, and counts the hosts of each switch."""

import re
from collections import Counter
from collections.abc import Container, Sequence

from topogen.topologies.cables import plain_name
from topogen.topologies.source import Row, Source, and_more, describe_edge

# The attributes that may say what a node is, in lower case and without punctuation, and their values.
ROLE_NAMES = ("role", "kind", "type", "function", "group", "nodetype", "devicetype", "devicerole", "layer")
HOST_ROLE = re.compile(r"(end[ _-]?)?(host|server|client|pc|workstation|compute|gpu|hca)s?", re.IGNORECASE)
SWITCH_ROLE = re.compile(
    r".*(switch|router|leaf|spine|core|steiner).*|(tor|agg|sw|r)s?[\d_-]*", re.IGNORECASE
)
MANAGEMENT_ROLE = re.compile(r"(oob|mgmt|management)([ _-].*)?", re.IGNORECASE)


def has_role(node: Row, role: re.Pattern[str]) -> bool:
    values = (value for name, value in node.items() if plain_name(name) in ROLE_NAMES)
    return any(isinstance(value, str) and role.fullmatch(value) for value in values)


def host_id(name: str, switches: Container[str]) -> str:
    """For formats in which a host may have the name of a switch."""
    while name in switches:
        name += " (host)"
    return name


def without_management(nodes: list[Row], cables: list[Row], source: Source) -> tuple[list[Row], list[Row]]:
    """A management switch is linked to every switch, so it would give short paths that no traffic takes."""
    names = [str(node["id"]) for node in nodes if has_role(node, MANAGEMENT_ROLE)]
    if len(names) in (0, len(nodes)):
        return nodes, cables
    source.note(f"{names[0]!r}{and_more(len(names))} is left out as part of the management network")
    left_out = set(names)
    return (
        [node for node in nodes if str(node["id"]) not in left_out],
        [cable for cable in cables if left_out.isdisjoint((str(cable["source"]), str(cable["target"])))],
    )


def find_hosts(nodes: Sequence[Row]) -> list[Row]:
    """If all nodes are hosts, they forward each other's traffic, and so are switches."""
    hosts = [node for node in nodes if has_role(node, HOST_ROLE)]
    # One PC on a map of clouds and sites does not show that the others have no hosts.
    is_stray = len(hosts) == 1 and sum(has_role(node, SWITCH_ROLE) for node in nodes) < len(nodes) - 1
    return [] if is_stray or len(hosts) == len(nodes) else hosts


def without_hosts(
    nodes: Sequence[Row], cables: Sequence[Row], hosts: Sequence[Row], source: Source
) -> tuple[list[Row], list[Row]]:
    """Return the switches, each with a host for every cable to one, and the cables between switches."""
    names = {str(host["id"]) for host in hosts}
    counts: Counter[str] = Counter()
    links, direct = [], []
    for cable in cables:
        switches = [end for end in (str(cable["source"]), str(cable["target"])) if end not in names]
        if len(switches) == 2:
            links.append(cable)
        elif switches:
            counts[switches[0]] += 1
        else:
            direct.append(cable)
    if direct:
        source.warn(f"{describe_edge(direct[0])}{and_more(len(direct))} joins two hosts, so it is left out")
    return [
        {**node, "hosts": counts[str(node["id"])]} for node in nodes if str(node["id"]) not in names
    ], links
