"""Scripts that lie beside a user's own modules, which have the names of our packages."""

import subprocess
import sys

import pytest

NAMES = "algorithms", "controller", "emulation"
# The user's names are also names of our own modules.
OWN_CODE = "print('ran', __name__)\nbounds = plan = network = 'mine'\n"
MUST_NOT_RUN = "raise SystemExit('the wrong module ran')"

USE_TOPOGEN = """
demand = topogen.synthesize("zipf", 8)
design = topogen.design(demand, degree=3, algorithm="ring")
assert topogen.evaluate(design, demand).lower_bound >= 1
from emulation.wiring import wiring_plan
from controller.plan import Plan
assert isinstance(wiring_plan(design.network), Plan)
"""


def run(folder, *arguments):
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, timeout=300
    )


def run_script(folder, code, name="script.py"):
    (folder / name).write_text(code)
    done = run(folder, name)
    assert done.returncode == 0, done.stderr
    return done


def write_modules(folder, form, code):
    for name in NAMES:
        path = folder / form.format(name)
        path.parent.mkdir(exist_ok=True)
        path.write_text(code)


@pytest.mark.parametrize(
    ("form", "imports"),
    [
        ("{}.py", "import algorithms, controller, emulation, topogen"),
        ("{}.py", "import topogen, algorithms, controller, emulation"),
        ("{}/__init__.py", "import controller, topogen, algorithms, emulation"),
    ],
)
def test_the_script_has_both_topogen_and_its_own_modules(tmp_path, form, imports):
    write_modules(tmp_path, form, OWN_CODE)
    own = "from algorithms import bounds\nassert bounds == controller.plan == emulation.network == 'mine'"
    done = run_script(tmp_path, imports + USE_TOPOGEN + own)
    assert (sorted(done.stdout.splitlines()), done.stderr) == ([f"ran {name}" for name in NAMES], "")


@pytest.mark.parametrize(
    ("has_init", "first"), [(True, "topogen"), (True, "controller.app"), (False, "topogen")]
)
def test_the_modules_in_the_users_folder_can_be_imported(tmp_path, has_init, first):
    write_modules(tmp_path, "{}/mine.py", "VALUE = 1")
    (tmp_path / "controller/app.py").write_text("VALUE = 2")
    if has_init:
        write_modules(tmp_path, "{}/__init__.py", "")
    code = f"import {first}, topogen, controller.app, controller.plan\nfrom algorithms import mine\n"
    done = run_script(
        tmp_path, code + "print(mine.VALUE, controller.app.VALUE, controller.plan.Plan.__name__)"
    )
    assert (done.stdout, done.stderr) == ("1 2 Plan\n", "")


def test_a_file_that_cannot_work_is_named(tmp_path):
    write_modules(tmp_path, "{}/__init__.py", "")
    (clash := tmp_path / "algorithms/search.py").touch()
    assert f"{clash} cannot be imported" in run_script(tmp_path, "import topogen; topogen.InputError").stderr
    assert f"{clash} is in the way" in run(tmp_path, "-c", "import algorithms.search, topogen").stderr


def test_the_users_module_can_be_set_up_and_reloaded(tmp_path):
    (tmp_path / "controller.py").write_text("PORT = 1\ndef port(): return PORT")
    code = "import importlib, topogen, controller\ncontroller.PORT = 2\nprint(controller.port())\n"
    assert run_script(tmp_path, code + "print(importlib.reload(controller).port())").stdout == "2\n1\n"


def test_the_command_and_its_workers_run_none_of_the_users_code(tmp_path):
    write_modules(tmp_path, "{}.py", MUST_NOT_RUN)
    (tmp_path / "t.csv").write_text("src,dst\na,b\nb,c\n")
    words = "-m topogen compare t.csv --degrees 2 --algorithms ring --seeds 1 -o out"
    done = run(tmp_path, *words.split())
    assert (done.returncode, "1 designed" in done.stdout) == (0, True), done.stderr


@pytest.mark.emulation
def test_a_script_that_is_itself_named_controller_can_emulate(tmp_path):
    write_modules(tmp_path, "{}.py", MUST_NOT_RUN)
    code = "import topogen" + USE_TOPOGEN + "print(topogen.emulate(design, demand, stage_size=7).passed)"
    assert run_script(tmp_path, code, "controller.py").stdout == "True\n"
