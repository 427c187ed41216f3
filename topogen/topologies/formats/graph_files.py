"""Reads GraphML, GML and NetworkX graphs.

NetworkX parses the files. It is told that each is a directed multigraph, because then it keeps every edge, and
remembers which end is the source.
"""

import json
import re
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from algorithms.model.demand import label_order
from algorithms.observer import Observer
from topogen.topologies.design_file import Design
from topogen.topologies.formats.research import read_sndlib_xml
from topogen.topologies.node_link import PortError, design_from_node_link
from topogen.topologies.ports import warn_of_new_numbers, without_ports
from topogen.topologies.source import NodeLink, Row, Source, TopologyFile

if TYPE_CHECKING:
    import networkx as nx

GML_START = re.compile(r'^(?:[ \t]*(?:Creator|Version) +(?:"[^"\n]*"|\S+))*[ \t]*graph\s*\[', re.MULTILINE)
GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"


def read_xml(source: TopologyFile) -> Design | NodeLink:
    with source.parsing("XML"):
        root = ElementTree.fromstring(source.text.lstrip())
    kind = root.tag.rpartition("}")[2]
    if kind == "network" and root.find(".//{*}nodes") is not None:
        return read_sndlib_xml(root, source)
    if kind != "graphml":
        raise source.unknown_format("this XML is neither GraphML nor an SNDlib network")
    return _read_graphml(root, source)


def _read_graphml(root: ElementTree.Element, source: Source) -> Design:
    import networkx as nx

    for element in root.iter():
        if not element.tag.startswith("{") or element.tag.startswith("{http://graphml.graphdrawing.org/"):
            element.tag = GRAPHML + element.tag.rpartition("}")[2]
    graphs = root.findall(f"{GRAPHML}graph")
    if len(graphs) > 1:
        source.warn(f"it has {len(graphs)} graphs, and only the first is read")
    directed = bool(graphs) and graphs[0].get("edgedefault") == "directed"
    for element in graphs:
        _ungroup(element)
        element.set("edgedefault", "directed")
    for number, element in enumerate(root.iter(f"{GRAPHML}edge")):
        element.attrib.pop("directed", None)
        element.set("id", str(number))  # Edges with the same id would be merged.
    with source.parsing("GraphML"):
        graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    return _design(graph, directed, source)


def _ungroup(graph: ElementTree.Element) -> None:
    """A node that holds a graph is a box around other nodes, as in yEd. It is a switch only if it has a link."""
    nodes, edges = list(graph.iter(f"{GRAPHML}node")), list(graph.iter(f"{GRAPHML}edge"))
    linked = {edge.get(end) for edge in edges for end in ("source", "target")}
    kept = [node for node in nodes if node.find(f"{GRAPHML}graph") is None or node.get("id") in linked]
    for node in kept:
        node.attrib.pop("yfiles.foldertype", None)
        node[:] = [child for child in node if child.tag != f"{GRAPHML}graph"]
    others = [child for child in graph if child.tag not in (f"{GRAPHML}node", f"{GRAPHML}edge")]
    graph[:] = [*others, *kept, *edges]


def read_gml(source: TopologyFile) -> Design:
    import networkx as nx

    text = source.text
    with source.parsing("GML"):
        marked = GML_START.sub(r"\g<0> directed 1 multigraph 1 ", text, count=1)
        graph = nx.parse_gml(re.sub(r"(?m)^[ \t]*key \d+$", "", marked), label="id")
    boxes = [node for node, about in graph.nodes.items() if about.get("isGroup") and not graph.degree(node)]
    graph.remove_nodes_from(boxes)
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
    warn_of_new_numbers(source)
    return attempt(without_ports(edges))


def _in_design_order(edges: list[Row], graph: "nx.Graph[Any]") -> list[Row]:
    """Turn each edge as ``design`` does. This finds the right ports again after the nodes were reordered."""
    order = {node: (graph.nodes[node].get("kind") == "steiner", label_order(str(node))) for node in graph}
    return [
        edge
        if order[edge["source"]] < order[edge["target"]]
        else {**edge, "source": edge["target"], "target": edge["source"]}
        for edge in edges
    ]
