import re
import subprocess
import sys

import pytest

from topogen.files import atomic_path

QUICK = ("--algorithm", "fixed-degree")


@pytest.fixture
def trace(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("synth", "zipf", "--nodes", 30, "-o", "trace.csv", "--json").json["pairs"] == 240
    return "trace.csv"


def test_design_and_evaluate_agree(cli, trace):
    designed = cli("design", trace, "--ports", 7, *QUICK, "-o", "out/design.json", "--json").json
    evaluated = cli("evaluate", "out/design.json", trace, "--json").json
    for key in ("epl", "lower_bound", "switches", "steiner_switches", "links", "max_degree"):
        assert designed[key] == evaluated[key]
    assert 1 < designed["lower_bound"] < designed["epl"]
    assert (designed["switches"], designed["max_degree"], designed["ports_needed"]) == (30, 6, 7)
    assert designed["seconds"] > 0
    assert sum(int(hops) * share for hops, share in evaluated["hop_histogram"].items()) == pytest.approx(
        designed["epl"]
    )
    assert f"{designed['epl']:.4f}" in cli("evaluate", "out/design.json", trace).out


def test_design_shows_the_loads_that_evaluate_finds(cli, trace):
    options = "--degree", 4, "--objective", "throughput", "--time-limit", 0.1
    designed = cli("design", trace, *options, "-o", "design.json", "--json").json
    evaluated = cli("evaluate", "design.json", trace, "--routing", "ecmp", "--json").json
    assert (designed["routing"], designed["peak_load"]) == ("ecmp", evaluated["peak_load"])
    assert "Peak load" in cli("design", trace, "--degree", 6, *QUICK, "--routing", "shortest", "-o", "d").out


def test_the_seed_decides_the_bytes(cli, trace, tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert cli("design", trace, "--degree", 6, *QUICK, "--seed", seed, "-o", name).code == 0
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() != (tmp_path / "c").read_bytes()


def test_a_self_sizing_algorithm_reports_its_ports_and_refuses_fewer(cli, trace, tmp_path):
    command = ("design", trace, "--algorithm", "threshold-balancing")
    needed = cli(*command, "-o", "a", "--json").json["ports_needed"]
    assert cli(*command, "--ports", needed, "-o", "b").code == 0
    refusal = cli(*command, "--ports", needed - 1, "-o", "c")
    assert (refusal.code, (tmp_path / "c").exists()) == (3, False)
    assert f"needs {needed} ports" in refusal.err


def test_evaluate_reports_traffic_that_has_no_path(cli, tmp_path):
    (tmp_path / "links").write_text("a b\nb c\nd e\n")
    (tmp_path / "trace").write_text("src,dst,weight\na,c,4\na,b,3\na,d,2\na,stranger,1\n")
    outcome = cli("evaluate", tmp_path / "links", tmp_path / "trace", "--json")
    result = outcome.json
    assert (result["epl"], result["diameter"], result["reachable_epl"]) == (None, None, pytest.approx(11 / 7))
    assert (result["unreachable_examples"], result["unreachable_share"]) == ([["a", "d"]], 0.2)
    assert (result["unknown_endpoints"], result["unknown_share"]) == (["stranger"], 0.1)
    assert result["most_loaded_link"] == {"source": "a", "target": "b", "load": pytest.approx(0.7)}
    assert "30.0% of the traffic has no path" in outcome.err
    assert "stranger" in cli("evaluate", tmp_path / "links", tmp_path / "trace").out


@pytest.mark.parametrize(
    ("rows", "code", "message"),
    [
        ("Node;Ports\r\n3;4\r\n", 0, "smallest limit: 3"),
        ("3,four\n", 2, "limits.csv, line 1: 'four'"),
        ("3,4\nnobody,4\n", 2, "limits.csv, line 2: the trace has no node 'nobody'"),
        ("3,4\n3,5\n", 2, "line 2: '3' already has 4"),
        ("3,4,5\n", 2, "3 columns"),
        ("node,ports\n", 2, "no rows"),
        ("3,1\n", 3, "switch '3' needs at least 2 ports"),
    ],
)
def test_port_limits_file(cli, trace, tmp_path, rows, code, message):
    (tmp_path / "limits.csv").write_text(rows)
    outcome = cli("design", trace, "--ports", 8, *QUICK, "--port-limits", "limits.csv", "-o", "design.json")
    assert outcome.code == code
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("design trace.csv -o d", "needs a limit"),
        ("design trace.csv --degree 4 --ports 5 -o d", "one of them"),
        ("design trace.csv --degree 0 -o d", "--degree is 0"),
        ("design trace.csv --degree 4 --seed -1 -o d", "--seed is -1"),
        ("design trace.csv --degree 4 --time-limit nan -o d", "--time-limit is nan"),
        ("design trace.csv --degree 4 --algorithm magic -o d", "choose from anneal"),
        ("design trace.csv --degree 4 --algorithm ring --extra-switches 2 -o d", "only 'anneal'"),
        ("design trace.csv --degree 4 -o trace.csv", "an input too"),
        ("design trace.csv --degree 4 -o .", "a folder"),
        ("design trace.csv --degree 4 -o trace.csv/d", "cannot write"),
        ("evaluate missing.json trace.csv", "missing.json: cannot read"),
        ("synth spiral --nodes 9 -o t", "choose from uniform"),
        ("synth zipf --nodes 9 --pairs 37 -o t", "from 8 to 36"),
        ("synth uniform --nodes 1000000 -o t", "--pairs"),
    ],
)
def test_bad_usage_exits_2_and_says_what_to_do(cli, trace, arguments, message):
    outcome = cli(*arguments.split(), "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_misleading_suffix_and_swapped_arguments_are_pointed_out(cli, trace):
    assert "will be JSON" in cli("design", trace, "--degree", 4, *QUICK, "-o", "net.graphml").err
    swapped = cli("evaluate", trace, "net.graphml")
    assert swapped.code == 2
    assert "the design first" in swapped.err


def test_the_bound_claims_nothing_for_other_switches(cli, tmp_path):
    cli("synth", "uniform", "--nodes", 12, "-o", tmp_path / "trace.csv")
    command = "design", tmp_path / "trace.csv", "--ports", 3, "--effort", 0.25, "-o", tmp_path / "design.json"
    assert "for these switches (the EPL reaches it, and so is optimal)" in cli(*command).out
    assert (
        cli(*command, "--extra-switches", 4, "--json").json["epl"]
        < cli(*command, "--json").json["lower_bound"]
    )


def test_labels_cannot_send_commands_to_the_terminal(cli, tmp_path):
    (tmp_path / "links").write_text("a b\n")
    (tmp_path / "trace").write_text("src,dst\na,b\na,[bold]\x1b[2J\n")
    assert "[bold]\\x1b[2J" in cli("evaluate", tmp_path / "links", tmp_path / "trace").out


def test_a_failed_write_keeps_the_old_file(tmp_path):
    def write_half():
        with atomic_path(tmp_path / "file") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "file").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("file", "old")]


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "topogen", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "polars", "networkx", "matplotlib", "scapy", "mininet"}


def test_help_groups_the_options_with_the_simple_ones_first(cli):
    _, *parts = re.split(r"^(\S.*):$", cli("run", "--help").out, flags=re.MULTILINE)
    flags = [re.findall(r"^  (?:-\w, )?(--[\w-]+)", section, re.MULTILINE) for section in parts[1::2]]
    sections = dict(zip(parts[::2], flags, strict=True))
    assert list(sections.items())[:3] == [
        ("Arguments", []),
        ("Options", ["--output", "--json", "--help"]),
        ("Limits (give --degree or --ports)", ["--degree", "--ports", "--port-limits"]),
    ]
    assert "--fail-link" in sections["Emulation options"]
    assert "--top" in sections["Grouping and filtering the trace"]
    assert "Arguments" not in cli("doctor", "--help").out
