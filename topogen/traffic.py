"""Converts each kind of traffic that the API accepts to a trace or a demand."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from algorithms.errors import InputError
from algorithms.formatting import counted, format_share
from algorithms.model import statistics
from algorithms.model.demand import Demand
from algorithms.observer import SILENT, WARNINGS_ONLY, Observer
from algorithms.option_names import spelled
from topogen.files import StrPath
from topogen.readers import read_trace
from topogen.readers.in_memory import InMemoryTraffic, graph_labels, is_graph
from topogen.trace import Trace, count_reasons

KeepPipes = bool | Literal["always"]


@dataclass(frozen=True)
class TraceFiles:
    """Files with the keywords of ``read_trace``. A function reads them only after it has checked its own options.

    ``flags`` has the flags of the reading options that are not the usual ones.
    """

    inputs: tuple[str, ...]
    options: Mapping[str, Any]
    flags: Mapping[str, str] | None = None

    def read(self, observer: Observer, keep_pipes: KeepPipes = True) -> Trace:
        """Read the trace, and tell the observer what was used and what was skipped."""
        with spelled(flags=self.flags):
            trace = read_trace(self.inputs, **self.options, keep_pipes=keep_pipes, observer=observer)
        observer.note(
            f"{trace.name}: {counted(trace.records, 'record')} ({trace.format}); "
            f"source: {trace.source}; target: {trace.target}; weight: {trace.weight}"
        )
        if trace.skipped:
            observer.note(f"skipped: {count_reasons(trace.skipped)}")
        if trace.kept_share < 1:
            observer.note(f"kept {format_share(trace.kept_share)} of the traffic")
        return trace


Traffic: TypeAlias = "Trace | Demand | InMemoryTraffic | StrPath | TraceFiles"


def as_trace(traffic: Traffic, observer: Observer = WARNINGS_ONLY, keep_pipes: KeepPipes = True) -> Trace:
    """Return any traffic as a trace. The observer gets the warnings of whatever has to be read."""
    if isinstance(traffic, TraceFiles):
        return traffic.read(observer, keep_pipes)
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
    with spelled(function="read_trace"):
        return read_trace(traffic, keep_pipes=keep_pipes, observer=observer)


def in_windows(
    traffic: Traffic,
    windows: int | str | None,
    is_mean: bool,
    observer: Observer,
    keep_pipes: KeepPipes = True,
) -> Trace:
    """Like ``as_trace``, but with these time windows, or with none."""
    trace = as_trace(traffic, observer, keep_pipes if windows is None else "always")
    if windows is not None:
        return trace.with_windows(windows, is_mean, observer)
    if trace.demand.windows is None:
        return trace
    return replace(trace, demand=replace(trace.demand, windows=None), periods=None)


def tell_if_summed(trace: Trace, figures: str, observer: Observer) -> None:
    if sentence := trace.summed_in_words(figures):
        observer.note(f"{sentence} {trace.window_advice}")


def as_demand(traffic: Traffic, observer: Observer = WARNINGS_ONLY) -> Demand:
    """Return the demand of any traffic. In a graph, an edge without ``weight`` counts as 1."""
    return as_trace(traffic, observer, keep_pipes=False).demand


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
