import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from statistics import fmean

import networkx as nx
import numpy as np
import polars as pl
import pytest

import topogen
from tests.oracles import networkx_epl
from topogen import Demand
from topogen.readers import limits


def rows_at(seed=0, count=200):
    """Records of 20 times, in no order. Node 12 appears only at the last time."""
    generator = np.random.default_rng(seed)
    rows = [
        (at % 20, *generator.choice(12, 2, replace=False), int(generator.integers(1, 4)))
        for at in range(count)
    ]
    return [*generator.permutation(rows).tolist(), [19, 12, 0, 5]]


def write(rows, header="time,src,dst,weight", name="trace.csv"):
    Path(name).write_text(header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return name


def totals(demand):
    return {
        (demand.labels[a], demand.labels[b]): round(amount, 9)
        for a, b, amount in zip(*demand.directed(), strict=True)
        if amount > 1e-9
    }


def summed(rows):
    return totals(Demand.from_pairs(rows))


@pytest.mark.parametrize(
    ("fraction", "first_later"), [(0.5, 10), (0.25, 15), (0.3, 14), (0.05, 19), (0.95, 1)]
)
def test_the_last_fraction_is_held_out_by_time(fraction, first_later):
    rows = rows_at()
    held = topogen.design(write(rows), degree=3, holdout=fraction, algorithm="ring").holdout
    assert totals(held.earlier.demand) == summed(row[1:] for row in rows if row[0] < first_later)
    assert totals(held.later.demand) == summed(row[1:] for row in rows if row[0] >= first_later)


def test_the_command_scores_the_design_and_a_random_graph_on_the_later_traffic(cli):
    rows = rows_at()
    earlier, later = (Demand.from_pairs(row[1:] for row in rows if (row[0] >= 15) == side) for side in (0, 1))
    arguments = [
        "design",
        write(rows),
        "--degree",
        3,
        "--holdout",
        0.25,
        "--routing",
        "ecmp",
        "-o",
        "design.json",
    ]
    result = cli(*arguments, "--json", "--report", "report.html").json
    graph = topogen.load_design("design.json").to_networkx()
    assert "12" in graph
    assert (result["epl"], result["holdout_epl"]) == pytest.approx(
        [networkx_epl(graph, each) for each in (earlier, later)]
    )
    assert result["holdout_peak_load"] == pytest.approx(
        topogen.evaluate(graph, later, routing="ecmp").peak_load
    )
    assert result["holdout_fitted_peak_load"] == pytest.approx(
        result["peak_load"] * later.total / earlier.total
    )
    whole = topogen.read_trace("trace.csv").demand
    random = [topogen.design(whole, degree=3, algorithm="random-graph", seed=seed) for seed in range(3)]
    assert result["holdout_random_epl"] == pytest.approx(
        fmean(networkx_epl(each.to_networkx(), later) for each in random)
    )
    known = set(map(frozenset, totals(earlier)))
    new = sum(amount for pair, amount in totals(later).items() if frozenset(pair) not in known)
    assert result["holdout_new_pair_share"] == pytest.approx(new / later.total)
    assert f"{result['holdout_epl']:.4f}" in Path("report.html").read_text()
    assert f"{result['holdout_epl']:.4f} (fitted {result['epl']:.4f}; a random graph" in cli(*arguments).out


@pytest.mark.parametrize("algorithm", topogen.ALGORITHMS)
def test_every_algorithm_connects_the_nodes_that_appear_later(algorithm):
    rows = [(0, 0, 1, 2), (0, 2, 3, 2), (1, 0, 3, 1), (1, 4, 5, 1), (1, 6, 7, 1)]
    limit = {} if topogen.ALGORITHMS[algorithm].self_sizing else {"degree": 8}
    assert topogen.design(write(rows), holdout=0.5, algorithm=algorithm, **limit).holdout.epl < 8


def test_the_design_does_not_depend_on_the_later_traffic():
    rows = rows_at()
    changed = [[time, *ends, weight * (1 + 9 * (time >= 10) * ends[0])] for time, *ends, weight in rows]
    one, other = (topogen.design(write(each), degree=3, holdout=0.5).network for each in (rows, changed))
    assert one.links.tolist() == other.links.tolist()


def test_records_without_times_are_split_by_their_order_after_the_filters(monkeypatch):
    monkeypatch.setattr(limits, "BATCH_ROWS", 7)
    rows = [row[1:3] for row in rows_at()]
    trace = topogen.read_trace(write([(3, 3), *rows], "src,dst"), top=8)
    kept = [(str(a), str(b)) for a, b in rows if {str(a), str(b)} <= set(trace.demand.labels)]
    cut = round(0.7 * len(kept))
    for period, expected in zip(trace.split([0.7]), (kept[:cut], kept[cut:]), strict=True):
        assert totals(period.trace.demand) == Counter(expected)
        records, labels = period.trace.replay_records(), period.trace.demand.labels
        assert [
            (labels[a], labels[b]) for a, b in zip(records.sources, records.targets, strict=True)
        ] == expected


def test_unreadable_times_fall_back_to_the_order_with_a_warning(notes):
    trace = topogen.read_trace(write([("week 5", *row[1:]) for row in rows_at()]))
    assert trace.split([0.5], notes)[0].order == "record"
    assert "order of the records is used" in notes.text


@pytest.mark.parametrize("kind", ["array", "npy", "fortran", "flat", "matrix files", "tables of totals"])
def test_the_matrices_of_a_series_are_its_times(kind):
    series = np.random.default_rng(0).integers(1, 9, (4, 5, 5)) * (1 - np.eye(5))
    series[0, 2:] = 0
    np.save("npy.npy", series)
    np.save("fortran.npy", np.asfortranarray(series))
    np.savetxt("flat.txt", series.reshape(4, 25), "%d")
    for at, matrix in enumerate(series):
        np.savetxt(f"{at}.txt", matrix, "%d")
        write(
            [(*pair, matrix[pair]) for pair in zip(*matrix.nonzero(), strict=True)],
            "src,dst,weight",
            f"{at}.csv",
        )
    given = {"array": series, "npy": "npy.npy", "fortran": "fortran.npy", "flat": "flat.txt"}
    given |= {
        "matrix files": [f"{at}.txt" for at in range(4)],
        "tables of totals": [f"{at}.csv" for at in range(4)],
    }
    periods = topogen.read_trace(given[kind]).split([0.75])
    assert [period.span for period in periods] == ["matrices 1 to 3", "matrix 4"]
    for period, matrix in zip(periods, (series[:3].sum(axis=0), series[3]), strict=True):
        assert totals(period.trace.demand) == totals(topogen.read_trace(matrix).demand)


@pytest.mark.parametrize(
    "traffic",
    [
        np.ones((4, 4)),
        nx.path_graph(4),
        Demand.from_pairs([(0, 1, 1), (1, 2, 1)]),
        pl.DataFrame({"src": [0, 1, 2], "dst": [1, 0, 0], "weight": [5, 6, 7]}),
        pl.DataFrame({"time": [3, 3, 3], "src": [0, 1, 2], "dst": [1, 0, 0], "weight": [5, 6, 7]}),
    ],
)
def test_traffic_with_no_order_is_refused(traffic):
    with pytest.raises(topogen.InputError, match="no earlier and later part; give a trace with times"):
        topogen.design(traffic, degree=2, holdout=0.5)
    with pytest.raises(topogen.InputError, match="no earlier and later part"):
        topogen.evaluate(nx.path_graph(4), traffic, windows=2)


@pytest.mark.parametrize("fraction", ["0", "1", "50", "nan", "-0.5", "0.001"])
def test_a_fraction_that_leaves_a_part_empty_is_refused(cli, fraction):
    trace = write([row[1:3] for row in rows_at()], "src,dst")
    outcome = cli("design", trace, "--degree", 3, "--holdout", fraction, "-o", "design.json")
    assert (outcome.code, "--holdout" in outcome.err) == (2, True)


def test_a_pipe_with_weights_can_be_split():
    command = [sys.executable, "-m", "topogen", "design", "-", "--degree", "2", "--algorithm", "ring"]
    text = Path(write(rows_at())).read_text()
    done = subprocess.run(
        [*command, "--holdout", "0.5", "-o", os.devnull], input=text, capture_output=True, text=True
    )
    assert "Held-out EPL" in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("src,dst", [(0, 1), (1, 0), (0, 2), (2, 3)], 0.5),
        ("src,dst,count", [(0, 1, 8), (0, 2, 1), (2, 3, 1)], 0.2),
        ("src,dst,bytes", [(0, 1, 100), (0, 1, 100), (1, 0, 100), (2, 3, 700)], 0.7),
        ("src,dst,bytes", [(0, 1, 100), (1, 0, 100), (2, 3, 700)], None),
        ("src,dst,weight", [(0, 1, 0.5), (2, 3, 1)], None),
        ("src,dst,weight", [(0, 1, 1), (2, 3, 1)], None),
        ("src,dst,count", [(0, 1, 1), (2, 3, 1)], 1),
    ],
)
def test_the_unseen_share_is_that_of_the_pairs_that_occur_once(cli, header, rows, expected):
    outcome = cli(
        "design",
        write(rows, header),
        *["--weight", "bytes"] * ("bytes" in header),
        "--degree",
        2,
        "-o",
        "design.json",
        "--json",
    )
    assert outcome.json.get("unseen_share") == expected
    assert ("too short to design from" in outcome.err) == (expected is not None)


def test_a_long_trace_and_a_plain_graph_get_no_warning(notes):
    made = topogen.design(write([(0, 1)] * 99 + [(1, 2)], "src,dst"), degree=2, observer=notes)
    assert made.unseen_share == 0.01
    for traffic in nx.path_graph(3), np.ones((3, 3)) - np.tri(3):
        assert topogen.design(traffic, degree=2, observer=notes).unseen_share is None
    assert "warning" not in notes.text


def test_each_window_has_the_figures_of_its_own_traffic(cli):
    rows = [row for row in rows_at() if not 5 <= row[0] < 10]
    nx.write_edgelist(nx.cycle_graph(13), "ring.txt", data=False)
    arguments = ["evaluate", "ring.txt", write(rows), "--windows", 4, "--routing", "ecmp"]
    windows = cli(*arguments, "--json", "--report", "report.html").json["windows"]
    assert [window["start"] for window in windows] == [0, 4.75, 9.5, 14.25]
    assert (windows[1]["records"], windows[1]["epl"]) == (0, None)
    for at in 0, 2, 3:
        demand = Demand.from_pairs(row[1:] for row in rows if row[0] // 5 == at)
        alone = topogen.evaluate("ring.txt", demand, routing="ecmp")
        found = [windows[at][key] for key in ("epl", "peak_load", "traffic")]
        assert found == pytest.approx([alone.epl, alone.peak_load, demand.total])
    assert "The EPL of each window" in Path("report.html").read_text()
    assert "no traffic" in cli(*arguments).out


def test_only_the_window_with_an_unknown_node_has_no_epl(cli):
    nx.write_edgelist(nx.cycle_graph(12), "ring.txt", data=False)
    result = cli(
        "evaluate", "ring.txt", write(rows_at()), "--windows", 2, "--json", "--report", "report.html"
    ).json
    assert [window["epl"] is None for window in result["windows"]] == [False, True]


def test_loads_in_the_millions_are_written_in_full(cli):
    trace = write([(time, 0, 1, 1234567) for time in range(2)], "time,src,dst,weight")
    options = ["--degree", 1, "--algorithm", "random-graph", "--holdout", 0.5, "--routing", "ecmp"]
    printed = cli("design", trace, *options, "-o", "design.json", "--report", "report.html").out
    assert "1,234,567 (fitted 1,234,567" in printed
    assert "e+06" not in printed
    assert "1.235e+06" not in Path("report.html").read_text()


def test_the_bars_of_the_windows_start_in_one_column(cli):
    nx.write_edgelist(nx.path_graph(2), "pair.txt", data=False)
    trace = write([(0, 0, 1, 500), (1, 0, 1, 5000)], "time,src,dst,weight")
    printed = cli("evaluate", "pair.txt", trace, "--windows", 2, "--routing", "ecmp").out
    first, second = (line for line in printed.splitlines() if line.startswith("  times"))
    assert len(first.rstrip("█#")) == len(second.rstrip("█#"))
