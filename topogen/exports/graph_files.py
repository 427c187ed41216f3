"""GraphML and GML. Both hold each switch's kind, hosts, port limit and hardware, and each cable's ports and speed."""

import json
import re
from dataclasses import replace

import networkx as nx

from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.exports import Job
from topogen.files import atomic_path, write_text
from topogen.hardware import TABLES

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(job: Job) -> None:
    graph, labels = replace(job.design, original_nodes=None).to_networkx(), job.design.network.labels
    # These formats hold only numbers and text as attributes.
    about = {**graph.graph, "parameters": json.dumps(graph.graph["parameters"])}
    graph.graph = {key: value for key, value in about.items() if value is not None}
    for _, node in graph.nodes(data=True):
        node |= {key: json.dumps(node[key]) for key in TABLES if key in node}
    if isinstance(graph, nx.MultiGraph):
        # An edge's key becomes its id in GraphML, where no two may be the same.
        edges = list(graph.edges(data=True))
        graph.clear_edges()
        for key, (one, other, data) in enumerate(edges):
            graph.add_edge(one, other, key, **data)

    if job.format == "gml":
        write_text(job.path, "".join(f"{line}\n" for line in nx.generate_gml(graph)))
        return
    for label in filter(NOT_IN_XML.search, labels):
        raise InputError(
            f"{job.path}: XML cannot hold a character of switch {label!r}; "
            f"rename it, or use {option('format', 'gml')}"
        )
    with atomic_path(job.path) as scratch, scratch.open("wb") as file:
        nx.write_graphml_xml(graph, file, named_key_ids=True)
