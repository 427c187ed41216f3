"""The formats of topology files. Each has a row in FORMATS, and most only turn a file into node-link data."""

import re
from collections.abc import Callable
from typing import NamedTuple

from topogen.topologies.design_file import Design
from topogen.topologies.formats import (
    adjacency,
    containerlab,
    dot,
    edge_list,
    graph_files,
    infiniband,
    link_tables,
    mininet,
    research,
)
from topogen.topologies.node_link import design_from_node_link
from topogen.topologies.source import NodeLink, TopologyFile


class Format(NamedTuple):
    name: str
    recognises: Callable[[TopologyFile], object]
    read: Callable[[TopologyFile], Design | NodeLink]


def _opens(pattern: str) -> Callable[[TopologyFile], object]:
    return lambda file: re.match(pattern, file.opening)


def _contains(pattern: str | re.Pattern[str]) -> Callable[[TopologyFile], object]:
    return lambda file: re.search(pattern, file.text)


def _has_keys(*keys: str) -> Callable[[TopologyFile], object]:
    return lambda file: isinstance(file.json, dict) and all(key in file.json for key in keys)


# The first that recognises a file reads it. A file that none recognises must be an edge list.
FORMATS = [
    Format("node-link JSON", _has_keys("nodes"), lambda file: design_from_node_link(file.json, file)),
    Format("plan", _has_keys("format_version", "switches", "links"), mininet.read_plan),
    Format("P4 or MiniEdit JSON", mininet.find_network, mininet.read_json),
    Format("NetBox JSON", link_tables.find_netbox_cables, link_tables.read_netbox_json),
    Format("XML", _contains(r"\A\s*<[?!\w]"), graph_files.read_xml),
    Format("DOT", dot.recognises, dot.read),
    Format("GML", _contains(graph_files.GML_START), graph_files.read_gml),
    Format("Mininet", _contains(r"(?m)^\s*(from|import) mininet\b"), mininet.read_script),
    Format("containerlab", _contains(r"(?m)^topology:"), containerlab.read),
    Format("ibnetdiscover", _contains(infiniband.NODE), infiniband.read),
    Format(
        "P4 text",
        _opens(r"switches[ \t]+\d+\nhosts[ \t]+\d|hosts[ \t]+\d+\nswitches[ \t]+\d"),
        mininet.read_p4_text,
    ),
    Format("REPETITA", _opens(r"NODES\s+\d+\nlabel\s"), research.repetita),
    Format("SNDlib", _opens(r"\?SNDlib|(META|NODES)\s*\(\n"), research.sndlib),
    Format("Netbench", _opens(r"\|[VE]\|\s*="), research.netbench),
    Format("BRITE", _opens(r"Topology:\s*\(\s*\d+ Nodes,\s*\d+ Edges"), research.brite),
    Format("Abilene", _opens(r"router\n\S+\s+\S"), research.abilene),
    Format("anynet", _opens(r"(router|node) \d+ (router|node) \d"), research.anynet),
    Format("HPCC", research.is_hpcc, research.hpcc),
    Format("Inet", research.is_inet, research.inet),
    Format("adjacency matrix", adjacency.find_matrix, adjacency.read),
    Format("table with a header", link_tables.has_header, link_tables.read),
]


def find_format(file: TopologyFile) -> Format | None:
    return next((each for each in FORMATS if each.recognises(file)), None)


def read_design(file: TopologyFile) -> Design:
    format = find_format(file)
    data = format.read(file) if format else edge_list.read(file)
    return data if isinstance(data, Design) else design_from_node_link(data, file, may_renumber=True)


def is_bare_edge_list(file: TopologyFile) -> bool:
    """Whether every line of a list of pairs is read as a link, and none as a header or as counts."""
    return find_format(file) is None and not edge_list.opening_rows(file.rows)
