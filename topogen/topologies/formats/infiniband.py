"""Reads the output of InfiniBand's ibnetdiscover, which is also the input of ibsim."""

import re
from typing import Any

from topogen.topologies.ports import each_cable_once
from topogen.topologies.source import LINE, NodeLink, TopologyFile

NODE = re.compile(
    r'^[ \t]*(Switch|Ca|Hca|Rt|Router)[ \t]+(\d{1,4})[ \t]+"([^"\n]+)"(?:[ \t]*#[^"\n]*"([^"\n]*)")?',
    re.MULTILINE,
)
# [port](guid) "node"[port](guid). A chassis also has the number on its outside, as in [13][ext 6].
PORT = re.compile(r'\[(\d{1,4})\][^"]*"([^"]+)"\s*\[(\d{1,4})\]')
LANES = re.compile(r"\b(\d{1,2})x([A-Z]DR(?:10)?)\b")
# Gbit/s of one lane, as ibstat counts them.
LANE_SPEEDS = {
    "SDR": 2.5,
    "DDR": 5,
    "QDR": 10,
    "FDR10": 10,
    "FDR": 14,
    "EDR": 25,
    "HDR": 50,
    "NDR": 100,
    "XDR": 200,
}
# The name in a description such as "MF0;leaf1:MQM8700/U1" or "node1 mlx5_0".
SHORT_NAME = re.compile(r"MF\d+;([^:]+):.*|(\S+) (?:mlx|HCA-|hfi|qib)\S*")


def read(file: TopologyFile) -> NodeLink:
    nodes: dict[str, dict[str, Any]] = {}
    edges: list[dict[str, Any]] = []
    current = None
    for number, line in file.lines:
        if node := NODE.match(line):
            current = node[3]
            nodes[current] = _node(*node.groups())
        elif line.startswith("["):
            port = PORT.match(line)
            if not port or current is None:
                raise file.error('a port is like [1] "name"[2], below its Switch or Ca; correct it', number)
            lanes = LANES.search(line.rpartition('"')[2])
            speed = int(lanes[1]) * LANE_SPEEDS[lanes[2]] if lanes and lanes[2] in LANE_SPEEDS else None
            ends = {"source": current, "source_port": port[1], "target": port[2], "target_port": port[3]}
            edges.append({**ends, "speed_gbps": speed, LINE: number})
    # With --Switch_list, or in an excerpt, a node may have no record of its own.
    for name in (edge["target"] for edge in edges):
        nodes.setdefault(name, {"id": name, "role": "host" if name.startswith("H-") else "switch"})
    # A switch with SHARP shows its own processor as an adapter.
    real = {name: node for name, node in nodes.items() if "Aggregation Node" not in (node.get("label") or "")}
    cables = each_cable_once(
        (edge for edge in edges if edge["source"] in real and edge["target"] in real), file
    )
    return {"multigraph": True, "nodes": list(real.values()), "edges": cables}


def _node(kind: str, ports: str, name: str, description: str | None) -> dict[str, Any]:
    short = SHORT_NAME.fullmatch(description or "")
    return {
        "id": name,
        "role": "switch" if kind == "Switch" else "host",
        "ports": int(ports),
        "label": description or None,
        "place": (short[1] or short[2]) if short else description or None,
    }
