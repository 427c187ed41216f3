"""Graphviz's DOT. Steiner switches are boxes."""

from topogen.escaping import visible
from topogen.exports import Job, cables
from topogen.files import write_text


def write(job: Job) -> None:
    network = job.design.network
    # Backslashes are doubled first, so that two labels never get the same name.
    names = [_quoted(visible(label.replace("\\", "\\\\"))) for label in network.labels]
    lines = ["graph topogen {", "  layout=sfdp;", "  overlap=false;"]
    for switch, (name, label) in enumerate(zip(names, network.labels, strict=True)):
        kind = "kind=endpoint" if switch < network.endpoints else "kind=steiner, shape=box"
        lines.append(f"  {name} [label={_shown(label)}, {kind}, ports={network.ports[switch]}];")
    lines += [
        f"  {names[near]} -- {names[far]} [source_port={near_port}, target_port={far_port}];"
        for near, near_port, far, far_port in cables(network)
    ]
    write_text(job.path, "\n".join([*lines, "}\n"]))


def _shown(label: str) -> str:
    r"""In a label, Graphviz expands escapes such as \N and entities such as &lt;."""
    return _quoted(visible(label).replace("\\", "\\\\").replace("&", "&amp;"))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '\\"') + '"'
