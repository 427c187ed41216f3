"""Programs written for a release, and files written by it, keep working. Never edit the recorded files."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import controller
import topogen
from controller.plan import Plan
from emulation.wiring import wiring_plan
from tests.released import interface

RELEASE = Path(__file__).parent / "7ee10c9"


def recorded(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


def test_every_flag_is_still_there_with_its_default():
    assert interface.broken_promises(recorded("options"), interface.command_options()) == []


def test_every_python_name_takes_the_same_arguments_and_has_the_same_attributes():
    assert interface.broken_promises(recorded("python"), interface.python_names()) == []


@pytest.mark.parametrize(
    "command",
    [
        *interface.COMMANDS,
        *(pytest.param(name, marks=pytest.mark.emulation) for name in interface.EMULATING_COMMANDS),
    ],
)
def test_every_json_key_is_still_there_with_its_type(cli, tmp_path, command):
    template = (interface.COMMANDS | interface.EMULATING_COMMANDS)[command]
    printed = cli(*interface.command_line(template, RELEASE, tmp_path)).json
    assert interface.broken_promises(recorded("keys")[command], interface.json_shape(printed)) == []


def test_the_controller_starts_in_the_same_ways():
    usage = subprocess.check_output([sys.executable, "-m", "controller", "--help"], text=True)
    assert {"plan", "--port", "--framework", "os-ken", "ryu"} <= set(re.findall(r"[\w-]+", usage))
    assert "class ShortestPaths(" in Path(controller.__file__).with_name("app.py").read_text()


@pytest.mark.parametrize("name", ["design.json", "steiner-design.json"])
def test_a_design_file_opens_whole(tmp_path, name):
    topogen.load_design(RELEASE / name).save(tmp_path / name)
    assert (tmp_path / name).read_bytes() == (RELEASE / name).read_bytes()


def test_a_plan_file_opens_whole_and_is_still_what_its_design_gives():
    stored = RELEASE / "steiner-plan.json"
    assert Plan.load(stored).to_text() == stored.read_text()
    network = topogen.load_design(RELEASE / "steiner-design.json").network
    assert wiring_plan(network).to_text() == stored.read_text()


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
