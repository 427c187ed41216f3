"""A containerlab topology, with the names, ports and host addresses of the emulation."""

import math
import re
from typing import Any
from urllib.parse import quote

import yaml

from controller.plan import switch_name
from emulation.wiring import SUBNET, wiring_plan
from topogen.exports import Job, speed_text
from topogen.files import write_text
from topogen.topologies.design_file import known_speeds

HEADER = """\
# Written by topogen. Port N of a switch is its interface ethN; eth0 is containerlab's management port.
# The switches are plain containers that forward nothing. Give the groups 'switch' and 'steiner' the kind
# and image of your network OS, and route by shortest paths.
"""


def write(job: Job) -> None:
    network = job.design.network
    plan = wiring_plan(network)
    nodes: dict[str, Any] = {
        switch_name(switch): {
            "group": "switch" if switch <= network.endpoints else "steiner",
            "labels": {"topogen.label": _escaped(plan.label(switch))},
        }
        for switch in plan.running
    }
    hosts = {name: host for host, name in plan.host_names.items()}
    for name, host in hosts.items():
        nodes[name] = {
            "group": "host",
            "exec": [f"ip address add {host.ip}/{SUBNET.prefixlen} dev eth1"],
        }
    links: list[dict[str, Any]] = [
        {"endpoints": [_endpoint(*end) for end in link.ends]} for link in plan.links
    ]
    if network.capacities is not None and known_speeds(network):
        job.warn(
            "containerlab does not limit a link to its speed, so the speeds are only labels of the links"
        )
        for link, speed in zip(links, network.capacities.tolist(), strict=True):
            if not math.isnan(speed):
                link["labels"] = {"topogen.speed": speed_text(speed)}
    links += [
        {"endpoints": [_endpoint(host.switch, host.port), f"{name}:eth1"]} for name, host in hosts.items()
    ]
    lab = {
        "name": re.sub(r"[^A-Za-z0-9]+", "_", job.path.name.partition(".")[0]).strip("_") or "topogen",
        "topology": {
            "defaults": {"kind": "linux", "image": "alpine:3"},
            "nodes": nodes,
            "links": links,
        },
    }
    text = yaml.safe_dump(lab, sort_keys=False, default_flow_style=None, allow_unicode=True)
    write_text(job.path, HEADER + text)


def _endpoint(switch: int, port: int) -> str:
    return f"{switch_name(switch)}:eth{port}"


def _escaped(label: str) -> str:
    """Containerlab expands $VARIABLES and {{templates}} anywhere in the file, so those are percent-encoded."""
    return "".join(
        quote(char, errors="surrogatepass") if char in "%${}" or not char.isprintable() else char
        for char in label
    )
