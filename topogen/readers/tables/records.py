"""Reads records that name their own fields, as JSON objects do. The fields of the first records are the columns."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from algorithms.option_names import option
from topogen.readers import limits
from topogen.readers.columns.column_choice import choose_columns
from topogen.readers.columns.column_names import ColumnNames
from topogen.readers.columns.counters import PACKETS, find_counters
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.spellings import parse_address
from topogen.readers.tables.batches import Batch, Converter, text_frame

# A value is text, a truth value, None, or a record or list of these. Numbers are text, since they may be labels.
Record = dict[str, Any]
# Each record comes with the number of its first line.
Records = Iterator[tuple[int, Record]]

SAMPLE_RECORDS = 1000
DEEPEST_KEY = 4


def read_records(
    file: TraceFile, format: str, records: Records, weight: str | None = None
) -> Iterator[Batch]:
    """``weight`` is used if the user gave none."""
    sample = list(islice(records, SAMPLE_RECORDS))
    if not sample:
        return
    if weight and not file.options.weight:
        file = replace(file, options=replace(file.options, weight=weight))
    models = [record for _, record in sample]
    paths = list(dict.fromkeys(path for record in models for path in field_paths(record)))

    def examples(column: int) -> list[str]:
        values = (value_at(record, paths[column]) for _, record in sample)
        return [str(value) for value in values if value is not None]

    columns = choose_columns(file, format, [".".join(path) for path in paths], examples)
    converter = Converter(file, columns)
    # A weight that appears only after the first records must give an error.
    known = {key for record in models for key in record}
    unweighted = not columns.weight.added and not file.options.weight

    essential = {columns.source, columns.target, *columns.spare_ends, *columns.weight.added}
    essential.update(columns.factor.columns if columns.factor else ())
    remaining = chain(sample, records)
    while True:
        lines: list[int] = []
        cells: dict[int, list[str | None]] = {column: [] for column in columns.needed}
        for line, record in islice(remaining, limits.BATCH_ROWS):
            lines.append(line)
            for column, values in cells.items():
                value = value_at(record, paths[column])
                if type(value) is not str:
                    value = _cell(file, line, value, paths[column], column in essential)
                values.append(value)
            if unweighted and not known.issuperset(record):
                _refuse_late_weight(file, line, list(record.keys() - known))
                known.update(record)
        if not lines:
            return
        try:
            frame = text_frame(cells)
        except (UnicodeError, TypeError) as error:
            raise file.error(
                "a string holds only half of a \\u escape pair; correct it",
                f"lines {lines[0]} to {lines[-1]}",
            ) from error
        yield converter.batch(frame, file.errors_at(lines))


def field_paths(record: Record, above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for key, value in record.items():
        if isinstance(value, dict) and len(above) < DEEPEST_KEY:
            yield from field_paths(value, (*above, key))
        else:
            yield (*above, key)


def value_at(record: Record, path: tuple[str, ...]) -> Any:
    value: Any = record
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _cell(file: TraceFile, line: int, value: Any, path: tuple[str, ...], is_essential: bool) -> str | None:
    if value is None:
        return None
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, list) and all(isinstance(item, str) and parse_address(item) for item in value):
        return ",".join(value)
    if not is_essential:
        return None
    raise file.error(f"{'.'.join(path)} holds a list or an object; give it one plain value", line)


def _refuse_late_weight(file: TraceFile, line: int, keys: list[str]) -> None:
    if ColumnNames(keys).weight() is not None or find_counters(keys, PACKETS).added:
        raise file.error(
            "this record has a weight, but the first ones have none; "
            f"give all one, or add {option('weight', 'records')}",
            line,
        )
