"""Measures designs and scores for time windows, for failures, and for large networks.

    python benchmarks/worst_case.py windows TABLE     beside the searches that the table has
    python benchmarks/worst_case.py failures TABLE
    python benchmarks/worst_case.py large NODES:DEGREE:SECONDS...
    python benchmarks/worst_case.py scoring WINDOWS...

The table has a series and a degree in each row, and the figures of other searches. The series are in the folder
"series" beside it. A figure is the mean of the windows' peak loads, over the mean of their port bounds.
"""

import argparse
import csv
import resource
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import polars as pl

import topogen
from algorithms.routing.window_loads import port_peaks

QUIET = topogen.Observer()


def show(*cells: object) -> None:
    print(
        f"| {' | '.join(f'{cell:.3f}' if isinstance(cell, float) else str(cell) for cell in cells)} |",
        flush=True,
    )


def port_bound(trace: topogen.Trace, degree: int) -> float:
    return float(port_peaks(trace.demand.series(), np.full(trace.demand.nodes, float(degree))).loads.mean())


def series_of(options: argparse.Namespace) -> list[tuple[dict[str, str], topogen.Trace, dict[str, object]]]:
    table, found = Path(options.cases[0]), []
    for row in csv.DictReader(table.read_text().splitlines()):
        if options.only in row["series"]:
            trace = topogen.read_trace(table.with_name("series") / f"{row['series']}.csv", observer=QUIET)
            common = {"objective": "throughput", "parallel_links": True, "observer": QUIET, "bound_time": 0}
            common |= {"degree": int(row["degree"]), "time_limit": options.time_limit, "seed": options.seed}
            found.append((row, trace, common))
    return found


def windows(options: argparse.Namespace) -> None:
    show("Series", "Routing", "First half", "Reference", "Second half", "Reference")
    for routing in options.routings:
        ratios = []
        for row, trace, common in series_of(options):
            made = topogen.design(
                trace, routing=routing, windows="each", combine="mean", holdout=0.5, **common
            )
            halves = made.evaluation, made.holdout.evaluation
            first, second = (
                each.mean_peak_load / port_bound(each.trace, int(row["degree"])) for each in halves
            )
            theirs = [float(row[f"windows_{routing}_{half}"]) for half in ("first", "second")]
            ratios.append(second / theirs[1])
            show(row["series"], routing, first, theirs[0], second, theirs[1])
        show("Second half over the reference, geometric mean", routing, "", "", geometric_mean(ratios), "")


def failures(options: argparse.Namespace) -> None:
    show("Series", "After the worst cut", "Reference", "A design that ignores failures")
    for row, trace, common in series_of(options):
        if row["designed_cut"]:
            first = trace.split([0.5], QUIET)[0].trace
            peak = topogen.design(first, failures="cables", **common).evaluation.failure_peak_load
            figure = peak / port_bound(first, int(row["degree"]) - 1)
            show(row["series"], figure, row["designed_cut"], row["summed_cut"])


def large(options: argparse.Namespace) -> None:
    show("Switches", "Degree", "Parallel cables", "Limit", "Design step", "Peak over the bound")
    for case in options.cases:
        nodes, degree, seconds = map(int, case.split(":"))
        demand = topogen.synthesize("zipf", nodes)
        for parallel in (True, False):
            made = topogen.design(
                demand,
                degree=degree,
                objective="throughput",
                parallel_links=parallel,
                time_limit=seconds,
                bound_time=0,
            )
            is_quick = nodes * len(made.network.links) < 2e9
            ratio = (
                made.evaluation.peak_load / made.evaluation.design_load_bound if is_quick else "not computed"
            )
            show(
                f"{nodes:,}",
                degree,
                "yes" if parallel else "no",
                f"{seconds} s",
                f"{made.seconds:.1f} s",
                ratio,
            )


def scoring(options: argparse.Namespace) -> None:
    show("Windows", "Splitting", "Scoring", "Peak memory, with the reading")
    demand = topogen.synthesize("zipf", 100, pairs=1000)
    network = topogen.design(demand, degree=8, algorithm="random-graph").network
    topogen.evaluate(network, np.ones((2, 3, 3)), routing="ecmp", windows=2).as_json()
    for count in map(int, options.cases):
        amounts = np.tile(demand.weights, count) * np.random.default_rng(0).lognormal(
            0, 1, count * demand.pairs
        )
        ends = {"src": np.tile(demand.sources, count), "dst": np.tile(demand.targets, count)}
        path = Path(options.folder, f"windows-{count}.csv")
        times = np.arange(count, dtype=np.int32).repeat(demand.pairs)
        pl.DataFrame({"time": times, **ends, "weight": amounts}).write_csv(path)
        del amounts, ends, times
        trace, started = topogen.read_trace(path), time.perf_counter()
        periods = trace.with_windows("each", False).periods
        split = time.perf_counter()
        path.unlink()
        trace = replace(trace, splitter=lambda cuts, periods=periods: periods)
        topogen.evaluate(network, trace, routing="ecmp", windows="each").as_json()
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        show(
            f"{count:,}",
            f"{split - started:.1f} s",
            f"{time.perf_counter() - split:.1f} s",
            f"{memory:.2f} GB",
        )


def main() -> None:
    parts = {part.__name__: part for part in (windows, failures, large, scoring)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("cases", nargs="+")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--routings", nargs="+", default=["ecmp", "balanced"])
    parser.add_argument("--only", default="", help="only the series with this in their name")
    parser.add_argument("--seed", type=int, default=0)
    with tempfile.TemporaryDirectory() as folder:
        options = parser.parse_args(namespace=argparse.Namespace(folder=folder))
        parts[options.part](options)


if __name__ == "__main__":
    main()
