import subprocess
import sys

import pytest

import topogen


@pytest.fixture
def trace(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text("src,dst,weight\na,b,1\nb,a,1\nc,d,1\nc,e,1\na,a,9\n")
    return path


def test_json_is_alone_on_standard_output(cli, trace):
    outcome = cli("inspect", trace, "--json")
    expected = {
        "nodes": 5,
        "pairs": 3,
        "records": 4,
        "skipped": {"self-pair": 1},
        "entropy": 1.5,
        "components": 2,
    }
    assert outcome.code == 0
    assert {key: outcome.json[key] for key in expected} == expected
    assert "conditional_entropy" in outcome.json
    assert "source: src; target: dst; weight: weight" in outcome.err
    assert "skipped: 1 self-pair" in outcome.err


def test_the_summary_for_people(cli, trace):
    rows = [" ".join(line.split()) for line in cli("inspect", trace, "--top", 2).out.splitlines()]
    assert {"nodes 2", "pairs 1", "traffic kept 50.00%", "degree min 1, mean 1.00, max 1"} <= set(rows)


def test_bad_input_exits_2_with_file_line_and_cause(cli, trace):
    trace.write_text("src,dst,weight\na,b,-3\n")
    outcome = cli("inspect", trace, "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert f"{trace}, line 2: the weight '-3' is negative" in outcome.err


def test_a_warning_is_shown_once_and_its_flag_works(cli, trace):
    trace.write_text("src,dst,sampling_rate\n1,2.0,10\n2,3,10\n")
    outcome = cli("inspect", trace, "--json")
    assert (outcome.json["nodes"], outcome.err.count("--keep-labels")) == (3, 1)
    outcome = cli("inspect", trace, "--json", "--keep-labels", "--multiply-by", "sampling_rate")
    assert (outcome.json["nodes"], outcome.json["total_weight"], outcome.json["notes"]) == (4, 20, [])


def test_a_small_piped_table_is_read_without_numba():
    program = (
        "import sys, topogen.cli.main; assert 'polars' not in sys.modules\n"
        "from topogen.readers import read_trace\n"
        "print(read_trace('-').replay_records().sources.tolist(), 'numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], input=b"src,dst\nb,a\n", capture_output=True, check=True
    )
    assert done.stdout.split() == [b"[1]", b"False"]


@pytest.mark.parametrize("options", [{}, {"top": 5}])
def test_a_trace_gives_what_the_command_prints(cli, options):
    trace = topogen.read_trace("examples/example.csv", **options)
    command = ["inspect", "examples/example.csv", *(f"--{name}={value}" for name, value in options.items())]
    assert trace.as_json() == cli(*command, "--json").json
    assert [" ".join(row).split() for row in trace.rows()] == list(
        map(str.split, cli(*command).out.splitlines())
    )
    assert ("traffic kept" in trace._repr_html_()) == bool(options)
