"""A containerlab topology of Linux nodes, with the names, ports, host addresses and routes of the emulation."""

import math
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

import yaml

from controller.plan import switch_name
from emulation.wiring import wiring_plan
from topogen.exports import Job, speed_text
from topogen.exports.linux_routing import HOST_INTERFACE, interface, kernel_settings, node_commands
from topogen.files import write_text
from topogen.topologies.formats.containerlab import LABEL, PORT_NAMES, SPEED

HEADER = """\
# Written by topogen. Each switch is a Linux router with static routes, and its port N is the interface ethN.
# Any image will do that has sh, tail and the full ip program of iproute2.
"""
IMAGE = "ghcr.io/srl-labs/network-multitool:latest"
LONGEST_SCRIPT = 100_000  # Linux limits one argument of a program to 128 KiB.


class _Dumper(yaml.SafeDumper):
    """Writes a script as a block, with one command on each line."""

    def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> yaml.ScalarNode:
        return super().represent_scalar(tag, value, "|" if "\n" in value else style)


def write(job: Job) -> None:
    network = job.design.network
    plan = wiring_plan(network, job.routes or job.routing)
    hosts = {name: host for host, name in plan.host_names.items()}
    nodes: dict[str, Any] = {
        switch_name(switch): {
            "group": "switch" if switch <= network.endpoints else "steiner",
            "labels": {LABEL: _escaped(plan.label(switch))} if plan.label(switch) else {},
        }
        for switch in plan.running
    }
    nodes |= {name: {"group": "host"} for name in hosts}
    for name, commands in node_commands(plan, job.warn).items():
        if commands:  # The schema allows no empty list, and no empty label.
            nodes[name]["exec"] = list(_scripts(commands))
    links: list[dict[str, Any]] = [
        {"endpoints": [_endpoint(*end) for end in link.ends]} for link in plan.links
    ]
    if network.capacities is not None and network.speeds:
        job.warn(
            "containerlab does not limit a link to its speed, so the speeds are only variables of the links"
        )
        for link, speed in zip(links, network.capacities.tolist(), strict=True):
            if not math.isnan(speed):
                link["vars"] = {SPEED: speed_text(speed)}
    links += [
        {"endpoints": [_endpoint(host.switch, host.port), f"{name}:{HOST_INTERFACE}"]}
        for name, host in hosts.items()
    ]
    if job.has_port_names:
        job.warn("port N is the interface ethN in the lab, so the port names are only variables of the links")
        plugs = [
            *(link.ends for link in plan.links),
            *([(host.switch, host.port)] for host in hosts.values()),
        ]
        for link, ends in zip(links, plugs, strict=True):
            names = [job.hardware(switch - 1).port_names.get(port, "") for switch, port in ends]
            link.setdefault("vars", {})[PORT_NAMES] = list(map(_escaped, names))
    lab = {
        "name": re.sub(r"[^A-Za-z0-9]+", "_", job.path.name.partition(".")[0]).strip("_") or "topogen",
        "topology": {
            "defaults": {
                "kind": "linux",
                "image": IMAGE,
                "entrypoint": "tail -f /dev/null",  # The image's own would start several servers.
                "network-mode": "none",  # No management network, so no packet leaves the lab.
                "sysctls": kernel_settings(plan),
            },
            "nodes": nodes,
            **({"links": links} if links else {}),
        },
    }
    text = yaml.dump(lab, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True)
    write_text(job.path, HEADER + text)


def _scripts(commands: list[str]) -> Iterator[str]:
    """Join the commands, because containerlab takes far longer to start one than ``ip`` takes to run."""
    script = ""
    for command in commands:
        if len(script) + len(command) > LONGEST_SCRIPT:
            yield f"sh -ec '\n{script}'"
            script = ""
        script += f"{command}\n"
    if script:
        yield f"sh -ec '\n{script}'"


def _endpoint(switch: int, port: int) -> str:
    return f"{switch_name(switch)}:{interface(port)}"


def _escaped(label: str) -> str:
    """Containerlab expands $VARIABLES and {{templates}} anywhere in the file, so those are percent-encoded."""
    return "".join(
        quote(char, errors="surrogatepass") if char in "%${}" or not char.isprintable() else char
        for char in label
    )
