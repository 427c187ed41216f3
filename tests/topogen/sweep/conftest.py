import csv
import subprocess
import sys
import time

import pytest

import topogen


@pytest.fixture(scope="session")
def write_trace():
    def write(path, pattern="zipf", nodes=20, seed=0):
        demand = topogen.synthesize(pattern, nodes, seed=seed)
        rows = zip(demand.sources, demand.targets, demand.weights, strict=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(
            "src,dst,weight\n" + "".join(f"{one},{other},{weight}\n" for one, other, weight in rows)
        )
        return path

    return write


@pytest.fixture(scope="session")
def read_results():
    def read(folder):
        with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture
def start():
    """Start a Python module as a process that ends with the test."""
    processes = []

    def run(module, *arguments, **options):
        processes.append(subprocess.Popen([sys.executable, "-m", module, *map(str, arguments)], **options))
        return processes[-1]

    yield run
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline, "this hangs"
            time.sleep(0.01)

    return wait
