"""Programs written for a release, and files written by it, keep working. Never edit the recorded files."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import controller
import topogen
from controller.plan import Plan
from emulation.wiring import wiring_plan
from tests.released import cases, interface

FIRST, SECOND = RELEASES = [Path(__file__).parent / name for name in ("7ee10c9", "2f826ed")]

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
each_folder = pytest.mark.parametrize(
    "command", ["compare", pytest.param("run", marks=pytest.mark.emulation)]
)


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def recorded_files(*patterns):
    paths = [path for release in RELEASES for pattern in patterns for path in sorted(release.glob(pattern))]
    return [pytest.param(path, id=str(path.relative_to(FIRST.parent))) for path in paths]


@each_release
def test_every_flag_is_still_there_with_its_default(release):
    assert interface.broken_promises(recorded(release, "options"), interface.command_options()) == []


@each_release
def test_every_python_name_takes_the_same_arguments_and_has_the_same_attributes(release):
    assert interface.broken_promises(recorded(release, "python"), interface.python_names()) == []


@pytest.mark.parametrize("path", interface.DOCUMENTED_VALUES)
def test_what_a_new_format_imports_is_still_there(path):
    assert interface.imported(path) is not None


def missing_attributes(trees, results):
    return [
        place
        for name, tree in trees.items()
        for place in interface.missing_attributes(tree, results[name], name)
    ]


@pytest.mark.usefixtures("no_figures", "little_effort", "one_thread")
def test_results_have_the_same_attributes_at_every_depth(tmp_path):
    assert missing_attributes(recorded(SECOND, "results"), cases.results(SECOND, tmp_path)) == []


@pytest.mark.emulation
def test_measurements_have_the_same_attributes_at_every_depth():
    assert missing_attributes(recorded(SECOND, "measurements"), cases.measurements(SECOND)) == []


@pytest.mark.usefixtures("no_layout", "no_figures", "little_effort", "one_thread")
@pytest.mark.parametrize(
    "command",
    [
        *cases.COMMANDS,
        *(pytest.param(name, marks=pytest.mark.emulation) for name in cases.EMULATING_COMMANDS),
    ],
)
def test_every_json_key_is_still_there_with_its_type(cli, tmp_path, command):
    shape = interface.json_shape(cli(*cases.command_line(command, SECOND, tmp_path)).json)
    for release in RELEASES:
        assert interface.broken_promises(recorded(release, "keys").get(command, {}), shape) == []


@pytest.mark.parametrize("algorithm", recorded(SECOND, "checksums"))
def test_the_algorithms_that_do_not_search_give_the_same_bytes(tmp_path, algorithm):
    assert cases.design_checksums(algorithm, tmp_path) == recorded(SECOND, "checksums")[algorithm]


def test_the_controller_starts_in_the_same_ways():
    usage = subprocess.check_output([sys.executable, "-m", "controller", "--help"], text=True)
    assert {"plan", "--port", "--framework", "os-ken", "ryu"} <= set(re.findall(r"[\w-]+", usage))
    assert "class ShortestPaths(" in Path(controller.__file__).with_name("app.py").read_text()


@pytest.mark.parametrize(
    "path", recorded_files("*design.json", "run/design.json", "compare/designs/*/*.json")
)
def test_a_design_file_opens_whole(tmp_path, path):
    topogen.load_design(path).save(tmp_path / path.name)
    assert (tmp_path / path.name).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("path", recorded_files("*-plan.json"))
def test_a_plan_file_opens_whole(path):
    assert Plan.load(path).to_text() == path.read_text()


@pytest.mark.parametrize(
    ("release", "name", "routing"),
    [(FIRST, "steiner", None), (SECOND, "steiner", None), (SECOND, "racks", "ecmp")],
)
def test_a_design_still_gives_the_same_plan(release, name, routing):
    network = topogen.load_design(release / f"{name}-design.json").network
    assert wiring_plan(network, routing).to_text() == (release / f"{name}-plan.json").read_text()


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def old_folder(tmp_path, monkeypatch, command):
    """A copy of the folder that the command wrote in the release, and other traffic to run it with."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trace.csv").write_text((SECOND / "trace.csv").read_text() + "e,f,9\n")
    return shutil.copytree(SECOND / command, tmp_path / command)


@each_folder
@pytest.mark.usefixtures("no_layout")
def test_a_command_writes_over_its_old_folder_and_leaves_the_users_files(cli, old_folder, command):
    old = contents(old_folder)
    own = {"notes.txt": b"mine", "figures/mine.png": b"mine too"}
    (old_folder / "figures").mkdir(exist_ok=True)
    for name, content in own.items():
        (old_folder / name).write_bytes(content)
    outcome = cli(*cases.FOLDER_COMMANDS[command].split())
    assert outcome.code == 0, outcome.err
    new = contents(old_folder)
    assert own.items() <= new.items()
    assert old.keys() <= new.keys()
    assert [name for name in old if new[name] == old[name]] == []


@pytest.mark.parametrize(("command", "name"), [("compare", "summary.md"), ("run", "report.html")])
def test_a_file_that_the_user_edited_in_an_old_folder_is_kept(cli, old_folder, command, name):
    (old_folder / name).write_text("my own words")
    before = contents(old_folder)
    outcome = cli(*cases.FOLDER_COMMANDS[command].split())
    assert outcome.code == 2
    assert name in outcome.err
    assert contents(old_folder) == before


@pytest.mark.parametrize(
    ("current", "is_compatible"),
    [
        (lambda trace, seed=0: None, True),
        (lambda trace, seed=0, *, hosts=1: None, True),
        (lambda trace=None, seed=0: None, True),
        (lambda trace, random_seed=0: None, False),
        (lambda trace, seed=1: None, False),
        (lambda trace, seed: None, False),
        (lambda trace, *, seed=0: None, False),
        (lambda trace, hosts=1, seed=0: None, False),
        (lambda trace, seed=0, *, hosts: None, False),
    ],
)
def test_additions_pass_and_other_changes_fail(current, is_compatible):
    released = interface.parameters(lambda trace, seed=0: None)
    assert (interface.broken_promises(released, interface.parameters(current)) == []) == is_compatible
