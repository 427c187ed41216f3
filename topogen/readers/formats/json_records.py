"""JSON records: one object a line (as Zeek writes them), indented objects, or one array of objects."""

import codecs
import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import polars as pl

from topogen.readers import limits
from topogen.readers.batch import Batch
from topogen.readers.column_names import PACKETS, Names
from topogen.readers.columns import choose_columns
from topogen.readers.conversion import Converter
from topogen.readers.source import Source

Record = dict[str, Any]

SAMPLE_RECORDS = 1000
DEEPEST_KEY = 4
OPENING = re.compile(r'(\[\s*)?\{\s*["\'}]|\[\s*(\]|\[|\Z)|\{\Z')
BETWEEN_RECORDS = re.compile(r"(?:[\s,\x1e\x1a]+|(?:#|//).*\n)*")
# Numbers stay as they are written, since they may be labels.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


def recognises(source: Source) -> bool:
    return OPENING.match("".join(source.text.opening)) is not None


def read(source: Source) -> Iterator[Batch]:
    records = _records(source)
    sample = list(islice(records, SAMPLE_RECORDS))
    if not sample:
        return
    paths = list(dict.fromkeys(path for _, record in sample for path in _paths(record)))
    columns = choose_columns(source, "json", [".".join(path) for path in paths])
    converter = Converter(source, columns)
    # Only the sample's keys are known, so a weight that first comes later must not be passed over.
    known = {key for _, record in sample for key in record}
    watching = not columns.weights and not source.options.weight

    remaining = chain(sample, records)
    while True:
        lines: list[int] = []
        cells: dict[int, list[str | None]] = {column: [] for column in columns.needed}
        for line, record in islice(remaining, limits.BATCH_ROWS):
            lines.append(line)
            for column, values in cells.items():
                values.append(_cell(source, line, record, paths[column]))
            if watching and not known.issuperset(record):
                _refuse_late_weight(source, line, list(record.keys() - known))
                known.update(record)
        if not lines:
            return
        try:
            frame = pl.DataFrame(
                [pl.Series(str(column), values, pl.String) for column, values in cells.items()]
            )
        except (UnicodeError, TypeError) as error:
            raise source.error(
                f"lines {lines[0]} to {lines[-1]}", "a string holds half of a \\u escape pair; correct it"
            ) from error
        yield converter.batch(frame, source.blame_lines(lines))


def _paths(record: Record, above: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for key, value in record.items():
        if isinstance(value, dict) and len(above) < DEEPEST_KEY:
            yield from _paths(value, (*above, key))
        else:
            yield (*above, key)


def _cell(source: Source, line: int, record: Record, path: tuple[str, ...]) -> str | None:
    value: Any = record
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return json.dumps(value)
    raise source.error(line, f"{'.'.join(path)} holds a list or an object; give it one plain value")


def _refuse_late_weight(source: Source, line: int, keys: list[str]) -> None:
    names = Names(keys)
    if names.weight() is not None or names.counters(PACKETS):
        raise source.error(
            line,
            "this record has a weight, but the first ones have none; give all one, or add --weight records",
        )


def _records(source: Source) -> Iterator[tuple[int, Record]]:
    """Each object at the top level or in a top-level array, with the line that it starts on."""
    decode = codecs.getincrementaldecoder("utf-8")().decode
    text, line, in_array = "", 1, False
    for chunk in chain(source.text.chunks(), [b""]):
        text += decode(chunk) if chunk else "\n"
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
                raise source.error(at, f"this is not valid JSON ({error.msg}); correct the record") from error
            except RecursionError as error:
                raise source.error(line, "the JSON is nested too deeply; write flat records") from error
            if not isinstance(record, dict):
                raise source.error(
                    line, 'this is no JSON object; write each record as {"src": ..., "dst": ...}'
                )
            yield line, record
            line += text.count("\n", start, done)
        text = text[done:]
        limits.check_line(source.name, line, len(text))
    if in_array:
        raise source.error(line - 1, "the array does not close, so the file is cut short; fetch it again")
