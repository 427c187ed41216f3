import codecs
import gzip
import io
import re
from contextlib import suppress
from datetime import datetime
from types import ModuleType

import numpy as np
import openpyxl
import polars as pl
import pytest

from algorithms.errors import InputError
from topogen.readers import formats, helper_process

FLOWS = {"10.0.0.1 10.0.1.1": 10, "10.0.0.2 10.0.1.1": 3}
PACKETS = {"10.0.0.1 10.0.1.1": 3, "10.0.0.2 10.0.1.1": 1}
NUMBERED = {"0 1": 1500, "1 2": 45}
CITIES = {"Bern Zürich": 1500, "Bern Chur": 45}
SAMPLES = {
    "weighted.csv": (
        "table",
        {"Genève Zürich": 1260.5, "007 Genève": 20, "007 7": 0.25, "7 NA": 3000, "NA Zürich": 4},
    ),
    "headless.txt": ("table", {"1 2": 15, "2 3": 2.5, "3 4": 1500, "1 4": 7}),
    "records.csv": ("table", {"db1 web1": 2, "db1 web2": 1, "web1 web2": 1}),
    "facebook.tsv": ("facebook", {"00ab34cd 12e45678": 2, "12e45678 9f00aa11": 1, "00ab34cd 77d0e001": 1}),
    "zeek.log": ("zeek", FLOWS),
    "zeek.jsonl": ("zeek", FLOWS),
    "records.jsonl": ("json", {"007 Zürich": 2.5, "007 7": 1200, "7 Zürich": 1}),
    "nfdump.csv": ("nfdump", FLOWS),
    "nfdump-1.7.csv": ("nfdump", FLOWS),
    "vpc.log": ("vpc", FLOWS),
    "repetita.demands": ("repetita", NUMBERED),
    "labelled.csv": ("matrix", CITIES | {"Chur Zürich": 2.5}),
    "matrix.txt": ("matrix", NUMBERED | {"0 3": 2.5}),
    "flat.txt": ("flat-matrix", NUMBERED | {"0 2": 2.5}),
    "sparse.mtx": ("matrix-market", {"1 2": 1500, "2 3": 45}),
    "sndlib.txt": ("sndlib-native", CITIES),
    "sndlib.xml": ("sndlib-xml", CITIES),
    "totem.xml": ("totem", NUMBERED),
    "coflow.txt": ("coflow", {"0 1": 3, "0 2": 1.5, "1 2": 1.5, "0 3": 8}),
    "tcpdump.txt": ("tcpdump", PACKETS),
    "tshark.txt": ("tshark", PACKETS),
    "tshark.jsonl": ("json", PACKETS),
    "conversations.txt": ("tshark-conversations", FLOWS),
    "nfdump.txt": ("nfdump-text", FLOWS),
    "firewall.log": ("key-value", FLOWS),
    "azure.json": ("azure", FLOWS),
    "suricata.jsonl": ("suricata", FLOWS),
    "htsim.cm": ("htsim", NUMBERED),
    "graph.edgelist": ("edgelist", CITIES),
    "matrix.json": ("matrix", NUMBERED),
    "r-table.txt": ("table", CITIES),
    "pandas.csv": ("table", NUMBERED),
    "prometheus.json": ("prometheus", CITIES),
    "topohub.json": ("matrix", NUMBERED),
    "keyed-matrix.json": ("matrix", CITIES),
    "flow-monitor.xml": ("flow-monitor", FLOWS),
    "hpcc.txt": ("hpcc", NUMBERED),
    "nfdump-events.txt": ("nfdump-events", dict.fromkeys(FLOWS, 1)),
    "ipfix.csv": ("table", FLOWS),
}
SAVED = {
    "as it is": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: codecs.BOM_UTF32_BE + text.encode("utf-32-be"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_format_is_found_from_the_content_however_it_is_saved(name, samples, read, pairs):
    text = (samples / name).read_text("utf-8")
    for way, save in SAVED.items():
        trace = read(save(text))
        assert (trace.format, pairs(trace)) == SAMPLES[name], way


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.usefixtures("tiny_blocks")
def test_block_boundaries_change_nothing(name, samples, pairs):
    format, expected = SAMPLES[name]
    assert pairs(SAVED["CRLF"]((samples / name).read_text("utf-8")), format=format) == expected


@pytest.mark.parametrize(
    "name", [name for name in SAMPLES if not name.endswith((".xml", ".json", ".jsonl", ".mtx"))]
)
def test_a_title_changes_nothing(name, samples, pairs):
    assert pairs("Measurements\n\n" + (samples / name).read_text("utf-8")) == SAMPLES[name][1]


def test_flow_logs_count_what_they_skip_and_offer_bytes(samples, read, pairs):
    assert read(samples / "zeek.log").skipped == {"multicast": 1, "missing weight": 1}
    assert read(samples / "vpc.log").skipped == {"missing endpoint": 1, "duplicate": 1, "rejected": 1}
    for name in ("zeek.log", "vpc.log", "nfdump.csv", "nfdump-1.7.csv"):
        assert pairs(samples / name, weight="bytes") == {"10.0.0.1 10.0.1.1": 3900, "10.0.0.2 10.0.1.1": 200}


def test_joined_nfdump_outputs_lose_only_their_summaries(samples, pairs):
    assert pairs((samples / "nfdump.csv").read_text() * 2) == {pair: 2 * n for pair, n in FLOWS.items()}


def test_the_facebook_layout_survives_a_trailing_tab_and_one_odd_cell(samples, pairs):
    text = (samples / "facebook.tsv").read_text().replace("\n", "\t\n").replace("1475305137", "n/a")
    assert pairs(text) == SAMPLES["facebook.tsv"][1]


def test_json_may_be_an_indented_array_of_nested_objects(pairs):
    record = '{\n "flow": {"src_ip": "a", "dest_ip": 12e45678},\n "packets": 2\n}'
    assert pairs(f"[\n{record},\n{record}\n]") == {"12e45678 a": 4}


GOOD_JSON = '{"src": "a", "dst": "b"}\n'
SNDLIB = "?SNDlib native format\nDEMANDS (\n"
MARKET = "%%MatrixMarket matrix coordinate real general\n"
ENTITIES = '<?xml version="1.0"?>\n<!DOCTYPE network [<!ENTITY a "aa">]>\n<network>&a;</network>'


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (GOOD_JSON + '{"src": "a", "dst"\n' + GOOD_JSON, "line 3: this is not valid JSON"),
        (GOOD_JSON + '{"src": ["a"], "dst": "b"}', "line 2: src holds a list"),
        (GOOD_JSON + '{"src": "\\ud800", "dst": "b"}', "escape pair"),
        ("[" + GOOD_JSON, "cut short"),
        (GOOD_JSON * 1000 + '{"src": "a", "dst": "b", "weight": 9}', "line 1001: this record has a weight"),
        ('{"a":' * 100_000, "nested too deeply"),
        (SNDLIB + "d ( a b ) 1 -2 UNLIMITED\n)", "line 3: the demand '-2' is negative"),
        (SNDLIB + "d ( a b ) 1 2 UNLIMITED\n", "line 2: DEMANDS is not closed"),
        (SNDLIB + "d ( a ) 1 2 UNLIMITED\n)", "line 3: 'd ( a ) 1 2 UNLIMITED' is not a demand"),
        (MARKET + "2 2 2\n1 2 1\n", "states 2 entries, but 1 follow"),
        (MARKET + "2 2 1\n1 2 1\n2 1 1\n", "line 4: line 2 states only 1"),
        (MARKET + "2 2 1\n1 3 1\n", "line 3: the index '3' is not from 1 to 2"),
        (MARKET + "2 3 1\n1 2 1\n", "2 by 3"),
        (MARKET + "99999999999 99999999999 1\n1 2 1\n", "which is the limit"),
        (MARKET.replace("real", "complex") + "2 2 1\n1 2 1 0\n", "real, integer or pattern"),
        (ENTITIES, "entities and external files are never expanded"),
        ("<network>" + "<a>" * 200, "nested more than 100 deep"),
        ("<network>\n<demand><source>a</source></demand></network>", "line 2: a demand needs"),
        ("<network>\n<demands>", "not well-formed"),
        ("<html>\n<body>Not found</body></html>", "neither SNDlib nor TOTEM"),
        ("4 2\n1 0 1 0 1 1:6.0\n2 0 2 0 1 1:6.0\n", "line 3: '2 0 2 0 1 1:6.0' is not a coflow"),
        ("DEMANDS 2\nlabel src dest bw\nd0 0 1 5\n", "states 2 demands, but 1 follow"),
        (b"\x0c\xa5\x01\x00" + bytes(40), "nfdump -r FILE -o csv"),
        (b"\x7fELF\2\1\1\0" + bytes(range(200)), "binary format"),
        (b"PAR1\x15\x04 damaged", "cannot read the Parquet data"),
        (b"\x93NUMPY\x01\x00\x04\x00{'de", "header is damaged"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_faulty_file_is_refused_with_the_place_and_the_cause(content, words, refusal):
    assert words in refusal(content)


def test_options_that_a_format_cannot_honour_are_refused(samples, refusal):
    assert "has no columns" in refusal(samples / "totem.xml", source="a")
    assert "has no bytes" in refusal(samples / "sparse.mtx", weight="bytes")
    assert "have no times" in refusal(samples / "sndlib.txt", since="+1")
    assert "not those of the pcap format" in refusal(samples / "records.csv", format="pcap")
    assert "no such format" in refusal(samples / "records.csv", format="netflow")


def test_the_manuals_example_adds_a_format(pytestconfig, monkeypatch, read, pairs, refusal):
    section = (pytestconfig.rootpath / "docs/development/add-a-format.md").read_text("utf-8")
    module, entry = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
    arrows = ModuleType("arrows")
    exec(module, vars(arrows))
    added = eval(entry, {"Reader": formats.Reader, "arrows": arrows})
    monkeypatch.setattr(formats, "TEXT_READERS", added + formats.TEXT_READERS)

    trace = read("# Monday\na -> b: 12.5\nb -> a: 1\nb -> c: 3\n".encode("utf-16"))
    assert (trace.format, pairs(trace)) == ("arrows", {"a b": 13.5, "b c": 3})
    assert "line 2: this is not a demand" in refusal("a -> b: 1\nb, c\n")
    assert "line 1: the demand '-1' is negative" in refusal("a -> b: -1\n")
    assert read("src,dst\na,b\n").format == "table"


def parquet(**columns):
    file = io.BytesIO()
    pl.DataFrame(columns).write_parquet(file)
    return file.getvalue()


def test_parquet_columns_of_any_type(read, pairs, refusal):
    times = [datetime(2024, 3, 1, 12, minute) for minute in range(3)]
    table = parquet(time=times, src=[1.0, None, 2.0], dst=[2, 3, 3], tags=[[1], [], [2]])
    trace = read(table)
    assert (pairs(trace), trace.skipped) == ({"1 2": 1, "2 3": 1}, {"missing endpoint": 1})
    assert np.diff(trace.replay_records().times).tolist() == [120]
    assert pairs(table, since="2024-03-01T12:01") == {"2 3": 1}
    assert "row 2: the weight '-1' is negative" in refusal(
        parquet(src=["a", "b"], dst=["b", "c"], weight=[1, -1])
    )


def test_a_damaged_parquet_file_never_ends_the_process(read, write):
    table = parquet(src=["a", "b", "c"] * 9, dst=["b", "c", "a"] * 9)
    for at in range(6, len(table) - 8, len(table) // 6):
        with suppress(InputError):
            assert read(table[:at] + b"\xff\xff\xff\x7f" + table[at + 4 :]).records <= 27
    assert read([write(table, "one"), write(gzip.compress(table), "two")]).records == 54


def test_the_end_of_the_parquet_helper_is_an_error_in_the_file(refusal, monkeypatch):
    monkeypatch.setattr(helper_process, "START", "import os; os.abort()")
    assert "cannot read the Parquet data (it is damaged)" in refusal(parquet(src=["a"], dst=["b"]))


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_workbook_holds_tables_and_matrices(read, pairs, refusal):
    table = [
        ["March"],
        [],
        [None, "Source", "Target", "Demand"],
        [None, "007", 7, 1.234],
        [None, 'a,"b"', 7.0, 2],
    ]
    matrix = [[None, "a", "b"], ["a", None, 5], ["b", 1]]
    trace = read(workbook(About=[["Made by hand"]], Flows=table))
    assert (trace.format, pairs(trace)) == ("xlsx", {"007 7": 1.234, '7 a,"b"': 2})
    assert pairs(workbook(Matrix=matrix)) == {"a b": 6}
    assert "`sheet`" in refusal(workbook(One=table, Two=table))
    assert pairs(workbook(One=table, Two=matrix), sheet="two") == {"a b": 6}
    assert "[Flows], line 6: the weight 'x'" in refusal(workbook(Flows=[*table, [None, 1, 2, "x"]]))
