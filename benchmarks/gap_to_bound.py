"""Compares ``anneal`` and the best published algorithm with the lower bound, on a folder of traces.

    python benchmarks/gap_to_bound.py FOLDER --time-limit 10 --update docs/benchmarks.md

The published algorithms are those of the paper that add no switch and fit the degree. All use the same seed.
"""

import argparse
import re
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean

import topogen
from topogen.files import write_text
from topogen.warmup import warm_up

NOT_PUBLISHED = {"anneal", "steiner", "ring", "torus", "hypercube"}
TABLE = re.compile(r"(<!-- gap to bound -->\n).*?(<!-- end -->)", re.DOTALL)


def best_published(demand: topogen.Demand, degree: int, seed: int) -> tuple[float, str]:
    found = []
    for algorithm in topogen.ALGORITHMS.keys() - NOT_PUBLISHED:
        with suppress(topogen.NoDesignError):
            design = topogen.design(demand, degree=degree, algorithm=algorithm, seed=seed)
            found.append((topogen.evaluate(design, demand).epl, algorithm))
    return min(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--degrees", default="8,16,32")
    parser.add_argument(
        "--time-limit", type=float, help="seconds for each search; by default, a fixed amount of work"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--update", type=Path, help="replace the marked table in this Markdown file")
    options = parser.parse_args()

    warm_up()
    lines, ours, theirs = [], [], []

    def add(*cells: object) -> None:
        lines.append(f"| {' | '.join(map(str, cells))} |\n")
        print(lines[-1], end="", flush=True)

    add("Demand", "Nodes", "Δ", "Bound", "`anneal`", "Gap", "Seconds", "Best published", "Gap", "Which")
    add("---", *["--:"] * 8, "---")
    for path in sorted(options.folder.iterdir()):
        demand = topogen.read_trace(path).demand
        for degree in map(int, options.degrees.split(",")):
            design = topogen.design(demand, degree=degree, seed=options.seed, time_limit=options.time_limit)
            result = topogen.evaluate(design, demand)
            published, which = best_published(demand, degree, options.seed)
            ours.append(result.epl / result.lower_bound)
            theirs.append(published / result.lower_bound)
            annealed = f"{result.epl:.4f}", f"{result.gap:.2%}", f"{design.seconds:.1f}"
            rival = f"{published:.4f}", f"{theirs[-1] - 1:.2%}", which
            add(path.stem, f"{demand.nodes:,}", degree, f"{result.lower_bound:.4f}", *annealed, *rival)
    our_mean, their_mean = (f"**{geometric_mean(ratios) - 1:.2%}**" for ratios in (ours, theirs))
    add("**Geometric mean**", "", "", "", "", our_mean, "", "", their_mean, "")
    if options.update:
        text, count = TABLE.subn(
            lambda old: old[1] + "".join(lines) + old[2], options.update.read_text("utf-8")
        )
        if count != 1:
            parser.error(f"{options.update} needs one table between <!-- gap to bound --> and <!-- end -->")
        write_text(options.update, text)


if __name__ == "__main__":
    main()
