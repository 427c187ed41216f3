"""Graphviz's DOT. Steiner switches are boxes."""

from topogen.escaping import visible
from topogen.exports import Job, cables, speed_text
from topogen.files import write_text
from topogen.topologies.design_file import has_racks


def write(job: Job) -> None:
    network = job.design.network
    # Backslashes are doubled first, so that two labels never get the same name.
    names = [_quoted(visible(label.replace("\\", "\\\\"))) for label in network.labels]
    lines = ["graph topogen {", "  layout=sfdp;", "  overlap=false;"]
    with_hosts = has_racks(network)
    for switch, (name, label) in enumerate(zip(names, network.labels, strict=True)):
        kind = "kind=endpoint" if switch < network.endpoints else "kind=steiner, shape=box"
        hosts = f", hosts={network.hosts[switch]}" if with_hosts else ""
        lines.append(f"  {name} [label={_shown(label)}, {kind}, ports={network.ports[switch]}{hosts}];")
    for near, near_port, far, far_port, capacity in cables(network):
        speed = "" if capacity is None else f', capacity="{capacity!r}", label="{speed_text(capacity)}"'
        lines.append(
            f"  {names[near]} -- {names[far]} [source_port={near_port}, target_port={far_port}{speed}];"
        )
    write_text(job.path, "\n".join([*lines, "}\n"]))


def _shown(label: str) -> str:
    r"""In a label, Graphviz expands escapes such as \N and entities such as &lt;."""
    return _quoted(visible(label).replace("\\", "\\\\").replace("&", "&amp;"))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '\\"') + '"'
