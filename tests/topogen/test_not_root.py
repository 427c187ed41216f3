"""Emulation by a user who is not root: in a user namespace, and through sudo."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from emulation.command import run_in_sandbox
from emulation.sandbox.sudo import give_to_user
from tests.emulation.rig import CHECKOUT, write_ring
from topogen.files import write_text

pytestmark = [
    pytest.mark.emulation,
    pytest.mark.skipif(
        sys.platform != "linux" or os.geteuid() != 0, reason="only root can act as another user"
    ),
]
NO_NAMESPACES = 77


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The user's home. It has a copy of the code with the compiled kernels, so that caches land there too."""
    home = tmp_path / "home"
    for name in "algorithms", "controller", "emulation", "topogen":
        stale = shutil.ignore_patterns("*.pyc", *(["__pycache__"] if name != "algorithms" else []))
        shutil.copytree(CHECKOUT / name, home / "code" / name, ignore=stale)
    program = home / "bin/topogen"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nPYTHONPATH={home}/code exec {sys.executable} -m topogen "$@"\n')
    program.chmod(0o755)
    write_ring(home)
    monkeypatch.chdir(home)
    return home


def as_user(script):
    return run_in_sandbox([sys.executable, Path(__file__).with_name("ordinary_user.py"), script], timeout=400)


def strangers(home):
    """The files in the home that are not the user's."""
    assert home.stat().st_uid != 0
    return [path for path in home.rglob("*") if path.lstat().st_uid != home.stat().st_uid]


def test_a_user_namespace_is_enough(home):
    done = as_user(f"""
        unshare --user --map-root-user --net --pid --fork --mount-proc true || exit {NO_NAMESPACES}
        topogen emulate ring.txt trace.csv --fail-link 0,1 --json > result.json
        printf 'switch s2 stop\\nh1 ping -c1 -W20 h3\\nh1 touch from-host\\nxterm h1\\n' | topogen shell ring.txt
    """)
    if done.returncode == NO_NAMESPACES:
        pytest.skip(f"this machine allows no user namespaces: {done.stdout}")
    assert done.returncode == 0, done.stdout
    result = json.loads((home / "result.json").read_text())
    assert (result["passed"], result["pairs_measured"]) == (True, 15)
    assert "1 received" in done.stdout
    assert ("with sudo" if shutil.which("xterm") else "not installed") in done.stdout
    assert (home / "from-host").exists()
    assert strangers(home) == []


@pytest.mark.skipif(
    not shutil.which("sudo") and os.environ.get("CI") != "true", reason="run scripts/setup.sh --tests"
)
def test_sudo_leaves_the_results_and_the_caches_to_the_user(home):
    # With -E, the libraries' caches go to the user's home too.
    done = as_user("""
        sudo -E bin/topogen run trace.csv --degree 2 --algorithm ring -o new/out
        sudo bin/topogen export new/out/design.json -o net.py
        topogen export new/out/design.json -o net.py
    """)
    assert done.returncode == 0, done.stdout
    assert json.loads((home / "new/out/results.json").read_text())["passed"]
    assert list(home.glob(".cache/matplotlib/*"))
    assert list(home.glob("code/emulation/__pycache__/*"))
    assert strangers(home) == []


def test_under_sudo_a_file_in_roots_own_folder_stays_roots(tmp_path, monkeypatch):
    monkeypatch.setenv("SUDO_UID", "40000")
    monkeypatch.setenv("SUDO_GID", "40001")
    shared = tmp_path / "shared"
    shared.mkdir()
    shared.chmod(0o1777)
    (tmp_path / "theirs").touch()
    os.chown(tmp_path / "theirs", 40000, 40001)
    names = "new/file", "theirs", "shared/new/file"
    for name in names:
        write_text(tmp_path / name, "text")
    (shared / "link").symlink_to(tmp_path / "new/file")
    give_to_user(shared / "link")
    assert [(tmp_path / name).stat()[4:6] for name in names] == [(0, 0), (40000, 40001), (40000, 40001)]
