import re
import shlex

import pytest

from tests.emulation.rig import CHECKOUT
from tests.topogen.jobs.tools import sent, sent_in_phases
from topogen import InputError, read_trace, synthesize_training

SMALL = {"layers": 2, "hidden": 8, "heads": 4, "kv_heads": 2, "vocabulary": 10, "sequence": 4, "batch": 8}


def by_name(trace):
    return dict(zip(trace.phases, sent_in_phases(trace), strict=True))


def both_ways(size, *pairs):
    return {ends: size for pair in pairs for ends in (pair, pair[::-1])}


def test_each_kind_of_parallelism_has_the_sizes_of_the_generator_stage():
    """These sizes are in STAGE's traces for --dp 2 --tp 2 --pp 2 --num_stacks 2. It does not shard the embedding."""
    model = {"layers": 2, "hidden": 8192, "feed_forward": 28672, "feed_forward_matrices": 2, "sequence": 1024}
    ways = {
        "data_parallel": 2,
        "tensor_parallel": 2,
        "pipeline_parallel": 2,
        "rank_order": "data,tensor,pipeline",
    }
    trace = synthesize_training(**model, **ways, batch=64, value_bytes=1, ranks_per_server=1)
    assert by_name(trace) == {
        "tensor": both_ways(6 * 134_217_728 + 4 * 268_435_456 // 2, (0, 2), (1, 3), (4, 6), (5, 7)),
        "pipeline": both_ways(134_217_728, (0, 4), (1, 5), (2, 6), (3, 7)),
        "data": both_ways(369_098_752 + 262_144_000 // 2, (0, 1), (2, 3), (4, 5), (6, 7)),
    }


def test_experts_exchange_tokens_with_neighbours_and_gradients_with_their_copies():
    phases = by_name(
        synthesize_training(**SMALL, experts=6, data_parallel=4, expert_parallel=2, ranks_per_server=1)
    )
    tokens, value = 2 * 4, 2
    assert phases["expert"] == both_ways(2 * 4 * (2 * tokens * 8 * value) // 2, (0, 1), (2, 3))
    assert phases["expert data"] == both_ways(2 * 3 * (3 * 8 * 32) * value, (0, 2), (1, 3))
    shared = 2 * (2 * 8 * 8 + 2 * 8 * 4) + 2 * 10 * 8
    assert phases["data"] == {(rank, (rank + 1) % 4): shared * value * 3 // 2 for rank in range(4)}


def test_the_first_stages_get_the_layers_that_are_left_over():
    job = SMALL | {"layers": 3, "tensor_parallel": 2, "pipeline_parallel": 2, "ranks_per_server": 1}
    tensor = by_name(synthesize_training(**job))["tensor"]
    assert tensor[0, 1] == 2 * tensor[2, 3]


def test_servers_are_the_same_whether_they_are_made_or_read(tmp_path):
    job = SMALL | {"tensor_parallel": 2, "data_parallel": 4, "pipeline_parallel": 2}
    synthesize_training(**job, ranks_per_server=1, output=tmp_path / "ranks.csv")
    made, read = (
        synthesize_training(**job, ranks_per_server=4),
        read_trace(tmp_path / "ranks.csv", ranks_per_server=4),
    )
    assert made.phases == ("pipeline", "data")
    assert by_name(read) == by_name(made) | {"tensor": {}}


def test_the_examples_are_what_the_manual_says(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (CHECKOUT / "docs/reference/jobs.md").read_text().replace("\\\n", "")
    commands = [
        shlex.split(line) for line in re.findall("^topogen (synth .*examples/.*)", page, re.MULTILINE)
    ]
    results = [cli(*command, "--json").json for command in commands]
    assert [result["nodes"] for result in results] == [32, 128]
    for command, result in zip(commands, results, strict=True):
        assert (tmp_path / command[-1]).read_text() == (CHECKOUT / command[-1]).read_text()
        assert sum(result["phase_bytes"]) == pytest.approx(read_trace(command[-1]).as_json()["total_weight"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("training", "fits in one server"),
        ("training --nodes 8", "leave out --nodes"),
        ("training --data-parallel 24", "--batch 1024 is no multiple of --data-parallel 24"),
        ("training --data-parallel 16 --expert-parallel 2", "add --experts"),
        ("training --data-parallel 16 --experts 6 --expert-parallel 4", "--experts 6 is no multiple"),
        ("training --pipeline-parallel 33", "is more than --layers 32"),
        ("training --rank-order data", "in any order"),
        ("training --data-parallel 1024 --tensor-parallel 1024", "the limit is"),
        ("zipf --nodes 8 --layers 2", "--layers is only for the pattern training"),
        ("zipf", "add --nodes N"),
    ],
)
def test_numbers_that_do_not_fit_are_a_short_error(arguments, message, cli, tmp_path):
    outcome = cli("synth", *arguments.split(), "-o", tmp_path / "job.csv")
    assert (outcome.code, message in outcome.err, list(tmp_path.iterdir())) == (2, True, [])


def test_a_table_of_phases_may_come_from_a_spreadsheet(tmp_path):
    path = tmp_path / "job.csv"
    path.write_text('My job\nSrc;Dst;Bytes;Phase;Phase name\n0;1;5;20;"b;c"\n;;;;\n1;2;7,0;3;a\n0;1;1;20;b\n')
    assert by_name(read_trace(path)) == {"a": {(1, 2): 7}, "b;c": {(0, 1): 6}}
    path.write_text("phase,phase_name,src,dst,bytes\n1,a,1,2,7\n")
    assert sent(read_trace(path, source="dst", target="src", weight="bytes", unit="bytes"))[2, 1] == 7


@pytest.mark.parametrize(
    ("row", "message"), [("x,a,0,1,5", "the phase is 'x'"), ("1,a,0,1", "does not fit"), ("1,a,0,1,-5", "-5")]
)
def test_a_wrong_row_of_phases_is_named(row, message, tmp_path):
    (tmp_path / "job.csv").write_text(f"phase,phase_name,src,dst,bytes\n1,a,0,1,5\n{row}\n")
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        read_trace(tmp_path / "job.csv")
