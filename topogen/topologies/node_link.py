"""Checks node-link data from any file or graph, and turns it into a design."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.model.demand import pair_keys
from algorithms.model.network import Network
from algorithms.observer import WARNINGS_ONLY
from algorithms.options import MOST_PORTS, check_count
from topogen.hardware import Hardware, hardware_of_nodes, if_any
from topogen.topologies.cables import find_cables, is_blank, read_capacities, whole
from topogen.topologies.design_file import FORMAT_VERSIONS, Design
from topogen.topologies.hosts import find_hosts, without_hosts, without_management
from topogen.topologies.ports import (
    has_names,
    named_hardware,
    number_named_ports,
    with_usable_ports,
    without_ports,
)
from topogen.topologies.source import ENDS, LINE, NAMES_ARE_NUMBERS, PORT_KEYS, Row, Source

# The node attributes that may hold a name, and what each kind of name is called in messages.
NAME_KEYS = {"label": "names", "name": "names", "Label": "names", "hostname": "names", "place": "short names"}


class PortError(InputError):
    """The port numbers cannot be used, though the links themselves may be right."""


def design_from_node_link(
    data: Any, source: Source | str, *, is_design_file: bool = True, may_renumber: bool = False
) -> Design:
    """Only node ids and link ends are required. By default, a switch has only the ports that it uses.

    With ``is_design_file``, data that has a format version must follow that version's rules. With ``may_renumber``,
    ports that are not usable numbers give a warning, and not an error.
    """
    if isinstance(source, str):
        source = Source(source, WARNINGS_ONLY)
    try:
        return _design(data, source, is_design_file, may_renumber)
    except InputError as error:
        raise type(error)(f"{source.name}: {error}") from None


def _design(data: Any, source: Source, is_design_file: bool, may_renumber: bool) -> Design:
    if not isinstance(data, Mapping) or "nodes" not in data:
        raise InputError(
            "this is not a node-link graph, because it has no 'nodes'; give a design file, GraphML, GML "
            "or an edge list"
        )
    about = data["graph"] if isinstance(data.get("graph"), Mapping) else {}
    is_ours, version = "format_version" in about, about.get("format_version", 1)
    if version not in FORMAT_VERSIONS:
        newest = FORMAT_VERSIONS[-1]
        if isinstance(version, int) and version > newest:
            raise InputError(
                f"its format version is {version}, but this topogen reads up to {newest}; upgrade it"
            )
        raise InputError(
            f"its format version is {version!r}; write a number from 1 to {newest}, without quotes"
        )
    edges = _rows(data.get("edges", data.get("links")), "edge", ("source", "target"))
    nodes = _rows(_with_ids(data["nodes"], edges), "node", ("id",))
    if not nodes:
        raise InputError("it has no switches; give a topology with at least one")
    if is_ours:
        _check_kinds(nodes)
    if is_ours and is_design_file and not data.get("directed"):
        if any("capacity" in edge for edge in edges):
            speeds = read_capacities(edges, source)
            edges = [{**edge, "capacity": speed} for edge, speed in zip(edges, speeds, strict=True)]
    else:
        # Only a multigraph that is not directed says for certain that each of its edges is a cable.
        edges = find_cables(
            edges, data.get("directed") or (False if data.get("multigraph") else None), source
        )
    host_nodes: list[Row] = []
    if not is_ours:
        nodes, edges = without_management(nodes, edges, source)
        host_nodes = find_hosts(nodes)
    all_cables = edges
    if host_nodes:
        nodes, edges = without_hosts(nodes, edges, host_nodes, source)

    hosts = [_hosts(node, is_ours, source) for node in nodes]
    nodes = [nodes[place] for place in sorted(range(len(nodes)), key=lambda place: hosts[place] == 0)]
    hosts.sort(key=lambda count: count == 0)
    numbers_assumed = False
    if not is_ours and has_names(edges):
        counts = {str(node["id"]): count for node, count in zip(nodes, hosts, strict=True)}
        edges, numbers_assumed = number_named_ports(edges, counts, NAMES_ARE_NUMBERS in data, source)
    elif may_renumber:
        edges = with_usable_ports(edges, source)
    may_repeat = not (is_ours and is_design_file and version == 1 and not data.get("multigraph"))
    network = _network(nodes, edges, [count for count in hosts if count], may_repeat)
    hardware: tuple[Hardware, ...] = ()
    if is_ours and version >= 3:  # In any other file, x and y may be degrees or pixels.
        hardware = _stated_hardware(nodes, edges, source)
    elif not is_ours and has_names(all_cables):
        host_ids = {str(node["id"]) for node in host_nodes}
        to_hosts = (cable for cable in all_cables if any(str(cable[end]) in host_ids for end in ENDS))
        hardware = named_hardware(network, edges, to_hosts, source)
    algorithm, parameters, seed = about.get("algorithm"), about.get("parameters"), about.get("seed")
    return Design(
        network,
        algorithm if isinstance(algorithm, str) else None,
        parameters if isinstance(parameters, Mapping) else {},
        seed if isinstance(seed, int) else None,
        other_labels=_names(nodes, network.labels),
        ports_assumed=not any("ports" in node for node in nodes),
        hosts_assumed=not is_ours and not any(map(_states_hosts, nodes)),
        port_numbers_assumed=numbers_assumed or not _has_ports(edges),
        with_hosts=_with_hosts([*nodes, *host_nodes], all_cables) if host_nodes else None,
        hardware=hardware,
    )


def _stated_hardware(nodes: list[Row], edges: list[Row], source: Source) -> tuple[Hardware, ...]:
    hardware = hardware_of_nodes(nodes)
    if edges and not _has_ports(edges) and any(each.port_names or each.fibres for each in hardware):
        source.warn("its port names and fibres are left out, because they belong to the old port numbers")
        return if_any([Hardware(each.position) for each in hardware])
    return hardware


def _states_hosts(node: Row) -> bool:
    return not is_blank(node.get("hosts")) or node.get("kind") in ("endpoint", "steiner")


def _has_ports(edges: list[Row]) -> bool:
    return any("source_port" in edge or "target_port" in edge for edge in edges)


def _with_hosts(nodes: list[Row], cables: list[Row]) -> Design:
    bare: list[Row] = [{"id": node["id"]} for node in nodes]
    network = _network(bare, without_ports(cables), [1] * len(nodes), may_repeat=True)
    return Design(
        network,
        other_labels=_names(nodes, network.labels),
        ports_assumed=True,
        hosts_assumed=True,
        port_numbers_assumed=True,
    )


def _with_ids(nodes: Any, edges: list[Row]) -> Any:
    """D3's files have no ids. Their links refer to a node by its position, or by its name."""
    if not isinstance(nodes, list) or not all(isinstance(node, dict) and "id" not in node for node in nodes):
        return nodes
    by_position = all(isinstance(edge["source"], int) for edge in edges)
    return [{**node, "id": place if by_position else node.get("name")} for place, node in enumerate(nodes)]


def _rows(rows: Any, what: str, keys: Sequence[str]) -> list[Row]:
    if not isinstance(rows, list):
        raise InputError(f"it has no list of {what}s; give a design file")
    for number, row in enumerate(rows, 1):
        for key in keys:
            if not isinstance(row, dict) or row.get(key) is None:
                raise InputError(f"{what} {number} has no {key!r}; add one")
    return rows


def _check_kinds(nodes: list[Row]) -> None:
    for node in nodes:
        if node.get("kind", "endpoint") not in ("endpoint", "steiner"):
            raise InputError(
                f"'kind' of switch {node['id']!r} is {node['kind']!r}; write endpoint or steiner"
            )


def _hosts(node: Row, is_ours: bool, source: Source) -> int:
    # Other tools give 'kind' other meanings, so any value but 'steiner' is an endpoint.
    is_steiner, hosts = node.get("kind") == "steiner", whole(node.get("hosts"))
    if is_blank(hosts):
        return 0 if is_steiner else 1
    name = f"'hosts' of switch {str(node['id'])!r}"
    if isinstance(hosts, list) and not is_ours:
        hosts = len(hosts)
    if isinstance(hosts, str | Mapping) and not is_ours:
        source.warn(f"{name} is {hosts!r}, which is not a number, so it is ignored")
        return 0 if is_steiner else 1
    if check_count(name, hosts, 0) and is_steiner:
        raise InputError(f"{name} is {hosts}, but a Steiner switch has none; change its 'kind' to endpoint")
    return int(hosts)


def _names(nodes: list[Row], ids: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    """The names that the switches have besides their ids. A name that several share gets the id added."""
    ways: dict[str, tuple[str, ...]] = {}
    for key, way in NAME_KEYS.items():
        if way in ways or all(node.get(key) is None for node in nodes):
            continue
        given = [
            own if node.get(key) is None else str(node[key]) for node, own in zip(nodes, ids, strict=True)
        ]
        uses = Counter(given)
        names = tuple(
            name if uses[name] == 1 else f"{name} ({own})" for name, own in zip(given, ids, strict=True)
        )
        if len(set(names)) == len(names) and names not in (ids, *ways.values()):
            ways[way] = names
    return ways


def _network(nodes: list[Row], edges: list[Row], hosts: list[int], may_repeat: bool) -> Network:
    index: dict[str, int] = {}
    for switch, node in enumerate(nodes):
        if index.setdefault(str(node["id"]), switch) != switch:
            raise InputError(f"two nodes have the id {str(node['id'])!r}; rename one")
    labels = tuple(index)
    links = _links(edges, index, may_repeat)
    speeds = np.array([edge.get("capacity", np.nan) for edge in edges], np.float64)
    capacities = None if np.isnan(speeds).all() else speeds
    host_counts = None if set(hosts) <= {1} else np.array(hosts, np.int64)
    network = Network.wire(
        labels, len(hosts), links, host_counts=host_counts, capacities=capacities, parallel_links=True
    )
    ports = network.ports_used
    for switch, node in enumerate(nodes):
        if "ports" in node:
            ports[switch] = check_count(
                f"'ports' of switch {labels[switch]!r}", whole(node["ports"]), 0, MOST_PORTS + 1
            )
    if not _has_ports(edges):
        return replace(network, ports=ports)
    return Network(
        labels, len(hosts), links, _link_ports(edges, links, labels), ports, host_counts, capacities
    )


def _place(edges: list[Row], index: int) -> str:
    return f"line {edges[index][LINE]}" if LINE in edges[index] else f"edge {index + 1}"


def _links(edges: list[Row], index: Mapping[str, int], may_repeat: bool) -> Ints:
    ends = [index.get(str(edge[end]), -1) for edge in edges for end in ("source", "target")]
    links = np.array(ends, np.int32).reshape(-1, 2)
    for faulty, cause in (
        ((links < 0).any(axis=1), "names a switch that is not among the nodes; add that switch"),
        (links[:, 0] == links[:, 1], "joins a switch to itself; remove it"),
        (
            _repeats(pair_keys(links[:, 0], links[:, 1], len(index))) & (not may_repeat),
            "is there twice; remove one, or for parallel cables set 'format_version' to 2",
        ),
    ):
        if faulty.any():
            edge = edges[first := int(faulty.argmax())]
            raise InputError(
                f"{_place(edges, first)}, {str(edge['source'])!r} to {str(edge['target'])!r}, {cause}"
            )
    return links


def _link_ports(edges: list[Row], links: Ints, labels: Sequence[str]) -> Ints:
    given = [whole(edge.get(key)) for edge in edges for key in PORT_KEYS]
    for end, port in enumerate(given):
        if type(port) is not int or not 1 <= port <= MOST_PORTS + 1:
            try:
                check_count(f"{PORT_KEYS[end % 2]!r} of {_place(edges, end // 2)}", port, 1, MOST_PORTS + 1)
            except InputError as error:
                raise PortError(str(error)) from None
    numbers = np.array(given, np.int32)
    twice = _repeats(links.ravel().astype(np.int64) << 32 | numbers)
    if twice.any():
        end = int(twice.argmax())
        raise PortError(
            f"{_place(edges, end // 2)} takes port {numbers[end]} of switch {labels[int(links.flat[end])]!r}, "
            "which another link already uses; give it a free port"
        )
    return numbers.reshape(-1, 2)


def _repeats(keys: Ints) -> Any:
    """Flag each key that also occurs earlier."""
    repeated = np.ones(len(keys), np.bool_)
    repeated[np.unique(keys, return_index=True)[1]] = False
    return repeated
