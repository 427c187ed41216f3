"""Checks node-link data from any file or graph, and turns it into a design."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.model.demand import pair_keys
from algorithms.model.limits import MOST_PORTS, check_count
from algorithms.model.network import Network
from topogen.topologies.design_file import FORMAT_VERSION, Design

Row = Mapping[str, Any]


def design_from_node_link(data: Any, name: str) -> Design:
    """Only node ids and link ends are required. The default port limit is the largest degree."""
    try:
        return _design(data)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def plain_edges(pairs: Iterable[tuple[Any, Any]]) -> list[Row]:
    """Keep one edge for each pair of switches. Direction, parallel links and loops do not change any path."""
    distinct = {frozenset(map(str, pair)): pair for pair in pairs}
    return [{"source": one, "target": other} for ends, (one, other) in distinct.items() if len(ends) == 2]


def _design(data: Any) -> Design:
    if not isinstance(data, Mapping) or "nodes" not in data:
        raise InputError("this is not a node-link graph, because it has no 'nodes'; give a design file")
    about = data["graph"] if isinstance(data.get("graph"), Mapping) else {}
    version = about.get("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"its format version is {version!r}, but this topogen reads {FORMAT_VERSION}; upgrade it"
        )
    nodes = _rows(data["nodes"], "node", ("id",))
    edges = _rows(data.get("edges", data.get("links")), "edge", ("source", "target"))
    if not nodes:
        raise InputError("it has no switches; give a topology with at least one")
    if "format_version" in about:
        _check_kinds(nodes)
    elif not any("source_port" in edge for edge in edges):
        edges = plain_edges((edge["source"], edge["target"]) for edge in edges)
    algorithm, parameters, seed = about.get("algorithm"), about.get("parameters"), about.get("seed")
    return Design(
        _network(nodes, edges),
        algorithm if isinstance(algorithm, str) else None,
        parameters if isinstance(parameters, Mapping) else {},
        seed if isinstance(seed, int) else None,
    )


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


def _network(nodes: list[Row], edges: list[Row]) -> Network:
    # Other tools give 'kind' other meanings, so any value but 'steiner' is an endpoint.
    nodes = sorted(nodes, key=lambda node: node.get("kind") == "steiner")
    endpoints = sum(node.get("kind") != "steiner" for node in nodes)
    index: dict[str, int] = {}
    for switch, node in enumerate(nodes):
        if index.setdefault(str(node["id"]), switch) != switch:
            raise InputError(f"two nodes have the id {str(node['id'])!r}; rename one")
    labels = tuple(index)
    links = _links(edges, index)
    network = Network.wire(labels, endpoints, links)
    ports = network.ports.copy()
    for switch, node in enumerate(nodes):
        if "ports" in node:
            ports[switch] = check_count(
                f"'ports' of switch {labels[switch]!r}", node["ports"], 0, MOST_PORTS + 1
            )
    if not any("source_port" in edge or "target_port" in edge for edge in edges):
        return replace(network, ports=ports)
    return Network(labels, endpoints, links, _link_ports(edges, links, labels), ports)


def _links(edges: list[Row], index: Mapping[str, int]) -> Ints:
    ends = [index.get(str(edge[end]), -1) for edge in edges for end in ("source", "target")]
    links = np.array(ends, np.int32).reshape(-1, 2)
    for faulty, cause in (
        ((links < 0).any(axis=1), "names a switch that is not among the nodes; add that switch"),
        (links[:, 0] == links[:, 1], "joins a switch to itself; remove it"),
        (_repeats(pair_keys(links[:, 0], links[:, 1], len(index))), "is there twice; remove one"),
    ):
        if faulty.any():
            edge = edges[faulty.argmax()]
            raise InputError(
                f"edge {faulty.argmax() + 1}, {str(edge['source'])!r} to {str(edge['target'])!r}, {cause}"
            )
    return links


def _link_ports(edges: list[Row], links: Ints, labels: Sequence[str]) -> Ints:
    numbers = np.array(
        [
            check_count(f"{key!r} of edge {number}", edge.get(key), 1, MOST_PORTS + 1)  # type: ignore[arg-type]
            for number, edge in enumerate(edges, 1)
            for key in ("source_port", "target_port")
        ],
        np.int32,
    )
    twice = _repeats(links.ravel().astype(np.int64) << 32 | numbers)
    if twice.any():
        end = twice.argmax()
        raise InputError(
            f"edge {end // 2 + 1} takes port {numbers[end]} of switch {labels[links.flat[end]]!r}, "
            "which another edge already uses; give it a free port"
        )
    return numbers.reshape(-1, 2)


def _repeats(keys: Ints) -> Any:
    """Flag each key that also occurs earlier."""
    repeated = np.ones(len(keys), np.bool_)
    repeated[np.unique(keys, return_index=True)[1]] = False
    return repeated
