"""The package works away from the checkout, in an environment that has only what it declares."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.emulation.rig import CHECKOUT, write_ring

pytestmark = pytest.mark.emulation

UV = shutil.which("uv") or f"{sys.prefix}-uv/bin/uv"


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def commit_working_tree(folder):
    """The checkout itself may have changes, or be no repository at all."""
    folder.mkdir()
    for name in "algorithms", "controller", "emulation", "topogen":
        shutil.copytree(CHECKOUT / name, folder / name)
    for name in "pyproject.toml", "README.md", "LICENSE", ".gitignore":
        shutil.copy(CHECKOUT / name, folder)
    git = "git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@localhost"
    for step in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "All"]:
        call(*git, *step)


def test_run_works_from_a_wheel_and_from_a_git_url(tmp_path):
    source, home = tmp_path / "source", tmp_path / "environment"
    commit_working_tree(source)
    call(UV, "build", "--wheel", "--python", sys.executable, "--out-dir", tmp_path, source)
    call(UV, "venv", "--python", sys.executable, home)
    (tmp_path / "elsewhere").mkdir()
    away = {"cwd": tmp_path / "elsewhere", "env": {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}}
    _, trace = write_ring(tmp_path)
    for origin in next(tmp_path.glob("*.whl")), f"git+{source.as_uri()}":
        call(
            UV,
            "pip",
            "install",
            "--python",
            home / "bin/python",
            "--reinstall-package",
            "dan-topogen",
            origin,
        )
        place = call(home / "bin/python", "-c", "import emulation; print(emulation.__file__)", **away)
        assert place.startswith(str(home))
        run = home / "bin/topogen", "run", trace, "--degree", 3, "--algorithm", "steiner", "--json"
        result = json.loads(call(*run, **away))
        assert (result["passed"], result["pairs_measured"]) == (True, 15)
