import json
import os
import pickle
import signal
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from unittest import mock

import pytest
import typer
from hypothesis import settings

from algorithms.designers import anneal
from algorithms.observer import Observer
from emulation import executors
from emulation.executors.interface import run_task
from topogen.cli.main import build_app, main
from topogen.drawing import style

# Seeded, and with no deadline: a first call may have to compile Numba code.
settings.register_profile("topogen", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("topogen")

# A shell starts a background job with Ctrl-C ignored. Our child processes would inherit that, and some tests send it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def one_thread(monkeypatch):
    """For searches so small that starting the threads of each step takes longer than the step."""
    monkeypatch.setenv("TOPOGEN_THREADS", "1")


@pytest.fixture
def little_effort(monkeypatch):
    """For tests of what surrounds the search. Every search gets a thirtieth of the effort that it is given."""
    build = anneal.build
    monkeypatch.setattr(anneal, "build", lambda request: build(replace(request, effort=request.effort / 30)))


@pytest.fixture
def no_layout(monkeypatch):
    """For tests that look at no figure. Each is still drawn, but fitting its margins takes twice as long as that."""
    monkeypatch.setitem(style._LOOK, "figure.constrained_layout.use", False)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than a small sweep does."""
    monkeypatch.setattr("topogen.sweep.publishing._figures", lambda *_: [])


@pytest.fixture
def no_report(monkeypatch):
    """For tests that need the report's file, but read none of it. Its figures cost as much as an emulation."""
    monkeypatch.setattr("topogen.report.write_report", lambda path, *_, **__: Path(path).write_text("report"))


class InThisProcess(executors.LocalExecutor):
    """A worker process takes over a second to load its libraries. Tasks and results are still pickled."""

    def share(self, value):
        return value

    def map_unordered(self, function, tasks):
        for index, arguments in enumerate(tasks):
            with mock.patch.dict(os.environ):
                reply = run_task(*pickle.loads(pickle.dumps((function, arguments))))
            yield executors.Outcome(index, *pickle.loads(pickle.dumps(reply)))


@pytest.fixture(autouse=True)
def _sweeps_start_no_workers(request, monkeypatch):
    if not request.node.get_closest_marker("worker_processes"):
        monkeypatch.setattr("topogen.api.compare.LocalExecutor", InThisProcess)


class Notes(Observer):
    def __init__(self):
        self.text = ""

    def note(self, text):
        self.text += text + "\n"


@pytest.fixture
def notes():
    return Notes()


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@cache
def _built_command():
    return typer.main.get_command(build_app())


@pytest.fixture
def cli(capfd, monkeypatch):
    """Run a topogen command in this process. Its options are built only once, which is most of a short run."""
    monkeypatch.setattr("topogen.cli.main.build_app", _built_command)

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capfd.readouterr())

    return run
