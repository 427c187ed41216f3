"""Measures multipath routes and throughput in Mininet, beside the computed figures.

    python benchmarks/multipath.py loads [TRACE[:DEGREE]...] [--runs 20] [--jobs 2]
    python benchmarks/multipath.py throughput [TRACE[:DEGREE]] [--runs 1]
    python benchmarks/multipath.py comparison [TRACE[:DEGREE]] [--link-rate 4M]

loads       replays each trace with each routing, once for each seed, and compares the peak loads
throughput  limits the links of one design, and measures its throughput under each routing
comparison  measures three designs for the same traffic, ports and link rate

The default trace is the bundled example. Run the last two on an idle machine.
"""

import argparse
import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import topogen
from algorithms.routing import ROUTINGS

EXAMPLE = Path(__file__).parents[1] / "examples/example.csv"
DEGREE = 4


def read(case: str) -> tuple[str, topogen.Demand, int]:
    path, _, degree = case.rpartition(":")
    if not degree.isdecimal():
        path, degree = case, str(DEGREE)
    return Path(path).stem, topogen.read_trace(path).demand, int(degree)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))


def loads(arguments: argparse.Namespace) -> bool:
    print_header(
        "trace", "switches", "routing", "passed", "flows", "peak load", "mean error", "worst error", "s a run"
    )
    all_passed = True
    for name, demand, degree in map(read, arguments.traces):
        design = topogen.design(demand, degree=degree)
        for routing in arguments.routings:
            with ThreadPoolExecutor(arguments.jobs) as pool:
                started = [
                    pool.submit(topogen.emulate, design, demand, routing=routing, seed=seed)
                    for seed in range(arguments.runs or 20)
                ]
            runs: list[Any] = [run.result() for run in started]
            errors = [abs(run.emulated_peak_load / run.computed_peak_load - 1) for run in runs]
            all_passed &= all(run.passed for run in runs) and max(errors) <= 0.05
            print_row(
                name,
                design.network.switches,
                routing,
                f"{sum(run.passed for run in runs)} of {len(runs)}",
                f"{runs[0].flows:,}",
                f"{runs[0].computed_peak_load:.4g}",
                f"{statistics.mean(errors):.1%}",
                f"{max(errors):.1%}",
                f"{statistics.median(run.seconds['total'] for run in runs):.1f}",
            )
    return all_passed


def throughput(arguments: argparse.Namespace) -> bool:
    name, demand, degree = read(arguments.traces[0])
    design = topogen.design(demand, degree=degree)
    print(f"{name}: {design.network.switches} switches of degree {degree}\n")
    cases = [("fewest hops", design, routing) for routing in arguments.routings]
    return measure_throughput(cases, demand, arguments.link_rate, arguments.runs or 1)


def comparison(arguments: argparse.Namespace) -> bool:
    name, demand, degree = read(arguments.traces[0])
    for_load: dict[str, Any] = {"objective": "throughput", "routing": "balanced", "parallel_links": True}
    cases = [
        ("throughput", topogen.design(demand, degree=degree, **for_load), "balanced"),
        ("random graph", topogen.design(demand, degree=degree, algorithm="random-graph"), "ecmp"),
        ("fewest hops", topogen.design(demand, degree=degree), "shortest"),
    ]
    print(f"{name}: {demand.nodes} racks, with {degree} ports each for other switches\n")
    return measure_throughput(cases, demand, arguments.link_rate, arguments.runs or 1, same_rate=True)


def measure_throughput(
    cases: list[tuple[str, topogen.Design, str]],
    demand: topogen.Demand,
    rate: str,
    runs: int,
    same_rate: bool = False,
) -> bool:
    """With ``same_rate``, all cases use the link rate of the first, which should be the one that carries most."""
    print_header(
        "design", "routing", "cables", "link Mbit/s", "computed", "emulated", "error", "hops", "passed", "s"
    )
    all_passed = True
    for title, design, routing in cases:
        for seed in range(runs):
            run: Any = topogen.emulate(design, demand, routing=routing, link_rate=rate, seed=seed)
            rate = f"{run.link_rate_mbps}M" if same_rate else rate
            emulated, computed = run.emulated_throughput_mbps, run.computed_throughput_mbps
            all_passed &= run.passed and emulated is not None
            print_row(
                title,
                routing,
                len(design.network.links),
                f"{run.link_rate_mbps:g}",
                f"{computed:.1f}",
                f"{emulated:.1f}" if emulated else f"none ({run.throughput_limit})",
                f"{emulated / computed - 1:+.1%}" if emulated else "",
                f"{run.emulated_epl:.3f}",
                "yes" if run.passed else "; ".join(run.problems),
                f"{run.seconds['total']:.0f}",
            )
    return all_passed


def main() -> None:
    cases = {"loads": loads, "throughput": throughput, "comparison": comparison}
    options = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    options.add_argument("case", choices=cases)
    options.add_argument(
        "traces", nargs="*", default=[str(EXAMPLE)], help=f"the degree is {DEGREE} by default"
    )
    options.add_argument("--runs", type=int, help="20 for loads, and 1 for the others")
    options.add_argument("--routings", nargs="+", choices=ROUTINGS, default=ROUTINGS)
    options.add_argument("--jobs", type=int, default=2, help="runs at once, for loads")
    options.add_argument("--link-rate", default="auto")
    arguments = options.parse_args()
    raise SystemExit(0 if cases[arguments.case](arguments) else 1)


if __name__ == "__main__":
    main()
