"""Reads Graphviz's DOT, also as Cumulus Linux and NVIDIA Air use it for cabling plans."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise, product
from typing import Any, NamedTuple

from algorithms.errors import InputError
from topogen.hardware import TABLES
from topogen.text.log import quote
from topogen.topologies.ports import each_cable_once
from topogen.topologies.source import ENDS, LINE, NAMES_ARE_NUMBERS, PORT_KEYS, NodeLink, TopologyFile

Attributes = dict[str, Any]
# A node, and the port that an edge names on it.
End = tuple[str, str | None]

COMMENT = r"/\*.*?\*/|(?://|\#)[^\n]*"
QUOTED = r'"(?:[^"\\]|\\.)*"'
START = re.compile(rf"(strict\s+)?(di)?graph\b\s*({QUOTED}|[\w.-]+)?\s*\{{", re.IGNORECASE)
TOKEN = re.compile(
    rf"(?P<skip>\s+|\x1a|{COMMENT})|(?P<quoted>{QUOTED})|(?P<html><(?:[^<>]|<[^<>]*>)*>)"
    r"|(?P<mark>--|->)|(?P<word>-?[\w.]+(?:-[\w.]+)*)|(?P<other>.)",
    re.DOTALL,
)
ESCAPES = {'\\"': '"', "\\\n": ""}
KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
COMPASS_POINTS = ("n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_")
PORT_NAMES = {
    "source_port": ("source_port", "src_port", "sport", "tailport"),
    "target_port": ("target_port", "dst_port", "dport", "headport"),
}
DEEPEST_SUBGRAPH = 50
# The names of the graphs that we export. Their text is escaped.
OURS, OUR_PTM = "topogen", "topogen_ptm"
# Marks a switch whose ports our export for PTM calls swp1, swp2 and so on, because they had no names.
NUMBERED = "numbered_ports"


class Token(NamedTuple):
    """``kind`` is "id", or the keyword or the mark itself."""

    kind: str
    text: str
    line: int


def recognises(file: TopologyFile) -> bool:
    first = next((match for match in TOKEN.finditer(file.text) if match.lastgroup != "skip"), None)
    return first is not None and START.match(file.text, first.start()) is not None


def _tokens(text: str) -> Iterator[Token]:
    line = 1
    for match in TOKEN.finditer(text):
        word = match[0]
        if match.lastgroup == "quoted":
            text = re.sub(r"(?s)\\.", lambda pair: ESCAPES.get(pair[0], pair[0]), word[1:-1])
            yield Token("id", text, line)
        elif match.lastgroup in ("word", "html") and word.lower() not in KEYWORDS:
            yield Token("id", word, line)
        elif match.lastgroup != "skip":
            yield Token(word.lower(), word, line)
        line += word.count("\n")
    yield Token("the end", "the end of the file", line)


class _Parser:
    """Follows the grammar in Graphviz's "DOT Language", with a method for each of its rules."""

    def __init__(self, file: TopologyFile) -> None:
        self._file = file
        self._tokens = _tokens(file.text)
        self._next = next(self._tokens)
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[Attributes] = []
        self.is_strict = bool(self._accept("strict"))
        self.is_directed = self._accept("graph", "digraph").lower() == "digraph"
        self.name = self._id() if self._next.kind == "id" else ""
        self._block({}, {}, 0)
        if self._next.kind != "the end":
            file.warn(f"only its first graph is read, and not the text from line {self._next.line} on")

    def _accept(self, *kinds: str) -> str:
        if self._next.kind not in kinds:
            return ""
        text = self._next.text
        self._next = next(self._tokens)
        return text

    def _unexpected(self, wanted: str) -> InputError:
        found = quote(self._next.text)
        return self._file.error(f"DOT needs {wanted} here, not {found}; correct it", self._next.line)

    def _id(self) -> str:
        if self._next.kind != "id":
            raise self._unexpected("a name")
        text = self._accept("id")
        while self._accept("+"):
            text += self._accept("id")
        return text

    def _block(self, for_nodes: Attributes, for_edges: Attributes, depth: int) -> list[End]:
        if depth > DEEPEST_SUBGRAPH:
            raise self._unexpected("fewer levels of subgraphs")
        if not self._accept("{"):
            raise self._unexpected("{")
        defaults = {"node": dict(for_nodes), "edge": dict(for_edges), "graph": {}}
        members: list[End] = []
        while not self._accept("}"):
            if kind := self._accept(*defaults):
                defaults[kind.lower()] |= self._attributes()
            elif not self._accept(";"):
                members += self._statement(defaults["node"], defaults["edge"], depth)
        return list(dict.fromkeys((name, None) for name, _ in members))

    def _statement(self, for_nodes: Attributes, for_edges: Attributes, depth: int) -> list[End]:
        line = self._next.line
        groups = [self._ends(for_nodes, for_edges, depth)]
        while self._accept("--", "->"):
            groups.append(self._ends(for_nodes, for_edges, depth))
        attributes = self._attributes()
        if len(groups) == 1:
            for name, _ in groups[0]:
                self.nodes[name] |= attributes
        for tails, heads in pairwise(groups):
            for ends in product(tails, heads):
                self.edges.append(_edge(ends, for_edges | attributes, line))
        return [end for group in groups for end in group]

    def _ends(self, for_nodes: Attributes, for_edges: Attributes, depth: int) -> list[End]:
        if self._next.kind in ("subgraph", "{"):
            self._accept("subgraph")
            self._accept("id")
            return self._block(for_nodes, for_edges, depth + 1)
        ends: list[End] = []
        while not ends or self._accept(","):
            name = self._id()
            if self._accept("="):  # An attribute of the graph.
                self._id()
                return []
            ports = []
            while self._accept(":"):
                ports.append(self._id())
            self.nodes.setdefault(name, dict(for_nodes))
            ends.append((name, ports[0] if ports else None))
        return ends

    def _attributes(self) -> Attributes:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                name = self._id()
                attributes[name] = self._id() if self._accept("=") else "true"
                self._accept(",", ";")
        return attributes


def _edge(ends: tuple[End, End], attributes: Attributes, line: int) -> Attributes:
    edge = {**attributes, "source": ends[0][0], "target": ends[1][0], LINE: line}
    for key, (_, port) in zip(PORT_KEYS, ends, strict=True):
        named = (port, *map(attributes.get, PORT_NAMES[key]))
        edge[key] = next((each for each in named if each and each not in COMPASS_POINTS), None)
    return edge


def read(file: TopologyFile) -> NodeLink:
    graph = _Parser(file)
    nodes = [{**attributes, "id": name} for name, attributes in graph.nodes.items()]
    edges = [edge for edge in graph.edges if edge.get("style") != "invis"]  # These only steer the layout.
    if graph.is_strict:
        edges = list({frozenset((edge["source"], edge["target"])): edge for edge in edges}.values())
    is_ours = graph.name in (OURS, OUR_PTM)
    for node in nodes:
        if is_ours or node.get("label") == r"\N":
            node.pop("label", None)
    if is_ours:
        _undo_export(nodes, edges)
    has_hardware = is_ours and any(key in node for node in nodes for key in ("x", *TABLES))
    return {
        "directed": graph.is_directed,
        "multigraph": True,
        "nodes": nodes,
        "edges": edges if graph.is_directed else each_cable_once(edges, file),
        "graph": {"format_version": 3} if has_hardware else {},
        NAMES_ARE_NUMBERS: True,
    }


def _undo_export(nodes: list[Attributes], edges: list[Attributes]) -> None:
    for row, key in [*product(nodes, ["id", *TABLES]), *product(edges, [*ENDS, *PORT_KEYS])]:
        if row.get(key):
            row[key] = _unescaped(row[key])
    numbered = {node["id"] for node in nodes if NUMBERED in node}
    for edge, (end, key) in product(edges, zip(ENDS, PORT_KEYS, strict=True)):
        if edge[end] in numbered and edge[key]:
            edge[key] = re.sub(r"^swp(?=[0-9]+$)", "", edge[key])
    for node, key in product(nodes, "xy"):
        with suppress(KeyError, ValueError):
            node[key] = float(node[key])


def _unescaped(name: str) -> str:
    """Our export writes backslashes and unprintable characters as Python does."""
    escape = r"\\([\\nrt]|x[0-9a-f]{2}|u[0-9a-f]{4}|U00(0[0-9a-f]|10)[0-9a-f]{4})"
    return re.sub(escape, lambda match: codecs.decode(match[0], "unicode_escape"), name)
