"""An objective, a constraint and a routing each need one module and one row. This adds them to a copy of topogen."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import topogen
from algorithms.objectives import OBJECTIVES
from algorithms.routing import ROUTINGS
from tests.emulation.rig import CHECKOUT

PACKAGES = "algorithms", "controller", "emulation", "topogen"
ADDITIONS = (
    ("objectives", "longest.py", "OBJECTIVES", '"longest": Objective("longest")'),
    (
        "constraints",
        "hub_links.py",
        "CONSTRAINTS",
        '"hub_links": Constraint("hub_links", Option(LATER, "K", "Spokes.", Count(1)), "have a hub")',
    ),
    ("routing", "early_links.py", "ROUTINGS", '"early": Routing("early_links:solve", "the early links")'),
)
DEMAND = nx.DiGraph((str(one), str((one + step) % 9)) for one in range(9) for step in (2, 4))
FLAGS = "--objective longest --hub-links 3 --routing early"
KEYWORDS = "objective='longest', hub_links=3, routing='early'"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    copy, folder = tmp_path_factory.mktemp("copy"), tmp_path_factory.mktemp("work")
    for package in PACKAGES:
        shutil.copytree(CHECKOUT / package, copy / package)
    for package, module, table, row in ADDITIONS:
        shutil.copy(Path(__file__).with_name(module), copy / "algorithms" / package)
        file = copy / "algorithms" / package / "__init__.py"
        text, count = re.subn(
            rf"^{table} = {{.*?^(?=}})", rf"\g<0>    {row},\n", file.read_text(), flags=re.M | re.S
        )
        assert count == 1
        file.write_text(text)
    (folder / "t.csv").write_text("src,dst,weight\n" + "".join(f"{a},{b},1\n" for a, b in DEMAND.edges))

    def run(*arguments, code=0):
        environment = {**os.environ, "PYTHONPATH": str(copy)}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == code, done.stderr
        return done.stderr if code else json.loads(done.stdout)

    run.folder = folder
    return run


def check_design(path, peak_load):
    design = topogen.load_design(path)
    graph = design.to_networkx()
    assert set(graph["0"]) == {"1", "2", "3"}
    labels = design.network.labels
    costs = {
        (labels[a], labels[b]): 2**30 + 2**link for link, (a, b) in enumerate(design.network.links.tolist())
    }
    nx.set_edge_attributes(graph, costs, "cost")
    paths = (nx.shortest_path(graph, *pair, weight="cost") for pair in DEMAND.edges)
    assert peak_load == pytest.approx(
        max(Counter(arc for path in paths for arc in nx.utils.pairwise(path)).values())
    )
    return design.parameters


def test_the_command_line_and_python_use_them(python):
    printed = python(*f"-m topogen design t.csv --degree 3 {FLAGS} -o d.json --report d.html --json".split())
    parameters = check_design(python.folder / "d.json", printed["peak_load"])
    assert (parameters["objective"], parameters["longest"], parameters["hub_links"]) == ("longest", 2, 3)
    assert "early routing" in (python.folder / "d.html").read_text()

    call = f"topogen.design('t.csv', degree=3, {KEYWORDS})"
    returned = python("-c", f"import json, topogen; print(json.dumps({call}.as_json()))")
    assert returned == printed | {"seconds": returned["seconds"]}


def test_compare_and_its_workers_use_them(python):
    command = (
        f"-m topogen compare t.csv --degrees 3 --algorithms anneal,ring --seeds 1 {FLAGS} -o sweep --json"
    )
    rows = python(*command.split(), "--workers", "1")["rows"]
    found = [check_design(python.folder / "sweep" / row["design"], row["peak_load"]) for row in rows]
    assert [parameters.get("longest") for parameters in found] == [2, None]


def test_rewiring_meets_the_constraint_and_its_check_comes_first(python):
    (python.folder / "ring.txt").write_text("".join(f"{node} {(node + 1) % 9}\n" for node in range(9)))
    command = f"-m topogen design t.csv --from ring.txt --max-changes 9 {FLAGS} -o new.json --json"
    printed = python(*command.split(), "--degree", "3")
    assert set(topogen.load_design(python.folder / "new.json").to_networkx()["0"]) == {"1", "2", "3"}
    assert printed["new_links"] >= 2
    assert "the hub has too few ports" in python(*command.split(), code=3)


@pytest.mark.emulation
def test_real_switches_follow_the_new_routing(python):
    result = python(*f"-m topogen run t.csv --degree 3 {FLAGS} -o out --json".split())
    assert (result["passed"], result["routing"]) == (True, "early")
    assert result["emulated_peak_load"] == pytest.approx(result["peak_load"], rel=0.05)


def test_no_code_outside_the_tables_compares_a_name():
    # In a design file, "steiner" is also a kind of switch.
    names = "|".join(map(re.escape, {*OBJECTIVES, *ROUTINGS, *topogen.ALGORITHMS} - {"steiner"}))
    comparison = re.compile(rf"""(==|!=|\bin) \(?["']({names})["']|["']({names})["'] (==|!=|in\b)""")
    assert comparison.search('if routing == "balanced":')
    files = (
        path
        for package in PACKAGES
        for kind in ("py", "jinja")
        for path in (CHECKOUT / package).rglob(f"*.{kind}")
    )
    assert [str(path) for path in files if comparison.search(path.read_text())] == []
