"""Measures the balanced routing and the throughput designs.

    python benchmarks/throughput.py solver TRACE...           beside the linear program in SciPy's HiGHS
    python benchmarks/throughput.py large TRACE...            time, memory and gap, with no peer
    python benchmarks/throughput.py designs TRACE[:DEGREE]... beside the hop-count design and a random graph

Loads are for links of capacity 1, and traffic that sums to 100.
"""

import argparse
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path

import topogen

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.routing_oracles import linear_program


def timed_routes(design: topogen.Design, demand: topogen.Demand) -> tuple[float, topogen.Routes]:
    started = time.perf_counter()
    routes = topogen.evaluate(design, demand, routing="balanced").routes
    return time.perf_counter() - started, routes


def solver(demand: topogen.Demand, degree: int, _: argparse.Namespace) -> str:
    """Both find the lowest peak, and then the fewest hops within 2% of it. We also make the weights."""
    design = topogen.design(demand, degree=degree)
    ours, routes = min((timed_routes(design, demand) for _ in range(3)), key=lambda each: each[0])
    started = time.perf_counter()
    lowest = linear_program(design.network, demand)
    first_step = time.perf_counter() - started
    fewest = linear_program(design.network, demand, 1.02 * lowest)
    theirs = time.perf_counter() - started
    if not routes.peak_load_bound <= lowest * (1 + 1e-6) <= routes.peak_load * (1 + 2e-6):
        raise SystemExit(f"the optimum {lowest} is not between our bound and our peak")
    figures = [routes.peak_load_bound / lowest, routes.peak_load / lowest, routes.routed_hops / fewest]
    times = f"{ours:.3f} s | {theirs:.1f} s | {theirs / ours:.0f} | {first_step / ours:.0f}"
    return " | ".join([*(f"{figure:.4f}" for figure in figures), times])


def large(demand: topogen.Demand, degree: int, _: argparse.Namespace) -> str:
    seconds, routes = timed_routes(topogen.design(demand, degree=degree), demand)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return f"{routes.peak_load / routes.peak_load_bound - 1:.1%} | {seconds:.1f} s | {gigabytes:.2f} GB"


def designs(demand: topogen.Demand, degree: int, options: argparse.Namespace) -> str:
    others = [topogen.design(demand, degree=degree, algorithm=name) for name in ("anneal", "random-graph")]
    cells = []
    for routing in options.routings:
        ours = topogen.design(
            demand,
            degree=degree,
            objective="throughput",
            routing=routing,
            parallel_links=not options.single_links,
            time_limit=options.time_limit,
            seed=options.seed,
        )
        results = [topogen.evaluate(design, demand, routing=routing) for design in (*others, ours)]
        cells += [f"{result.peak_load:.4g} ({result.routed_hops:.2f})" for result in results]
    return " | ".join([f"{results[-1].design_load_bound:.4g}", *cells])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["solver", "large", "designs"])
    parser.add_argument("traces", nargs="+", metavar="TRACE[:DEGREE]", help="the degree is 8 by default")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--routings", nargs="+", default=["ecmp", "balanced"])
    parser.add_argument("--single-links", action="store_true", help="allow no parallel cables")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for trace in options.traces:
        path, _, degree = trace.partition(":")
        demand = replace(topogen.read_trace(path).demand, total=100.0)
        figures = globals()[options.part](demand, int(degree or 8), options)
        print(f"| {Path(path).stem} | {demand.nodes:,} | {degree or 8} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
