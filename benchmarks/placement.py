"""Measures the placement of a demand on a given network.

    python benchmarks/placement.py known TABLE       beside the best known EPLs, SciPy and Scotch
    python benchmarks/placement.py growth TRACE...   on a torus, each in a process of its own

The table has an instance and its best known EPL in each row. The demands and their meshes are in the folder
"placement" beside it. Scotch is left out unless `scotch_gmap` and `amk_grf` are installed.
"""

import argparse
import csv
import multiprocessing
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.optimize import quadratic_assignment

import topogen
from algorithms.arrays import Floats, Ints

QUIET = topogen.Observer()
SCIPY_RUNS = 30


def show(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def with_scipy(weights: Floats, hops: Floats) -> Ints:
    options = ({"P0": "randomized", "rng": np.random.default_rng(seed)} for seed in range(SCIPY_RUNS))
    return np.asarray(
        min(
            (quadratic_assignment(weights, hops, options=each) for each in options), key=lambda run: run.fun
        ).col_ind
    )


def with_scotch(weights: Floats, hops: Floats) -> Ints | None:
    def graph_file(table: Ints) -> str:
        rows = [[(weight, far) for far, weight in enumerate(row) if weight] for row in table.tolist()]
        lines = (f"{len(row)} " + " ".join(f"{weight} {far}" for weight, far in row) for row in rows)
        return "\n".join(["0", f"{len(table)} {np.count_nonzero(table)}", "0 010", *lines, ""])

    if not (shutil.which("scotch_gmap") and shutil.which("amk_grf")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.grf").write_text(
            graph_file((weights / weights[weights > 0].min()).round().astype(int))
        )
        Path(folder, "mesh.grf").write_text(graph_file((hops == 1).astype(int)))
        for command in "amk_grf mesh.grf mesh.tgt", "scotch_gmap -b0 -cqb job.grf mesh.tgt job.map":
            subprocess.run(command.split(), cwd=folder, check=True)
        rows = np.loadtxt(Path(folder, "job.map"), int, skiprows=1)
    return np.asarray(rows[np.argsort(rows[:, 0]), 1])


def known(files: list[Path], seconds: float) -> None:
    peers: list[Callable[[Floats, Floats], Ints | None]] = [with_scipy, with_scotch]
    show("Instance", "Best known EPL", "topogen", "SciPy", "Scotch", "Label order", "Our bound")
    for row in csv.DictReader(files[0].read_text().splitlines()):
        stem, best = files[0].parent / "placement" / row["instance"], float(row["best_known_epl"])
        demand, mesh = topogen.read_trace(f"{stem}.csv").demand, topogen.load_design(f"{stem}.mesh.txt")
        ours = topogen.design(demand, onto=mesh, time_limit=seconds, bound_time=0, observer=QUIET).as_json()
        weights, hops = np.zeros((demand.nodes, demand.nodes)), nx.floyd_warshall_numpy(mesh.to_networkx())
        weights[demand.sources, demand.targets] = weights[demand.targets, demand.sources] = demand.weights
        cells = [f"{ours['epl'] / best - 1:+.3%} ({ours['seconds']:.1f} s)"]
        for peer in peers:
            started, place_of = time.perf_counter(), peer(weights, hops)
            if place_of is None:
                cells.append("not installed")
                continue
            epl = demand.weights @ hops[place_of[demand.sources], place_of[demand.targets]]
            shared = "" if len(set(place_of)) == len(place_of) else ", with shared places"
            cells.append(f"{epl / best - 1:+.3%} ({time.perf_counter() - started:.2f} s{shared})")
        others = (f"{ours[key] / best - 1:+.1%}" for key in ("unplaced_epl", "placement_bound"))
        show(row["instance"], best, *cells, *others)


def on_a_torus(path: Path, seconds: float) -> None:
    demand = topogen.read_trace(path, observer=QUIET).demand
    torus = topogen.design(demand, degree=8, algorithm="torus", observer=QUIET)
    made = topogen.design(demand, onto=torus, time_limit=seconds, bound_time=0, observer=QUIET)
    assert made.placing is not None
    figures = (f"{each:.3f}" for each in (made.placing.unplaced_epl, made.epl, made.placing.bound))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    show(path.stem, f"{demand.nodes:,}", *figures, f"{made.seconds:.1f} s", f"{memory:.2f} GB")


def growth(files: list[Path], seconds: float) -> None:
    show("Demand", "Nodes", "Label order", "Placed", "Bound", "Time", "Memory")
    for path in files:
        process = multiprocessing.get_context("spawn").Process(target=on_a_torus, args=(path, seconds))
        process.start()
        process.join()


def main() -> None:
    measures = {each.__name__: each for each in (known, growth)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=measures)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    measures[options.measure](options.files, options.time_limit)


if __name__ == "__main__":
    main()
