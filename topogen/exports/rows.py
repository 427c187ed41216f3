"""A design in the plain shapes that several writers need."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from algorithms.model.network import Network
from topogen.topologies.design_file import Design

if TYPE_CHECKING:
    import networkx as nx


def cables(network: Network) -> Iterator[tuple[int, int, int, int]]:
    """Each link as switch, port, switch, port: the earlier switch first, in the order of its ports."""
    links = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
    for near, far in sorted(sorted(zip(ends, ports, strict=True)) for ends, ports in links):
        yield (*near, *far)


def flat_graph(design: Design) -> "nx.Graph[str]":
    """The design's graph with only numbers and text as attributes, which is all that graph files hold."""
    graph, labels = design.to_networkx(), design.network.labels
    about = {**graph.graph, "parameters": json.dumps(graph.graph["parameters"])}
    graph.graph = {key: value for key, value in about.items() if value is not None}
    # NetworkX writes an edge from its earlier node, whichever end the design calls the source.
    for near, near_port, far, far_port in cables(design.network):
        graph.edges[labels[near], labels[far]].update(source_port=near_port, target_port=far_port)
    return graph
