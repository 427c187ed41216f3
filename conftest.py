"""Marks and skips the tests that need Mininet. It is at the top so that it also covers the doctests."""

import os

import pytest

from emulation.sandbox import machine

EMULATING_CALLS = "emulate(", "run_in_sandbox("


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
