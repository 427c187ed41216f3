"""The topology.dot of the Prescriptive Topology Manager (PTM) in Cumulus Linux."""

import re

from topogen.exports import Job, cables, warn_of_unnamed_ports
from topogen.exports.dot import dot_name, switch_attributes
from topogen.files import write_text
from topogen.topologies.formats.dot import NUMBERED, OUR_PTM

HOST_NAME = re.compile(r"\w[\w.-]*", re.ASCII)


def write(job: Job) -> None:
    network = job.design.network
    network.check_fit()
    warn_of_unnamed_ports(job, "port N is written as swpN, or as N beside ports that have names", every=True)
    if odd := [label for label in network.labels if not HOST_NAME.fullmatch(label)]:
        job.warn(f"PTM finds a switch by its host name, and {odd[0]!r} cannot be one; rename the switch")

    def plug(switch: int, port: int) -> str:
        hardware = job.hardware(switch)
        name = hardware.port_name(port) if hardware.port_names else f"swp{port}"
        return f"{dot_name(network.labels[switch])}:{dot_name(name)}"

    lines = [f"graph {OUR_PTM} {{"]
    # By default, PTM looks for its host name without the domain.
    if all(re.search(r"\.[a-z]", label, re.IGNORECASE) for label in network.labels):
        lines.append('  hostnametype="fqdn";')
    for switch, (label, attributes) in enumerate(
        zip(network.labels, switch_attributes(network), strict=True)
    ):
        numbered = "" if job.hardware(switch).port_names else f", {NUMBERED}=true"
        lines.append(f"  {dot_name(label)} [{attributes}{numbered}];")
    lines += [f"  {' -- '.join(plug(*end) for end in cable.plugs)};" for cable in cables(network)]
    write_text(job.path, "\n".join([*lines, "}\n"]))
