import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from emulation import machine
from topogen.cli.main import main

# Seeded, and with no deadline: a first call may compile a kernel.
settings.register_profile("topogen", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("topogen")


def pytest_collection_modifyitems(items):
    """In CI nothing is skipped: on a machine that cannot emulate, the tests run and fail."""
    unmet = [check.mend for check in machine.checks() if check.mend]
    if unmet and os.environ.get("CI") != "true":
        for item in items:
            if item.get_closest_marker("emulation"):
                item.add_marker(pytest.mark.skip(reason=f"cannot emulate: {unmet[0]}"))


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd):
    """Run a topogen command in this process."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capfd.readouterr())

    return run
