"""Traffic that a Python caller already has in memory: a DataFrame, a matrix or a graph.

Each is recognised by its attributes, so pandas is never imported here.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import polars as pl

from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.readers import helper_process
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats import phases
from topogen.readers.formats.objects import arrays, data_frames
from topogen.readers.in_memory import graph_labels, is_graph
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.records import SAMPLE_RECORDS, read_records
from topogen.text.inputs import STANDARD_INPUT, InMemory, Input, Source


def as_sources(given: Any, keep_pipes: bool) -> list[Source]:
    """Turn the first argument of ``read_trace`` into its inputs."""
    if isinstance(given, np.ndarray) and given.dtype.kind in "UO" and given.ndim == 1:
        given = given.tolist()
    single = isinstance(given, str | os.PathLike) or _kind(given) or not hasattr(given, "__iter__")
    sources = [
        _as_source(item, keep_pipes) for item in ([given] if single or isinstance(given, dict) else given)
    ]
    if not sources:
        raise InputError("no trace is given; name at least one file")
    return sources


def _as_source(given: Any, keep_pipes: bool) -> Source:
    if isinstance(given, InMemory):
        return given
    is_path = isinstance(given, str | os.PathLike)
    only_here = (is_path and given == STANDARD_INPUT) or isinstance(given, pl.DataFrame | pl.LazyFrame)
    if only_here and helper_process.is_forked():
        raise InputError(
            "a forked process cannot read standard input or a Polars DataFrame; give it a file, or start it "
            "with multiprocessing.get_context('spawn')"
        )
    if is_path:
        return Input(given, keep_pipes)
    if (kind := _kind(given)) is None:
        raise InputError(
            f"a {type(given).__name__} is not traffic; give a path, a DataFrame, a NumPy or SciPy matrix, "
            "or a NetworkX graph"
        )
    return InMemory(kind, given.collect() if isinstance(given, pl.LazyFrame) else given)


def _kind(value: Any) -> str | None:
    if isinstance(value, pl.DataFrame | pl.LazyFrame) or data_frames.is_pandas(value):
        return "DataFrame"
    if isinstance(value, np.ndarray) or hasattr(value, "tocoo"):
        return "matrix"
    return "graph" if is_graph(value) else None


def read_object(file: TraceFile, value: Any) -> Iterator[Batch]:
    if file.options.format not in (None, "matrix", "table"):
        raise file.error(
            f"it is not a {file.options.format} file; remove the format, or give matrix or table"
        )
    readers = {"DataFrame": data_frames.read, "matrix": arrays.read, "graph": _read_graph}
    return readers.get(file.name, phases.batches)(file, value)


def _read_graph(file: TraceFile, graph: Any) -> Iterator[Batch]:
    """The attributes of the edges are the columns."""
    labels = graph_labels(graph)
    file.log.original_nodes |= {label: node for node, label in labels.items() if not isinstance(node, str)}
    weighted = any(weight is not None for *_, weight in graph.edges(data="weight"))

    def record(source: Any, target: Any, attributes: dict[Any, Any]) -> dict[str, str]:
        ends = {"src": labels[source], "dst": labels[target]}
        fields = {str(key): str(value) for key, value in attributes.items() if value is not None}
        return ends | ({"weight": "1"} if weighted else {}) | fields | ends

    if not weighted and not file.options.weight:
        first_edges = islice(graph.edges(data=True), SAMPLE_RECORDS)
        numbers = {str(key): None for *_, edge in first_edges for key in edge if isinstance(edge[key], Real)}
        if numbers:
            file.warn(
                f"each edge counts once, and the numbers in {', '.join(numbers)} are not used; "
                f"to use {next(iter(numbers))} as the weight, add {option('weight', next(iter(numbers)))}"
            )
    edges = ((number, record(*edge)) for number, edge in enumerate(graph.edges(data=True), 1))
    for batch in read_records(file, "graph", edges, None if weighted else "records"):
        yield batch if graph.is_directed() else replace(batch, forward=0.5)
