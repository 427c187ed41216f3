"""GML, with each switch's kind and limit and each link's ports."""

import networkx as nx

from topogen.exports import Job
from topogen.exports.rows import flat_graph
from topogen.files import write_text


def write(job: Job) -> None:
    write_text(job.path, "".join(f"{line}\n" for line in nx.generate_gml(flat_graph(job.design))))
