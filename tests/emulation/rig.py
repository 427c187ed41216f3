"""Helpers for the tests that run real emulations."""

import os
import re
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from algorithms.model.demand import Demand
from algorithms.model.network import Network
from algorithms.observer import Observer
from emulation.network.controllers import check_ryu

CHECKOUT = Path(__file__).parents[2]
needs_ryu = pytest.mark.skipif(
    bool(check_ryu().fix) and os.environ.get("CI") != "true", reason="run scripts/setup.sh"
)


def network_of(graph, endpoints=None):
    """Nodes are 0 .. n - 1; those from ``endpoints`` on are Steiner switches."""
    links = np.array(graph.edges, np.int32).reshape(-1, 2)
    return Network.wire([str(node) for node in range(len(graph))], endpoints or len(graph), links)


def random_fabric(seed, switches=7):
    """A connected network with parallel cables, mixed speeds and a Steiner switch, and directed traffic for it."""
    random = np.random.default_rng(seed)
    links = np.vstack(
        (list(nx.cycle_graph(switches).edges), random.integers(switches, size=(switches + 2, 2)))
    )
    speeds = random.choice([1.0, 1, 2.5], len(links))
    network = Network.wire([str(node) for node in range(switches)], switches - 1, links, capacities=speeds)
    ends = random.integers(switches - 1, size=(3 * switches, 2))
    return network, Demand.from_pairs((*pair, random.pareto(2)) for pair in ends)


def write_ring(folder, nodes=6):
    """A ring, and a weighted demand between all its nodes."""
    ring, trace = folder / "ring.txt", folder / "trace.csv"
    nx.write_edgelist(nx.cycle_graph(nodes), ring, data=False)
    rows = [f"{one},{other},{1 + one + other}\n" for one, other in nx.complete_graph(nodes).edges]
    trace.write_text("src,dst,weight\n" + "".join(rows))
    return ring, trace


def oracle_epl(graph, demand):
    """NetworkX's EPL, over the pairs that have a path."""
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    rows = [(hops[a][b], weight) for a, b, weight in demand.edges(data="weight", default=1) if b in hops[a]]
    return sum(length * weight for length, weight in rows) / sum(weight for _, weight in rows)


class At(Observer):
    """Does something once, when a task begins."""

    def __init__(self, task, action):
        self.task, self.action = task, action

    def progress(self, task, done, total, detail=""):
        if task == self.task:
            self.task = None
            self.action()


class Footprint:
    """Finds what one test's runs leave behind. They inherit an environment tag and a temporary folder."""

    def __init__(self, folder, monkeypatch):
        self.temporary = folder / "temporary"
        self.temporary.mkdir()
        self._tag = uuid.uuid4().hex
        self._before = self._shared_state()
        monkeypatch.setenv("TOPOGEN_TEST_TAG", self._tag)
        monkeypatch.setenv("TMPDIR", str(self.temporary))
        monkeypatch.setattr("tempfile.tempdir", str(self.temporary))

    def processes(self, containing=""):
        found = []
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                command = (folder / "cmdline").read_bytes().replace(b"\0", b" ").decode(errors="replace")
                if self._tag.encode() in (folder / "environ").read_bytes() and containing in command:
                    found.append(int(folder.name))
        return found

    def assert_gone(self, within=0):
        deadline = time.monotonic() + within
        while self.processes() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert self.processes() == []
        assert list(self.temporary.iterdir()) == []
        assert self._shared_state() == self._before

    @staticmethod
    def _shared_state():
        """What would escape from a broken sandbox. Other tests and programs do not create these names."""
        names = [path.name for path in Path("/sys/class/net").iterdir()]
        interfaces = sorted(name for name in names if re.fullmatch(r"[sh]\d+(-eth\d+)?|ovs-netdev", name))
        # A namespace outlives its processes only if it is mounted.
        mounts = re.findall(
            r"^nsfs \S*(?:topogen|/[sh]\d+ ).*", Path("/proc/mounts").read_text(), re.MULTILINE
        )
        return interfaces, mounts, Path("/run/topogen").exists()


def topogen(*arguments, prefix=(), **options):
    command = [*prefix, sys.executable, "-m", "topogen", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


@contextmanager
def running_controller(command, log, pattern=r"listening on (\S+)", **options):
    """Start a controller as a user would, and yield what ``pattern`` finds in its output."""
    with log.open("w") as output:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options)
    try:
        deadline = time.monotonic() + 60
        while not (found := re.search(pattern, log.read_text())):
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < deadline
            time.sleep(0.05)
        yield found[1]
    finally:
        process.kill()
        process.wait()
