import gzip
import json
import shutil

import networkx as nx
import pytest

import topogen
from tests.topogen.jobs.tools import (
    ALL_GATHER,
    ALL_REDUCE,
    ALL_TO_ALL,
    BARRIER,
    chakra,
    collective,
    field,
    node,
    sent,
    sent_in_phases,
    write_job,
)
from topogen import InputError, read_trace

GROUPS = {"1": [0, 1], "2": [2, 3], "3": [0, 2], "4": [1, 3]}
ROWS = {(0, 1): 100, (1, 0): 100, (2, 3): 100, (3, 2): 100}
COLUMNS = {(0, 2): 30, (2, 0): 30, (1, 3): 30, (3, 1): 30}


def grid_nodes(rank):
    return [
        node(4, num_ops=5),
        collective(ALL_REDUCE, 100, pg_name=str(1 + rank // 2)),
        collective(ALL_GATHER, 30, comm_group=3 + rank % 2),
        collective(BARRIER, 0),
        *[node(5, comm_dst=3, comm_size=7)] * (rank == 0),
        *[node(6, comm_src=0, comm_size=7)] * (rank == 3),
    ]


@pytest.fixture
def grid(tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(GROUPS))
    return write_job(tmp_path, 4, grid_nodes)


def test_one_collective_of_all_ranks(tmp_path):
    ring = read_trace(write_job(tmp_path, 12, lambda rank: [collective(ALL_REDUCE, 1200)])[::-1])
    assert sent(ring) == {(rank, (rank + 1) % 12): 2200 for rank in range(12)}
    direct = read_trace(write_job(tmp_path, 12, lambda rank: [collective(ALL_TO_ALL, 1200)]))
    assert (direct.demand.pairs, direct.as_json()["total_weight"], direct.unit.name) == (66, 13200, "bytes")


def test_the_groups_are_found_however_the_files_are_given(grid, tmp_path_factory):
    folder = grid[0].parent
    archive = shutil.make_archive(tmp_path_factory.mktemp("packed") / "job", "gztar", folder)
    for files in grid, [folder / "job.json", *reversed(grid)], archive:
        assert sent_in_phases(read_trace(files)) == [ROWS, COLUMNS, {(0, 3): 7}]


def test_groups_that_were_found_beside_the_files_are_not_overwritten(grid, cli):
    groups = grid[0].with_name("job.json")
    outcome = cli("design", *grid, "--degree", 2, "--algorithm", "ring", "-o", groups)
    assert (outcome.code, "an input too" in outcome.err, json.loads(groups.read_text())) == (2, True, GROUPS)


@pytest.mark.parametrize("name", ["v2_rank{}_step5.bin", "job.0.0.4.00{}.et", "trace{}.et.gz"])
def test_a_name_gives_the_rank(name, tmp_path):
    paths = write_job(tmp_path, 3, lambda rank: [node(5, comm_dst=(rank + 1) % 3, comm_size=rank + 1)], name)
    for path in paths if name.endswith(".gz") else ():
        path.write_bytes(gzip.compress(path.read_bytes()))
    with pytest.warns(topogen.TopogenWarning, match="sends, but no receives"):
        assert sent(read_trace(paths[::-1])) == {(0, 1): 1, (1, 2): 2, (2, 0): 3}


def test_a_trace_from_pytorch_has_its_groups_inside(tmp_path):
    groups = [{"pg_name": "0", "ranks": [], "group_size": 3}, {"pg_name": "1", "ranks": [0, 2]}]

    def nodes(rank):
        return [
            node(1, field(8, field(1, str([json.dumps(groups)])))),
            node(7, is_cpu_op=1),
            collective(ALL_REDUCE, 3, pg_name="0"),
            *[node(5, comm_size=50, pg_name="1"), node(5, comm_size=9, pg_name="0")] * (rank == 2),
        ]

    with pytest.warns(topogen.TopogenWarning, match="sends of 9 bytes in all name no receiver"):
        assert sent(read_trace(write_job(tmp_path, 3, nodes))) == {(0, 1): 4, (1, 2): 4, (2, 0): 54}


def test_the_time_is_the_sum_over_the_phases(grid):
    options = {"routing": "ecmp", "link_speed": 8}
    trace = read_trace(grid)
    result = topogen.evaluate(nx.complete_graph(4), trace, windows="each", combine="mean", **options)
    assert result.transfer_seconds == pytest.approx(100 + 30 + 7)
    assert (result.worst_utilisation, result.as_json()["window_order"]) == (None, "phase")
    assert result.as_json()["worst_window"]["span"] == "phase 1 (all-reduce in groups of 2)"
    assert "no prediction" in dict(result.rows())["Note"]
    assert "combine='mean'" in dict(topogen.evaluate(nx.complete_graph(4), trace, **options).rows())["Note"]
    with pytest.raises(InputError, match="a job has phases, and no times"):
        topogen.evaluate(nx.complete_graph(4), trace, windows="1s")


def test_a_job_with_one_phase_has_one_window(tmp_path):
    trace = read_trace(write_job(tmp_path, 4, lambda rank: [collective(ALL_REDUCE, 4)]))
    result = topogen.evaluate(nx.cycle_graph(4), trace, routing="ecmp", link_speed=8, windows="each")
    assert (len(result.windows), result.transfer_seconds) == (1, pytest.approx(6))


def test_ranks_in_a_server_stay_off_the_network_and_take_no_ports(grid):
    trace = read_trace(grid, ranks_per_server=2)
    assert sent_in_phases(trace) == [{}, {(0, 1): 60, (1, 0): 60}, {(0, 1): 7}]
    assert not trace.hosts


def test_the_method_can_be_chosen(tmp_path, cli):
    paths = write_job(tmp_path, 4, lambda rank: [collective(ALL_REDUCE, 4)])
    pairs = [
        cli("inspect", *paths, "--collective", method, "--json").json["pairs"]
        for method in ("tree", "direct")
    ]
    assert pairs == [3, 6]


@pytest.mark.parametrize("missing", range(4))
def test_a_missing_rank_is_named(missing, tmp_path):
    paths = write_job(tmp_path, 4, lambda rank: [collective(ALL_REDUCE, 4)])
    with pytest.raises(InputError, match=rf"job\.{missing}\.et: the file of rank {missing} is missing"):
        read_trace(paths[:missing] + paths[missing + 1 :])


def test_a_file_that_is_cut_anywhere_is_an_error(grid):
    whole = grid[0].read_bytes()
    for length in range(len(whole)):
        grid[0].write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"job\.\d\.et.*again"):
            read_trace(grid)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("job.1.et", b"src,dst\n1,2\n", "job.1.et, record 1: this is not valid Chakra data"),
        ("job.1.et", chakra(collective(ALL_REDUCE, -5)), "record 2: its comm_size is -5"),
        ("job.1.et", chakra(collective(12, 5)), "its comm_type is 12"),
        (
            "job.1.et",
            chakra(node(5, comm_dst=9, comm_size=1)),
            "rank 4 is missing, and so are those of 5 more",
        ),
        ("job.1.et", chakra(*grid_nodes(2)), "group '2', which does not have rank 1|it has 0 all-reduce"),
        (
            "job.1.et",
            chakra(node(7, field(10, field(1, "involved_dim") + field(28, field(1, b"\1\0"))), comm_type=0)),
            "some dimensions",
        ),
        ("job.1.et", chakra(*grid_nodes(1)).replace(b"Hd", b"He"), "job.1.et: its all-reduce has 101 bytes"),
        ("other.1.et", chakra(), "is the file of rank 1 too"),
        ("last.et", chakra(), "its name must give its rank"),
        ("job.json", b'{"1": [0, 1]}', "group '3', but no file lists its ranks"),
        ("job.json", b'{"1": [0, 0]}', "these are not groups"),
        ("job.json", b'{"1": [0,', "this is not JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_file_is_a_clear_error(name, content, message, grid):
    folder = grid[0].parent
    (folder / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_trace(sorted(folder.iterdir()))
