"""Controllers that the user starts. Faulty ones prove that the comparison can fail."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import networkx as nx
import pytest

from algorithms.errors import MachineError
from emulation.network.controllers import controller_python
from emulation.wiring import wiring_plan
from tests.emulation.rig import CHECKOUT, At, needs_ryu, running_controller, write_ring
from topogen.api.emulate import emulate
from topogen.topologies import as_design

pytestmark = pytest.mark.emulation

# The real app, with one change to the rule by which switch 0 reaches host 2.
FAULTY = """
import logging, sys
from controller import launch
from controller.plan import Plan
launch.load_framework("os-ken")
from controller.app import ShortestPaths

class Faulty(ShortestPaths):
    def compute_tables(self, down):
        tables = super().compute_tables(down)
        place = self.plan.labels.index
        table = tables[place("0") + 1]
        table[place("2")] = table[place("4")] if sys.argv[2] == "bent" else None
        return tables

logging.basicConfig(level=logging.INFO)
launch.serve(Faulty, Plan.load(sys.argv[1]), 0)
"""


def save_plan(topology, folder):
    wiring_plan(as_design(topology).network).save(folder / "plan.json")
    return folder / "plan.json"


@contextmanager
def faulty_ring(fault, folder):
    """On a ring of five, 0 reaches 2 in two hops by way of 1, or in three by way of 4."""
    ring, trace = write_ring(folder, 5)
    command = [sys.executable, "-c", FAULTY, save_plan(ring, folder), fault]
    with running_controller(command, folder / "log") as address:
        yield "emulate", ring, trace, "--controller", address


def test_a_bent_rule_is_measured_as_the_longer_path(cli, tmp_path):
    with faulty_ring("bent", tmp_path) as command:
        as_json, for_a_person = cli(*command, "--json"), cli(*command)
    result = as_json.json
    assert (as_json.code, result["mismatched_pairs"], result["packets_lost"]) == (1, 1, 0)
    # Half of that pair's traffic, which weighs 3 in 50, takes one more hop.
    assert result["emulated_epl"] - result["computed_epl"] == pytest.approx(0.5 * 3 / 50)
    assert for_a_person.code == 1
    assert "0 to 2: computed 2 hops, measured 2 and 3" in for_a_person.out


def test_a_removed_rule_is_reported_as_loss(cli, tmp_path):
    with faulty_ring("removed", tmp_path) as command:
        outcome = cli(*command, "--json")
    assert (outcome.code, outcome.json["packets_sent"], outcome.json["packets_received"]) == (1, 20, 19)
    assert [(pair["source"], pair["target"]) for pair in outcome.json["losses"]] == [("0", "2")]


def test_a_controller_with_another_plan_is_noticed(cli, tmp_path):
    command = [sys.executable, "-m", "controller", save_plan(nx.path_graph(6), tmp_path), "--port", 0]
    with running_controller(command, tmp_path / "log") as address:
        outcome = cli("emulate", *write_ring(tmp_path), "--controller", address)
        second = subprocess.run(
            [*map(str, command[:-1]), address.split(":")[1]], capture_output=True, timeout=60
        )
    assert outcome.code == 2
    assert "another plan" in outcome.err
    assert second.returncode == 4
    assert b"choose another --port" in second.stderr


def test_a_controller_that_goes_away_ends_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    ring, trace = write_ring(tmp_path)
    command = [sys.executable, "-m", "controller", save_plan(ring, tmp_path), "--port", 0]
    with ExitStack() as alive:
        address = alive.enter_context(running_controller(command, tmp_path / "log"))
        with pytest.raises(MachineError, match=r"your controller on port .* stopped answering"):
            emulate(ring, trace, controller=address, observer=At("Building", alive.close))


def test_a_controller_that_is_not_listening_is_noticed(cli, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        outcome = cli(
            "emulate", *write_ring(tmp_path), "--controller", f"127.0.0.1:{closed.getsockname()[1]}"
        )
    assert outcome.code == 2
    assert "no controller answers" in outcome.err


def ryu_manager(folder):
    """Stock ryu-manager where there is a Python 3.9; elsewhere the same program, past its one bad import."""
    pythons = [*Path.home().glob(".pyenv/versions/3.9*/bin/python"), *Path("/usr/bin").glob("python3.9")]
    if not pythons or not shutil.which("uv"):
        start = "import eventlet.wsgi as w; w.ALREADY_HANDLED = 0; from ryu.cmd.manager import main; main()"
        return [controller_python("ryu"), "-c", start]
    install = ["uv", "pip", "install", "--quiet", "--python", folder / "bin/python"]
    subprocess.run(["uv", "venv", "--quiet", "--python", pythons[0], folder], check=True, timeout=120)
    subprocess.run([*install, "setuptools==67.6.1", "wheel", "pbr"], check=True, timeout=300)
    ryu = ["--no-build-isolation-package", "ryu", "ryu==4.34", "eventlet==0.30.2"]
    subprocess.run([*install, *ryu], check=True, timeout=300)
    return [folder / "bin/ryu-manager"]


@needs_ryu
def test_the_app_serves_from_ryu_manager(cli, tmp_path):
    ring, trace = write_ring(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    listening = ["--ofp-listen-host", "127.0.0.1", "--ofp-tcp-listen-port", port]
    command = [*ryu_manager(tmp_path / "ryu"), *listening, CHECKOUT / "controller/app.py"]
    environment = {**os.environ, "TOPOGEN_PLAN": str(save_plan(ring, tmp_path))}
    with running_controller(command, tmp_path / "log", "(of OFPHandler)", env=environment, cwd=tmp_path):
        damaged = cli(
            "emulate", ring, trace, "--controller", f"127.0.0.1:{port}", "--fail-link", "0,1", "--json"
        )
        intact = cli("emulate", ring, trace, "--controller", f"127.0.0.1:{port}", "--json")
    assert (damaged.code, intact.code) == (0, 0)
    assert damaged.json["emulated_epl"] > intact.json["emulated_epl"]
    assert "ready: 6 switches routed, 1 links down" in (tmp_path / "log").read_text()
