"""An edge list: two labels a line. It holds no ports, and does not say which switches have a host."""

import csv
import io
import re

from algorithms.errors import InputError
from topogen.exports import Job, cables
from topogen.files import write_text
from topogen.topologies.link_tables import is_edge_list_header

PLAIN = re.compile(r"\w[\w.:/-]*")


def write(job: Job) -> None:
    """Spaces separate the labels, as NetworkX expects, unless a label needs quotes or the file is a .csv."""
    network = job.design.network
    for label, degree in zip(network.labels, network.degrees.tolist(), strict=True):
        if degree == 0:
            raise InputError(
                f"{job.path}: switch {label!r} has no link, so it would be lost; use --format gml"
            )
        if not label or label != label.strip() or not label.isprintable():
            raise InputError(f"{job.path}: an edge list cannot hold the label {label!r}; use --format gml")
    pairs = [(network.labels[near], network.labels[far]) for near, _, far, _ in cables(network)]
    starts_like_header = is_edge_list_header(list(pairs[0]), (label for pair in pairs[1:] for label in pair))
    if all(map(PLAIN.fullmatch, network.labels)) and not starts_like_header and job.path.suffix != ".csv":
        write_text(job.path, "".join(f"{near} {far}\n" for near, far in pairs))
        return
    table = io.StringIO()
    csv.writer(table, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(pairs)
    write_text(job.path, f"source,target\n{table.getvalue()}")
