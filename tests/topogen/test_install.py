"""The package works away from the checkout, in an environment that has only what it declares."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.emulation.rig import CHECKOUT, write_ring

pytestmark = pytest.mark.emulation

UV = shutil.which("uv") or f"{sys.prefix}-uv/bin/uv"
PACKAGES = "algorithms", "controller", "emulation", "topogen"
OF_THE_INSTALLER = re.compile(r"dist-info/(direct_url|uv_\w+)\.json")


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def package_files(root):
    paths = (path.relative_to(root) for name in PACKAGES for path in (root / name).rglob("[!.]*.*"))
    return {path for path in paths if "__pycache__" not in path.parts}


def commit_working_tree(folder):
    """The checkout itself may have changes, or be no repository at all."""
    folder.mkdir()
    for name in PACKAGES:
        shutil.copytree(CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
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
    python = home / "bin/python"

    def install(origin):
        call(UV, "pip", "install", "--python", python, "--reinstall-package", "dan-topogen", origin)
        packages = Path(call(python, "-c", "import emulation; print(emulation.__file__)", **away)).parents[1]
        assert packages.is_relative_to(home)
        (record,) = packages.glob("dan_topogen-*.dist-info/RECORD")
        return packages, {
            line for line in record.read_text().splitlines() if not OF_THE_INSTALLER.search(line)
        }

    # The record has the checksum of each file, so one run shows that both installations work.
    _, from_git = install(f"git+{source.as_uri()}")
    packages, from_wheel = install(next(tmp_path.glob("*.whl")))
    assert from_git == from_wheel
    # The report's script and the templates are no Python modules, but must be installed too.
    assert package_files(packages) == package_files(source)
    # Compiling the kernels again would take most of this test's time. They are used only if their source is the same.
    for kernel in (CHECKOUT / "algorithms").rglob("*.nb[ci]"):
        copy = packages / kernel.relative_to(CHECKOUT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, copy)
    _, trace = write_ring(tmp_path)
    run = home / "bin/topogen", "run", trace, "--degree", 3, "--algorithm", "steiner", "--json"
    result = json.loads(call(*run, **away))
    assert (result["passed"], result["pairs_measured"]) == (True, 15)
    report = (tmp_path / "elsewhere/topogen-out/report.html").read_text()
    assert "<script" in report
