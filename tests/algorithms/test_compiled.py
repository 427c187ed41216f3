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


def test_neither_compiling_nor_loading_a_kernel_counts_on_the_clock(tmp_path):
    """Time passes only while Numba works, so that the machine's speed plays no part."""
    script = """import time
from numba.core import caching
from algorithms.clock import clock

now, load = [0], caching.IndexDataCacheFile.load
def slow_load(*arguments):
    now[0] += 100
    return load(*arguments)
caching.IndexDataCacheFile.load, time.perf_counter = slow_load, lambda: now[0]
started = clock()
total(3)
print(now[0], round(clock() - started), sum(total.stats.cache_hits.values()))
"""
    assert [run_kernel(tmp_path, script) for _ in range(2)] == [["100", "0", "0"], ["100", "0", "1"]]


def test_compiling_is_announced_once_and_loading_is_not(tmp_path):
    script = "from algorithms.kernels.compiled import announcing_compilation as announcing\n"
    script += "with announcing(lambda text: print(text.split()[0])): total(3), total(3.0)"
    assert [run_kernel(tmp_path, script) for _ in range(2)] == [["Compiling"], []]


def test_the_bounds_check_covers_inner_kernels_and_rows_of_bits(tmp_path):
    script = """from algorithms.kernels.bitrows import load, new_rows, word_of
from algorithms.kernels.compiled import inner_kernel, lean_kernel

@inner_kernel
def inner(rows, row, word):
    return word_of(load(rows, row), 0) + rows[0, word]

@lean_kernel
def outer(rows, row, word):
    return inner(rows, row, word)

for place in ((1, 7), (2, 7), (1, 8)):
    try:
        print(int(outer(new_rows(2), *place)))
    except IndexError:
        print("outside")
"""
    (tmp_path / "rows.py").write_text(script)
    assert run_kernel(tmp_path, "import rows", NUMBA_BOUNDSCHECK="1") == ["0", "outside", "outside"]


def test_a_file_that_a_users_script_leaves_open_is_still_written(tmp_path):
    script = "import algorithms.kernels.compiled\ndef any_function(): pass\nout = open('out', 'w')\nout.write('kept')"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "out").read_text() == "kept"
