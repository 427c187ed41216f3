"""Marks, orders and skips the tests that need Mininet. It is at the top so that it also covers the doctests."""

import gc
import os

import pytest

from emulation.sandbox import machine

EMULATING_CALLS = "emulate(", "run_in_sandbox("
# Files that emulate start first, and these longest ones before them, so that no worker ends long after the others.
FIRST = ("test_third_party", "test_multipath", "test_released", "test_faults", "test_manual", "test_install")

# With the usual 700, searching for garbage takes a twentieth of the time of the tests.
gc.set_threshold(50_000)
# The idle threads of OpenBLAS spin, in every process that imports NumPy or SciPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)  # The markers must be in place before ``-m`` selects by them.
def pytest_collection_modifyitems(items):
    # In CI nothing is skipped: on a machine that cannot emulate, the tests run and fail.
    fixes = [] if os.environ.get("CI") == "true" else [check.fix for check in machine.checks() if check.fix]
    for item in items:
        examples = item.dtest.examples if isinstance(item, pytest.DoctestItem) else []
        if any(call in example.source for example in examples for call in EMULATING_CALLS):
            item.add_marker(pytest.mark.emulation)
        if fixes and item.get_closest_marker("emulation"):
            item.add_marker(pytest.mark.skip(reason=f"cannot emulate: {fixes[0]}"))
    if "PYTEST_XDIST_WORKER" in os.environ:
        emulating = {item.path for item in items if item.get_closest_marker("emulation")}
        items.sort(key=lambda item: (item.path not in emulating, item.path.stem not in FIRST))


def pytest_collection_finish():
    # The imported libraries live to the end, so the garbage collector need not search them again and again.
    gc.freeze()
