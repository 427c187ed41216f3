"""Shows what the coupled bound gains over the matching bound, and what it costs beside a default design.

    python benchmarks/bounds.py TRACE... --degree 8 --bound-time 10

The bound runs twice: with its default work, and with the given time.
"""

import argparse
import time
from pathlib import Path

import topogen
from algorithms.bounds import solve_matchings
from algorithms.bounds.coupled import coupled_bound
from algorithms.model.limits import Limits
from topogen.warmup import warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("traces", type=Path, nargs="+")
    parser.add_argument("--degree", type=int, default=8)
    parser.add_argument("--bound-time", type=float, default=10)
    options = parser.parse_args()

    warm_up()
    print("| Demand | Matching | Default | Its time / design's | With more time | Seconds | EPL |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for path in options.traces:
        demand = topogen.read_trace(path).demand
        design = topogen.design(demand, degree=options.degree)
        epl, limits = topogen.evaluate(design, demand).epl, Limits.of_network(design.network, demand.labels)
        start = solve_matchings(demand, limits)
        cells = [path.stem, f"{start.bound:.4f}"]
        for seconds, unit in ((None, design.seconds), (options.bound_time, 1)):
            started = time.perf_counter()
            bound = coupled_bound(demand, limits, seconds=seconds, epl=epl, start=start)
            cells += [f"{bound:.4f}", f"{(time.perf_counter() - started) / unit:.2f}"]
        print(f"| {' | '.join(cells)} | {epl:.4f} |", flush=True)


if __name__ == "__main__":
    main()
