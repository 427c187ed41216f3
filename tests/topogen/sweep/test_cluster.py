import json
import operator
import os
import socket
import time

import pytest

import topogen
from algorithms.observer import SILENT
from emulation.executors import cluster
from tests.emulation.rig import write_ring
from topogen.api.compare import compare
from topogen.sweep.fingerprints import code_digest

LOOPBACK_ONLY = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


def open_executor(address, observer=SILENT, digest=code_digest):
    return cluster.open_cluster(address, digest, observer)


class Cluster:
    """A real ``dask scheduler``, and ``dask worker`` processes that nothing restarts."""

    def __init__(self, start, wait_until, folder):
        self._start, self._wait_until, self._folder = start, wait_until, folder
        file = folder / "scheduler.json"
        settings = {**os.environ, "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
        self.scheduler = start(
            "dask", "scheduler", *LOOPBACK_ONLY, "--port", 0, "--scheduler-file", file, env=settings
        )
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count):
        options = *LOOPBACK_ONLY, "--nthreads", 1, "--no-nanny", "--local-directory", self._folder
        workers = [self._start("dask", "worker", self.address, *options) for _ in range(count)]
        with open_executor(self.address) as executor:
            self._wait_until(lambda: executor.workers == count)
        return workers


@pytest.fixture
def dask(start, wait_until, tmp_path):
    return Cluster(start, wait_until, tmp_path)


@pytest.mark.usefixtures("no_figures")
def test_gives_the_local_designs_though_a_worker_is_killed(dask, write_trace, tmp_path, monkeypatch):
    class Killer(topogen.Observer):
        def progress(self, task, done, total, detail=""):
            if task == "Designing" and done == 5:
                workers[0].kill()

    def share(executor, value, share=cluster.DaskExecutor.share):
        shipped.append(value)
        return share(executor, value)

    workers, shipped = dask.add_workers(2), []
    monkeypatch.setattr(cluster.DaskExecutor, "share", share)
    traces = [write_trace(tmp_path / f"t{seed}.csv", nodes=30, seed=seed) for seed in range(2)]
    grid = {"degrees": [4, 6], "algorithms": ["fixed-degree", "steiner", "helper"], "seeds": 3}
    there = compare(traces, tmp_path / "there", **grid, scheduler=dask.address, observer=Killer())
    here = compare(traces, tmp_path / "here", **grid, workers=1)
    assert workers[0].poll() is not None
    assert len(shipped) == 2
    assert [row.status for row in there.rows] == ["ok"] * 30
    for ours, theirs in zip(here.rows, there.rows, strict=True):
        assert (ours.epl, ours.lower_bound) == (theirs.epl, theirs.lower_bound)
        assert (here.folder / ours.design).read_bytes() == (there.folder / theirs.design).read_bytes()


@pytest.mark.emulation
def test_the_stages_of_an_emulation_run_on_the_cluster(dask, cli, tmp_path, monkeypatch):
    dask.add_workers(2)
    monkeypatch.setattr("emulation.executors.LocalExecutor.__init__", None)
    result = cli(
        "emulate", *write_ring(tmp_path, 6), "--stage-size", 5, "--scheduler", dask.address, "--json"
    ).json
    assert (result["passed"], result["pairs_measured"]) == (True, 15)
    assert result["stages"] > 1


def test_a_task_that_raises_or_kills_its_workers_is_one_outcome(dask):
    dask.add_workers(3)
    with open_executor(dask.address) as executor:
        table = executor.share({"a": 1})
        [found] = executor.map_unordered(operator.getitem, [(table, "a")])
        [fatal] = executor.map_unordered(os._exit, [(1,)])
        outcomes = executor.map_unordered(operator.getitem, [(table, "b"), (table, "a")])
        missing, found_again = sorted(outcomes, key=lambda outcome: outcome.index)
        assert found.value == found_again.value == 1
        assert isinstance(missing.error, KeyError)
        assert "every worker that tried it died" in str(fatal.error)

    # A process id stands in for a digest that differs on the worker.
    with (
        open_executor(dask.address, digest=os.getpid) as executor,
        pytest.raises(topogen.MachineError, match="install the same topogen"),
    ):
        list(executor.map_unordered(abs, [(1,)]))


def test_says_when_there_is_no_worker_and_stops_when_the_scheduler_dies(dask, monkeypatch):
    class Killer(topogen.Observer):
        def note(self, text):
            assert "no workers" in text
            dask.scheduler.kill()

    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3)
    with (
        pytest.raises(topogen.MachineError, match="scheduler is gone"),
        open_executor(dask.address, observer=Killer()) as executor,
    ):
        list(executor.map_unordered(time.sleep, [(0,)]))


def test_no_scheduler_is_a_short_error(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(topogen.MachineError, match="no Dask scheduler answers"), open_executor(address):
            pass
        with (
            pytest.raises(topogen.InputError, match="give an address"),
            open_executor(f"nonsense://{address}"),
        ):
            pass
