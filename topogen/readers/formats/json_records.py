"""JSON records: one object on each line (as Zeek writes them), indented objects, or one array of objects."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from topogen.readers import limits
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch, Converter, text_frame
from topogen.readers.tables.column_choice import choose_columns
from topogen.readers.tables.column_names import PACKETS, ColumnNames

Record = dict[str, Any]

SAMPLE_RECORDS = 1000
DEEPEST_KEY = 4
OPENING = re.compile(r'(\[\s*)?\{\s*["\'}]|\[\s*(\]|\[|\Z)|\{\Z')
BETWEEN_RECORDS = re.compile(r"(?:[\s,\x1e\x1a]+|(?:#|//).*\n)*")
# Numbers stay as they are written, since they may be labels.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


def recognises(file: TraceFile) -> bool:
    return OPENING.match("".join(file.text.opening)) is not None


def read(file: TraceFile) -> Iterator[Batch]:
    records = _records(file)
    sample = list(islice(records, SAMPLE_RECORDS))
    if not sample:
        return
    paths = list(dict.fromkeys(path for _, record in sample for path in _paths(record)))
    columns = choose_columns(file, "json", [".".join(path) for path in paths])
    converter = Converter(file, columns)
    # The columns come from the first records. A weight that appears only later must give an error.
    known = {key for _, record in sample for key in record}
    unweighted = not columns.weights and not file.options.weight

    remaining = chain(sample, records)
    while True:
        lines: list[int] = []
        cells: dict[int, list[str | None]] = {column: [] for column in columns.needed}
        for line, record in islice(remaining, limits.BATCH_ROWS):
            lines.append(line)
            for column, values in cells.items():
                values.append(_cell(file, line, record, paths[column]))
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


def _paths(record: Record, above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for key, value in record.items():
        if isinstance(value, dict) and len(above) < DEEPEST_KEY:
            yield from _paths(value, (*above, key))
        else:
            yield (*above, key)


def _cell(file: TraceFile, line: int, record: Record, path: tuple[str, ...]) -> str | None:
    value: Any = record
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return json.dumps(value)
    raise file.error(f"{'.'.join(path)} holds a list or an object; give it one plain value", line)


def _refuse_late_weight(file: TraceFile, line: int, keys: list[str]) -> None:
    names = ColumnNames(keys)
    if names.weight() is not None or names.counters(PACKETS):
        raise file.error(
            "this record has a weight, but the first ones have none; give all one, or add --weight records",
            line,
        )


def _records(file: TraceFile) -> Iterator[tuple[int, Record]]:
    """Yield each object at the top level or in a top-level array, with the number of its first line."""
    text, line, in_array = "", 1, False
    for chunk in chain(file.text.pieces(), [""]):
        text += chunk or "\n"
        done = 0
        while True:
            gap = BETWEEN_RECORDS.match(text, done)
            start = gap.end() if gap else done
            line += text.count("\n", done, start)
            done = start
            if start == len(text):
                break
            if text[start] == "[]"[in_array]:
                done, in_array = start + 1, not in_array
                continue
            try:
                record, done = DECODER.raw_decode(text, start)
            except json.JSONDecodeError as error:
                if chunk and text.find("\n", error.pos) < 0:
                    break  # The rest of it is in the next chunk.
                at = line + text.count("\n", start, min(error.pos, len(text.rstrip())))
                raise file.error(f"this is not valid JSON ({error.msg}); correct the record", at) from error
            except RecursionError as error:
                raise file.error("the JSON is nested too deeply; write flat records", line) from error
            if not isinstance(record, dict):
                raise file.error(
                    'this is not a JSON object; write each record as {"src": ..., "dst": ...}', line
                )
            yield line, record
            line += text.count("\n", start, done)
        text = text[done:]
        limits.check_line(file.name, line, len(text))
    if in_array:
        raise file.error("the array is not closed, so the file is cut short; download it again", line - 1)
