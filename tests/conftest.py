import json
import signal
from dataclasses import dataclass

import pytest
from hypothesis import settings

from topogen.cli.main import main

# Seeded, and with no deadline: a first call may have to compile Numba code.
settings.register_profile("topogen", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("topogen")

# A shell starts a background job with Ctrl-C ignored. Our child processes would inherit that, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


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
