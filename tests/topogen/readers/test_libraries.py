"""Traffic as other libraries write it to files, and as they hold it in memory."""

import json
import multiprocessing
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse

from algorithms.errors import InputError
from algorithms.observer import SILENT, Observer, TopogenWarning
from topogen.readers import read_trace
from topogen.traffic import as_demand, as_trace, describe, original_nodes

EDGES = [(0, 1, 6), (1, 0, 4), (1, 2, 3), (2, 1, 2), (2, 3, 1)]
NUMBERED = {f"{one}>{other}": weight for one, other, weight in EDGES}
NAMED = {f"{'abcd'[one]}>{'abcd'[other]}": weight for one, other, weight in EDGES}
GRAPH = nx.DiGraph((one, other, {"weight": weight}) for one, other, weight in EDGES)
MATRIX = nx.to_numpy_array(GRAPH, dtype=int)
TABLE = pd.DataFrame(EDGES, columns=["src", "dst", "weight"])
LETTERS = TABLE.assign(src=[*"abbcc"], dst=[*"bacbd"])
SQUARE = pd.DataFrame(MATRIX, [*"abcd"], [*"abcd"])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (pd.DataFrame(EDGES).to_csv(), NUMBERED),
        (pd.DataFrame(LETTERS.values).to_csv(), NAMED),
        (pd.DataFrame(LETTERS.values).to_csv(index=False), NAMED),
        (TABLE.astype({"dst": float}).to_csv(), NUMBERED),
        (TABLE.to_string(), NUMBERED),
        (pd.DataFrame(EDGES, index=[0, 1, 2, 7, 9]).to_csv(), NUMBERED),
        (pd.DataFrame(EDGES).to_csv(lineterminator="\n").replace("\n", ",\n"), NUMBERED),
        (TABLE.astype({"dst": float}).to_csv(sep=";", decimal=","), NUMBERED),
        ("[[NaN, 6, 0], [4, null, 0], [0, 0, 0]]", {"0>1": 6, "1>0": 4}),
        (pd.DataFrame(EDGES).to_string(), NUMBERED),
        (pd.DataFrame(MATRIX).to_string(), NUMBERED),
        ("1 2 3\n1 0 6 0\n2 4 0 0\n3 0 0 0\n", {"1>2": 6, "2>1": 4}),
        (TABLE.to_json(orient="values"), NUMBERED),
        (TABLE.to_json(orient="table"), NUMBERED),
        (LETTERS.to_json(orient="values"), NAMED),
        (pd.DataFrame(MATRIX).to_csv(), NUMBERED),
        (pd.DataFrame(MATRIX, columns=[*"abcd"]).to_csv(), NAMED),
        (pd.DataFrame(MATRIX, index=[*"abcd"]).to_csv(), NAMED),
        (SQUARE.to_string(), NAMED),
        (LETTERS.pivot_table("weight", "src", "dst").to_csv(), NAMED),
        ("".join(f"{one:.18e} {other:.18e} {weight:.18e}\n" for one, other, weight in EDGES), NUMBERED),
        (json.dumps(MATRIX.tolist(), indent=2), NUMBERED),
        (str(MATRIX), NUMBERED),
        (repr(MATRIX), NUMBERED),
        (str(EDGES), NUMBERED),
        ("\n".join(nx.generate_edgelist(GRAPH)), NUMBERED),
        ("\n".join(nx.generate_edgelist(GRAPH, ",")), NUMBERED),
        ("\n".join(nx.generate_edgelist(GRAPH, "\t")), NUMBERED),
        ('"V1" "V2" "V3"\n"1" 0 6 0\n"2" 4 0 3\n"3" 0 2 NA\n', {"1>2": 6, "2>1": 4, "2>3": 3, "3>2": 2}),
        ('"","V1","V2","V3"\n"1","a","b",6\n"2","b","a",4\n', {"a>b": 6, "b>a": 4}),
        ('"V1" "V2" "V3"\n"1" "a" "b" 6\n"2" "b" "a" 4\n', {"a>b": 6, "b>a": 4}),
        ('"src","dst","n"\n"7","a","b",6\n"3","b","a",4\n', {"a>b": 1, "b>a": 1}),
        ('"","X10.0.0.1","tor.2"\n"10.0.0.1",0,6\n"tor-2",4,0\n', {"10.0.0.1>tor-2": 6, "tor-2>10.0.0.1": 4}),
        ("4 5\n" + "".join(f"{one} {other} {weight}\n" for one, other, weight in EDGES), NUMBERED),
        ("3 3\n0 1 6\n1 0 4\n1 2 3\n", {"0>1": 6, "1>0": 4, "1>2": 3}),
        ("4\n" + pd.DataFrame(MATRIX).to_csv(sep=" ", header=False, index=False), NUMBERED),
        ("0,11,12,13\n11,0,6,0\n12,4,0,3\n13,0,0,0\n", {"11>12": 6, "12>11": 4, "12>13": 3}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_files_that_libraries_write(content, expected, directed):
    assert directed(content) == expected


def test_an_unquoted_decimal_comma_is_not_taken_for_row_names(refusal):
    assert "4 cells" in refusal("src,dst,weight\n1,2,3,5\n2,3,4,5\n")


def test_a_simulators_flows_follow_their_count(directed):
    assert directed("2\n0 2 3 100 900 2.0\n2 1 3 100 500 2.1\n", source=1, target=2, weight=5) == {
        "0>2": 900,
        "2>1": 500,
    }


OBJECTS = {
    "pandas table": (TABLE, NUMBERED),
    "pandas table with no names": (pd.DataFrame(EDGES), NUMBERED),
    "pandas table, shuffled": (TABLE.iloc[::-1], NUMBERED),
    "pandas floats": (TABLE.astype(float), NUMBERED),
    "pandas nullable": (TABLE.convert_dtypes(), NUMBERED),
    "pandas categories": (LETTERS.astype({"src": "category", "dst": object}), NAMED),
    "pandas lists": (LETTERS.assign(size=[[1]] * 5), NAMED),
    "pandas groupby": (LETTERS.groupby(["src", "dst"]).weight.sum(), NAMED),
    "pandas index": (LETTERS.set_index("src"), NAMED),
    "pandas stack": (SQUARE.stack(), NAMED),
    "pandas matrix": (SQUARE.iloc[::-1], NAMED),
    "pandas plain matrix": (pd.DataFrame(MATRIX), NUMBERED),
    "pandas pivot": (TABLE.pivot_table("weight", "src", "dst"), NUMBERED),
    "pandas pivot with totals": (LETTERS.pivot_table("weight", "src", "dst", "sum", margins=True), NAMED),
    "Polars table": (pl.DataFrame(EDGES, ["from", "to", "count"], orient="row"), NUMBERED),
    "Polars lazy": (pl.LazyFrame(EDGES, orient="row"), NUMBERED),
    "Polars matrix": (pl.DataFrame(MATRIX, [*"abcd"], orient="row"), NAMED),
    "Polars labelled": (
        pl.DataFrame({"": [*"abcd"]}).hstack(pl.DataFrame(MATRIX, [*"abcd"], orient="row")),
        NAMED,
    ),
    "NumPy": (MATRIX, NUMBERED),
    "NumPy stack": (np.stack([MATRIX / 2] * 2), NUMBERED),
    "SciPy array": (scipy.sparse.csr_array(MATRIX), NUMBERED),
    "SciPy matrix": (scipy.sparse.dok_matrix(MATRIX), NUMBERED),
    "directed graph": (GRAPH, NUMBERED),
    "multigraph": (
        nx.MultiDiGraph([("a", "b"), ("a", "b", {"weight": 2}), ("b", "a")]),
        {"a>b": 3, "b>a": 1},
    ),
    "undirected graph": (nx.Graph([("a", "b", {"weight": 4})]), {"a>b": 2, "b>a": 2}),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_traffic_in_memory(name, directed):
    traffic, expected = OBJECTS[name]
    assert directed(as_trace(traffic, SILENT)) == directed(read_trace(traffic, observer=SILENT)) == expected
    assert describe(as_trace(traffic, SILENT)).nodes == as_demand(traffic, SILENT).nodes
    assert original_nodes(traffic) == ({str(node): node for node in range(4)} if expected is NUMBERED else {})


def test_a_long_table_of_numbered_nodes(directed):
    trace = read_trace(pl.DataFrame([*EDGES * 10, (None, 1, 5)], ["src", "dst", "weight"], orient="row"))
    assert directed(trace) == {pair: 10 * weight for pair, weight in NUMBERED.items()}
    assert (trace.skipped, trace.original_nodes["3"]) == ({"missing endpoint": 1}, 3)


def test_the_options_apply_to_traffic_in_memory(directed):
    times = pd.date_range("2024-03-01", periods=5, freq="min", tz="UTC")
    frame = LETTERS.set_axis(["x", "y", "z"], axis=1).assign(when=times)
    trace = read_trace(frame, source="y", target="x", weight="z", time="when", since="2024-03-01T00:03")
    assert directed(trace) == {"b>c": 2, "d>c": 1}
    assert directed(read_trace(np.array(EDGES), format="table")) == NUMBERED
    block = pd.DataFrame([[1, 2, 5], [2, 3, 4], [1, 3, 1]])
    assert [read_trace(block, format=name).demand.total for name in ("matrix", "table")] == [17, 10]
    assert directed(read_trace(MATRIX, top=2)) == {"0>1": 6, "1>0": 4}
    assert directed(read_trace(nx.DiGraph([(1, 2, {"gbps": 7})]), weight="gbps")) == {"1>2": 7}
    assert read_trace(pd.DataFrame({"src": ["a", None], "dst": ["b", "c"]})).skipped == {
        "missing endpoint": 1
    }


@pytest.mark.parametrize(
    ("traffic", "words"),
    [
        (np.array(EDGES), "format='table'"),
        (-MATRIX, r"entry \[0, 1\]: -6.0 is not a valid weight"),
        (MATRIX.astype(complex), "not real numbers"),
        (TABLE.assign(weight=-1), "row 1: the weight '-1' is negative"),
        (pd.DataFrame(EDGES[:3]).add(1), "may be a matrix or a list of records"),
        (pd.DataFrame(), "no columns at all"),
        (nx.DiGraph([(1, 2, {"weight": "much"})]), "not a number"),
        (nx.DiGraph([(1, "1")]), "same name"),
        ({"a": 1}, "a dict is not traffic"),
    ],
)
def test_faults_in_traffic_in_memory(traffic, words):
    with pytest.raises(InputError, match=words):
        as_demand(traffic)


def test_each_warning_reaches_the_observer_once(write):
    class Notes(Observer, list):
        note = list.append

    notes = Notes()
    trace = as_trace(write("src,dst,size\na,b,9\n"), notes)
    trace.replay_records()
    assert notes == [f"warning: {trace.notes[0]}"]


def test_warnings_are_raised_if_there_is_no_observer(write):
    with pytest.warns(TopogenWarning, match="weight='size'") as caught:
        describe(write("src,dst,size\na,b,9\n"))
    assert [warning.filename for warning in caught] == [__file__]


def test_a_trace_shows_itself_briefly_and_safely(write):
    trace = read_trace(write("src,dst,<b>\na,b,9\n", "<i>"), observer=SILENT)
    assert repr(trace) == "<Trace '<i>': 1 record, 2 nodes, 1 pair>"
    assert "&lt;b&gt;" in trace._repr_html_()
    assert "<i>" not in trace._repr_html_()


FORKED = """
import multiprocessing, sys
from topogen import InputError, read_trace

def count(path):
    try:
        return len(read_trace(path).replay_records().sources)
    except InputError as error:
        return "cannot read" in str(error)

first = count(sys.argv[1])
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(first, pool.map_async(count, [sys.argv[1], "missing"]).get(60), "pandas" in sys.modules)
"""


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_pool_reads_a_trace_after_its_parent_did(samples):
    command = [sys.executable, "-c", FORKED, samples / "records.csv"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "4 [4, True] False\n"
