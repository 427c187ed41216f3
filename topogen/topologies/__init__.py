"""Reads a topology: a design file, GraphML, GML, an edge list or a NetworkX graph."""

import codecs
import io
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from algorithms.errors import InputError
from algorithms.model.network import Network
from topogen.files import StrPath
from topogen.topologies.design_file import Design
from topogen.topologies.node_link import design_from_node_link, plain_edges

if TYPE_CHECKING:
    import networkx as nx

Topology: TypeAlias = "Design | Network | nx.Graph[Any] | StrPath"

GML_START = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
COLUMN_NAME = re.compile(
    r"(source|target|src|dst|dest|destination|from|to|node|switch|vertex)[ _]?([12ab]|id)?", re.IGNORECASE
)


def as_design(topology: Topology) -> Design:
    if isinstance(topology, Design):
        return topology
    if isinstance(topology, Network):
        return Design(topology)
    if isinstance(topology, str | os.PathLike):
        return load_design(topology)
    if not hasattr(topology, "edges"):
        raise InputError(
            f"a {type(topology).__name__} is not a topology; give a Design, a path or a NetworkX graph"
        )
    return _from_graph(topology, "the graph")


def load_design(path: StrPath) -> Design:
    """Read a design file, or a topology from another tool.

    The format is detected from the content: node-link JSON, GraphML, GML or an edge list.

    Args:
        path: The file to read.

    Returns:
        The design. If the file has no port numbers, the ports are numbered in order.

    Raises:
        InputError: The file is unreadable, damaged or not a topology.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "links.csv").write_text("a,b\\nb,c\\n")
        ...     load_design(Path(folder, "links.csv")).network.labels
        ('a', 'b', 'c')
    """
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from error
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "utf-16" if wide else "utf-8-sig"
    head = content[:65536].decode(encoding, "replace").lstrip()
    if re.match(r'\{\s*(["}]|$)|\[\s*[\[\]{]', head):
        return _from_json(content, path)
    if re.match(r"<(\?xml|!--|!DOCTYPE|graphml)", head):
        return _from_graph_file(path, "GraphML", content)
    if GML_START.search(head):
        return _from_graph_file(path, "GML", content.decode(encoding, "replace"))
    return _from_edge_list(path)


def _from_json(content: bytes, path: StrPath) -> Design:
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: the JSON is broken ({error}); correct it, or create the design again"
        ) from error
    return design_from_node_link(data, str(path))


def _from_graph_file(path: StrPath, kind: str, content: bytes | str) -> Design:
    import networkx as nx

    try:
        graph = nx.read_graphml(io.BytesIO(content)) if isinstance(content, bytes) else _parse_gml(content)
    except Exception as error:  # NetworkX's parsers raise many kinds of error for a damaged file.
        raise InputError(
            f"{path}: this is not valid {kind} ({error}); correct it, or export it again"
        ) from error
    return _from_graph(graph, str(path))


def _parse_gml(text: str) -> "nx.Graph[Any]":
    import networkx as nx

    graph: nx.Graph[Any] = nx.parse_gml(text, label="id")
    labels = {node: str(about["label"]) for node, about in graph.nodes(data=True) if "label" in about}
    return nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph


def _from_graph(graph: "nx.Graph[Any]", name: str) -> Design:
    """Keep the port numbers only if they are still valid. An undirected graph forgets which end was the source."""
    nodes = [{**attributes, "id": node} for node, attributes in graph.nodes(data=True)]
    data = {"graph": graph.graph, "nodes": nodes}
    ported = [
        {**attributes, "source": one, "target": other} for one, other, attributes in graph.edges(data=True)
    ]
    try:
        return design_from_node_link({**data, "edges": ported}, name)
    except InputError:
        return design_from_node_link({**data, "edges": plain_edges(graph.edges())}, name)


def _from_edge_list(path: StrPath) -> Design:
    from topogen.readers.side_tables import read_rows
    from topogen.readers.tables.numbers import is_number

    rows = [(line, _without_attributes(cells)) for line, cells in read_rows(path)]
    if rows and is_edge_list_header(rows[0][1], {cell for _, cells in rows[1:] for cell in cells[:2]}):
        rows = rows[1:]
    for line, cells in rows:
        # A weight is ignored, because it changes no hop count. Any other third cell means another kind of table.
        only_weight = all(map(is_number, filter(None, cells[2:])))
        if len(cells) not in (2, 3) or not all(cells[:2]) or not only_weight:
            raise InputError(
                f"{path}, line {line}: an edge list has two switches and an optional weight on a line, but this "
                f"has {len(cells)} cells; give a design file, GraphML, GML or an edge list"
            )
    nodes = [{"id": label} for label in dict.fromkeys(cell for _, cells in rows for cell in cells[:2])]
    edges = [{"source": cells[0], "target": cells[1]} for _, cells in rows]
    return design_from_node_link({"nodes": nodes, "edges": edges}, str(path))


def is_edge_list_header(cells: list[str], labels: Iterable[str]) -> bool:
    """Whether a row has two column names. It does not if other switches have similar names, such as node3."""
    if cells[:2] == ["source", "target"]:  # topogen's own export always writes this header.
        return True
    names = [COLUMN_NAME.fullmatch(cell) for cell in cells[:2]]
    stems = tuple(name[1] for name in names if name)
    alike = re.compile(rf"({'|'.join(stems)})[ _]?(\d+|[a-z])?", re.IGNORECASE)
    return len(stems) == 2 and not any(map(alike.fullmatch, labels))


def _without_attributes(cells: list[str]) -> list[str]:
    """Remove the dictionary that NetworkX writes at the end of each line."""
    match = re.fullmatch(r"([^\s,]+)[\s,]+([^\s,]+)[\s,]+\{.*\}", " ".join(cells))
    return list(match.groups()) if match else cells
