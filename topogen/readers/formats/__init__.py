"""Step 4: from a file to batches of records. Each format is one module, listed in the tables below.

``docs/development/add-a-format.md`` has the steps and an example.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from algorithms.option_names import option
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats import (
    coflow,
    flow_monitor,
    json_records,
    matrix,
    matrix_layout,
    matrix_market,
    named_fields,
    npy,
    parquet,
    pcap,
    phases,
    ranks,
    sndlib,
    table,
    tool_output,
    xml_demands,
)
from topogen.readers.tables.batches import Batch

Read = Callable[[TraceFile], Iterator[Batch]]


class Reader(NamedTuple):
    """One format. ``names`` are the values of ``--format`` that select it."""

    names: tuple[str, ...]
    recognises: Callable[[TraceFile], bool]
    read: Read


# The first reader that recognises a file reads it. The general formats come last.
BINARY_READERS = (
    Reader(("pcap", "pcapng"), pcap.recognises, pcap.read),
    Reader(("parquet",), parquet.recognises, parquet.read),
    Reader(("npy",), npy.recognises, npy.read),
)
TEXT_READERS = (
    Reader(("matrix-market", "mtx"), matrix_market.recognises, matrix_market.read),
    Reader(("flow-monitor",), flow_monitor.recognises, flow_monitor.read),
    Reader(("sndlib-xml", "totem", "xml"), xml_demands.recognises, xml_demands.read),
    Reader(("sndlib-native",), sndlib.recognises, sndlib.read),
    Reader(("json-matrix",), json_records.is_matrix, json_records.read_matrix),
    Reader(("json", "jsonl", "azure", "suricata", "prometheus"), json_records.recognises, json_records.read),
    *(Reader((tool.name,), tool.recognises, tool.read) for tool in tool_output.TOOLS),
    Reader(("phases",), phases.recognises, phases.read),
    Reader(("htsim",), named_fields.is_htsim, named_fields.read_htsim),
    Reader(("edgelist",), named_fields.is_edge_list, named_fields.read_edge_list),
    Reader(("key-value",), named_fields.is_key_value, named_fields.read_key_value),
    Reader(("coflow",), coflow.recognises, coflow.read),
    Reader(("flat-matrix",), matrix_layout.is_flat, matrix.read_flat),
    Reader(("matrix",), matrix_layout.is_square, matrix.read),
    Reader(
        ("table", "csv", "tsv", "facebook", "nfdump", "vpc", "repetita", "hpcc"), lambda _: True, table.read
    ),
)
# Each of these names covers several readers. The content decides which one is used.
FAMILIES = ("sndlib", "xlsx", "zeek")

# Files that are often mistaken for traces, and what to do about each.
UNSUPPORTED = (
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel file; save it as plain xlsx or CSV"),
    (rb"\x0c\xa5[\x01\x02]\x00", "nfdump's binary format; pipe it in with: nfdump -r FILE -o csv"),
    (rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18", "packed with 7-Zip, RAR or LZ4; unpack it first"),
    (rb"%PDF-", "a PDF document; give the data as a CSV file"),
    (rb"version https://", "a Git LFS pointer; download the file itself with: git lfs pull"),
    (rb"NODES \d+\s+label", "a REPETITA topology; give the .demands file that goes with it"),
)


def format_names() -> list[str]:
    names = [name for reader in BINARY_READERS + TEXT_READERS for name in reader.names]
    return sorted([*FAMILIES, *names, *(job.format for job in ranks.JOBS)])


def choose_reader(file: TraceFile) -> Read:
    wanted = (file.options.format or "").lower()
    readers = BINARY_READERS + TEXT_READERS
    named = next((reader for reader in readers if wanted in reader.names), None)
    for magic, what in UNSUPPORTED:
        if re.match(magic, file.magic):
            raise file.error(f"this is {what}")
    binary = next((reader for reader in BINARY_READERS if reader.recognises(file)), None)
    if named and named is not binary and (binary or named in BINARY_READERS):
        raise file.error(f"its first bytes are not those of the {wanted} format; remove {option('format')}")
    if not binary and wanted in json_records.LAYOUTS and json_records.has_lists(file):
        return json_records.read
    return (binary or named or next(reader for reader in TEXT_READERS if reader.recognises(file))).read
