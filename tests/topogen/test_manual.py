import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import topogen
from tests.emulation.rig import CHECKOUT
from topogen.cli.main import build_app

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", (CHECKOUT / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.emulation
def test_every_command_of_the_tutorial_works(tmp_path):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    shells = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    for language, code in blocks("docs/tutorial.md"):
        done = subprocess.run(
            [*shells[language], code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, code + done.stderr
    assert all(
        (tmp_path / name).stat().st_size for name in ("out/report.html", "cables.csv", "sweep/summary.md")
    )
    epl = {
        name: topogen.evaluate(tmp_path / f"{name}.json", tmp_path / "monday.csv").epl
        for name in ("published", "design", "larger", "extra")
    }
    assert epl["published"] > epl["design"] >= epl["extra"] > epl["larger"]


def test_the_reference_has_every_command_public_name_and_algorithm():
    reference, algorithms = (
        (CHECKOUT / "docs" / page).read_text() for page in ("reference.md", "algorithms.md")
    )
    names = [*topogen.__all__, *(command.name for command in build_app().registered_commands)]
    assert [name for name in names if f"`{name}" not in reference] == []
    assert [name for name in topogen.ALGORITHMS if f"`{name}`" not in algorithms] == []


def test_the_design_file_in_the_reference_opens(tmp_path):
    (tmp_path / "design.json").write_text(dict(blocks("docs/reference.md"))["json"])
    assert topogen.load_design(tmp_path / "design.json").network.labels == ("rack-a", "rack-b")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
