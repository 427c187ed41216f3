"""Converts each kind of traffic that the API accepts to a trace or a demand."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from algorithms.errors import InputError
from algorithms.model import statistics
from algorithms.model.demand import Demand
from algorithms.observer import SILENT, WARNINGS_ONLY, Observer
from topogen.files import StrPath
from topogen.readers import read_trace
from topogen.readers.in_memory import InMemoryTraffic, graph_labels, is_graph
from topogen.trace import Trace

Traffic: TypeAlias = "Trace | Demand | InMemoryTraffic | StrPath"


def as_trace(traffic: Traffic, observer: Observer = WARNINGS_ONLY, *, to_split: bool = False) -> Trace:
    """Return any traffic as a trace. The observer gets the warnings of whatever has to be read."""
    if isinstance(traffic, Trace):
        return traffic
    if isinstance(traffic, Demand):
        return Trace("demand", traffic, traffic.pairs, {}, "demand", "source", "target", "weight")
    if is_graph(traffic):
        return _from_graph(traffic)
    if not isinstance(traffic, str | os.PathLike) and not {"shape", "collect"} & {*dir(type(traffic))}:
        raise InputError(
            f"a {type(traffic).__name__} is not traffic; give a Trace, a Demand, a path, a DataFrame, "
            "a NumPy or SciPy matrix, or a NetworkX graph"
        )
    return read_trace(traffic, keep_pipes="always" if to_split else True, observer=observer)


def as_demand(traffic: Traffic, observer: Observer = WARNINGS_ONLY) -> Demand:
    """Return the demand of any traffic. In a graph, an edge without ``weight`` counts as 1."""
    return as_trace(traffic, observer).demand


def describe(demand: Traffic) -> statistics.Statistics:
    """Compute the statistics of some traffic, such as its degrees and its entropy.

    Args:
        demand: A trace, a demand, a path, a DataFrame, a NumPy or SciPy matrix, or a NetworkX graph.

    Returns:
        The statistics of the demand, with both directions of each pair added up.

    Examples:
        >>> import numpy as np
        >>> describe(np.array([[0, 6, 0], [4, 0, 3], [0, 2, 0]])).pairs
        2
    """
    return statistics.describe(as_demand(demand))


def original_nodes(traffic: Traffic) -> Mapping[str, object]:
    """Return the caller's own object for each label whose node was not text, such as 7 for ``"7"``."""
    if isinstance(traffic, Demand | str | os.PathLike):
        return {}
    if is_graph(traffic):
        return {label: node for node, label in graph_labels(traffic).items() if not isinstance(node, str)}
    return as_trace(traffic, SILENT).original_nodes


def _from_graph(graph: Any) -> Trace:
    """The nodes of a graph are the caller's own choice, so none is renamed or skipped as a file's label may be."""
    labels = graph_labels(graph)
    index = {node: number for number, node in enumerate(labels)}
    edges = list(graph.edges(data="weight", default=1))
    try:
        weights = [float(weight) for _, _, weight in edges]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"an edge of the demand graph has a weight that is not a number ({error})"
        ) from error
    sources, targets = ([index[edge[end]] for edge in edges] for end in (0, 1))
    demand = Demand.from_arrays(
        list(labels.values()), sources, targets, weights, 1.0 if graph.is_directed() else 0.5
    )
    return Trace(
        "graph",
        demand,
        len(edges),
        {},
        "graph",
        "source",
        "target",
        "weight",
        original_nodes=original_nodes(graph),
    )
