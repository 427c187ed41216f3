"""Reads an edge list with no header. Almost any text can be split into pairs, so every line must fit."""

import ast
import re
from collections.abc import Iterable, Sequence
from typing import Any

from algorithms.errors import InputError
from topogen.port_names import is_name
from topogen.text.decoding import CELL_ERRORS
from topogen.text.log import quote
from topogen.text.splitting import WHITESPACE, Row, most_common
from topogen.topologies import source
from topogen.topologies.source import LINE, PORT_KEYS, NodeLink, TopologyFile

Edge = dict[str, Any]

WHOLE_NUMBER = re.compile(r"[0-9]{1,12}")
NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d+)?|[+-]?inf|nan", re.IGNORECASE)
SPEED_WITH_UNIT = re.compile(r"[\d.]+ ?([KMGT](b?E|b|bps|b/s|bit/s)?|bps)", re.IGNORECASE)
NAMED_COUNT = re.compile(
    r"(n(um)?_?)?(nodes|switches|routers|vertices|links|edges)\s*[:=]?\s*[0-9]+", re.IGNORECASE
)
# What the keys, arrows and brackets of other formats leave in a cell.
SYNTAX = re.compile(r"^[-<>|:*]+$|[^:]:$|[={}]|<?->|^[\[(<][^\])>]*$|^[^\[(<]*[\])>][,;]?$")
# NetworkX ends each line with the edge's attributes.
WITH_ATTRIBUTES = re.compile(r"([^\s,;]+)[\s,;]+([^\s,;]+)[\s,;]+(\{.*\})")
# Graph Golf names a node of a grid by its row and column.
GRID_LINK = re.compile(r"\d+(,\d+)+[ \t]+\d+(,\d+)+")
# Rocketfuel writes Paris,+France.
PLACES = re.compile(r"(?=.*\s)(?:[^,]|,\+)+")


def read(file: TopologyFile) -> NodeLink:
    lines = [line for _, line in file.lines]
    if file.json is not None:
        raise file.unknown_format("this JSON has no 'nodes', and no 'switches' with 'links'")
    if lines and all(map(WITH_ATTRIBUTES.fullmatch, lines)):
        return node_link([_with_attributes(number, line, file) for number, line in file.lines], file)
    if all(map(GRID_LINK.fullmatch, lines)) or has_rocketfuel_names(file):
        return node_link(edges_of(file.split(WHITESPACE), file), file)
    try:
        return node_link(edges_of(file.rows, file), file)
    except InputError:
        if not _has_commas_in_names(lines):
            raise
    return node_link(edges_of(file.split(WHITESPACE), file), file)


def has_rocketfuel_names(file: TopologyFile) -> bool:
    with_commas = [line for _, line in file.lines if "," in line]
    return bool(with_commas) and all(PLACES.fullmatch(line) for line in with_commas)


def _has_commas_in_names(lines: list[str]) -> bool:
    """Whether a word such as Paris,FR is at the end of several links."""
    names = [word for line in lines for word in line.split()[:2] if "," in word]
    return len(set(names)) < len(names) and all(word.strip(",") == word for word in names)


def node_link(edges: Sequence[source.Row], file: TopologyFile) -> NodeLink:
    labels: dict[str, None] = {}
    for edge in edges:
        for label in edge["source"], edge["target"]:
            if label in CELL_ERRORS:
                raise file.error(
                    f"a switch has the spreadsheet error {label} as its name; correct it", edge.get(LINE)
                )
            labels[label] = None
    return {"nodes": [{"id": label} for label in labels], "edges": list(edges)}


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or SPEED_WITH_UNIT.fullmatch(cell))


def _all_whole(cells: Iterable[str]) -> bool:
    return all(map(WHOLE_NUMBER.fullmatch, cells))


def opening_rows(rows: list[Row], below_header: bool = False) -> int:
    """How many of the first rows hold no link, but counts of the nodes and the links, or names of columns."""
    width = most_common(len(cells) for _, cells in rows[1:])[0]
    if below_header and (len(rows) < 2 or len(rows[0].cells) == width):
        return 0
    named = 0
    while named < len(rows) - 1 and NAMED_COUNT.fullmatch(" ".join(rows[named].cells)):
        named += 1
    if named or len(rows) < 3:
        return named
    first, links = rows[0].cells, rows[1:]
    if len(first) == len(links[0].cells) == 1:
        return 2 if _states_size([*first, *links[0].cells], links[1:]) else 0
    if len(first) != width:
        return int(_states_size(first, links))
    if not re.search(r"\d", "".join(first)):
        names = {cell for _, cells in links for cell in cells[:2]}
        return int(_all_whole(names))
    # This row is as wide as a link, so only the exact counts show that it is none.
    nodes = len({cell for _, cells in links for cell in cells[:2]})
    return int(first[0] == str(nodes) and str(len(links)) in first[1:] and _states_size(first, links))


def _states_size(counts: list[str], links: list[Row]) -> bool:
    if len(counts) > 3 or not _all_whole(counts):
        return False
    labels = {cell for _, cells in links for cell in cells[:2]}
    stated = set(map(int, counts))
    # A file may list both directions of a link, or count both.
    has_links = not stated.isdisjoint({len(links), len(links) / 2, len(links) * 2})
    highest = max((int(label) for label in labels if WHOLE_NUMBER.fullmatch(label)), default=0)
    has_nodes = not stated.isdisjoint({len(labels), highest, highest + 1})
    return (has_links or has_nodes) if len(counts) == 1 else (has_links and has_nodes)


def without_opening(rows: list[Row], file: TopologyFile, below_header: bool = False) -> list[Row]:
    skipped = opening_rows(rows, below_header)
    for line, cells in rows[:skipped]:
        has_counts = re.search(r"\d", "".join(cells))
        said = f"line {line} ({quote(' '.join(cells))}) is read as {'counts' if has_counts else 'a header'}"
        if len(cells) == len(rows[-1].cells) and not NAMED_COUNT.fullmatch(" ".join(cells)):
            file.warn(f"{said}; if it is a link, move it to the end of the file")
        else:
            file.note(said)
    return rows[skipped:]


def edges_of(rows: list[Row], file: TopologyFile) -> list[Edge]:
    links = without_opening(rows, file)
    # Without counts that confirm it, a row of four numbers may as well be switch, port, switch, port.
    is_counted = len(links) < len(rows) and any(map(WHOLE_NUMBER.fullmatch, rows[0].cells))
    width = most_common(len(cells) for _, cells in links)[0]
    edges, weighted = [], []
    for line, cells in links:
        if fault := _fault(cells, width, is_counted):
            raise file.unknown_format(fault, line)
        edge: Edge = {"source": cells[0], "target": cells[1], LINE: line}
        if cells[2:] and SPEED_WITH_UNIT.fullmatch(cells[2]):
            edge["capacity"] = cells[2]
        elif cells[2:]:
            weighted.append(line)
        edges.append(edge)
    if weighted:
        header = ["source", "target", "capacity", *["other"] * (width - 3)]
        delimiter = " " if has_rocketfuel_names(file) else file.delimiter
        file.warn(
            f"the third number on a line, as on line {weighted[0]}, is not used; "
            f"if it is the link's speed, start the file with the header: {delimiter.join(header)}"
        )
    return edges


def _fault(cells: list[str], width: int, is_counted: bool) -> str | None:
    """Why these cells are no link of a list whose rows mostly have this ``width``."""
    if len(cells) < 2 or not all(cells[:2]):
        return f"an edge list has two switches on a line, but this has only {quote(max(cells, key=len))}"
    if odd := [cell for cell in cells[:2] if SYNTAX.search(cell)]:
        return f"an edge list has two switches on a line, but {quote(odd[0])} does not look like a name"
    if not all(map(is_value, cells[2:])) or (len(cells) > 3 and not is_counted):
        return (
            f"an edge list has two switches and at most a weight or a speed on a line, but this has {len(cells)} "
            "cells, and no header names each, with words such as source, source_port, target, target_port and capacity"
        )
    # Rows of whole numbers that differ in length are lists of neighbours, or counts.
    if len(cells) != width and _all_whole(cells):
        return (
            f"an edge list has lines of one length, but this has {len(cells)} numbers, and most have {width}"
        )
    return None


def _with_attributes(number: int, line: str, file: TopologyFile) -> Edge:
    one, other, text = WITH_ATTRIBUTES.findall(line)[0]
    try:
        # NumPy's numbers are written as np.float64(1.5).
        attributes = dict(
            ast.literal_eval(re.sub(r"\bnp\.\w+\(", "(", re.sub(r": (nan|inf)\b", ": None", text)))
        )
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        file.warn(f"the attributes on line {number} cannot be read, so they are ignored")
        attributes = {}
    kept = {key: value for key, value in attributes.items() if key not in PORT_KEYS or is_name(value)}
    return {**kept, "source": one, "target": other, LINE: number}
