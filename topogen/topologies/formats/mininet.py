"""Reads the files that describe a Mininet network: those of the P4 tools, of MiniEdit, and our own export."""

import ast
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from controller.plan import Link
from topogen.topologies.source import LINE, NodeLink, TopologyFile

# The lists of nodes in a JSON file, and what they hold.
SECTIONS = {"switches": "switch", "routers": "switch", "hosts": "host"}
NAME_KEYS = ("hostname", "name", "id")
END_KEYS = (("src", "dest"), ("src", "dst"), ("source", "target"), ("node1", "node2"), ("from", "to"))
# The P4 tutorials write port 2 of s1 as s1-p2.
P4_PORT = re.compile(r"(.+)-p([0-9]{1,5})")
SCRIPT_LISTS = ("SWITCH_LABELS", "HOST_PLUGS", "CABLES", "CABLE_SPEEDS")


def _p4_role(name: str) -> str:
    """The P4 tools tell a host by its first letter."""
    return "host" if name.startswith("h") else "switch"


def read_p4_text(file: TopologyFile) -> NodeLink:
    """The numbers of switches and of hosts, and then a link on each line."""
    edges = []
    for number, line in file.lines[2:]:
        cells = line.split()
        if len(cells) < 2:
            raise file.error("a link is two names, as in 'h1 s1'; correct it", number)
        if cells[0] != "links":
            edges.append({"source": cells[0], "target": cells[1], LINE: number})
    roles = {name: _p4_role(str(name)) for edge in edges for name in (edge["source"], edge["target"])}
    found = Counter(roles.values())
    for number, line in file.lines[:2]:
        section, stated = line.split()[:2]
        if stated != str(count := found[SECTIONS[section]]):
            file.warn(
                f"line {number} says {stated} {section}, but the links have {count}; a host's name starts with h"
            )
    nodes = [{"id": name, "role": role} for name, role in roles.items()]
    return {"multigraph": True, "nodes": nodes, "edges": edges}


def find_network(file: TopologyFile) -> dict[str, Any] | None:
    """p4-utils and p4app have the network inside their other settings."""
    for path in ((), ("topology",), ("targets", "multiswitch")):
        data = file.json
        for key in path:
            data = data.get(key) if isinstance(data, dict) else None
        if isinstance(data, dict) and "links" in data and not data.keys().isdisjoint(SECTIONS):
            return data
    return None


def read_json(file: TopologyFile) -> NodeLink:
    network = find_network(file) or {}
    with file.parsing("P4 or MiniEdit JSON"):
        roles = {_name(node): role for key, role in SECTIONS.items() for node in network.get(key) or ()}
        edges = [_edge(link, network.get("default") or {}, roles) for link in network["links"]]
    if "switches" not in network or "hosts" not in network:
        roles = {edge[end]: _p4_role(edge[end]) for edge in edges for end in ("source", "target")} | roles
    nodes = [{"id": name, "role": role} for name, role in roles.items()]
    return {"multigraph": True, "nodes": nodes, "edges": edges}


def _name(node: Any) -> str:
    if not isinstance(node, dict):
        return str(node)
    about = node | node.get("opts", {})
    return str(about[next((key for key in NAME_KEYS if key in about), "name")])


def _edge(link: Any, defaults: dict[str, Any], nodes: dict[str, str]) -> dict[str, Any]:
    """A link is an object, or two names with either their options or a delay and a speed."""
    if isinstance(link, dict):
        ends = [
            link[key]
            for key in next((keys for keys in END_KEYS if keys[0] in link and keys[1] in link), END_KEYS[0])
        ]
        options = link | link.get("opts", {})
    else:
        ends = [link[0], link[1]]
        options = link[-1] if isinstance(link[-1], dict) else {"bw": link[3]} if len(link) > 3 else {}
    edge = {"bw_mbps": (defaults | options).get("bw") or None}
    for end, name, side in zip(("source", "target"), map(str, ends), "12", strict=True):
        plug = None if name in nodes else P4_PORT.fullmatch(name)
        edge[end] = plug[1] if plug else name
        edge[f"{end}_port"] = int(plug[2]) if plug else options.get(f"port{side}")
        edge[f"{end}_port_name"] = options.get(f"intfName{side}")
    return edge


def read_script(file: TopologyFile) -> NodeLink:
    """Our export has its network in plain lists. The script is only parsed, and never run."""
    lists = {}
    with file.parsing("Python"):
        for statement in ast.parse(file.text).body:
            match statement:
                case ast.Assign(targets=[ast.Name(id=name)], value=value) if name in SCRIPT_LISTS:
                    lists[name] = ast.literal_eval(value)
    if "SWITCH_LABELS" not in lists:
        raise file.unknown_format(
            "topogen runs no script, so it reads only the Mininet files that it exported"
        )
    with file.parsing("as an exported Mininet file"):
        hosts = [switch for _, switch, *_ in lists["HOST_PLUGS"]]
        return _numbered(lists["SWITCH_LABELS"], hosts, lists["CABLES"], lists.get("CABLE_SPEEDS"))


def read_plan(file: TopologyFile) -> NodeLink:
    """The plan for the controller, which the export writes beside the script."""
    plan = file.json
    with file.parsing("as a plan"):
        cables = [[link[key] for key in Link._fields] for link in plan["links"]]
        speeds = [link.get("capacity") for link in plan["links"]]
        return _numbered(plan["switches"], [host["switch"] for host in plan["hosts"]], cables, speeds)


def _numbered(
    labels: Sequence[str],
    hosts: Iterable[int],
    cables: Sequence[Sequence[int]],
    speeds: Sequence[float | None] | None,
) -> NodeLink:
    """The switches are numbered from 1. ``hosts`` has the switch of each host."""
    names = dict(enumerate(labels, 1))
    counts = Counter(hosts)
    edges = [
        {
            "source": names[near],
            "source_port": near_port,
            "target": names[far],
            "target_port": far_port,
            "capacity": speed,
        }
        for (near, near_port, far, far_port), speed in zip(
            cables, speeds or [None] * len(cables), strict=True
        )
    ]
    nodes = [{"id": label, "hosts": counts[number]} for number, label in names.items()]
    return {"multigraph": True, "nodes": nodes, "edges": edges}
