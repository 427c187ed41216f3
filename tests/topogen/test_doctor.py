import os
import sys
from pathlib import Path

import pytest

from emulation.command import run_in_sandbox
from emulation.sandbox import machine
from tests.emulation.rig import needs_ryu, write_ring

pytestmark = pytest.mark.emulation


@needs_ryu
def test_a_ready_machine_routes_a_packet_with_each_controller(cli):
    outcome = cli("doctor", "--json")
    assert (outcome.code, outcome.json["can_emulate"]) == (0, True)
    routed = [check["name"] for check in outcome.json["checks"] if "routed packets" in check["found"]]
    assert routed == ["os-ken", "ryu"]


@pytest.mark.parametrize("command", ["doctor", "emulate"])
def test_a_missing_program_is_named_with_its_package(command, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "search_path", lambda: str(tmp_path))
    outcome = cli(command, *(write_ring(tmp_path) if command == "emulate" else ()))
    assert outcome.code == 4
    assert "ovs-vswitchd" in outcome.out + outcome.err
    assert "apt-get install ethtool iproute2 mininet" in outcome.out + outcome.err


def test_another_system_is_sent_to_the_virtual_machine(monkeypatch):
    monkeypatch.setattr(machine.sys, "platform", "darwin")
    (check,) = machine.checks()
    assert "vagrant up" in check.fix


def test_root_without_its_rights_is_told_about_containers():
    powerless = ["setpriv", "--bounding-set=-sys_admin", "--inh-caps=-sys_admin"]
    done = run_in_sandbox([*powerless, sys.executable, "-m", "topogen", "doctor"])
    assert done.returncode == 4
    assert "--privileged" in done.stdout


def test_a_user_who_may_not_make_namespaces_is_sent_to_sudo():
    # In a user namespace with no mapping, a process is nobody, and may not make another.
    # There, even root cannot enter a user's private home, so the process belongs to the checkout's owner.
    as_owner = ["setpriv", f"--reuid={Path(__file__).stat().st_uid}"] if os.geteuid() == 0 else []
    done = run_in_sandbox([*as_owner, "unshare", "--user", sys.executable, "-m", "topogen", "doctor"])
    assert done.returncode == 4
    assert f"sudo {sys.executable} -m topogen" in done.stdout
