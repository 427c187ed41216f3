"""Reads a containerlab topology."""

import re
from collections import Counter
from typing import Any
from urllib.parse import unquote

from topogen.topologies.hosts import HOST_ROLE, SWITCH_ROLE, has_role, host_id
from topogen.topologies.ports import NAME_KEYS
from topogen.topologies.source import ENDS, NAMES_ARE_NUMBERS, PORT_KEYS, NodeLink, TopologyFile

# Where our export keeps a switch's label, and a link's speed and real port names.
LABEL, SPEED, PORT_NAMES = "topogen.label", "topogen.speed", "topogen.ports"
# This is how containerlab, and so our export, writes a port's number.
NUMBERED = re.compile(r"eth([1-9][0-9]{0,5})")
# These kinds run any image. Every other kind is a switch or a router.
GENERAL_KINDS = re.compile(
    r"linux|ext-container|host|k8s-kind|generic_vm|\w+bsd|keysight.*|spirent.*|ostinato", re.IGNORECASE
)
ROUTER_IMAGE = re.compile(
    r"frr|bird|quagga|bgp|vyos|sonic|cumulus|openvswitch|\bovs\b|bmv2|vpp", re.IGNORECASE
)
# A link to one of these leaves the lab.
OUTSIDE = ("host", "mgmt-net", "macvlan")


def read(file: TopologyFile) -> NodeLink:
    import yaml

    with file.parsing("containerlab YAML"):
        topology = yaml.safe_load(file.text.replace("\x1a", ""))["topology"]
        settings = {str(name): _settings(node or {}, topology) for name, node in topology["nodes"].items()}
        # The line cards of a chassis are containers that share the network of one of them.
        shared = {
            name: str(node.get("network-mode")).partition("container:")[2] for name, node in settings.items()
        }
        owners = {name: owner if owner in settings else name for name, owner in shared.items()}
        devices = {name: node for name, node in settings.items() if owners[name] == name}
        edges = [edge for link in topology.get("links") or () if (edge := _edge(link, owners))]
        _number_ports(edges)
        hosts = _hosts(devices, edges)
        ids = {
            name: unquote(str(node["labels"].get(LABEL, name)), errors="surrogatepass")
            for name, node in devices.items()
            if name not in hosts
        }
    switches = set(ids.values())
    ids |= {name: host_id(name, switches) for name in hosts}
    return {
        "multigraph": True,
        "nodes": [{"id": ids[name], "role": "host" if name in hosts else "switch"} for name in devices],
        "edges": [edge | {end: ids.get(edge[end], edge[end]) for end in ENDS} for edge in edges],
        NAMES_ARE_NUMBERS: True,
    }


def _number_ports(edges: list[dict[str, Any]]) -> None:
    """On a node that has only interfaces like eth3, these are plain numbers."""
    ends = [(edge, edge[end], key) for edge in edges for end, key in zip(ENDS, PORT_KEYS, strict=True)]
    named = {node for edge, node, key in ends if not NUMBERED.fullmatch(edge[key])}
    for edge, node, key in ends:
        if node not in named:
            edge[key] = NUMBERED.sub(r"\1", edge[key])


def _settings(node: dict[str, Any], topology: dict[str, Any]) -> dict[str, Any]:
    """A node takes what it lacks from its group, from its kind and from the defaults."""
    defaults = topology.get("defaults") or {}
    group = (topology.get("groups") or {}).get((defaults | node).get("group")) or {}
    kind = (topology.get("kinds") or {}).get((defaults | group | node).get("kind")) or {}
    settings: dict[str, Any] = defaults | kind | group | node
    return settings | {"labels": settings.get("labels") or {}}


def _hosts(nodes: dict[str, dict[str, Any]], edges: list[dict[str, Any]]) -> set[str]:
    """A plain container is a host if the file calls it one, or if other nodes run a network system."""
    plain = {
        name: {
            "role": node["labels"].get("role"),
            "group": node.get("group"),
            "kind": name.rstrip("0123456789_-"),
        }
        for name, node in nodes.items()
        if GENERAL_KINDS.fullmatch(str(node.get("kind"))) and not ROUTER_IMAGE.search(str(node.get("image")))
    }
    has_routers = len(plain) < len(nodes)
    degrees = Counter(edge[end] for edge in edges for end in ENDS)
    # A container between another one and the rest of the lab must forward its traffic.
    among_plain = [edge for edge in edges if edge["source"] in plain and edge["target"] in plain]
    forwarding = {edge[end] for edge in among_plain for end in ENDS if degrees[edge[end]] > 1}
    unmarked = {name for name, roles in plain.items() if has_routers and not has_role(roles, SWITCH_ROLE)}
    hosts = {name for name, roles in plain.items() if has_role(roles, HOST_ROLE)} | (unmarked - forwarding)
    return hosts if len(hosts) < len(nodes) else set()


def _edge(link: dict[str, Any], owners: dict[str, str]) -> dict[str, Any] | None:
    if "endpoints" not in link:  # Its other end is outside the lab.
        return None
    about = (link.get("labels") or {}) | (link.get("vars") or {})
    edge = {"speed": about.get(SPEED, about.get("speed"))}
    for key, name in zip(NAME_KEYS, about.get(PORT_NAMES, ()), strict=False):
        edge[key] = unquote(str(name), errors="surrogatepass")
    for end, plug in zip(ENDS, link["endpoints"], strict=True):
        node, interface = (
            plug.split(":", 1) if isinstance(plug, str) else (str(plug["node"]), plug["interface"])
        )
        if node in OUTSIDE and node not in owners:
            return None
        edge |= {end: owners.get(node, node), f"{end}_port": str(interface)}
    return edge
