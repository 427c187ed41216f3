"""Graphviz's DOT. Steiner switches are boxes."""

import json
from collections.abc import Iterator

from algorithms.model.network import Network
from topogen.escaping import visible
from topogen.exports import Job, cables, speed_text
from topogen.files import write_text
from topogen.topologies.design_file import has_racks
from topogen.topologies.formats.dot import OURS


def write(job: Job) -> None:
    network = job.design.network
    names = list(map(dot_name, network.labels))
    lines = [f"graph {OURS} {{", "  layout=sfdp;", "  overlap=false;"]
    for switch, attributes in enumerate(switch_attributes(network)):
        known = job.hardware(switch).as_attributes().items()
        hardware = "".join(f", {key}={dot_name(json.dumps(value))}" for key, value in known)
        lines.append(f"  {names[switch]} [label={_shown(network.labels[switch])}, {attributes}{hardware}];")
    for near, near_port, far, far_port, capacity in cables(network):
        more = "" if capacity is None else f', capacity="{capacity!r}", label="{speed_text(capacity)}"'
        for key, switch, port in ("taillabel", near, near_port), ("headlabel", far, far_port):
            if name := job.hardware(switch).port_names.get(port):
                more += f", {key}={_shown(name)}"
        lines.append(
            f"  {names[near]} -- {names[far]} [source_port={near_port}, target_port={far_port}{more}];"
        )
    write_text(job.path, "\n".join([*lines, "}\n"]))


def switch_attributes(network: Network) -> Iterator[str]:
    with_hosts = has_racks(network)
    for switch in range(network.switches):
        kind = "kind=endpoint" if switch < network.endpoints else "kind=steiner, shape=box"
        hosts = f", hosts={network.hosts[switch]}" if with_hosts else ""
        yield f"{kind}, ports={network.ports[switch]}{hosts}"


def dot_name(text: str) -> str:
    """Backslashes are doubled first, so that two texts never get the same name."""
    return _quoted(visible(text.replace("\\", "\\\\")))


def _shown(label: str) -> str:
    r"""In a label, Graphviz expands escapes such as \N and entities such as &lt;."""
    return _quoted(visible(label).replace("\\", "\\\\").replace("&", "&amp;"))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '\\"') + '"'
