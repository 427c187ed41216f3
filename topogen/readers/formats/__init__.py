"""The table of readers. A new format is one module with ``recognises`` and ``read``, and one entry here."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from algorithms.errors import InputError
from topogen.readers.batch import Batch
from topogen.readers.formats import (
    capture,
    coflow,
    json_records,
    matrix,
    matrix_market,
    matrix_shape,
    npy,
    parquet,
    sndlib,
    table,
    xml_demands,
)
from topogen.readers.source import Source

Read = Callable[[Source], Iterator[Batch]]


class Reader(NamedTuple):
    """``names`` are what ``--format`` takes for it."""

    names: tuple[str, ...]
    recognises: Callable[[Source], bool]
    read: Read


# The first that recognises a file reads it: binary formats, then marked text, then any grid of cells.
BINARY_READERS = (
    Reader(("pcap", "pcapng"), capture.recognises, capture.read),
    Reader(("parquet",), parquet.recognises, parquet.read),
    Reader(("npy",), npy.recognises, npy.read),
)
TEXT_READERS = (
    Reader(("matrix-market", "mtx"), matrix_market.recognises, matrix_market.read),
    Reader(("sndlib-xml", "totem", "xml"), xml_demands.recognises, xml_demands.read),
    Reader(("sndlib-native",), sndlib.recognises, sndlib.read),
    Reader(("json", "jsonl"), json_records.recognises, json_records.read),
    Reader(("coflow",), coflow.recognises, coflow.read),
    Reader(("flat-matrix",), matrix_shape.is_flat, matrix.read_flat),
    Reader(("matrix",), matrix_shape.is_square, matrix.read),
    Reader(("table", "csv", "tsv", "facebook", "nfdump", "vpc", "repetita"), lambda _: True, table.read),
)
READERS = BINARY_READERS + TEXT_READERS
# Names that cover several of the readers, among which the content still decides.
FAMILIES = ("sndlib", "xlsx", "zeek")

# Files that people take for traces, and what to do with them.
FOREIGN = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel file; save it as plain xlsx or CSV"),
    (rb"\x0c\xa5[\x01\x02]\x00", "nfdump's binary format; pipe it in with: nfdump -r FILE -o csv"),
    (rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18", "packed with 7-Zip, RAR or LZ4; unpack it first"),
    (rb"%PDF-", "a PDF document; give the data behind it"),
    (rb"version https://", "a Git LFS pointer; fetch the file itself with: git lfs pull"),
    (
        rb'\{\s*"directed"',
        "a topology, where a trace is wanted; commands take the design first, then the trace",
    ),
    (rb"NODES \d+\s+label", "a REPETITA topology; give the .demands file that goes with it"),
)


def choose_reader(source: Source) -> Read:
    wanted = (source.options.format or "").lower()
    named = next((reader for reader in READERS if wanted in reader.names), None)
    if wanted and not named and wanted not in FAMILIES:
        known = ", ".join(sorted([*FAMILIES, *(name for reader in READERS for name in reader.names)]))
        raise InputError(f"--format {wanted}: there is no such format; give one of {known}")
    for magic, what in FOREIGN:
        if re.match(magic, source.magic):
            raise source.error(None, f"this is {what}")
    binary = next((reader for reader in BINARY_READERS if reader.recognises(source)), None)
    if named and named is not binary and (binary or named in BINARY_READERS):
        raise source.error(None, f"its first bytes are not those of the {wanted} format; drop --format")
    return (binary or named or next(reader for reader in TEXT_READERS if reader.recognises(source))).read
