"""GraphML, with each switch's kind and limit and each link's ports."""

import re

import networkx as nx

from algorithms.errors import InputError
from topogen.exports import Job
from topogen.exports.rows import flat_graph
from topogen.files import atomic_path

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(job: Job) -> None:
    for label in filter(NOT_IN_XML.search, job.design.network.labels):
        raise InputError(
            f"{job.path}: XML cannot hold a character of switch {label!r}; rename it, or use --format gml"
        )
    with atomic_path(job.path) as scratch, scratch.open("wb") as file:
        nx.write_graphml_xml(flat_graph(job.design), file, named_key_ids=True)
