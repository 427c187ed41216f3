import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import topogen
from topogen.folders import OutputFolder
from topogen.inventory import read_inventory
from topogen.options.design import ProblemOptions
from topogen.sweep import fingerprints, store
from topogen.sweep.grid import Cell, Grid
from topogen.sweep.instances import read_instances
from topogen.sweep.results import Row
from topogen.sweep.store import Store
from topogen.sweep.work import Instance
from topogen.traffic import as_trace

PAIRS = [("a", "b", 1), ("b", "c", 2), ("c", "d", 3)]
CELL = Cell("t", "random-graph", 3, 0)


def store_for(folder, pairs=PAIRS, **choices):
    trace = as_trace(topogen.Demand.from_pairs(pairs))
    grid = Grid(("anneal", "ring"), (4,), 1, choices=ProblemOptions(**choices))
    return Store(OutputFolder(folder, "compare", lambda _: ()), {"t": Instance(trace, trace, None)}, grid)


@pytest.fixture
def row(tmp_path):
    kept = store_for(tmp_path)
    made = topogen.design(topogen.Demand.from_pairs(PAIRS), degree=3, algorithm="random-graph")
    saved = kept.attach(Row.of(CELL, "ok"), made)
    kept.save(saved)
    return saved


def test_the_same_demand_is_served_in_any_order(row, tmp_path):
    assert store_for(tmp_path, PAIRS[::-1]).load(CELL) == row


@pytest.mark.parametrize("last", [("c", "d", 3.0000001), ("c", "e", 3), ("a", "d", 3), ("d", "c", 3)])
@pytest.mark.usefixtures("row")
def test_a_changed_demand_is_not(last, tmp_path):
    assert store_for(tmp_path, [*PAIRS[:2], last]).load(CELL) is None


@pytest.mark.parametrize("change", [{"degree": 4}, {"seed": 1}, {"algorithm": "ring"}])
@pytest.mark.usefixtures("row")
def test_a_changed_option_is_not(change, tmp_path):
    assert store_for(tmp_path).load(CELL._replace(**change)) is None


@pytest.mark.parametrize(
    "choice",
    [{"hosts": 2}, {"link_speed": "1G"}, {"routing": "ecmp"}, {"switches": read_inventory(list("abcde"))}],
)
@pytest.mark.usefixtures("row")
def test_a_changed_fabric_is_not(choice, tmp_path):
    assert store_for(tmp_path, **choice).load(CELL) is None
    assert store_for(tmp_path, time_limit=1).load(CELL) is not None


@pytest.mark.usefixtures("row")
def test_a_changed_topogen_is_not(tmp_path, monkeypatch):
    copy = tmp_path / "code"
    for package in fingerprints.PACKAGES:
        source = Path(topogen.__file__).parents[1] / package
        shutil.copytree(source, copy / package, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(fingerprints, "__file__", str(copy / "topogen" / "sweep" / "fingerprints.py"))
    monkeypatch.setattr(store, "code_digest", fingerprints.code_digest.__wrapped__)
    assert store_for(tmp_path).load(CELL) is not None
    with (copy / "algorithms" / "designers" / "random_graph.py").open("a") as file:
        file.write("CHANGED = True\n")
    assert store_for(tmp_path).load(CELL) is None


@pytest.mark.parametrize("damaged", ["designs/t/*", ".cells/t/*"])
@pytest.mark.parametrize("content", [None, "", "[]", '{"row": {}}'])
@pytest.mark.usefixtures("row")
def test_a_damaged_or_missing_file_is_not(damaged, content, tmp_path):
    [path] = tmp_path.glob(damaged)
    path.unlink() if content is None else path.write_text(content)
    assert store_for(tmp_path).load(CELL) is None


def test_no_name_leaves_the_folder_or_meets_another(tmp_path):
    names = ["..", "../x", "/etc", "", "Web", "web", "机架", "机器", "a" * 300]
    paths = [store_for(tmp_path).design_path(CELL._replace(trace=name)).resolve() for name in names]
    assert all(path.parents[1] == tmp_path / "designs" for path in paths)
    assert len({str(path).lower() for path in paths}) == len(names)


def test_each_trace_is_read_once_and_a_folders_stray_file_is_left_out(write_trace, tmp_path):
    class Notes(topogen.Observer):
        def note(self, text):
            notes.append(text)

    def read(path):
        reads.append(Path(path).name)
        return topogen.read_trace(path)

    notes, reads = [], []
    trace = write_trace(tmp_path / "a.csv")
    write_trace(tmp_path / "results.csv")
    (tmp_path / "empty.csv").touch()
    assert list(read_instances([tmp_path, trace], read, tmp_path / "results.csv", Notes())) == ["a"]
    assert reads == ["a.csv", "empty.csv"]
    assert len(notes) == 1
    assert "empty.csv" in notes[0]


@pytest.mark.usefixtures("no_figures")
def test_a_killed_sweep_resumes_to_the_same_designs(cli, start, wait_until, write_trace, tmp_path):
    trace, out = write_trace(tmp_path / "t.csv", nodes=200), tmp_path / "out"
    options = "--degrees", 5, "--algorithms", "fixed-degree", "--seeds", 20, "--workers", 1, "--bound-time", 0
    arguments = "compare", trace, *options
    process = start("topogen", *arguments, "-o", out)
    wait_until(lambda: len(list(out.glob(".cells/t/fixed*"))) >= 3)
    process.kill()
    process.wait()

    resumed = cli(*arguments, "-o", out, "--json").json
    assert 3 <= resumed["reused"] < 20
    demand = topogen.read_trace(trace).demand
    for row in resumed["rows"]:
        topogen.design(demand, degree=5, algorithm="fixed-degree", seed=row["seed"]).save(tmp_path / "direct")
        assert (out / row["design"]).read_bytes() == (tmp_path / "direct").read_bytes()


def test_the_commands_import_nothing_heavy():
    code = "import sys, topogen.cli.commands.compare, topogen.cli.commands.export; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "matplotlib", "distributed", "networkx"} & set(modules.split())
