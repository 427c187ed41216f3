import csv
import io
import random
from collections import Counter

import pytest

from topogen.readers import limits
from topogen.readers.side_tables import read_rows
from topogen.readers.tables import compiled_scanner
from topogen.text import limits as text_limits


@pytest.mark.parametrize(
    "content",
    [
        "src,dst,weight\na,b,1.5\nb,c,2\n",
        "a,b,1.5\nb,c,2\n",
        "a b 1,5\nb c 2\n",
        "a\t\tb\t1.5\n  b \t c  2 \n",
        "SRC;Dst;WEIGHT\na;b;1,5\nb;c;2\n",
        "sep=;\na;b;1,5\nb;c;2\n",
        "Weight (Mbit/s)|To|From\n1.5|b|a\n2|c|b\n",
        '"src","dst","weight"\n"a","b","1,5"\n"b","c","2"\n',
        ' src , dst , weight \n "a" , b , 1.5 \n b ,\tc, 2\n',
        "Traffic of March,,\n,,\nsrc,dst,weight\na,b,1.5\n,,\nb,c,2\n",
        "Traffic from rack to rack\nsrc dst weight\na b 1.5\nb c 2\n",
        "Traffic of March\na,b,1.5\nb,c,2\n",
        "# made by hand\nsrc,dst,weight\na,b,1.5\n% later\n  // and last\nb,c,2\n\x1a",
        "# source to target\na b 1.5\nb c 2\n",
        "#id,src,dst,pdf_bytes\n0,a,b,1.5\n1,b,c,2\n",
        "src,dst,weight\na,b,1.5,\nb,c,2,,\n",
        ",a,b,1.5,\n,b,c,2,\n",
        ',src,dst,count,remark\n0,a,b,1.5,"two\nlines, # here"\n1,b,c,2,5" disk\n',
        "src,dst,weight\na,b,1.5\n\ufeffsrc,dst,weight\nb,c,2\n",
        "src_rack,dst_rack,src_port,dst_port,packets\na,b,1,2,1.5\nb,c,1,2,2\n",
    ],
)
@pytest.mark.parametrize("block_bytes", [7, 1 << 20])
def test_tables_as_people_save_them(content, block_bytes, pairs, monkeypatch):
    monkeypatch.setattr(text_limits, "BLOCK_BYTES", block_bytes)
    assert pairs(content) == {"a b": 1.5, "b c": 2}


@pytest.mark.parametrize("seed", range(24))
def test_random_tables_from_the_csv_module(seed, read, pairs, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(text_limits, "BLOCK_BYTES", chance.choice([200, 1 << 20]))
    monkeypatch.setattr("topogen.readers.aggregate.totals.FEWEST_TO_MERGE", 16)
    monkeypatch.setattr(compiled_scanner, "FEWEST_SLOTS", 4)
    monkeypatch.setattr(compiled_scanner, "MOST_SLOTS", chance.choice([16, 1 << 10]))
    monkeypatch.setattr("topogen.readers.tables.rows.BYTES_BEFORE_SCANNER", 0 if seed % 3 else 1 << 30)
    labels = ["007", "7", "NA", "null", "12e45678", "x^2", "é", *("h" * size for size in (7, 8, 9, 16, 56))]
    labels += chance.choice([[], [], ["h" * 57], ["a b", 'say "hi"', "a,b;c|d"]])
    header = ["src", "dst", "weight", "remark"][: chance.choice([2, 3, 4])]
    chance.shuffle(header)
    file, totals = io.StringIO(), Counter()
    quoting = csv.QUOTE_ALL if seed % 4 == 0 else csv.QUOTE_MINIMAL
    writer = csv.DictWriter(
        file, header, extrasaction="ignore", delimiter=chance.choice(",;\t|"), quoting=quoting
    )
    writer.writeheader()
    loops = 0
    for _ in range(80):
        one, other, weight = chance.choice(labels), chance.choice(labels), chance.randint(1, 99) / 4
        writer.writerow({"src": one, "dst": other, "weight": weight, "remark": chance.choice(["", "ok"])})
        loops += one == other
        totals[" ".join(sorted((one, other)))] += 0 if one == other else weight if "weight" in header else 1
    trace = read(file.getvalue())
    assert pairs(trace) == +totals
    assert (trace.records, Counter(trace.skipped)) == (80 - loops, Counter({"self-pair": loops}))


@pytest.mark.parametrize("scanner_from", [0, 1 << 30])
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,b,-1,x", "the weight '-1' is negative"),
        ("a,b,NaN,x", "the weight 'NaN' is not a finite number"),
        ("a,b,1e999,x", "the weight '1e999' is not a finite number"),
        ("a,b,12kB,x", "the weight '12kB' is not a finite number"),
        ("a,b,,x", "the weight is empty"),
        ("a,b,1", "3 cells, where the table has 4 columns"),
        ("a,b,1,x,y\na,b,1", "5 cells"),
        ("a,b,1,x" + ",y" * 256, "260 cells"),
        ('a,"b,1",x', "3 cells"),
        ('a,"b,1,x', "a quoted cell does not end"),
        ("a,b\0,1,x", "a zero byte"),
    ],
)
def test_a_faulty_row_is_named_by_its_line(rows, words, scanner_from, refusal, monkeypatch):
    monkeypatch.setattr(text_limits, "BLOCK_BYTES", 4096)
    monkeypatch.setattr("topogen.readers.tables.rows.BYTES_BEFORE_SCANNER", scanner_from)
    good = "a,b,1,x\n" * 1500
    assert f"trace, line 1504: {words}" in refusal(f"# note\nsrc,dst,weight,remark\n\n{good}{rows}\n{good}")


@pytest.mark.parametrize(
    ("content", "words", "options", "expected"),
    [
        ("0 9 a b 72\n0 9 b a 60\n", "source=COL, target=COL", {"source": 3, "target": 4}, {"a b": 2}),
        (
            "von;nach;Menge\na;b;3\n",
            "one of von, nach, Menge",
            {"source": "VON", "target": 2, "weight": 3},
            {"a b": 3},
        ),
        ("1700000000 a b\n1700000001 b a\n", "source=2, target=3", {"source": 2, "target": 3}, {"a b": 2}),
        ("a b 1700000000\nb a 1700000001\n", "weight='records'", {"weight": "records"}, {"a b": 2}),
        ("a,b,tcp\nb,a,udp\n", "weight='records'", {"weight": "records"}, {"a b": 2}),
        ('src,dst,weight\na,b,"1,234"\n', "decimal='point'", {"decimal": "point"}, {"a b": 1234}),
        ("src,dst,count,count\na,b,1,2\n", "several columns are named count", {"weight": 4}, {"a b": 2}),
        ("3,2\n1,2\n1,3\n", "header=False", {"header": False}, {"2 3": 1, "1 2": 1, "1 3": 1}),
        ("a~b\nb~a\n", "`delimiter`", {"delimiter": "~"}, {"a b": 2}),
        (
            "é,b\n".encode() + "é,b\n".encode("cp1252"),
            "line 2: this is not UTF-8",
            {"encoding": "cp1252"},
            {"b é": 1, "b Ã©": 1},
        ),
    ],
)
def test_an_ambiguous_table_stops_with_the_flags_that_settle_it(
    content, words, options, expected, refusal, pairs
):
    assert words in refusal(content)
    assert pairs(content, **options) == expected


def test_a_table_that_lacks_an_endpoint_does_not_borrow_its_weights(refusal):
    assert "target=COL" in refusal("src,weight\na,1\nb,2\n")


@pytest.mark.parametrize(
    ("weights", "total"),
    [
        ("1.234,5 1.000", 2234.5),
        ("1,234.5 1,000", 2234.5),
        ("1'234 0,5", 1234.5),
        ("1,125 2,250", 3.375),
        ("1,5e3 +1", 1501),
        ("1.018E3 0.5", 1018.5),
    ],
)
def test_decimal_and_thousands_marks(weights, total, pairs):
    assert pairs("src;dst;weight\n" + "".join(f"a;b;{cell}\n" for cell in weights.split())) == {"a b": total}


def test_two_decimal_marks_in_one_file_are_refused(refusal):
    assert "line 3: the weight '2.5' does not fit the decimal comma" in refusal(
        "src;dst;weight\na;b;1,5\na;b;2.5\n"
    )


def test_which_column_is_the_weight(read):
    def weight(names, **options):
        return read(f"src,dst,{names}\na,b,2,3\n", **options).weight

    assert weight("packets,demand") == "demand"
    assert weight("bytes,packets") == "packets"
    assert weight("time,packet_size") == weight("time,packet_size", weight="packets") == "one per record"
    assert weight("time,packet_size", weight="bytes") == "packet_size"
    assert weight("packets,demand", weight="records") == "one per record"
    assert "weight='bytes'" in read("src,dst,bytes\na,b,9\n").notes[0]


def test_a_first_row_is_left_out_only_with_a_note(read, pairs):
    records = "".join(f"{node % 7},{node % 5 + 7}\n" for node in range(2000))
    for first in ("12,2000", "left,right", "Rack traffic"):
        trace = read(f"{first}\n{records}")
        assert trace.records == 2000
        assert "line 1" in trace.notes[0]
    assert read(f"3,4\n{records}").records == 2001
    assert pairs("u,v\nv,w\n") == {"u v": 1, "v w": 1}


@pytest.mark.parametrize(
    "content", ["node1,node2\nnode3,node4\n", "client1,server1\nclient2,server2\n", "s,t\nx,y\n"]
)
def test_nodes_with_names_like_a_header_are_not_lost(content, read):
    assert read(content).records == 2
    assert read(content, header=True).records == 1


def test_a_header_stays_one_when_a_node_shares_a_name_with_it(pairs):
    assert pairs("source,target,weight\nsource,a,2\n") == {"a source": 2}


def test_a_header_that_is_narrower_than_the_rows_is_refused(refusal):
    assert "source=COL" in refusal("left,right\na,b,1\nb,c,2\n", header=True)


def test_a_pair_of_counters_is_not_taken_for_the_endpoints(refusal):
    assert "source=COL" in refusal("left,right,tx_bytes,rx_bytes\na,b,1,2\n")


def test_a_file_of_blank_lines_is_not_read_to_its_end(refusal):
    assert "lines hold no records" in refusal("\n" * 1_100_000 + "a,b\n")


def test_a_column_of_row_numbers_is_not_taken_for_nodes(read, refusal):
    content = "".join(f"{row},{row % 5},{(row + 2) % 5}\n" for row in range(40))
    assert "source=2, target=3" in refusal(content)
    assert read(content, source=2, target=3).demand.nodes == 5


def test_a_count_that_does_not_hold_is_refused(refusal):
    assert "5,000 records, but 2,000 follow" in refusal("9,5000\n" + "1,2\n" * 2000)


def test_a_record_that_looks_like_a_comment_is_counted(read, pairs):
    trace = read('#1,b,1\n"#2",b,2\nb,c,3\n')
    assert (pairs(trace), trace.skipped) == ({"#2 b": 2, "b c": 3}, {"commented out": 1})


def test_labels_are_text_but_one_host_is_one_node(read, pairs):
    trace = read(
        "src,dst\n2001:DB8:0::1,é\n2001:db8::0001,e\u0301\n010.0.0.1,10.0.0.1\n"
        "a,ff02::1\na,224.0.0.5\n0.0.0.0,a\n::,a\na,255.255.255.255\na,\\N\n,a\n::1,::1\n"
    )
    assert pairs(trace) == {"2001:db8::1 é": 2, "010.0.0.1 10.0.0.1": 1}
    reasons = {"multicast": 2, "unspecified address": 2, "broadcast": 1, "missing endpoint": 2, "loopback": 1}
    assert trace.skipped == reasons


def test_a_code_page_is_assumed_aloud_or_named(read):
    content = "src,dst\nШлюз,b\n".encode("cp1251")
    assert "`encoding`" in read(content).notes[0]
    assert "Шлюз" in read(content, encoding="cp1251").demand.labels


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("NODES", 5, "5 nodes"),
        ("COLUMNS", 1, "1 columns"),
        ("PAIRS", 5, "5 pairs"),
        ("LINE_BYTES", 20, "line 11"),
        ("LABEL_CHARACTERS", 9, "at most 9"),
    ],
)
@pytest.mark.usefixtures("tiny_blocks")
def test_limits(limit, value, words, refusal, monkeypatch):
    monkeypatch.setattr(limits if hasattr(limits, limit) else text_limits, limit, value)
    assert words in refusal("src,dst\n" + "".join(f"a,{node}\n" for node in range(9)) + "a," + "b" * 60)


def test_no_usable_record(refusal):
    assert "no usable record (it is empty)" in refusal("")
    assert "header but no records" in refusal("src,dst\n")
    assert "skipped: 2 self-pair, 1 zero weight" in refusal("src,dst,weight\na,a,1\nb,b,1\na,b,0\n")
    assert "add up to more than 1e308" in refusal("a,b,1e308\nb,a,1e308\n")


def test_side_tables(write):
    path = write('# ports\nnode; ports;\n\n "a;b" ;8;\n007;4;\n'.encode("utf-16"))
    assert read_rows(path) == [(2, ["node", "ports"]), (4, ["a;b", "8"]), (5, ["007", "4"])]
    assert read_rows(write("a  b\nc\td\n")) == [(1, ["a", "b"]), (2, ["c", "d"])]
