"""Reads a table with one link a row: an edge list, or a cabling list, which has the ports too."""

import ast
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from topogen.files import StrPath
from topogen.readers.columns.numbers import is_number
from topogen.readers.side_tables import read_rows
from topogen.text.decoding import CELL_ERRORS, has_content
from topogen.topologies.cables import capacity_name, is_count_name, whole
from topogen.topologies.node_link import PORT_KEYS
from topogen.topologies.source import LINE, Source

Rows = list[tuple[int, list[str]]]
Edge = dict[str, Any]

COLUMN_NAME = re.compile(
    r"(source|target|src|dst|dest|destination|from|to|node|switch|vertex|device|local|remote|start|end)"
    r"[ _]?([12ab]|id|node|switch|device)?",
    re.IGNORECASE,
)
PORT_COLUMN = re.compile(r"([a-z]+[ _]?)?(port|interface)[ _]?[12ab]?", re.IGNORECASE)
FAR_END = re.compile(r"^(target|dst|dest|to|remote|end)|[2b]$", re.IGNORECASE)
DECIMAL_COMMA = re.compile(r"^(\d+),(?!\d{3}(?!\d))(?=\d+ ?[a-z/]*$)", re.IGNORECASE)
SPEED_WITH_UNIT = re.compile(r"[\d.]+ ?([KMGT](b?E|b|bps|b/s|bit/s)?|bps)", re.IGNORECASE)
# NetworkX ends each line with the edge's attributes. Graph Golf names a node of a grid by its row and column.
WITH_ATTRIBUTES = re.compile(r"([^\s,;]+)[\s,;]+([^\s,;]+)[\s,;]+(\{.*\})")
GRID_LINK = re.compile(r"\d+(,\d+)+[ \t]+\d+(,\d+)+")
# Other tables that topogen writes, by their first columns. Their rows look like links, but are not the network.
NO_TOPOLOGIES: dict[tuple[str, ...], str] = {
    ("step", "action", "switch_a", "port_a"): "a work order",
    ("switch", "destination", "port", "next_switch"): "a table of routes",
}


def read(path: StrPath, text: str, source: Source) -> dict[str, Any]:
    """Return node-link data."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if has_content(line)]
    if lines and all(GRID_LINK.fullmatch(line) for _, line in lines):
        edges = _without_header([(number, line.split()) for number, line in lines], source)
    elif lines and all(WITH_ATTRIBUTES.fullmatch(line) for _, line in lines):
        edges = [_with_attributes(number, line, source) for number, line in lines]
    else:
        rows = read_rows(path)
        start = _find_header(rows)
        edges = _without_header(rows, source) if start is None else _with_header(rows[start:], source)
    for edge in edges:
        if failed := [edge[end] for end in ("source", "target") if edge[end] in CELL_ERRORS]:
            raise source.error(
                f"a switch has the spreadsheet error {failed[0]} as its name; correct it", edge[LINE]
            )
    if lines and ";" in lines[0][1]:
        _warn_of_thousands(edges, source)
    if any("source_port" in edge for edge in edges):
        return _cabling(edges, source)
    return {"nodes": [{"id": label} for label in _labels(edges)], "edges": edges}


def _warn_of_thousands(edges: list[Edge], source: Source) -> None:
    """Where semicolons separate the cells, a point often marks thousands."""
    for edge in edges:
        for key, cell in edge.items():
            if capacity_name(key) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(cell)):
                source.warn(
                    f"{cell} on line {edge[LINE]} is read with a decimal point; if that marks thousands, remove it"
                )
                return


def _labels(edges: list[Edge]) -> list[str]:
    return list(dict.fromkeys(edge[end] for edge in edges for end in ("source", "target")))


def is_edge_list_header(cells: list[str], labels: Iterable[str]) -> bool:
    """Whether a row has two column names. It does not if other switches have similar names, such as node3."""
    if cells[:2] == ["source", "target"]:  # topogen's own export always writes this header.
        return True
    names = [COLUMN_NAME.fullmatch(cell) for cell in cells[:2]]
    stems = tuple(name[1] for name in names if name)
    alike = re.compile(rf"({'|'.join(stems)})[ _]?(\d+|[a-z])?", re.IGNORECASE)
    return len(stems) == 2 and not any(map(alike.fullmatch, labels))


def _find_header(rows: Rows) -> int | None:
    """The row with the column names. Only titles, which have one cell, may come before it."""
    start = next((place for place, (_, cells) in enumerate(rows) if len(cells) > 1), None)
    if start is None:
        return None
    cells = rows[start][1]
    if any(map(is_number, cells)):
        return None
    ends = [cell for cell in cells if COLUMN_NAME.fullmatch(cell)]
    names_more = any(
        capacity_name(cell) or is_count_name(cell) or PORT_COLUMN.fullmatch(cell) for cell in cells[2:]
    )
    if names_more or (len(ends) > 1 and ends[:2] != cells[:2]):
        return start
    return (
        start
        if is_edge_list_header(cells, {cell for _, row in rows[start + 1 :] for cell in row[:2]})
        else None
    )


def _with_header(rows: Rows, source: Source) -> list[Edge]:
    (_, header), *body = rows
    if kind := NO_TOPOLOGIES.get(tuple(header[:4])):
        raise source.error(f"this is {kind}, not a topology; give the design file, or its cabling list")
    ports = [place for place, name in enumerate(header) if PORT_COLUMN.fullmatch(name)]
    ends = [place for place, name in enumerate(header) if COLUMN_NAME.fullmatch(name)]
    if len(ports) > 1:
        # The columns may be in any order, so their names say which port belongs to which switch.
        ports, ends = (
            sorted(places[:2], key=lambda p: bool(FAR_END.search(header[p]))) for places in (ports, ends)
        )
    if len(ends) < 2:
        ends = [place for place in range(len(header)) if place not in ports]
    if len(ends) < 2:
        raise source.error("no two columns name the switches; call them source and target", rows[0][0])
    if len(header) == 2:
        return _without_header(body, source)
    keys = {
        place: name.lower() for place, name in enumerate(header) if name.lower() not in ("source", "target")
    }
    keys |= dict(zip(ends, ("source", "target"), strict=False))
    keys |= dict(zip(ports, PORT_KEYS, strict=False)) if len(ports) > 1 else {}
    edges = []
    for line, cells in body:
        edge: Edge = {keys[place]: cell for place, cell in enumerate(cells) if place in keys}
        if len(cells) > len(header) or not edge.get("source") or not edge.get("target"):
            raise source.error(
                f"a link needs two switches and at most {len(header)} cells, as in the header; correct it",
                line,
            )
        speeds = {key: DECIMAL_COMMA.sub(r"\1.", cell) for key, cell in edge.items() if capacity_name(key)}
        edges.append({**edge, **speeds, LINE: line})
    for key in keys.values():
        if key in ("weight", "value"):
            source.warn(f"the column {key!r} is not used; if it holds link speeds, call it capacity")
    return edges


def _without_header(rows: Rows, source: Source) -> list[Edge]:
    edges, weighted = [], []
    for line, cells in rows:
        edge: Edge = {LINE: line, **dict(zip(("source", "target"), cells, strict=False))}
        third = cells[2] if len(cells) > 2 else ""
        if SPEED_WITH_UNIT.fullmatch(third):
            edge["capacity"] = third
        elif third:
            weighted.append(line)
        # Any other third cell means another kind of table.
        if (
            len(cells) not in (2, 3)
            or not all(cells[:2])
            or (third and "capacity" not in edge and not is_number(third))
        ):
            raise source.error(
                f"an edge list has two switches and an optional weight or speed on a line, but this has "
                f"{len(cells)} cells; add a header that names the columns, such as source,target,capacity, "
                "or give a design file, GraphML or GML",
                line,
            )
        edges.append(edge)
    if weighted:
        source.warn(
            f"the third number on a line, as on line {weighted[0]}, is not used; "
            "if it is the link's speed, start the file with the header: source, target, capacity"
        )
    return edges


def _with_attributes(number: int, line: str, source: Source) -> Edge:
    one, other, text = WITH_ATTRIBUTES.findall(line)[0]
    try:
        # NumPy's numbers are written as np.float64(1.5).
        attributes = dict(
            ast.literal_eval(re.sub(r"\bnp\.\w+\(", "(", re.sub(r": (nan|inf)\b", ": None", text)))
        )
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        source.warn(f"the attributes on line {number} cannot be read, so they are ignored")
        attributes = {}
    kept = {key: value for key, value in attributes.items() if key not in PORT_KEYS}
    return {**kept, "source": one, "target": other, LINE: number}


def _cabling(rows: list[Edge], source: Source) -> dict[str, Any]:
    """If the list has host cables, they say how many hosts each switch has. If not, each switch has one."""
    hosts: Counter[str] = Counter()
    plugged: dict[tuple[str, Any], Edge] = {}
    edges = []
    for row in rows:
        for end in ("source", "target"):
            row[end] = row[end].removeprefix(
                "'"
            )  # The export adds it, so that a spreadsheet sees no formula.
        near, far = ((row[end], whole(row.get(f"{end}_port", ""))) for end in ("source", "target"))
        is_host = row.get("kind", "").lower() == "host"
        if near in plugged and plugged[near] is plugged.get(far) and plugged[near]["source"] == far[0]:
            continue  # A table of neighbours lists a cable from both its ends.
        for switch, port in (near,) if is_host else (near, far):
            if port != "" and plugged.setdefault((switch, port), row) is not row:
                raise source.error(
                    f"port {port} of switch {switch!r} is already used on line {plugged[switch, port][LINE]}; "
                    "give it a free port",
                    row[LINE],
                )
        if is_host:
            hosts[near[0]] += 1
        else:
            edges.append(row)
    ports = [whole(edge.get(key, "")) for edge in edges for key in PORT_KEYS]
    if (odd := next((port for port in ports if not isinstance(port, int) or port < 1), None)) is not None:
        source.warn(f"the port {odd!r} is not a number from 1 up, so all ports get new numbers")
        edges = [{key: value for key, value in edge.items() if key not in PORT_KEYS} for edge in edges]
    labels = dict.fromkeys([*hosts, *_labels(edges)])
    nodes = [{"id": label, "hosts": hosts[label] if hosts else 1} for label in labels]
    return {"multigraph": True, "nodes": nodes, "edges": edges}
