"""Reads a topology: a design file, a file from another tool, or a NetworkX graph.

``formats`` turns a file into node-link data. ``cables``, ``hosts`` and ``ports`` find those in the data,
``node_link`` checks it and builds the design, and ``matching`` fits the design's labels to those of a trace.
"""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from algorithms.errors import InputError
from algorithms.model.network import Network
from algorithms.model.speeds import format_speed, parse_speed
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.option_names import option
from topogen.files import StrPath
from topogen.text.log import Log
from topogen.text.small_files import read_small_files
from topogen.topologies.design_file import Design
from topogen.topologies.formats import read_design
from topogen.topologies.formats.graph_files import design_from_graph
from topogen.topologies.formats.link_tables import names_links
from topogen.topologies.matching import fit_to_traffic as fit_to_traffic
from topogen.topologies.source import Source, TopologyFile

if TYPE_CHECKING:
    import networkx as nx

Topology: TypeAlias = "Design | Network | nx.Graph[Any] | StrPath"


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
        design = read_design(open_topology(topology, observer))
    elif hasattr(topology, "edges"):
        design = design_from_graph(topology, Source("the graph", observer))
    else:
        raise InputError(
            f"a {type(topology).__name__} is not a topology; give a Design, a path or a NetworkX graph"
        )
    if speed is None:
        return design
    design = _with_link_speed(design, speed)
    if not speed_has_other_use and speed not in design.network.speeds:
        observer.note(
            f"{WARNING_PREFIX}{option('link_speed', format_speed(speed))} is not used, "
            "because every link has its own speed already; to try another speed, change it in the topology"
        )
    return design


def load_design(
    path: StrPath, *, link_speed: str | float | None = None, observer: Observer = WARNINGS_ONLY
) -> Design:
    """Read a design file, or a topology from another tool.

    The format is detected from the content. It may be node-link JSON, GraphML, GML, DOT, an edge list, a cabling
    list, an adjacency matrix, or the file of a tool such as containerlab, NetBox, MiniEdit or SNDlib.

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


def open_topology(path: StrPath, observer: Observer) -> TopologyFile:
    log = Log()
    files = read_small_files(path, log, names_links)
    if len(files) != 1:
        raise InputError(f"{path}: this archive has {len(files)} files; unpack it, and name the topology")
    for warning in log.warnings:
        observer.note(WARNING_PREFIX + warning)
    return TopologyFile(name=files[0].name, text=files[0].text, observer=observer)


def _with_link_speed(design: Design, speed: float) -> Design:
    with_hosts = design.with_hosts and _with_link_speed(design.with_hosts, speed)
    return replace(design, network=design.network.with_link_speed(speed), with_hosts=with_hosts)
