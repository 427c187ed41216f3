"""Reads GraphML, GML and NetworkX graphs.

NetworkX parses the files. It is told that each is a directed multigraph, because then it keeps every edge, and
remembers which end is the source.
"""

import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from algorithms.model.demand import label_order
from algorithms.observer import Observer
from topogen.topologies.design_file import Design
from topogen.topologies.node_link import PORT_KEYS, PortError, design_from_node_link
from topogen.topologies.source import Row, Source

XML_START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|graphml|network)")
GML_START = re.compile(r'^(?:[ \t]*(?:Creator|Version) +(?:"[^"\n]*"|\S+))*[ \t]*graph\s*\[', re.MULTILINE)
GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"


@contextmanager
def _parsing(kind: str, source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NetworkX warns of parts that a topology does not need.
            yield
    except Exception as error:  # NetworkX's parsers raise many kinds of error for a damaged file.
        raise source.error(f"this is not valid {kind} ({error}); correct it, or export it again") from error


def parse_xml(text: str, source: Source) -> ElementTree.Element:
    with _parsing("XML", source):
        return ElementTree.fromstring(text.lstrip())


def read_graphml(root: ElementTree.Element, source: Source) -> Design:
    if root.tag.rpartition("}")[2] != "graphml":
        raise source.error(
            "this XML is neither GraphML nor an SNDlib network; export the topology as GraphML"
        )
    for element in root.iter():
        if not element.tag.startswith("{") or element.tag.startswith("{http://graphml.graphdrawing.org/"):
            element.tag = GRAPHML + element.tag.rpartition("}")[2]
    graphs = root.findall(f"{GRAPHML}graph")
    if len(graphs) > 1:
        source.warn(f"it has {len(graphs)} graphs, and only the first is read")
    directed = bool(graphs) and graphs[0].get("edgedefault") == "directed"
    for element in root.iter(f"{GRAPHML}graph"):
        element.set("edgedefault", "directed")
    for number, element in enumerate(root.iter(f"{GRAPHML}edge")):
        element.attrib.pop("directed", None)
        element.set("id", str(number))  # Edges with the same id would be merged.
    with _parsing("GraphML", source):
        graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    return _design(graph, directed, source)


def read_gml(text: str, source: Source) -> Design:
    with _parsing("GML", source):
        marked = GML_START.sub(r"\g<0> directed 1 multigraph 1 ", text, count=1)
        graph = nx.parse_gml(re.sub(r"(?m)^[ \t]*key \d+$", "", marked), label="id")
    outside_strings = re.sub(r'"[^"]*"|#.*', "", text)
    design = _design(graph, bool(re.search(r"\bdirected\s+1\b", outside_strings)), source)
    names = design.other_labels.get("names")
    if names is None or len(
        {str(about["label"]) for about in graph.nodes.values() if "label" in about}
    ) < len(graph):
        return design
    # In topogen's own export, the ids mean nothing.
    others = {} if "format_version" in graph.graph else {"ids": design.network.labels}
    return replace(
        design, network=replace(design.network, labels=names), matched_by="names", other_labels=others
    )


def design_from_graph(graph: "nx.Graph[Any]", source: Source) -> Design:
    design = _design(graph, graph.is_directed(), source)
    return replace(design, original_nodes={str(node): node for node in graph})


class _HeldNotes(Observer):
    def __init__(self) -> None:
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)


def _design(graph: "nx.Graph[Any]", directed: bool, source: Source) -> Design:
    about = dict(graph.graph)
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        about["parameters"] = json.loads(about["parameters"])
    node_default, edge_default = about.get("node_default") or {}, about.get("edge_default") or {}
    nodes = [{**node_default, **attributes, "id": node} for node, attributes in graph.nodes(data=True)]
    edges: list[Row] = [
        {**edge_default, **attributes, "source": one, "target": other}
        for one, other, attributes in graph.edges(data=True)
    ]
    data = {"graph": about, "nodes": nodes, "directed": directed, "multigraph": True}

    def attempt(edges: list[Row]) -> Design:
        held = _HeldNotes()
        design = design_from_node_link(
            {**data, "edges": edges}, Source(source.name, held), is_design_file=False
        )
        for note in held.notes:
            source.observer.note(note)
        return design

    with suppress(PortError):
        return attempt(edges)
    with suppress(PortError):
        return attempt(_in_design_order(edges, graph))
    source.warn(
        "its port numbers are incomplete, or two links use the same port, so all ports get new numbers"
    )
    return attempt([{key: value for key, value in edge.items() if key not in PORT_KEYS} for edge in edges])


def _in_design_order(edges: list[Row], graph: "nx.Graph[Any]") -> list[Row]:
    """Turn each edge as ``design`` does. This finds the right ports again after the nodes were reordered."""
    order = {node: (graph.nodes[node].get("kind") == "steiner", label_order(str(node))) for node in graph}
    return [
        edge
        if order[edge["source"]] < order[edge["target"]]
        else {**edge, "source": edge["target"], "target": edge["source"]}
        for edge in edges
    ]
