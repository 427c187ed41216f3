"""Runs that are interrupted, damaged, short of resources, or next to other networks."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pytest

from algorithms.errors import MachineError
from algorithms.observer import SILENT
from emulation.command import run_in_sandbox
from emulation.doctor import TWO_SWITCHES
from emulation.network import capacity
from emulation.sandbox import machine
from emulation.settings import Settings
from emulation.shell.session import open_shell
from emulation.wiring import wiring_plan
from tests.emulation.rig import At, Footprint, network_of, topogen, write_ring
from topogen.api.emulate import emulate

pytestmark = pytest.mark.emulation

RING, EVERYONE = nx.cycle_graph(6), nx.complete_graph(6)

SIGNALS_ITSELF = """
import os, sys, time
import networkx as nx
from algorithms.observer import Observer
from topogen.api.emulate import emulate

class Signaller(Observer):
    def progress(self, task, done, total, detail=""):
        if task == sys.argv[1] and (done or task != "Running stages"):
            os.killpg(0, int(sys.argv[2]))
            time.sleep(60)

stage_size = 4 if sys.argv[1] == "Running stages" else 6
options = {"routing": "ecmp", "link_rate": "200k"} if sys.argv[1] == "Measuring throughput" else {}
emulate(nx.cycle_graph(6), nx.complete_graph(6), stage_size=stage_size, observer=Signaller(), **options)
"""


@pytest.fixture
def footprint(tmp_path, monkeypatch):
    return Footprint(tmp_path, monkeypatch)


@pytest.mark.parametrize(
    "phase",
    ["Building", "Routing", "Replaying", "Reading counters", "Running stages", "Measuring throughput"],
)
def test_no_signal_leaves_anything(phase, footprint):
    def signalled(number):
        command = [sys.executable, "-c", SIGNALS_ITSELF, phase, str(int(number))]
        return subprocess.run(
            command, start_new_session=True, stderr=subprocess.DEVNULL, timeout=120
        ).returncode

    # An emulation has no handler for SIGTERM, so it ends as with SIGKILL. Only worker processes could differ.
    numbers = [signal.SIGINT, signal.SIGKILL, *([signal.SIGTERM] if phase == "Running stages" else [])]
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(signalled, numbers)) == [-number for number in numbers]
    footprint.assert_gone(within=15)


def test_ctrl_c_exits_130_and_the_next_two_runs_pass_at_once(footprint, tmp_path):
    arguments = ["emulate", *write_ring(tmp_path)]
    command = [sys.executable, "-m", "topogen", *arguments, "--rate", "0.5"]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE, text=True) as run:
        while not footprint.processes("ovs-vswitchd") and run.poll() is None:
            time.sleep(0.05)
        os.killpg(run.pid, signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    assert run.returncode == 130
    footprint.assert_gone()
    with ThreadPoolExecutor() as pool:
        assert [done.returncode for done in pool.map(lambda _: topogen(*arguments), range(2))] == [0, 0]
    footprint.assert_gone()


@pytest.mark.parametrize(
    ("victim", "phase", "number", "cause"),
    [
        ("-m controller", "Routing", signal.SIGKILL, "the controller was killed by signal 9"),
        ("ovsdb-server", "Replaying", signal.SIGKILL, "ovsdb-server was killed by signal 9"),
        ("ovs-vswitchd", "Replaying", signal.SIGKILL, "ovs-vswitchd was killed by signal 9 while replaying"),
        ("unshare", "Replaying", signal.SIGKILL, "the sandbox died while replaying"),
        ("ovs-vswitchd", "Replaying", signal.SIGSTOP, "ovs-vswitchd has not answered"),
    ],
)
def test_a_dead_or_frozen_part_ends_the_run_with_the_cause_and_the_log(
    victim, phase, number, cause, footprint
):
    strike = At(phase, lambda: os.kill(footprint.processes(victim)[0], number))
    with pytest.raises(MachineError, match=cause) as failure:
        emulate(
            RING,
            EVERYONE,
            packets=20_000,
            rate=2000,
            observer=strike,
            timeout=12 if number == signal.SIGSTOP else 120,
        )
    log = Path(re.search("the log is in (.*)", str(failure.value))[1])
    assert log.parent == footprint.temporary
    log.unlink()
    footprint.assert_gone(within=5)


def test_a_silent_sandbox_is_given_up(footprint):
    with pytest.raises(MachineError, match="no progress for 4 s"):
        run_in_sandbox(["sleep", "100"], timeout=4)
    assert footprint.processes() == []


def test_a_slow_database_is_waited_for(tmp_path, monkeypatch):
    # Whenever the real ovs-vsctl runs, the sandbox's real database stands still for a while.
    (tmp_path / "ovs-vsctl").write_text(f"""#!/bin/sh
        for control in /run/topogen/ovsdb-server.*.ctl; do pid=${{control%.ctl}}; pid=${{pid##*.}}; done
        kill -STOP "$pid" && touch {tmp_path}/stalled
        (sleep 1.5; kill -CONT "$pid") &
        exec {shutil.which("ovs-vsctl", path=machine.search_path())} "$@"
    """)
    (tmp_path / "ovs-vsctl").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert emulate(RING, EVERYONE).passed
    assert (tmp_path / "stalled").exists()


def test_switches_that_reconnect_under_traffic_lose_nothing(footprint):
    def reconnect():
        (daemon,) = footprint.processes("ovs-vswitchd")
        (control,) = Path(f"/proc/{daemon}/root/run/topogen").glob("ovs-vswitchd.*.ctl")
        command = ["ovs-appctl", "--target", control, "bridge/reconnect"]
        subprocess.run(command, check=True, timeout=30, env={"PATH": machine.search_path()})
        (controller,) = footprint.processes("-m controller")
        deadline = time.monotonic() + 30
        while Path(f"/proc/{controller}/fd/1").read_text().count("ready:") < 2:
            assert time.monotonic() < deadline
            time.sleep(0.05)

    observer = At("Replaying", reconnect)
    assert emulate(RING, EVERYONE, packets=8000, rate=2000, observer=observer).passed
    assert observer.task is None


def test_a_machine_that_stalls_does_not_make_a_users_app_forget_the_links(footprint):
    def stall():
        (daemon,) = footprint.processes("ovs-vswitchd")
        os.kill(daemon, signal.SIGSTOP)
        time.sleep(16)  # By itself, link discovery looks every 5 s for links that were silent for 10 s.
        os.kill(daemon, signal.SIGCONT)

    observer, app = At("Replaying", stall), Path(__file__).parents[2] / "examples/shortest_path_app.py"
    assert emulate(RING, EVERYONE, controller_app=app, packets=300, rate=200, observer=observer).passed
    assert observer.task is None


def test_too_few_descriptors_mean_smaller_stages_or_else_the_fix(tmp_path):
    files = write_ring(tmp_path, 4)

    def with_limit(limit):
        return topogen("emulate", *files, "--json", prefix=["prlimit", f"--nofile={limit}"])

    staged = with_limit(capacity.SPARE_FILES + 3 * capacity.FILES_PER_SWITCH)
    assert staged.returncode == 0, staged.stderr
    assert json.loads(staged.stdout)["stages"] > 1
    refused = with_limit(64)
    assert refused.returncode == 4
    assert "ulimit -n" in refused.stderr


def test_only_the_shell_needs_terminals(monkeypatch):
    monkeypatch.setattr(capacity, "free_terminals", lambda: 1)
    assert capacity.max_switches(TWO_SWITCHES)[0] > 2
    with pytest.raises(MachineError, match=r"sysctl kernel\.pty\.max"):
        open_shell(TWO_SWITCHES, Settings(), SILENT, print)


def test_somebody_elses_open_vswitch_and_files_are_untouched(tmp_path):
    # The outer sandbox stands for the machine: an Open vSwitch in the usual place, with Mininet's usual names.
    script = """
        ovs-vsctl add-br s1 -- set bridge s1 datapath_type=netdev
        ovs-ofctl add-flow s1 priority=7,actions=drop
        ip link add s1-eth1 type veth peer name h1-eth0
        echo theirs > /tmp/c0.log
        state() { ovs-vsctl show; ovs-ofctl --no-stats dump-flows s1; ip -br link; ls -A /tmp /run/*; }
        state > /run/before; state > /run/before
        "$@"
        state | diff /run/before -
        cat /run/before
    """
    done = run_in_sandbox(
        ["sh", "-ec", script, "sh", sys.executable, "-m", "topogen", "emulate", *write_ring(tmp_path)]
    )
    assert done.returncode == 0, done.stdout
    assert "PASSED" in done.stdout
    assert "priority=7" in done.stdout


def test_a_sandboxed_command_has_the_controller_and_a_tmp_of_its_own(footprint, tmp_path):
    (tmp_path / "shown").write_text("shown\n")
    script = f"cat - $0; ss -Hltn; touch {tmp_path}/made; sleep 99 & exit 3"
    plan = wiring_plan(network_of(RING))
    done = run_in_sandbox(["sh", "-c", script, tmp_path / "shown"], plan=plan, stdin="typed\n")
    assert done.returncode == 3
    assert re.fullmatch(r"typed\nshown\nLISTEN .* 127\.0\.0\.1:6653 .*\n", done.stdout)
    assert (tmp_path / "made").exists() == (Path("/tmp") not in tmp_path.parents)
    footprint.assert_gone()
