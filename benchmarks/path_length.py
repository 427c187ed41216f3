"""Times the exact EPL against SciPy and igraph, on the same network in the same run.

    python benchmarks/path_length.py TRACE --degree 8

Each library runs twice: once from every switch, and once from only the switches that topogen searches from.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial

import igraph
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

import topogen
from algorithms.paths.distances import expected_path_length, group_by_root

ROOTS_AT_ONCE = 1000


def best_of(repeats: int, work: Callable[[], float]) -> tuple[float, float]:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - started)
    return min(times), value


def peer_epl(demand: topogen.Demand, hops_from: Callable[[np.ndarray], object], every_switch: bool) -> float:
    grouped = group_by_root(demand.nodes, demand.sources, demand.targets)
    root_of = np.repeat(grouped.roots, np.diff(grouped.offsets))
    roots, total = np.arange(demand.nodes) if every_switch else grouped.roots, 0.0
    for block in np.split(roots, range(ROOTS_AT_ONCE, len(roots), ROOTS_AT_ONCE)):
        rows, inside = hops_from(block), np.isin(root_of, block)
        places = zip(
            np.searchsorted(block, root_of[inside]).tolist(), grouped.goals[inside].tolist(), strict=True
        )
        total += demand.weights[grouped.pairs[inside]] @ [rows[row][goal] for row, goal in places]
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("trace")
    parser.add_argument("--degree", type=int, default=8)
    options = parser.parse_args()

    demand = topogen.read_trace(options.trace).demand
    for algorithm in ("steiner", "fixed-degree"):
        designs = [topogen.design(demand, degree=options.degree, algorithm=algorithm) for _ in range(4)]
        print(f"{algorithm}: {min(design.seconds for design in designs):.3f} s")
    seconds, bound = best_of(3, lambda: topogen.evaluate(designs[0], demand).lower_bound)
    print(f"lower bound {bound:.4f}: {seconds:.3f} s")

    links = designs[0].network.links
    ours, epl = best_of(10, partial(expected_path_length, demand, links))
    print(f"EPL {epl:.6f}: {ours:.4f} s")
    matrix = csr_array((np.ones(len(links)), links.T), (demand.nodes,) * 2)
    graph = igraph.Graph(demand.nodes, links.tolist())
    peers = {
        "SciPy": lambda roots: shortest_path(matrix, directed=False, unweighted=True, indices=roots),
        "igraph": lambda roots: graph.distances(roots.tolist()),
    }
    for name, hops_from in peers.items():
        for every_switch, sources in ((True, "every switch"), (False, "our roots")):
            seconds, theirs = best_of(1, partial(peer_epl, demand, hops_from, every_switch))
            if not math.isclose(theirs, epl):
                raise SystemExit(f"{name} finds an EPL of {theirs}, not {epl}")
            print(f"{name}, from {sources}: {seconds:.2f} s, {seconds / ours:.0f} times ours")


if __name__ == "__main__":
    main()
