"""GraphML and GML. Both hold each switch's kind and port limit, and the ports of each link."""

import json
import re

import networkx as nx

from algorithms.errors import InputError
from topogen.exports import Job, cables
from topogen.files import atomic_path, write_text

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(job: Job) -> None:
    graph, labels = job.design.to_networkx(), job.design.network.labels
    # These formats hold only numbers and text as attributes.
    about = {**graph.graph, "parameters": json.dumps(graph.graph["parameters"])}
    graph.graph = {key: value for key, value in about.items() if value is not None}
    # NetworkX writes an edge from its earlier node, whichever end the design calls the source.
    for near, near_port, far, far_port in cables(job.design.network):
        graph.edges[labels[near], labels[far]].update(source_port=near_port, target_port=far_port)

    if job.format == "gml":
        write_text(job.path, "".join(f"{line}\n" for line in nx.generate_gml(graph)))
        return
    for label in filter(NOT_IN_XML.search, labels):
        raise InputError(
            f"{job.path}: XML cannot hold a character of switch {label!r}; rename it, or use --format gml"
        )
    with atomic_path(job.path) as scratch, scratch.open("wb") as file:
        nx.write_graphml_xml(graph, file, named_key_ids=True)
