import os
import subprocess
import sys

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
    for name in ("inner", "middle", "plain", "outer", "algorithms.kernels.compiled"):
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


def test_kernels_run_when_there_is_no_folder_for_the_cache(tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.write_text("A file cannot be used as a folder.")
    folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked))
    assert results(tmp_path, (), (), **folders) == ["111 compiled"] * 2
