"""Time windows by the clock, and loads in percent or seconds."""

import io
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import topogen

MONDAY = 1796601600  # 7 December 2026, 00:00 UTC.
LINE = nx.path_graph("abc")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Gbit/s from a to c, twice an hour from 00:30. Nothing was measured from 03:00 to 04:00."""
    monkeypatch.chdir(tmp_path)
    rates = {0.5: 10, 1: 50, 1.5: 72, 2: 150, 2.5: 0, 4: 120, 4.5: 100}
    rows = "".join(f"{MONDAY + 3600 * hour:.0f},a,c,{rate}\n" for hour, rate in rates.items())
    Path("t.csv").write_text("time,src,dst,gbps\n" + rows)
    Path("line.txt").write_text("a b\nb c\n")


def evaluate(cli, *options):
    return cli("evaluate", "line.txt", "t.csv", "--weight", "gbps", "--routing", "ecmp", *options)


def test_rates_are_averaged_in_windows_that_follow_the_clock(cli):
    options = "--unit", "Gbps", "--link-speed", "100G", "--windows", "1h"
    result = evaluate(cli, *options, "--json").json
    assert [window["fixed_peak_load"] for window in result["windows"]] == pytest.approx(
        [0.1, 0.61, 0.75, None, 1.1]
    )
    assert [window["start"] for window in result["windows"]] == [MONDAY + 3600 * hour for hour in range(5)]
    assert (result["worst_utilisation"], result["overloaded_windows"]) == (pytest.approx(1.1), 1)
    assert result["peak_load"] == pytest.approx(502 / 7 / 100)
    assert result["worst_load_bound"] <= result["worst_peak_load"]
    text = evaluate(cli, *options).out
    assert "Mon 7 Dec 04:00 to 05:00 UTC: the busiest link is 110.0% full" in text
    assert (
        text.index("Worst window")
        < text.index("Mean window")
        < text.index("95th")
        < text.index("1 of 4 windows")
    )
    assert text.index("Overloaded") < text.index("EPL")


def test_amounts_give_the_time_of_the_transfer(cli):
    options = "--unit", "GB", "--link-speed", "8G", "--json"
    whole, hourly = evaluate(cli, *options).json, evaluate(cli, *options, "--windows", "1h").json
    assert (whole["transfer_seconds"], whole["worst_utilisation"]) == (pytest.approx(502), None)
    assert (hourly["transfer_seconds"], hourly["worst_utilisation"]) == pytest.approx((502, 220 / 3600))


def test_each_time_is_a_window(cli):
    result = evaluate(cli, "--windows", "each", "--json").json
    assert [window["peak_load"] for window in result["windows"]] == [10, 50, 72, 150, None, 120, 100]
    assert result["worst_window"]["span"] == "Mon 7 Dec 02:00 UTC"


def test_a_series_of_matrices_is_averaged_and_so_are_its_held_out_parts():
    matrices = np.arange(1, 5)[:, None, None] * np.eye(3, k=1)
    trace = topogen.read_trace(matrices, unit="Mbps")
    assert trace.as_json()["total_weight"] == pytest.approx(5)
    assert [period.trace.demand.total for period in trace.split([0.25])] == pytest.approx([2e6, 6e6])
    options = {"degree": 2, "algorithm": "ring", "routing": "ecmp", "link_speed": "10M", "holdout": 0.5}
    result = topogen.design(trace, windows="each", **options).as_json()
    found = [result[key] for key in ("peak_load", "holdout_peak_load", "holdout_worst_utilisation")]
    assert found == pytest.approx([0.15, 0.35, 0.4])


def test_rates_from_a_pipe_are_averaged_too(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("t.csv").read_bytes())))
    result = cli("inspect", "-", "--weight", "gbps", "--unit", "Gbps", "--json").json
    assert result["total_weight"] == pytest.approx(502 / 7)


def test_a_sum_says_so_and_a_column_suggests_its_unit(cli):
    text = evaluate(cli).out
    assert "for the sum of the trace" in text
    assert "add --unit Gbps and --link-speed" in text
    assert "for the mean of the trace" in evaluate(cli, "--unit", "Gbps").out
    assert "for the sum" not in evaluate(cli, "--windows", 2).out
    assert "seems to be in Gbps" in evaluate(cli, "--unit", "bytes").err
    assert "Note" not in dict(topogen.evaluate(LINE, nx.path_graph("ab"), routing="ecmp").rows())


def test_rates_at_scattered_moments_get_a_warning():
    rows = (f"{minute * 60 + node},n{node},x,5\n" for minute in range(3) for node in range(4))
    Path("polls.csv").write_text("time,src,dst,weight\n" + "".join(rows))
    with pytest.warns(topogen.TopogenWarning, match="round the times"):
        topogen.read_trace("polls.csv", unit="bps")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--unit", "gb"), "give a rate such as"),
        (("--unit", "bytes", "--weight", "records"), "each record counts as one"),
        (("--windows", "1ms"), "14,400,001 windows"),
        (("--windows", "0h"), "a length such as"),
        (("--combine", "mean"), "add --windows"),
        (("--routes", "t.csv"), "leave out --routing"),
    ],
)
def test_what_makes_no_sense_is_refused(cli, options, message):
    outcome = evaluate(cli, *options)
    assert (outcome.code, message in outcome.err) == (2, True)


def test_windows_by_the_clock_need_times():
    with pytest.raises(topogen.InputError, match="no times, so give `windows` a number"):
        topogen.evaluate(nx.path_graph(3), np.ones((2, 3, 3)), windows="1h")


def test_a_holdout_is_advised_only_for_a_trace_that_can_be_split(notes):
    Path("totals.csv").write_text("src,dst,count\na,b,1\nb,c,2\n")
    Path("packets.csv").write_text("src,dst\na,b\nb,c\nb,c\n")
    for name in "totals.csv", "packets.csv":
        topogen.design(name, degree=2, algorithm="ring", observer=notes)
    assert ["holdout" in line for line in notes.text.splitlines() if "too short" in line] == [False, True]


def test_the_unit_chooses_the_column_that_it_fits_and_never_counts_packets():
    assert topogen.read_trace("t.csv", unit="Gbps").weight == "gbps"
    Path("flows.csv").write_text("src,dst,packets,bytes\na,b,2,3000\n")
    assert topogen.read_trace("flows.csv", unit="bytes").demand.total == 24_000
    with pytest.raises(topogen.InputError, match="counts packets"):
        topogen.read_trace("flows.csv", unit="Gbps")
