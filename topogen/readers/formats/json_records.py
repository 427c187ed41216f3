"""JSON: one object on each line, indented objects, one array of objects, or a matrix as a list of lists."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats import json_documents, json_logs, matrix, matrix_layout, table
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.records import Record, Records
from topogen.text.inputs import Stream
from topogen.text.limits import check_line

# The values of --format that say how to read a list of lists.
LAYOUTS = ("matrix", "flat-matrix", "table")
OPENING = re.compile(r'(\[\s*)?\{\s*["\'}]|\[\s*(\]|\[|\Z)|\{\Z')
BETWEEN_RECORDS = re.compile(r"(?:[\s,\x1e\x1a]+|(?:#|//).*\n)*")
# Azure puts a whole hour into one object. Its records are read one at a time, like those of an array.
RECORDS_OPEN = re.compile(r'\{\s*"records"\s*:\s*\[')
LIST_OF_LISTS = re.compile(r"(?:(?:np\.)?array\()?\[\s*[\[(]\s*[-\w.\"']")
ROW = re.compile(r"[\[(]([^\[\]()]*)[\])]")
ITEM = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*'|[^\s,]+)""")
COMMENT = re.compile(r"^[ \t]*(#|//).*", re.MULTILINE)
BETWEEN_ROWS = re.compile(r"[\s,\[\]()]*|\s*(np\.)?array\(\[\s*")
# Numbers stay as they are written, since they may be labels.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
TSHARK_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=json_logs.first_of_each
)


def recognises(file: TraceFile) -> bool:
    return OPENING.match("".join(file.text.opening)) is not None


def read(file: TraceFile) -> Iterator[Batch]:
    if is_matrix(file):
        return read_matrix(file)
    decoder = TSHARK_DECODER if json_logs.TSHARK.search(file.text.head) else DECODER
    objects = _objects(file, decoder)
    first = list(islice(objects, 2))
    objects = chain(first, objects)
    if first and json_documents.is_prometheus(first[0][1]):
        return json_documents.read_prometheus(file, objects)
    if first and (batches := _read_document(file, first)) is not None:
        return batches
    return json_logs.read_log(file, objects)


def _read_document(file: TraceFile, first: list[tuple[int, Record]]) -> Iterator[Batch] | None:
    """Read an object that holds a matrix. Return None if it is a record, or has a list of records."""
    line, document = first[0]
    is_topology = next(iter(document), None) == "directed"
    lists = json_logs.lists_of_records(file, document)
    has_traffic = any(json_documents.TRAFFIC_KEY.search(path[-1]) for path in lists)
    if has_traffic or json_logs.has_ends(file, document):
        return None
    key, found = json_documents.find_matrix(file, document) or ("", None)
    if isinstance(found, dict) and not json_documents.are_demands(key, found):
        found = None
    if found is None and is_topology:
        raise file.error("this is a topology, not a trace; commands take the design first, then the trace")
    if found is None or ((lists or first[1:]) and not json_documents.TRAFFIC_KEY.search(key)):
        return None
    if first[1:]:
        raise file.error("a second object follows the matrix; put each into a file of its own", first[1][0])
    if isinstance(found, dict):
        return json_documents.read_demands(file, line, key, found)
    rows, layout = json_documents.rows_of(document, found)
    return _read_rows(file, map(_csv_line, rows), layout)


def _csv_line(row: list[Any]) -> bytes:
    cells = ("" if cell in (None, "NaN") else '"{}"'.format(str(cell).replace('"', '""')) for cell in row)
    return f"{','.join(cells)}\n".encode(errors="replace")


def has_lists(file: TraceFile) -> bool:
    return is_matrix(file) or (file.text.head.lstrip().startswith("{") and recognises(file))


def is_matrix(file: TraceFile) -> bool:
    return LIST_OF_LISTS.match("".join(file.text.opening)) is not None


def read_matrix(file: TraceFile) -> Iterator[Batch]:
    return _read_rows(file, _csv_lines(file))


def _read_rows(file: TraceFile, lines: Iterable[bytes], layout: str | None = None) -> Iterator[Batch]:
    """Read lists that were written as lines of CSV. A square of numbers is a matrix, and others are records."""
    options = replace(file.options, delimiter=",", decimal="point", encoding="utf-8")
    wanted = options.format if options.format in LAYOUTS else layout
    rows = TraceFile(Stream(file.name, lines), replace(options, format=wanted), file.log)
    if wanted == "flat-matrix" or (not wanted and matrix_layout.is_flat(rows)):
        return matrix.read_flat(rows)
    is_square = not wanted and (matrix_layout.is_square_of_numbers(rows) or matrix_layout.is_square(rows))
    return matrix.read(rows) if wanted == "matrix" or is_square else table.read(rows)


def _csv_lines(file: TraceFile) -> Iterator[bytes]:
    text, count, depth = "", 0, 0
    for piece in file.text.pieces():
        text += COMMENT.sub("", piece)
        depth += piece.count("[") - piece.count("]")
        lines, done = [], 0
        for row in ROW.finditer(text):
            count += 1
            if not BETWEEN_ROWS.fullmatch(text, done, row.start()):
                raise file.error("this is not a list of lists; correct the text before it", f"list {count}")
            lines.append(",".join(map(_as_cell, ITEM.findall(row[1]))) + "\n")
            done = row.end()
        text = text[done:]
        check_line(file.name, count + 1, len(text))
        yield "".join(lines).encode()
    if depth or not BETWEEN_ROWS.fullmatch(text.rstrip("\x1a")):
        raise file.error("the list does not end with its closing bracket; correct it, or download it again")


def _as_cell(item: str) -> str:
    if item[0] in "\"'":
        with suppress(ValueError):
            item = f'"{json.loads(item)}"'.encode(errors="replace").decode() if "\\" in item else item
        return '"{}"'.format(item[1:-1].replace('"', '""'))
    return "" if item in ("null", "None", "NaN", "nan") else item


def _objects(file: TraceFile, decoder: json.JSONDecoder) -> Records:
    """Yield each object at the top level or in a top-level array, with the number of its first line."""
    text, line, closing = "", 1, ""
    wrapped = RECORDS_OPEN.match(file.text.head.lstrip()) and '"flowTuples"' in file.text.head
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
            if closing and text[start] == closing[0]:
                done, closing = start + 1, closing[1:]
                continue
            if not closing and text[start] == "[":
                done, closing = start + 1, "]"
                continue
            if wrapped and not closing and (opening := RECORDS_OPEN.match(text, start)):
                line += opening[0].count("\n")
                done, closing = opening.end(), "]}"
                continue
            try:
                record, done = decoder.raw_decode(text, start)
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
        check_line(file.name, line, len(text))
    if closing:
        raise file.error("the array is not closed, so the file is cut short; download it again", line - 1)
