"""Reads a table with a header and one link a row: an edge list, or a cabling list, which has the ports too."""

import re
from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

from topogen.text.small_files import Table
from topogen.text.splitting import WHITESPACE, Row
from topogen.topologies.cables import capacity_name, is_count_name, plain_name
from topogen.topologies.formats.edge_list import (
    NUMBER,
    WHOLE_NUMBER,
    Edge,
    has_rocketfuel_names,
    is_value,
    node_link,
    without_opening,
)
from topogen.topologies.hosts import HOST_ROLE, host_id
from topogen.topologies.ports import each_cable_once
from topogen.topologies.source import ENDS, LINE, PORT_KEYS, NodeLink, TopologyFile, and_more, describe_edge

# The words of a column's name, as in side_a_device, LocalPort or "Interface B".
NEAR = "source|src|from|local|start|left|head|a|1"
FAR = "target|destination|dest|dst|to|remote|end|right|tail|peer|neighbou?r|b|z|2"
SWITCH = "node|switch|vertex|device|router|system|sys|host"
PORT = "port|interface|intf|iface|if|terminations?"
COLUMN_NAME = re.compile(
    rf"(?:side|end|endpoint|termination)??(?P<side>{NEAR}|{FAR})?(?:side|end)?"
    rf"(?:(?P<switch>{SWITCH})?(?P<port>{PORT})?)(?:(?P<name>name|id|number)|(?P<role>type|role|kind))?"
    r"(?P<last>[abz12])?"
)
# A header of two cells could be a link as well, so it must have these names.
PLAIN_END = re.compile(
    r"(source|target|src|dst|dest|destination|from|to|node|switch|vertex|device|local|remote|start|end)"
    r"[ _]?([12ab]|id|node|switch|device)?",
    re.IGNORECASE,
)
OTHER_PORT = re.compile(r"[a-z]+[ _]?(port|interface)[ _]?[12ab]?", re.IGNORECASE)
ROLE_KEYS = ("source_role", "target_role")
DECIMAL_COMMA = re.compile(r"^(\d+),(?!\d{3}(?!\d))(?=\d+ ?[a-z/]*$)", re.IGNORECASE)
# Types and names of ports whose cables carry none of the traffic, and of those that are not on a switch.
NO_TRAFFIC = re.compile(
    r"(dcim\.)?(power|console|psu|mgmt|management|oob|idrac|ilo\b|ipmi|bmc)", re.IGNORECASE
)
PASSIVE = re.compile(r"(dcim\.|circuits\.)?(front ?port|rear ?port|circuit ?termination)", re.IGNORECASE)
# Other tables that topogen writes, by their first columns. Their rows look like links, but are not the network.
NO_TOPOLOGIES: dict[tuple[str, ...], str] = {
    ("step", "action", "switch_a", "port_a"): "a work order",
    ("switch", "destination", "port", "next_switch"): "a table of routes",
    ("action", "circuit_switch", "circuit_port_a", "circuit_port_b"): "a change of cross-connects",
    ("circuit_switch", "circuit_port_a", "circuit_port_b", "switch_a"): "a list of cross-connects",
}


class Column(NamedTuple):
    """``holds`` is "switch", "port", "role", or "name", which is the port's if another column has the switch."""

    position: int
    holds: str
    is_far: bool


def _column(position: int, name: str) -> Column | None:
    plain = plain_name(name)
    match = COLUMN_NAME.fullmatch(plain)
    if not match:
        return Column(position, "port", plain[-1] in "2b") if OTHER_PORT.fullmatch(name) else None
    side = match["last"] or match["side"]
    if len(plain) < 2 or not (side or match["switch"] or match["port"]):
        return None
    if match["role"] and not side:
        return None
    holds = "role" if match["role"] else "port" if match["port"] else "switch"
    if holds == "switch" and not match["switch"] and (match["name"] or plain.startswith("termination")):
        holds = "name"
    return Column(position, holds, bool(re.fullmatch(FAR, side or "")))


def _find_columns(names: list[str]) -> dict[int, str]:
    """The key of each column that describes an end of the link. The columns may be in any order."""
    columns = [column for each in enumerate(names) if (column := _column(*each))]
    found: dict[int, str] = {}
    for keys, kinds in ((ENDS, ("switch", "name")), (PORT_KEYS, ("port", "name")), (ROLE_KEYS, ("role",))):
        free = [
            each for kind in kinds for each in columns if each.holds == kind and each.position not in found
        ]
        near = [each.position for each in free if not each.is_far]
        far = [each.position for each in free if each.is_far]
        pair = [near[0], far[0]] if near and far else (near or far)[:2]
        if len(pair) == 2:
            found |= dict(zip(pair, keys, strict=True))
    return found


def names_links(cells: list[str]) -> bool:
    return "source" in _find_columns(cells).values()


def _is_pair_of_names(cells: list[str], labels: Iterable[str]) -> bool:
    """Whether two cells are column names. They are not if other switches have similar names, such as node3."""
    if cells[:2] == ["source", "target"]:  # topogen's own export always writes this header.
        return True
    stems = [name[1] for cell in cells[:2] if (name := PLAIN_END.fullmatch(cell))]
    alike = re.compile(rf"({'|'.join(stems)})[ _]?(\d+|[a-z])?", re.IGNORECASE)
    return len(stems) == 2 and not any(map(alike.fullmatch, labels))


def _is_title(cells: list[str], below: list[list[str]]) -> bool:
    """A title such as "Links from rack to rack" has the words of a header, but the real one follows."""
    if _is_pair_of_names(cells, ()):
        return False
    headers = [row for row in below if not re.search(r"\d", "".join(row)) and names_links(row)]
    return any(len(row) != len(cells) or not names_links(cells) for row in headers)


def _is_link(cells: list[str], rows: list[Row]) -> bool:
    """A row such as switch1,port1,switch2,port2 is a cable if other rows have those cells too."""
    numbered = {cell for cell in cells if re.search(r"\d", cell)}
    return bool(numbered) and any(row != cells and not numbered.isdisjoint(row) for _, row in rows)


def _read_header(rows: list[Row], at: int) -> dict[int, str] | None:
    cells = rows[at].cells
    if len(cells) < 2 or any(map(is_value, cells)):
        return None
    columns = _find_columns(cells)
    if len(cells) > 2:
        if not columns and not any(capacity_name(cell) or is_count_name(cell) for cell in cells[2:]):
            return None
        below = [row for _, row in rows[at + 1 : at + 4] if row != cells]
        return None if _is_title(cells, below) or _is_link(cells, rows) else columns
    if not _is_pair_of_names(cells, ()):
        return None
    labels = {cell for _, row in rows[at + 1 :] for cell in row[:2]}
    titles = [row for _, row in rows[:at] if not all(map(WHOLE_NUMBER.fullmatch, row))]
    follows_links = any(len(row) == 2 and not labels.isdisjoint(row) for row in titles)
    return columns if _is_pair_of_names(cells, labels) and not follows_links else None


def _find_table(file: TopologyFile) -> Table[dict[int, str]] | None:
    if has_rocketfuel_names(file) and (rows := file.split(WHITESPACE)) and (columns := _read_header(rows, 0)):
        return Table(rows[0], columns, rows[1:])
    return file.table(_read_header)


def has_header(file: TopologyFile) -> bool:
    return file.json is None and _find_table(file) is not None


def read(file: TopologyFile) -> NodeLink:
    table = _find_table(file)
    assert table is not None
    line, header = table.header
    if kind := NO_TOPOLOGIES.get(tuple(header[:4])):
        raise file.error(f"this is {kind}, not a topology; give the design file, or its cabling list")
    keys = {
        place: name.lower() for place, name in enumerate(header) if name.lower() not in ENDS
    } | table.columns
    if "source" not in keys.values():
        unnamed = [place for place, name in enumerate(header) if name and place not in table.columns]
        if len(unnamed) < 2:
            raise file.error("no two columns name the switches; call them source and target", line)
        keys |= dict(zip(unnamed, ENDS, strict=False))
    rows = without_opening(table.rows, file, below_header=True)
    edges = [_edge(row, keys, len(header), file) for row in rows]
    for key in keys.values():
        if key in ("weight", "value"):
            file.warn(f"the column {key!r} is not used; if it holds link speeds, call it capacity")
    if len(header) == 2 and any(NUMBER.fullmatch(cell) for _, cells in rows for cell in cells[2:]):
        file.warn(
            "the third number on a line is not used; if it is the link's speed, add capacity to the header"
        )
    if file.delimiter == ";":
        _warn_of_thousands(edges, file)
    if "source_port" in keys.values() or "source_role" in keys.values():
        return _cabling(edges, file)
    return node_link(_with_both_ends(edges, file), file)


def _edge(row: Row, keys: dict[int, str], width: int, file: TopologyFile) -> Edge:
    line, cells = row
    edge: Edge = {keys[place]: cell for place, cell in enumerate(cells) if place in keys}
    if width == 2 and len(cells) == 3 and is_value(cells[2]):
        edge["capacity"] = "" if NUMBER.fullmatch(cells[2]) else cells[2]
    elif len(cells) > width:
        raise file.error(f"a link has at most {width} cells, as in the header; correct it", line)
    speeds = {key: DECIMAL_COMMA.sub(r"\1.", cell) for key, cell in edge.items() if capacity_name(key)}
    return {"source": "", "target": "", **edge, **speeds, LINE: line}


def _with_both_ends(edges: list[Edge], file: TopologyFile) -> list[Edge]:
    for edge in edges:
        if not edge["source"] or not edge["target"]:
            raise file.error("a link needs two switches; correct it, or remove the row", edge.get(LINE))
    return edges


def _warn_of_thousands(edges: list[Edge], file: TopologyFile) -> None:
    """Where semicolons separate the cells, a point often marks thousands."""
    for edge in edges:
        for key, cell in edge.items():
            if capacity_name(key) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(cell)):
                file.warn(
                    f"{cell} on line {edge[LINE]} is read with a decimal point; if that marks thousands, remove it"
                )
                return


def _cabling(rows: list[Edge], file: TopologyFile) -> NodeLink:
    rows = _leave_out(rows, NO_TRAFFIC, "is for power, a console or management", file)
    rows = _leave_out(
        rows, PASSIVE, "ends on a patch panel or a circuit; list the two switches that it joins instead", file
    )
    for row in rows:
        for key in row.keys() & {*ENDS, *PORT_KEYS}:
            # The export adds an apostrophe, so that a spreadsheet sees no formula.
            row[key] = row[key].removeprefix("'")
    to_hosts = [row for row in _with_both_ends(rows, file) if row.get("kind", "").lower() == "host"]
    switches = {
        row[end] for row in rows for end in ENDS if end == "source" or row.get("kind", "").lower() != "host"
    }
    for row in to_hosts:
        row |= {"target": host_id(row["target"], switches), "target_role": "host", "target_port": ""}
    hosts = {row[end] for row in rows for end in ENDS if HOST_ROLE.fullmatch(row.get(f"{end}_role", ""))}
    labels = [node["id"] for node in node_link([*to_hosts, *rows], file)["nodes"]]
    nodes = [{"id": label, "role": "host" if label in hosts else "switch"} for label in labels]
    has_ports = any("source_port" in row for row in rows)
    return {"multigraph": has_ports, "nodes": nodes, "edges": each_cable_once(rows, file)}


def _leave_out(rows: list[Edge], ports: re.Pattern[str], reason: str, file: TopologyFile) -> list[Edge]:
    kept: list[Edge] = []
    others: list[Edge] = []
    for row in rows:
        matches = any(ports.match(str(row.get(key, ""))) for key in (*ROLE_KEYS, *PORT_KEYS, "type"))
        (others if matches else kept).append(row)
    if others:
        file.warn(f"{describe_edge(others[0])}{and_more(len(others))} is left out, because it {reason}")
    return kept


def find_netbox_cables(file: TopologyFile) -> list[Any] | None:
    """NetBox's REST API gives a page of cables under 'results'."""
    cables = file.json.get("results") if isinstance(file.json, dict) else file.json
    if isinstance(cables, list) and cables and isinstance(cables[0], dict) and "a_terminations" in cables[0]:
        return cables
    return None


def read_netbox_json(file: TopologyFile) -> NodeLink:
    rows = []
    with file.parsing("NetBox JSON"):
        for cable in find_netbox_cables(file) or ():
            # A breakout cable has several ports at one end.
            for ends in product(cable["a_terminations"], cable["b_terminations"]):
                row: Edge = {}
                for end, port in zip(ENDS, ends, strict=True):
                    row[end] = str(port["object"].get("device", {}).get("name") or "")
                    row[f"{end}_port"] = str(port["object"].get("name", ""))
                    row[f"{end}_role"] = str(port["object_type"])
                rows.append(row)
    if isinstance(file.json, dict) and file.json.get("next"):
        file.warn("this is only one page of NetBox's cables; ask for all of them with ?limit=0")
    return _cabling(rows, file)
