import os
import runpy
import subprocess
import sys

import pytest

from algorithms.designers import anneal_compiling

FILES = {
    "inner.py": """
from algorithms.kernels.compiled import inner_kernel
@inner_kernel
def units():
    return 1
""",
    "middle.py": """
from algorithms.kernels.compiled import inner_kernel
from inner import units
@inner_kernel
def passed_on():
    return units()
""",
    "plain.py": """
from collections import namedtuple
TENS = 10
Pair = namedtuple("Pair", "x y")
def label():
    return "old"
""",
    "outer.py": """
from algorithms.kernels.compiled import kernel
from middle import passed_on
from plain import TENS, Pair, label
@kernel
def answer(pair):
    return pair.x + TENS + passed_on()
""",
}

# One process imports the files afresh after each edit, because starting Numba is slow.
SCRIPT = """
import importlib, pathlib, sys
from numba.core import config

def run(file="plain.py", old="", new=""):
    path = pathlib.Path(file)
    path.write_text(path.read_text().replace(old, new))
    for name in ("inner", "middle", "plain", "outer", "algorithms.kernels.disk_cache"):
        sys.modules.pop(name, None)
    outer = importlib.import_module("outer")
    print(outer.answer(outer.Pair(100, 200)), "loaded" if outer.answer.stats.cache_hits else "compiled")
    assert config.CACHE_LOCATOR_CLASSES == ""
"""


def results(folder, *edits, **environment):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    script = SCRIPT + "".join(f"run(*{edit})\n" for edit in edits)
    return subprocess.check_output(
        [sys.executable, "-B", "-c", script], cwd=folder, env={**os.environ, **environment}, text=True
    ).splitlines()


def test_a_kernel_is_compiled_again_only_when_something_that_it_uses_changes(tmp_path):
    steps = [
        ((), "111 compiled"),
        (("plain.py", "old", "new"), "111 loaded"),
        (("inner.py", "return 1", "return 2"), "112 compiled"),
        (("plain.py", "TENS = 10", "TENS = 20"), "122 compiled"),
        (("plain.py", "x y", "y x"), "222 compiled"),
        (("outer.py", "+ TENS", "+ 2 * TENS"), "242 compiled"),
        ((), "242 loaded"),
    ]
    cache = tmp_path / "cache"
    assert results(tmp_path, *(edit for edit, _ in steps), NUMBA_CACHE_DIR=str(cache)) == [
        to for _, to in steps
    ]
    assert list(cache.rglob("*.nbi"))


def run_kernel(folder, script, zero="0.0", **environment):
    """Run a script beside a small kernel, with no cache setting but those given."""
    (folder / "sums.py").write_text(
        "import numpy\nfrom algorithms.kernels.compiled import kernel\n"
        f"@kernel\ndef total(n):\n    return {zero} + n\n"
    )
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", f"import sys; from sums import total; {script}"]
    return subprocess.check_output(command, cwd=folder, env=inherited | environment, text=True).split()


LOADED = "print(total(3), sum(total.stats.cache_hits.values()))"


def test_with_no_writable_installation_or_home_the_cache_is_in_a_private_folder(tmp_path):
    # Root can write anywhere, so files stand where the folders would have to be.
    (tmp_path / "__pycache__").touch()
    places = {"HOME": "/dev/null", "XDG_CACHE_HOME": "/dev/null", "TMPDIR": str(tmp_path)}
    assert [run_kernel(tmp_path, LOADED, **places) for _ in range(2)] == [["3.0", "0"], ["3.0", "1"]]
    (tmp_path / f"topogen-cache-{os.getuid()}").chmod(0o777)
    assert run_kernel(tmp_path, LOADED, **places) == ["3.0", "0"]


def test_a_cache_that_names_a_module_of_an_older_version_is_replaced(tmp_path):
    run_kernel(tmp_path, LOADED)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes().replace(b"numba.core.types", b"numba.gone.types"))
    assert [run_kernel(tmp_path, LOADED) for _ in range(2)] == [["3.0", "0"], ["3.0", "1"]]


def test_a_cached_kernel_loads_without_setting_up_the_compiler(tmp_path):
    script = "print(total(3), 'numba.np.linalg' in sys.modules)"
    assert [run_kernel(tmp_path, script, "numpy.zeros(n)[0]") for _ in range(2)] == [
        ["3.0", "True"],
        ["3.0", "False"],
    ]


def test_a_second_process_compiles_only_when_this_one_has_to(tmp_path):
    (tmp_path / "other.py").write_text("open('runs', 'a').write('x')")
    script = (
        "from algorithms.kernels.compiled import compiling_beside\nwith compiling_beside('other'): total(3)"
    )
    for _ in range(2):
        run_kernel(tmp_path, script, TOPOGEN_THREADS="2")
        assert (tmp_path / "runs").read_text() == "x"


def test_the_second_process_of_anneal_runs_to_its_end():
    """Its errors are hidden, and would only make the first run slow."""
    runpy.run_path(anneal_compiling.__file__, run_name="__main__")


def test_the_second_process_goes_on_after_its_first_line_and_ends_with_this_one(tmp_path):
    (tmp_path / "other.py").write_text(
        "import os, time\nopen('pid', 'w').write(str(os.getpid()))\nprint(flush=True)\ntime.sleep(1000)"
    )
    script = "import os\nfrom algorithms.kernels.compiled import compiling_beside\n"
    script += "with compiling_beside('other'): total(3)\nos.kill(int(open('pid').read()), 0)"
    run_kernel(tmp_path, script, TOPOGEN_THREADS="2")
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


def test_a_file_that_a_users_script_leaves_open_is_still_written(tmp_path):
    script = "import algorithms.kernels.compiled\ndef any_function(): pass\nout = open('out', 'w')\nout.write('kept')"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "out").read_text() == "kept"
