"""The cabling list: one row for each cable between two switches and, if wanted, for each cable to a host."""

import csv
import io
import itertools
from collections import Counter
from collections.abc import Iterator

from algorithms.formatting import name_some
from algorithms.model.network import Network
from algorithms.option_names import option
from topogen.escaping import spreadsheet_cell
from topogen.exports import Job, cables, speed_text, warn_of_unnamed_ports
from topogen.files import write_bytes
from topogen.hardware import cable_length
from topogen.text.decoding import is_comment
from topogen.topologies.design_file import has_racks

COLUMNS = ("switch_a", "port_a", "switch_b", "port_b")
HOST_PORT = 1


def write(job: Job) -> None:
    network = job.design.network
    network.check_fit()
    _warn_of_losses(job)
    labels = network.labels

    def plug(switch: int, port: int) -> tuple[str, str | int]:
        return labels[switch], job.hardware(switch).port_names.get(port, port)

    rows = [
        [*plug(near, near_port), *plug(far, far_port), speed_text(capacity), "link", _length(job, near, far)]
        for near, near_port, far, far_port, capacity in cables(network)
    ]
    if job.host_cables:
        rows += [
            [*plug(switch, port), host, HOST_PORT, "", "host", ""]
            for switch, port, host in _host_cables(network)
        ]
    wanted = [True] * len(COLUMNS) + [bool(network.speeds), job.host_cables, job.has_positions]
    table = io.StringIO()
    # Without quotes, a row that starts with # would be read as a comment.
    writer = csv.writer(
        table, quoting=csv.QUOTE_NONNUMERIC if any(map(is_comment, labels)) else csv.QUOTE_MINIMAL
    )
    csv.writer(table).writerow(itertools.compress((*COLUMNS, "capacity", "kind", "length"), wanted))
    writer.writerows(map(spreadsheet_cell, itertools.compress(row, wanted)) for row in rows)
    write_bytes(job.path, table.getvalue().encode(errors="backslashreplace"))


def _length(job: Job, near: int, far: int) -> str:
    length = cable_length(job.hardware(near), job.hardware(far))
    return "" if length is None else f"{length:.6f}".rstrip("0").rstrip(".")


def _host_cables(network: Network) -> Iterator[tuple[int, int, str]]:
    """A design does not know the hosts' own names, so each is named after its switch."""
    numbers: Counter[int] = Counter()
    mark = "-host-"
    while any(mark in label for label in network.labels):
        mark = "-" + mark
    for switch, port in network.host_cables.tolist():
        numbers[switch] += 1
        yield switch, port, f"{network.labels[switch]}{mark}{numbers[switch]}"


def _warn_of_losses(job: Job) -> None:
    network = job.design.network
    warn_of_unnamed_ports(job, "the list has their numbers")
    known = zip(network.labels, job.design.hardware, strict=False)
    if job.has_positions and (unplaced := [label for label, each in known if each.position is None]):
        job.warn(f"the cables of {name_some(unplaced)} have no length; give x and y in {option('switches')}")
    if not job.host_cables and (network.steiner_switches or has_racks(network)):
        job.warn(
            "this list does not say how many hosts each switch has; "
            f"add {option('host_cables', True)} to list them"
        )
    if job.host_cables and job.design.hosts_assumed:
        job.warn(
            f"the topology does not say which switches have hosts, so each gets one; give {option('switches')}"
        )
    unused = (network.ports_used if job.host_cables else network.degrees) == 0
    if unused.any():
        others = f", nor are {unused.sum() - 1:,} more" if unused.sum() > 1 else ""
        job.warn(f"switch {network.labels[unused.argmax()]!r} has no cable, so it is not in the list{others}")
    for label in network.labels:
        if not label or label != label.strip() or not label.isprintable():
            job.warn(
                f"the label {label!r} may change when this list is read; use {option('format', 'gml')} to keep it"
            )
            break
