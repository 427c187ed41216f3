"""Compares ``anneal`` and the best published algorithm with the lower bound, on a folder of traces.

    python benchmarks/gap_to_bound.py FOLDER --time-limit 10 --bound-time 10 --update docs/reference/benchmarks.md
    python benchmarks/gap_to_bound.py FOLDER --rows 'facebook-*:8' 'hpc-amg:*' --skip-published

The published algorithms are those of the paper that add no switch and fit the degree. All use the same seed.
"""

import argparse
import re
import time
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import geometric_mean

import topogen
from algorithms.bounds.coupled import coupled_bound
from algorithms.model.limits import Limits
from topogen.files import write_text
from topogen.warmup import warm_up

NOT_PUBLISHED = {"anneal", "steiner", "ring", "torus", "hypercube", "leaf-spine", "fat-tree", "xpander"}
TABLE = re.compile(r"(<!-- gap to bound -->\n).*?(<!-- end -->)", re.DOTALL)


def best_published(demand: topogen.Demand, degree: int, seed: int) -> tuple[float, str]:
    found = []
    for algorithm in topogen.ALGORITHMS.keys() - NOT_PUBLISHED:
        with suppress(topogen.NoDesignError):
            design = topogen.design(demand, degree=degree, algorithm=algorithm, seed=seed)
            found.append((topogen.evaluate(design, demand).epl, algorithm))
    return min(found)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--degrees", default="8,16,32")
    parser.add_argument("--rows", nargs="+", default=["*"], help="only rows whose NAME:DEGREE fits a pattern")
    parser.add_argument("--time-limit", type=float, help="seconds for each search; by default, fixed work")
    parser.add_argument("--bound-time", type=float, help="seconds for each bound; by default, fixed work")
    parser.add_argument("--skip-published", action="store_true", help="do not run the published algorithms")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--update", type=Path, help="replace the marked table in this Markdown file")
    return parser


def main() -> None:
    parser = make_parser()
    options = parser.parse_args()
    rows = [
        (path, degree)
        for path in sorted(options.folder.iterdir())
        for degree in map(int, options.degrees.split(","))
        if any(fnmatchcase(f"{path.stem}:{degree}", pattern) for pattern in options.rows)
    ]
    if not rows:
        parser.error("no row fits --rows; give patterns such as 'facebook-*:8'")

    warm_up()
    lines, ours, theirs = [], [], []

    def add(cells: list[object], published: list[object]) -> None:
        shown = cells if options.skip_published else cells + published
        lines.append(f"| {' | '.join(map(str, shown))} |\n")
        print(lines[-1], end="", flush=True)

    add(
        ["Demand", "Nodes", "Δ", "Matching", "Bound", "Seconds", "`anneal`", "Gap", "Seconds"],
        ["Best published", "Gap", "Which"],
    )
    add(["---", *["--:"] * 8], ["--:", "--:", "---"])
    for path, degree in rows:
        demand = topogen.read_trace(path).demand
        design = topogen.design(demand, degree=degree, seed=options.seed, time_limit=options.time_limit)
        result, limits = topogen.evaluate(design, demand), Limits.of_network(design.network, demand.labels)
        started = time.perf_counter()
        bound = coupled_bound(demand, limits, seconds=options.bound_time, epl=result.epl)
        proven = f"{result.matching_bound:.4f}", f"{bound:.4f}", f"{time.perf_counter() - started:.1f}"
        ours.append(result.epl / bound)
        annealed = f"{result.epl:.4f}", f"{round(ours[-1] - 1, 9) + 0:.2%}", f"{design.seconds:.1f}"
        published, which = (
            (bound, "") if options.skip_published else best_published(demand, degree, options.seed)
        )
        theirs.append(published / bound)
        add(
            [path.stem, f"{demand.nodes:,}", degree, *proven, *annealed],
            [f"{published:.4f}", f"{theirs[-1] - 1:.2%}", which],
        )
    our_mean, their_mean = (f"**{geometric_mean(ratios) - 1:.2%}**" for ratios in (ours, theirs))
    add(["**Geometric mean**", *[""] * 6, our_mean, ""], ["", their_mean, ""])
    if options.update:
        text, count = TABLE.subn(
            lambda old: old[1] + "".join(lines) + old[2], options.update.read_text("utf-8")
        )
        if count != 1:
            parser.error(f"{options.update} needs one table between <!-- gap to bound --> and <!-- end -->")
        write_text(options.update, text)


if __name__ == "__main__":
    main()
