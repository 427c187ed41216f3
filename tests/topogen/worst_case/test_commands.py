"""Windows and failures in compare, the report and Mininet."""

import csv
from pathlib import Path

import numpy as np
import pytest

import topogen
from tests.window_oracles import plain_peak, plain_worst_loss, read_routes

pytestmark = pytest.mark.usefixtures("no_layout")
MATRICES = np.random.default_rng(3).lognormal(0, 1.2, (4, 8, 8)) * (1 - np.eye(8))
WORST_CASE = "--windows", "each", "--failures", "cables", "--unit", "Gbps", "--link-speed", "40G"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_trace(MATRICES)


def write_trace(matrices):
    rows = (f"{time},{a},{b},{rate}\n" for (time, a, b), rate in np.ndenumerate(matrices) if rate)
    Path("t.csv").write_text("time,src,dst,weight\n" + "".join(rows))


def test_compare_gives_every_network_the_same_windows_and_failures(cli):
    topogen.design("t.csv", degree=3, algorithm="ring").save("own.json")
    command = (
        "compare",
        "t.csv",
        "--degrees",
        4,
        "--algorithms",
        "xpander,leaf-spine",
        "--seeds",
        1,
        "-o",
        "out",
    )
    options = *WORST_CASE, "--holdout", 0.5, "--topology", "own.json"
    result = cli(*command, *options, "--json").json
    rows = {row["algorithm"]: row for row in result["rows"] if row["status"] == "ok"}
    assert {name: row["links"] for name, row in rows.items()} == {
        "xpander": 16, "half-leaf-spine": 16, "full-leaf-spine": 32, "own.json": 8
    }  # fmt: skip
    for row in rows.values():
        network = topogen.load_design(Path("out", row["design"])).network
        peaks = [1e9 * plain_peak(network, {}, matrix)[0] for matrix in MATRICES]
        assert (row["worst_utilisation"], row["holdout_mean_peak_load"]) == pytest.approx(
            (max(peaks[:2]), np.mean(peaks[2:]))
        )
        assert row["failure_peak_load"] == pytest.approx(
            1e9 * plain_worst_loss(network, {}, MATRICES[:2], "cables")[1]
        )
    worst = f"{rows['full-leaf-spine']['holdout_worst_peak_load']:.1%}"
    assert f"later worst window {worst}" in cli(*command, *options).out
    assert worst in Path("out/summary.md").read_text().replace("\\", "")
    assert "failure_peak_load" in next(csv.reader(Path("out/results.csv").read_text().splitlines()))
    # The same sum, at other times.
    write_trace(MATRICES[[1, 0, 2, 3]])
    assert cli(*command, *options, "--json").json["reused"] == 0


def test_the_report_has_the_worst_cases_of_the_other_networks_too(cli):
    command = (
        "design",
        "t.csv",
        "--degree",
        4,
        "--algorithm",
        "random-graph",
        "-o",
        "d.json",
        "--report",
        "d.html",
    )
    result = cli(*command, *WORST_CASE, "--json").json
    section = Path("d.html").read_text().partition('id="worst-case"')[2].partition("</section>")[0]
    assert f"the busiest link is {result['worst_utilisation']:.1%} full" in section
    at_the_bound = max(MATRICES.sum(axis=axis).max() for axis in (1, 2)) / (4 * 40)
    table = Path("d.html").read_text().partition('id="networks"')[2]
    assert f"{at_the_bound:.1%}" in table.partition("A leaf-spine with all links")[2].partition("</tr>")[0]


@pytest.mark.emulation
def test_mininet_confirms_the_worst_window_also_with_the_worst_cable_down(cli):
    options = "--degree", 3, "--objective", "throughput", "--routing", "balanced", "--effort", 0.02
    result = cli("run", "t.csv", *options, *WORST_CASE, "-o", "out", "--json").json
    assert (result["passed"], result["emulated_window"]) == (True, result["worst_window"]["span"])
    assert result["emulated_peak_load"] == pytest.approx(result["worst_peak_load"], rel=0.05)

    reading = "--windows", "each", "--unit", "Gbps"
    cli(
        "export",
        "out/design.json",
        "--trace",
        "t.csv",
        "--routing",
        "balanced",
        *reading,
        "-o",
        "a.routes.csv",
    )
    network, table = topogen.load_design("out/design.json").network, read_routes(Path("a.routes.csv"))
    after_loss = 1e9 * plain_worst_loss(network, table, MATRICES, "cables")[1]
    assert result["failure_peak_load"] == pytest.approx(after_loss)
    cable = "--fail-link", "{source},{target}".format(**result["worst_failure"])
    cut = cli(
        "emulate", "out/design.json", "t.csv", "--routes", "a.routes.csv", *reading, *cable, "--json"
    ).json
    assert (cut["passed"], cut["computed_peak_load"]) == (True, pytest.approx(after_loss))
    assert cut["emulated_peak_load"] == pytest.approx(after_loss, rel=0.05)
