"""An edge list: two labels a line, one line a cable. It can hold speeds, but no ports and no hosts."""

import csv
import io
import re

from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.exports import Job, cables, speed_text
from topogen.files import write_text
from topogen.topologies.design_file import has_racks
from topogen.topologies.formats import is_bare_edge_list
from topogen.topologies.source import TopologyFile

PLAIN = re.compile(r"\w[\w.:/-]*(?<!:)")


def write(job: Job) -> None:
    """Spaces separate the labels, as NetworkX expects, unless a label needs quotes, links have speeds
    or the file is a .csv."""
    network = job.design.network
    for label, degree in zip(network.labels, network.degrees.tolist(), strict=True):
        if degree == 0:
            raise InputError(
                f"{job.path}: switch {label!r} has no link, so it would be lost; use {option('format', 'gml')}"
            )
        if not label or label != label.strip() or not label.isprintable():
            raise InputError(
                f"{job.path}: an edge list cannot hold the label {label!r}; use {option('format', 'gml')}"
            )
    if network.steiner_switches or has_racks(network):
        job.warn(
            "an edge list holds no hosts, so every switch will have one; "
            f"use {option('format', 'gml')} to keep them"
        )
    header = ["source", "target", "capacity"] if network.speeds else ["source", "target"]
    rows = [
        [network.labels[cable.near], network.labels[cable.far], speed_text(cable.capacity)][: len(header)]
        for cable in cables(network)
    ]
    text = "".join(f"{' '.join(row)}\n" for row in rows)
    is_plain = all(map(PLAIN.fullmatch, network.labels)) and len(header) == 2 and job.path.suffix != ".csv"
    if is_plain and is_bare_edge_list(TopologyFile(name=str(job.path), text=text, observer=job.observer)):
        write_text(job.path, text)
        return
    table = io.StringIO()
    csv.writer(table, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(rows)
    write_text(job.path, f"{','.join(header)}\n{table.getvalue()}")
