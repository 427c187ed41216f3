"""Reads the topology files of research tools and data sets, with one function for each."""

import re
from itertools import takewhile
from typing import Any
from xml.etree import ElementTree

from algorithms.model.demand import label_order
from algorithms.option_names import option
from topogen.topologies.source import LINE, NodeLink, Source, TopologyFile

Lines = list[tuple[int, str]]

MOST_NODES = 10_000_000  # A larger count in a header is a mistake, and would fill the memory.
SNDLIB_LINK = re.compile(r"\S+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)\s*(\S+)[^(]*(?:\(([^)]*)\))?")
HPCC_COUNTS = re.compile(r"\d+[ \t]+\d+[ \t]+\d+\s")
# Two nodes, and a rate that has a unit or is followed by a delay that has one.
HPCC_LINK = re.compile(r"\d+\s+\d+\s+([\d.]+[KMGT]?(bps|b/s)\s+\S|[\d.e+]+\s+[\d.e-]+[num]?s\b)")
NUMBERS = re.compile(r"[\d\s]+")


def _check_count(what: str, stated: str, found: int, source: Source) -> None:
    if stated.lstrip("0") != str(found).lstrip("0"):
        raise source.error(
            f"it should have {stated} {what}, but has {found}; correct the count, or get it again"
        )


def repetita(source: TopologyFile) -> NodeLink:
    """Links name a node by its position. ``bw`` keeps its unit, which is also that of the demand files."""
    lines = source.lines
    middle = next(
        (place for place, (_, line) in enumerate(lines) if re.fullmatch(r"EDGES\s+\d+", line)), None
    )
    if middle is None or middle + 1 == len(lines):
        raise source.error("this REPETITA file has no EDGES section; get the whole file")
    names = [line.split()[0] for _, line in lines[2:middle]]
    nodes = [
        {"id": place, "label": name, "place": name.removeprefix(f"{place}_")}
        for place, name in enumerate(names)
    ]
    edges = _edges(
        lines[middle + 2 :], (1, 2, 4), "a REPETITA link is 'label src dest weight bw delay'", source
    )
    _check_count("nodes", lines[0][1].split()[1], len(nodes), source)
    _check_count("edges", lines[middle][1].split()[1], len(edges), source)
    return {"directed": True, "nodes": nodes, "edges": edges}


def sndlib(source: TopologyFile) -> NodeLink:
    lines = source.lines
    nodes = [{"id": re.split(r"[\s(]", line)[0]} for _, line in _sndlib_section("NODES", lines, source)]
    edges = []
    for number, line in _sndlib_section("LINKS", lines, source):
        if not (link := SNDLIB_LINK.match(line)):
            raise source.error("an SNDlib link is 'id ( source target ) capacity ...'; correct it", number)
        edge = {"source": link[1], "target": link[2], "capacity": link[3], LINE: number}
        edges.append({**edge, "modules": bool((link[4] or "").strip())})
    return _sndlib_network(nodes, edges, source)


def _sndlib_section(name: str, lines: Lines, source: Source) -> Lines:
    texts = ["".join(line.split()) for _, line in lines]
    try:
        start = texts.index(f"{name}(") + 1
        return lines[start : texts.index(")", start)]
    except ValueError:
        raise source.error(f"this SNDlib file has no whole {name} section; give the network's file") from None


def read_sndlib_xml(root: ElementTree.Element, source: Source) -> NodeLink:
    nodes = [{"id": node.get("id")} for node in root.iterfind(".//{*}nodes/{*}node")]
    edges = [
        {
            "source": link.findtext("{*}source", "").strip(),
            "target": link.findtext("{*}target", "").strip(),
            "capacity": link.findtext("{*}preInstalledModule/{*}capacity", "").strip(),
            "modules": link.find(".//{*}addModule") is not None,
        }
        for link in root.iterfind(".//{*}links/{*}link")
    ]
    return _sndlib_network(nodes, edges, source)


def _sndlib_network(nodes: list[dict[str, Any]], edges: list[dict[str, Any]], source: Source) -> NodeLink:
    """A link has its installed capacity. With none, and modules to choose from, its speed is not yet known."""
    if not edges:
        raise source.error(
            "this SNDlib file has no links; give the network's file, not one with only demands"
        )
    planned = [edge for edge in edges if edge["modules"] and not edge["capacity"].strip("0.")]
    for edge in planned:
        edge["capacity"] = None
    if planned:
        source.warn(
            f"{len(planned):,} of {len(edges):,} links have no installed capacity, only modules to choose from, "
            f"so their speed is not known; {option('link_speed')} gives them one"
        )
    return {"nodes": nodes, "edges": edges}


def netbench(source: TopologyFile) -> NodeLink:
    """Only the servers send and receive. Each link is listed in both directions."""
    lines = source.lines
    settings = {
        key.strip(): value.strip() for key, _, value in (line.partition("=") for _, line in lines) if value
    }
    count = _node_count(settings.get("|V|", ""), source)
    servers = settings.get("Servers", f"incl_range(0,{count})")
    numbers = [int(number) for number in re.findall(r"\d{1,12}", servers)]
    if servers.startswith("incl_range") and len(numbers) == 2:
        with_host: range | set[int] = range(numbers[0], numbers[1] + 1)
    elif servers.startswith("set"):
        with_host = set(numbers)
    else:
        raise source.error(f"Servers is {servers!r}; write it like incl_range(0,7) or set(0,3)")
    edges = []
    for number, line in lines:
        if "=" not in line:
            if len(cells := line.split()) != 2:
                raise source.error("a Netbench link is two node numbers; correct it", number)
            edges.append({"source": cells[0], "target": cells[1], LINE: number})
    _check_count("links", settings.get("|E|", str(len(edges))), len(edges), source)
    nodes = [{"id": node, "hosts": int(node in with_host)} for node in range(count)]
    return {"directed": True, "nodes": nodes, "edges": edges}


def _first_hpcc_link(lines: Lines) -> int:
    return next((at for at, (_, line) in enumerate(lines) if at and not NUMBERS.fullmatch(line)), 0)


def is_hpcc(source: TopologyFile) -> bool:
    if not HPCC_COUNTS.match(source.opening) or HPCC_LINK.match(source.lines[0][1]):
        return False
    return HPCC_LINK.match(source.lines[_first_hpcc_link(source.lines)][1]) is not None


def hpcc(source: TopologyFile) -> NodeLink:
    """The ns-3 RDMA simulators: the counts, the ids of the switches, and a link a line. Other nodes are hosts."""
    lines = source.lines
    start = _first_hpcc_link(lines)
    counts = lines[0][1].split()
    switches = {word for _, line in lines[1:start] for word in line.split()}
    # People keep notes below the links.
    rows = list(takewhile(lambda row: re.match(r"\d+\s+\d+\s+\d", row[1]), lines[start:]))
    # HPCC has nodes, switches, links. PowerTCP puts its ToRs before the links, and SimAI its GPUs and NVSwitches.
    usual = 2 if len(counts) == 3 else 4 if len(counts) > 5 and not counts[5].isdigit() else 3
    stated = str(len(rows)) if str(len(rows)) in counts[2:5] else counts[usual]
    wanted = _node_count(stated, source)
    edges = _edges(rows[:wanted], (0, 1, 2), "a link is 'from to rate delay errors'", source)
    _check_count("links", stated, len(edges), source)
    if len(rows) > wanted:  # The simulator reads no further either.
        source.warn(
            f"its first line says {wanted:,} links, so the lines from {rows[wanted][0]} on are left out"
        )
    nodes = [
        {"id": node, "hosts": int(str(node) not in switches)}
        for node in range(_node_count(counts[0], source))
    ]
    return {"multigraph": True, "nodes": nodes, "edges": edges}


def is_inet(source: TopologyFile) -> bool:
    counts = re.match(r"(\d{1,8})[ \t]+(\d{1,8})\n", source.opening)
    if not counts or int(counts[1]) < 2 or int(counts[1]) + int(counts[2]) != len(source.lines) - 1:
        return False
    nodes = [line.split() for _, line in source.lines[1 : int(counts[1]) + 1]]
    return all(len(cells) == 3 and cells[0] == str(node) for node, cells in enumerate(nodes))


def inet(source: TopologyFile) -> NodeLink:
    """The counts, then 'id x y' for each node, then 'from to weight' for each link."""
    count = int(source.opening.split()[0])
    edges = _edges(source.lines[count + 1 :], (0, 1), "a link is 'from to weight'", source)
    return {"nodes": [{"id": node} for node in range(count)], "edges": edges}


def brite(source: TopologyFile) -> NodeLink:
    """An edge is 'id from to length delay bandwidth ...', and ends in D if it is one direction only."""
    lines = source.lines
    sections = {
        line[:6]: place for place, (_, line) in enumerate(lines) if line.startswith(("Nodes:", "Edges:"))
    }
    if len(sections) < 2:
        raise source.error("this BRITE file lacks its Nodes or its Edges; get the whole file")
    nodes = [{"id": line.split()[0]} for _, line in lines[sections["Nodes:"] + 1 : sections["Edges:"]]]
    rows = lines[sections["Edges:"] + 1 :]
    edges = _edges(rows, (1, 2, 5), "a BRITE edge is 'id from to length delay bandwidth'", source)
    _check_count("edges", re.findall(r"\d+", lines[0][1])[1], len(edges), source)
    return {
        "directed": any(line.endswith("D") for _, line in rows),
        "multigraph": True,
        "nodes": nodes,
        "edges": edges,
    }


def abilene(source: TopologyFile) -> NodeLink:
    """The topology that comes with the Abilene traffic matrices: a 'router' section, and a 'link' section."""
    lines = source.lines
    middle = next((place for place, (_, line) in enumerate(lines) if line == "link"), None)
    if middle is None:
        raise source.error("it has a 'router' section but no 'link' section; get the whole file")
    nodes = [{"id": line.split()[0]} for _, line in lines[1:middle]]
    edges = _edges(lines[middle + 1 :], (0, 1, 2), "a link is 'from to capacity'", source)
    return {"directed": True, "nodes": nodes, "edges": edges}


def anynet(source: TopologyFile) -> NodeLink:
    """BookSim: a router, and the nodes and routers that it is linked to. Its nodes are our hosts."""
    lines = source.lines
    hosts: dict[str, set[str]] = {}
    edges = {}
    for number, line in lines:
        if not re.fullmatch(r"((router|node)\s+\d+(\s+\d+)?(\s+|$))+", line):
            raise source.error("an anynet line is like 'router 0 node 0 router 1'; correct it", number)
        (kind, head), *others = re.findall(r"(router|node)\s+(\d+)", line)
        if kind == "router":
            hosts.setdefault(head, set())
        for other_kind, other in others:
            if kind == other_kind == "router":
                hosts.setdefault(other, set())
                edges[frozenset((head, other))] = {"source": head, "target": other, LINE: number}
            elif kind != other_kind:
                router, node = (head, other) if kind == "router" else (other, head)
                hosts.setdefault(router, set()).add(node)
    nodes = [{"id": router, "hosts": len(hosts[router])} for router in sorted(hosts, key=label_order)]
    return {"nodes": nodes, "edges": list(edges.values())}


def _edges(lines: Lines, columns: tuple[int, ...], layout: str, source: Source) -> list[dict[str, Any]]:
    """``columns`` has the positions of the two ends and of any capacity."""
    edges = []
    for number, line in lines:
        if len(cells := line.split()) <= max(columns):
            raise source.error(f"{layout}; complete it", number)
        values = (cells[column] for column in columns)
        edges.append({LINE: number, **dict(zip(("source", "target", "capacity"), values, strict=False))})
    return edges


def _node_count(text: str, source: Source) -> int:
    if not re.fullmatch(r"[0-9]{1,8}", text) or int(text) > MOST_NODES:
        raise source.error(f"its header has the count {text!r}; give a whole number up to {MOST_NODES:,}")
    return int(text)
