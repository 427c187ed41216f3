"""One JSON object that holds all the traffic, but not as a list of records: Prometheus, TopoHub and matrices."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from topogen.readers.columns.column_names import ColumnNames
from topogen.readers.columns.numbers import is_number
from topogen.readers.columns.weight_choice import look_like_running_totals
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch, in_batches
from topogen.readers.tables.records import DEEPEST_KEY, Record, Records, read_records
from topogen.text.log import quote

TRAFFIC_KEY = re.compile("demand|flow|traffic|matri|^tms?$", re.IGNORECASE)
LABEL_KEYS = ("labels", "names", "nodes", "hosts", "racks", "columns", "index")
COUNTER_NAME = re.compile(r"_(total|count|sum|bucket)$")


def is_prometheus(document: Record) -> bool:
    data = document.get("data", document)
    return isinstance(data, dict) and "resultType" in data


def read_prometheus(file: TraceFile, documents: Records) -> Iterator[Batch]:
    """The labels of a series are columns, and each of its values is a record."""

    def records() -> Records:
        for line, document in documents:
            all_series = list(_series(file, line, document))
            _mention_counter(file, all_series)
            for labels, points in all_series:
                for time, value in points:
                    if value == "NaN":
                        file.log.skip("missing weight")
                    else:
                        yield line, labels | {"timestamp": time, "value": value}

    return read_records(file, "prometheus", records(), "value")


def _series(file: TraceFile, line: int, document: Record) -> Iterator[tuple[Record, list[Any]]]:
    data = document.get("data", document)
    result = data.get("result") if isinstance(data, dict) else None
    for series in result if isinstance(result, list) else [None]:
        fields = series if isinstance(series, dict) else {}
        labels, points = fields.get("metric"), fields.get("values", [fields.get("value")])
        if not isinstance(labels, dict) or not _is_table(points) or {*map(len, points)} != {2}:
            raise file.error("this is no series of values; save the answer to a range or instant query", line)
        yield labels, points


def _mention_counter(file: TraceFile, all_series: list[tuple[Record, list[Any]]]) -> None:
    is_named = any(COUNTER_NAME.search(str(labels.get("__name__"))) for labels, _ in all_series)
    if is_named or look_like_running_totals(
        [_number(value) for _, value in points] for _, points in all_series
    ):
        file.warn(
            "its values look like a running counter, which repeats all the earlier traffic; "
            "query the counter's increase() or rate()"
        )


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def find_matrix(file: TraceFile, document: Record) -> tuple[str, Any] | None:
    """Find a list of lists, a list of those, or amounts by source and target. Return its key and its value."""
    found = list(_matrices(document, ()))
    named = [(key, value) for key, value in found if TRAFFIC_KEY.search(key)]
    if not named and "directed" in document:
        return None
    if len(named or found) > 1:
        file.warn(f"of its matrices, only {quote((named or found)[0][0])} is read")
    return next(iter(named or found), None)


def _matrices(value: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    if _is_table(value) or _is_series(value) or _is_nested_amounts(value):
        yield ".".join(path), value
    elif isinstance(value, dict) and len(path) < DEEPEST_KEY:
        for key, inner in value.items():
            yield from _matrices(inner, (*path, key))


def _is_table(value: Any) -> bool:
    if not isinstance(value, list) or not value or not all(isinstance(row, list) and row for row in value):
        return False
    return not any(isinstance(cell, list | dict) for cell in chain.from_iterable(value))


def _is_series(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(_is_table, value))


def _is_nested_amounts(value: Any) -> bool:
    if not isinstance(value, dict) or not all(isinstance(row, dict) for row in value.values()):
        return False
    amounts = [amount for row in value.values() for amount in row.values()]
    return bool(amounts) and all(isinstance(amount, str) and is_number(amount) for amount in amounts)


def are_demands(key: str, amounts: dict[str, Record]) -> bool:
    """Any record may have nested numbers. They are demands if their key says so, or some nodes send and receive."""
    return bool(TRAFFIC_KEY.search(key)) or any(
        target in amounts for row in amounts.values() for target in row
    )


def read_demands(file: TraceFile, line: int, key: str, amounts: dict[str, Record]) -> Iterator[Batch]:
    """Read ``{source: {target: amount}}``."""
    file.report_format("matrix", "outer key", "inner key", key or "entry")
    demands = ((line, source, *demand) for source, row in amounts.items() for demand in row.items())
    return in_batches(file, demands)


def rows_of(document: Record, matrix: list[Any]) -> tuple[Iterable[list[Any]], str | None]:
    """Return the rows of a matrix, with the labels that the document lists, and their format if it is sure."""
    if _is_series(matrix):
        return (list(chain.from_iterable(square)) for square in matrix), "flat-matrix"
    # pandas writes a table as its "columns" and its "data".
    names = document.get("columns")
    if isinstance(names, list) and ColumnNames(list(map(str, names))).endpoints():
        return [names, *matrix], "table"
    for labels in map(document.get, LABEL_KEYS):
        fits = isinstance(labels, list) and len(labels) == len(matrix) == len(matrix[0])
        if (
            labels
            and fits
            and all(isinstance(label, str) for label in labels)
            and all(map(_has_numbers, matrix))
        ):
            return [
                ["", *labels],
                *([label, *row] for label, row in zip(labels, matrix, strict=True)),
            ], "matrix"
    return matrix, None


def _has_numbers(row: list[Any]) -> bool:
    return all(cell is None or is_number(str(cell)) for cell in row)
