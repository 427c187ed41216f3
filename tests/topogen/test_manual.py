import csv
import doctest
import inspect
import itertools
import os
import pkgutil
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import griffe
import networkx as nx
import pytest

import topogen
from scripts import make_reference
from tests.emulation.rig import CHECKOUT
from tests.released import interface

PAGES = [CHECKOUT / "README.md", CHECKOUT / "CONTRIBUTING.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]
PUBLIC_NAMES = [*(f"topogen:{name}" for name in topogen.__all__), *interface.DOCUMENTED_NAMES]
PUBLIC_FUNCTIONS = [name for name in PUBLIC_NAMES if inspect.isfunction(pkgutil.resolve_name(name))]


def read(page):
    return (CHECKOUT / page).read_text()


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE)


FABRIC_CHAPTER = [block for block in blocks("docs/tutorial.md") if re.search(r"flows\.csv|fabric", block[1])]


@pytest.fixture
def run_blocks(cli, tmp_path, monkeypatch, no_layout, one_thread):
    """A plain topogen command runs in this process, where the libraries are loaded already."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)

    def run_line(line):
        if re.fullmatch(r"topogen [\w .,/=-]*", line):
            outcome = cli(*line.split()[1:])
            assert outcome.code == 0, line + outcome.err
        else:
            done = subprocess.run(["bash", "-euo", "pipefail", "-c", line], capture_output=True, text=True)
            assert done.returncode == 0, line + done.stderr

    def run(code_blocks):
        for language, code in code_blocks:
            if language == "python":
                exec(code, {})
            else:
                for line in code.replace("\\\n", "").splitlines():
                    run_line(line)

    return run


def csv_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def table_rows(page, first_cell):
    """The cells of each row of the page's tables that starts with this pattern."""
    rows = re.findall(rf"^\| `({first_cell})` ((?:\| [\d.]+ )+)\|$", read(page), re.MULTILINE)
    return [(name, *map(float, cells.split("|")[1:])) for name, cells in rows]


@pytest.mark.emulation
@pytest.mark.usefixtures("little_effort")
def test_every_command_of_the_tutorial_works(run_blocks, tmp_path):
    run_blocks([block for block in blocks("docs/tutorial.md") if block not in FABRIC_CHAPTER])
    assert all(
        (tmp_path / name).stat().st_size for name in ("out/report.html", "cables.csv", "sweep/summary.md")
    )
    epl = {
        name: topogen.evaluate(tmp_path / f"{name}.json", tmp_path / "monday.csv").epl
        for name in ("published", "design", "larger", "extra")
    }
    assert epl["published"] > epl["design"] >= epl["extra"] > epl["larger"]


def test_the_tutorials_fabric_can_be_cabled_and_has_the_stated_costs(run_blocks, tmp_path):
    run_blocks(FABRIC_CHAPTER)
    ports = {row["switch"]: int(row["ports"]) for row in csv_rows(tmp_path / "switches.csv")}
    cables = csv_rows(tmp_path / "fabric-cables.csv")
    sockets = [(cable[f"switch_{end}"], int(cable[f"port_{end}"])) for cable in cables for end in "ab"]
    assert len(set(sockets)) == len(sockets)
    assert all(1 <= port <= ports[switch] for switch, port in sockets if switch in ports)
    hosts = Counter(cable["switch_a"] for cable in cables if cable["kind"] == "host")
    assert hosts == Counter(row["switch"] for row in csv_rows(tmp_path / "racks.csv"))
    graph = nx.Graph((cable["switch_a"], cable["switch_b"]) for cable in cables if cable["kind"] == "link")
    assert (set(graph), nx.is_connected(graph)) == (set(ports), True)

    trace = topogen.read_trace(tmp_path / "flows.csv", weight="bytes", mapping=tmp_path / "racks.csv")
    assert "rack-12" not in trace.demand.labels
    ours, clos = table_rows("docs/tutorial.md", "anneal|leaf-spine")
    for file, (name, *stated) in ("fabric.json", ours), ("clos.json", clos):
        result = topogen.evaluate(tmp_path / file, trace)
        network = result.network
        costs = [network.switches, len(network.links), network.ports_used.sum()]
        assert [result.epl, *costs] == pytest.approx(stated, abs=0.005)
        assert name in (tmp_path / "versus/summary.md").read_text()


def test_the_sizes_of_the_clos_networks_in_the_manual_are_right():
    rows = table_rows("docs/reference/algorithms.md", "leaf-spine|fat-tree")
    assert len(rows) == 5
    for name, racks, ports, hosts, *stated in rows:
        made = topogen.design(nx.path_graph(int(racks)), ports=int(ports), hosts=int(hosts), algorithm=name)
        assert [made.network.switches, len(made.network.links), made.parameters["oversubscription"]] == stated


def test_the_example_of_the_concepts_page_is_right(cli, tmp_path, monkeypatch):
    page, code = read("docs/explanation/concepts.md"), dict(blocks("docs/explanation/concepts.md"))
    monkeypatch.chdir(tmp_path)
    Path("five.csv").write_text(code["csv"])
    demand = topogen.read_trace("five.csv").demand
    rows = re.findall(r"^\| (\w), (\w) \| (\S+) \| (\d) \| (\d) \|", page, re.MULTILINE)
    pairs = [
        (demand.labels[one], demand.labels[other])
        for one, other in zip(demand.sources, demand.targets, strict=True)
    ]
    assert [row[:2] for row in rows] == pairs
    assert [float(row[2]) for row in rows] == pytest.approx(demand.weights)

    rings = [ring.split("-") for ring in re.findall(r"Hops in the ring (\S+)", page)]
    results = [topogen.evaluate(nx.cycle_graph(ring), demand) for ring in rings]
    assert [result.hops.tolist() for result in results] == [[int(row[at]) for row in rows] for at in (3, 4)]
    plain, best = results
    assert f"| **{plain.epl:.4g}** | **{best.epl:.4g}** |" in page
    assert f"the lower bound is **{best.lower_bound:.4g}**" in page
    assert f"= **{best.gap:.2%}**" in page
    assert all(f"EPL {result.epl:.4g}<" in read("docs/images/five-nodes.svg") for result in results)
    assert code["text"] in cli(*code["sh"].split()[1:]).out

    # At degree 2, every connected network is a part of some ring.
    every_ring = map(nx.cycle_graph, itertools.permutations(demand.labels))
    assert min(topogen.evaluate(ring, demand).epl for ring in every_ring) == pytest.approx(best.epl)


def test_the_manual_has_every_command_flag_and_algorithm():
    manual = "\n".join(map(read, PAGES))
    commands = interface.command_options()
    flags = {flag for options in commands.values() for flag in options if flag.startswith("-")}
    assert flags - set(re.findall(r"(?<![\w-])--?\w[\w-]*", manual)) == set()
    assert [name for name in commands if f"`{name}" not in read("docs/reference/commands.md")] == []
    assert [
        name for name in topogen.ALGORITHMS if f"`{name}`" not in read("docs/reference/algorithms.md")
    ] == []


def test_the_api_page_has_every_public_name():
    listed = re.findall(r"^::: (\S+)", read("docs/api.md"), re.MULTILINE)
    assert sorted(listed) == sorted(name.replace(":", ".") for name in PUBLIC_NAMES)


@pytest.mark.parametrize("name", PUBLIC_FUNCTIONS)
def test_a_public_function_documents_its_arguments_and_its_result_and_has_an_example(name):
    function = pkgutil.resolve_name(name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    sections = {
        part.kind.value: part.value for part in griffe.Docstring(text).parse("google", warnings=False)
    }
    described = {argument.name.lstrip("*") for argument in sections.get("parameters", ())}
    assert described == signature.parameters.keys() - {"self"}
    assert "returns" in sections or signature.return_annotation in (None, "None")
    assert any(
        not example.options.get(doctest.SKIP) for example in doctest.DocTestParser().get_examples(text)
    )


def test_the_design_file_in_the_manual_opens(tmp_path):
    (tmp_path / "design.json").write_text(dict(blocks("docs/reference/topology-files.md"))["json"])
    assert topogen.load_design(tmp_path / "design.json").network.labels == ("rack-a", "rack-b")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(CHECKOUT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_lists_of_options_and_keys_are_those_of_the_code():
    stale = [path.name for path, page in make_reference.PAGES.items() if path.read_text() != page()]
    assert stale == [], "run scripts/make_reference.py"
