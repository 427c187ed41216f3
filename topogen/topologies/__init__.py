"""Reads a topology: a design file, a file from another tool, or a NetworkX graph.

Each format's module turns a file into node-link data. ``cables`` finds the cables in that data, ``node_link``
checks it and builds the design, and ``matching`` fits the design's labels to those of a trace.
"""

import json
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from algorithms.errors import InputError
from algorithms.model.network import Network
from algorithms.model.speeds import format_speed, parse_speed
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.option_names import option
from topogen.files import StrPath
from topogen.topologies.design_file import Design
from topogen.topologies.matching import fit_to_traffic as fit_to_traffic
from topogen.topologies.node_link import design_from_node_link
from topogen.topologies.source import Source

if TYPE_CHECKING:
    import networkx as nx

Topology: TypeAlias = "Design | Network | nx.Graph[Any] | StrPath"

JSON_START = re.compile(r'\s*(\{\s*(["}]|$)|\[\s*[\[\]{])')


def as_design(
    topology: Topology,
    *,
    link_speed: str | float | None = None,
    observer: Observer = WARNINGS_ONLY,
    speed_has_other_use: bool = False,
) -> Design:
    """Like ``load_design``, for any kind of topology. The speed has another use if it is for new links too."""
    speed = None if link_speed is None else parse_speed(option("link_speed"), link_speed)
    if isinstance(topology, Design):
        design = topology
    elif isinstance(topology, Network):
        design = Design(topology)
    elif isinstance(topology, str | os.PathLike):
        design = _from_file(topology, Source(os.fspath(topology), observer))
    elif hasattr(topology, "edges"):
        from topogen.topologies.graph_files import design_from_graph

        design = design_from_graph(topology, Source("the graph", observer))
    else:
        raise InputError(
            f"a {type(topology).__name__} is not a topology; give a Design, a path or a NetworkX graph"
        )
    if speed is None:
        return design
    network = design.network.with_link_speed(speed)
    if not speed_has_other_use and speed not in network.speeds:
        observer.note(
            f"{WARNING_PREFIX}{option('link_speed', format_speed(speed))} is not used, "
            "because every link has its own speed already; to try another speed, change it in the topology"
        )
    return replace(design, network=network)


def load_design(
    path: StrPath, *, link_speed: str | float | None = None, observer: Observer = WARNINGS_ONLY
) -> Design:
    """Read a design file, or a topology from another tool.

    The format is detected from the content. It may be node-link JSON, GraphML, GML, an edge list, a cabling
    list, or the format of a research tool such as REPETITA or SNDlib.

    Args:
        path: The file to read.
        link_speed: The capacity of the links that state none, such as "100G".
        observer: Receives warnings.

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
    return as_design(
        Path(path) if not isinstance(path, str) else path, link_speed=link_speed, observer=observer
    )


def _from_file(path: StrPath, source: Source) -> Design:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise source.error(f"cannot read it ({error.strerror}); check the path") from error
    # A design file is ASCII, so it opens without the trace readers, which are slow to import.
    text = content.decode() if content.startswith(b'{"') and content.isascii() else _decoded(content, source)
    if JSON_START.match(text):
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise source.error(
                f"the JSON is broken ({error}); correct it, or create the design again"
            ) from error
        return design_from_node_link(data, source)

    from topogen.topologies import graph_files, link_tables, research_formats

    if graph_files.XML_START.match(text):
        root = graph_files.parse_xml(text, source)
        if root.tag.rpartition("}")[2] == "network":
            return design_from_node_link(research_formats.read_sndlib_xml(root, source), source)
        return graph_files.read_graphml(root, source)
    if graph_files.GML_START.search(text):
        return graph_files.read_gml(text, source)
    data = research_formats.read(text, source) or link_tables.read(path, text, source)
    return design_from_node_link(data, source)


def _decoded(content: bytes, source: Source) -> str:
    """Unpack and decode a file as if it were a trace. A workbook has no text, and is read as a table later."""
    from topogen.readers.log import ReadLog
    from topogen.text.archives import Workbook, unpack
    from topogen.text.decoding import Text
    from topogen.text.inputs import Stream

    log = ReadLog(has_options=False)
    texts = [
        "" if isinstance(member, Workbook) else "".join(Text(member, None, log).pieces())
        for member in unpack(Stream(source.name, [content]), log)
    ]
    if len(texts) != 1:
        raise source.error(f"this archive has {len(texts)} files; unpack it, and name the topology")
    for warning in log.warnings:
        source.observer.note(WARNING_PREFIX + warning)
    return texts[0]
