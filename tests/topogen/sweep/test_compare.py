import json
import shutil

import networkx as nx
import pytest

import topogen
from topogen.api.compare import compare
from topogen.options.design import ProblemOptions
from topogen.sweep import running
from topogen.traffic import as_trace

ALGORITHMS = ["fixed-degree", "steiner", "greedy-selection", "helper", "split-join"]


@pytest.fixture(scope="module")
def swept(tmp_path_factory, write_trace):
    root = tmp_path_factory.mktemp("sweep")
    write_trace(root / "traces" / "zipf.csv")
    (root / "traces" / "star.csv").write_text(
        "src,dst,weight\n" + "".join(f"0,{n},{n}\n" for n in range(1, 10))
    )
    (root / "traces" / "README.md").write_text("a,b\n1,2\n")
    return compare(root / "traces", root / "out", degrees=[6, 4], algorithms=ALGORITHMS, seeds=2, workers=2)


def test_every_cell_has_a_row_whose_epl_is_that_of_its_design_file(swept, read_results):
    rows = read_results(swept.folder)
    assert (
        len({(row["trace"], row["algorithm"], row["degree"], row["seed"]) for row in rows}) == len(rows) == 32
    )
    designed = [row for row in rows if row["status"] == "ok"]
    assert len(designed) >= 24
    for row in designed:
        graph = nx.node_link_graph(json.loads((swept.folder / row["design"]).read_text()), edges="edges")
        lines = (swept.folder.parent / "traces" / f"{row['trace']}.csv").read_text().splitlines()[1:]
        pairs = [line.split(",") for line in lines]
        hops = sum(float(weight) * nx.shortest_path_length(graph, one, other) for one, other, weight in pairs)
        assert float(row["epl"]) == pytest.approx(hops / sum(float(weight) for *_, weight in pairs))
        assert float(row["lower_bound"]) <= float(row["epl"])
        assert int(row["max_degree"]) == max(dict(graph.degree).values()) <= int(row["degree"] or 99)


def test_a_cell_is_the_design_that_the_design_command_makes(swept, cli, tmp_path):
    options = "--degree", 6, "--algorithm", "fixed-degree", "--seed", 1
    cli("design", swept.folder.parent / "traces" / "zipf.csv", *options, "-o", tmp_path / "one.json")
    ours = swept.folder / "designs" / "zipf" / "fixed-degree-degree-6-seed-1.json"
    assert ours.read_bytes() == (tmp_path / "one.json").read_bytes()


def test_an_algorithm_that_fails_is_a_marked_result(swept):
    [row, _] = swept.runs("star", "greedy-selection", 4)
    assert (row.status, row.epl, row.design) == ("failed", None, None)
    assert row.message
    assert not swept.errors
    star = (swept.folder / "tables" / "epl-at-degree-4.md").read_text("utf-8").splitlines()[2]
    assert star.replace(" ", "").endswith("|—|")
    assert "- greedy-selection, for star" in (swept.folder / "summary.md").read_text("utf-8")


def test_writes_every_table_and_figure(swept):
    tables = ["instances", "self-sizing", "epl-at-degree-4", "epl-at-degree-6", "steiner"]
    figures = ["epl-by-degree", "epl-by-degree-per-trace", "self-sizing", "steiner"]
    for folder, names, suffixes in (
        ("tables", tables, ("md", "tex")),
        ("figures", figures, ("pdf", "png", "tex")),
    ):
        found = {path.name for path in (swept.folder / folder).iterdir()}
        assert found == {f"{name}.{suffix}" for name in names for suffix in suffixes}


@pytest.mark.usefixtures("no_figures")
def test_the_command_reuses_cells_and_removes_only_its_own_stale_files(swept, cli, tmp_path):
    out = shutil.copytree(swept.folder, tmp_path / "out")
    (out / "tables" / "mine.md").touch()
    arguments = "--degrees", 6, "--algorithms", "fixed-degree", "--seeds", 2, "-o", out
    outcome = cli("compare", swept.folder.parent / "traces", *arguments, "--json")
    assert (outcome.code, outcome.json["cells"], outcome.json["reused"]) == (0, 4, 4)
    assert {path.stem for path in (out / "tables").iterdir()} == {"instances", "epl-at-degree-6", "mine"}
    assert "4 designed (4 reused)" in cli("compare", swept.folder.parent / "traces", *arguments).out


@pytest.mark.usefixtures("no_figures")
def test_a_cell_that_crashes_ends_nothing_and_is_tried_again(swept, cli, tmp_path, monkeypatch):
    out = shutil.copytree(swept.folder, tmp_path / "out")
    arguments = "compare", swept.folder.parent / "traces", "--algorithms", "helper", "--workers", 1, "-o", out
    with monkeypatch.context() as patch:
        patch.setattr(running, "design_cell", divmod)
        crashed = cli(*arguments, "--json")
    assert (crashed.code, crashed.json["errors"], crashed.json["reused"]) == (4, 2, 4)
    assert "star: helper, seed 2: TypeError" in crashed.err
    assert "†" in (out / "tables" / "self-sizing.md").read_text("utf-8")
    again = cli(*arguments, "--json")
    assert (again.code, again.json["errors"], again.json["reused"]) == (0, 0, 4)


@pytest.mark.emulation
def test_emulate_adds_the_measured_epl_to_the_designs_that_are_there(
    swept, cli, tmp_path, read_results, request
):
    out = shutil.copytree(swept.folder, tmp_path / "out")
    options = (
        "--degrees",
        4,
        "--algorithms",
        "steiner,greedy-selection",
        "--seeds",
        1,
        "--workers",
        1,
        "-o",
        out,
    )
    outcome = cli("compare", swept.folder.parent / "traces" / "star.csv", *options, "--emulate", "--json")
    assert (outcome.code, outcome.json["reused"]) == (0, 2)
    steiner, failed = read_results(out)
    assert (steiner["emulation"], failed["emulation"]) == ("agrees", "")
    assert float(steiner["emulated_epl"]) == pytest.approx(float(steiner["epl"]))
    assert int(steiner["packets_received"]) == int(steiner["packets_sent"]) >= 9
    assert (out / "figures" / "emulated.pdf").exists()

    [record] = out.glob(".cells/star/*.emulation-all.json")
    record.write_text(record.read_text().replace('"agrees"', '"disagrees"'))
    request.getfixturevalue("no_figures")
    assert cli("compare", swept.folder.parent / "traces" / "star.csv", *options, "--emulate").code == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("t.csv", "needs a degree"),
        ("t.csv --degrees 8,x", "--degrees is 'x'"),
        ("t.csv --degrees 8-4", "the empty range 8-4"),
        ("t.csv --degrees 4-8:0", "the empty range 4-8:0"),
        ("t.csv --degrees 0-4", "--degrees is 0"),
        ("t.csv --ports 2-999999999", "take larger steps"),
        ("t.csv --degrees 8 --figure-width 1in", "give one-column, two-column, or a length"),
        ("t.csv --degrees 8 --name anneal", "no new name for 'anneal'"),
        (
            "t.csv --degrees 8 --name aneal=Ours",
            "--name has 'aneal', which is not in this sweep; choose from t, a",
        ),
        ("t.csv --degrees 8 --name anneal=ring", "shows both 'anneal' and 'ring' as 'ring'"),
        ("t.csv --degrees 0", "--degrees is 0"),
        ("t.csv --degrees 8 --seeds 0", "--seeds is 0"),
        ("t.csv --degrees 8 --algorithms best", "'best'; choose from anneal"),
        ("t.csv --degrees 8 --algorithms ,", "--algorithms is empty"),
        ("t.csv --degrees 8 --ports 9", "only one of them"),
        ("t.csv --ports 9,x", "--ports is 'x'"),
        ("t.csv --ports 4,9 --hosts 4", "leaves none of the 4 ports"),
        ("t.csv --ports 9 --hosts mapped", "add --mapping"),
        ("t.csv --ports 9 --link-speed fast", "not a speed"),
        ("t.csv --ports 9 --routing best", "--routing is 'best'"),
        ("t.csv --ports 9 --time-limit 0", "--time-limit is 0"),
        ("t.csv --ports 9 --algorithms ring --extra-switches 2", "only 'anneal' takes --extra-switches"),
        ("t.csv --ports 9 --algorithms ring --objective throughput", "only 'anneal' takes --objective"),
        ("t.csv --ports 9 --parallel-links", "add --objective throughput"),
        ("t.csv --ports 9 --switches few.csv", "t: few.csv does not list '2'"),
        ("t.csv --switches all.csv", "line 2: '0' has no port count"),
        ("t.csv --ports 9 --topology missing.gml", "missing.gml"),
        ("t.csv --ports 9 --topology other.txt", "other.txt: none of the traffic"),
        ("t.csv --degrees 8 --workers 0", "--workers is 0"),
        ("t.csv --degrees 8 --packets 5", "add --emulate"),
        ("t.csv --degrees 8 --scheduler=", "--scheduler is empty"),
        ("t.csv --degrees 8 --scheduler= --workers 2", "leave out --workers"),
        ("t.csv --degrees 8 --weight nonesuch", "nonesuch"),
        ("t.csv missing.csv --degrees 8", "missing.csv"),
        ("empty --degrees 8", "empty: there is no trace"),
        ("out/results.csv --degrees 8", "write its results over this"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, message, cli, write_trace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_trace(tmp_path / "t.csv")
    (tmp_path / "empty").mkdir()
    (tmp_path / "few.csv").write_text("switch\n0\n1\n")
    (tmp_path / "all.csv").write_text("switch\n" + "".join(f"{node}\n" for node in range(20)))
    (tmp_path / "other.txt").write_text("x y\n")
    outcome = cli("compare", *arguments.split(), "-o", "out")
    assert outcome.code == 2
    assert message in outcome.err
    assert not (tmp_path / "out").exists()


def test_traffic_without_a_name_is_refused(tmp_path):
    demand = topogen.synthesize("zipf", 8)
    for traces in demand, [demand], nx.path_graph(3):
        with pytest.raises(topogen.InputError, match="needs a name"):
            compare(traces, tmp_path, degrees=[3])


def test_a_path_too_long_for_a_ttl_is_no_disagreement(tmp_path):
    from topogen.sweep.results import Row
    from topogen.sweep.work import Instance, emulate_cell

    topogen.Design(topogen.evaluate(nx.path_graph(300), nx.path_graph(2)).network).save(
        tmp_path / "long.json"
    )
    trace = as_trace(topogen.Demand.from_pairs([(0, 299, 1)]))
    row = emulate_cell(
        Instance(trace, trace, None),
        Row("t", "ring", 2, 0, "ok"),
        (tmp_path / "long.json").read_bytes(),
        None,
        ProblemOptions(),
    )
    assert (row.emulation, row.emulated_epl) == ("impossible", None)


def test_the_runs_at_one_limit_share_a_bound_that_is_above_the_quick_ones(swept):
    row = next(row for row in swept.rows if (row.trace, row.algorithm) == ("zipf", "fixed-degree"))
    alone = topogen.evaluate(swept.folder / row.design, swept.folder.parent / "traces" / "zipf.csv")
    assert alone.lower_bound < row.lower_bound <= alone.epl
    rivals = [
        other
        for other in swept.rows
        if (other.trace, other.degree, other.status) == ("zipf", row.degree, "ok")
    ]
    assert {other.lower_bound for other in rivals} == {row.lower_bound}
    assert min(other.epl for other in rivals) >= row.lower_bound
