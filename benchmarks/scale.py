"""Measures the time and peak memory of each algorithm, and how they grow with ten times as many pairs.

    python benchmarks/scale.py                       # 30,000 nodes and 2.5 million pairs, then 95,000 and 25 million
    python benchmarks/scale.py --algorithms anneal --growth 1

The demand has the pattern core-clients. The number of nodes grows as the square root of the number of pairs, so
the density stays the same. Each algorithm runs in its own process.
"""

import argparse
import multiprocessing
import pickle
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

import topogen


def generate(path: Path, nodes: int, pairs: int) -> None:
    path.write_bytes(pickle.dumps(topogen.synthesize("core-clients", nodes, pairs=pairs)))


def measure(path: Path, algorithm: str, degree: int) -> tuple[str, list[float]]:
    """Return the outcome, and a list: the seconds for the design, the EPL and the bound, then the peak gigabytes."""
    limit = None if topogen.ALGORITHMS[algorithm].self_sizing else degree
    # A first, tiny design loads the kernels.
    tiny = topogen.synthesize("ring-allreduce", 32)
    _ = topogen.evaluate(topogen.design(tiny, degree=limit, algorithm=algorithm), tiny).lower_bound
    demand, marks = pickle.loads(path.read_bytes()), [time.perf_counter()]
    try:
        design = topogen.design(demand, degree=limit, algorithm=algorithm)
    except topogen.NoDesignError:
        outcome = "no design"
        marks += [time.perf_counter()] * 3
    else:
        marks.append(time.perf_counter())
        result = topogen.evaluate(design, demand)
        marks.append(time.perf_counter())
        outcome = f"{result.epl:.3f} / {result.lower_bound:.3f} at Δ = {design.network.max_degree}"
        marks.append(time.perf_counter())
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e9
    return outcome, [*(after - before for before, after in pairwise(marks)), peak]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--nodes", type=int, default=30_000)
    parser.add_argument("--pairs", type=int, default=2_500_000)
    parser.add_argument("--degree", type=int, default=32)
    parser.add_argument("--growth", type=int, default=10)
    parser.add_argument(
        "--algorithms", default=",".join(name for name in topogen.ALGORITHMS if name != "hypercube")
    )
    options = parser.parse_args()

    def in_new_process(work, *arguments):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(work, *arguments).result()

    print("| Algorithm | EPL / bound | Design, s | EPL, s | Bound, s | Peak, GB | Growth of each |")
    print("|---|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        paths = {factor: Path(folder, str(factor)) for factor in (1, options.growth)}
        for factor, path in paths.items():
            in_new_process(generate, path, int(options.nodes * factor**0.5), options.pairs * factor)
        for algorithm in options.algorithms.split(","):
            (outcome, small), *grown = (
                in_new_process(measure, path, algorithm, options.degree) for path in paths.values()
            )
            growth = [
                f"{b / a:.0f}×" if a else "–" for _, large in grown for a, b in zip(small, large, strict=True)
            ]
            figures = " | ".join(f"{figure:.2f}" for figure in small)
            print(f"| `{algorithm}` | {outcome} | {figures} | {', '.join(growth)} |", flush=True)


if __name__ == "__main__":
    main()
