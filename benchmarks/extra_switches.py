"""Plots the EPL against the number of extra switches, up to as many as Steiner node insertion uses.

python benchmarks/extra_switches.py TRACE... --degree 8 -o docs/images/extra-switches.png
"""

import argparse
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import topogen
from topogen.files import atomic_path

BUDGET_SHARES = (0, 0.03, 0.1, 0.3, 1)


def plot(axes: Axes, path: Path, degree: int, time_limit: float | None) -> None:
    demand = topogen.read_trace(path).demand
    steiner = topogen.evaluate(topogen.design(demand, degree=degree, algorithm="steiner"), demand)
    needed, epls = steiner.network.steiner_switches, {}
    for budget in sorted({round(share * needed) for share in BUDGET_SHARES}):
        design = topogen.design(demand, degree=degree, extra_switches=budget, time_limit=time_limit)
        epls[budget] = topogen.evaluate(design, demand).epl
        print(f"{path.stem}: budget {budget}, used {design.network.steiner_switches}, EPL {epls[budget]:.4f}")
    print(f"{path.stem}: Steiner node insertion adds {needed}, EPL {steiner.epl:.4f}")
    axes.plot(list(epls), list(epls.values()), "o-", color="#0072b2", label="anneal")
    axes.plot(needed, steiner.epl, "s", color="#d55e00", label="Steiner node insertion")
    axes.axhline(steiner.lower_bound, color="0.4", linestyle="--", label="lower bound")
    axes.set_title(f"{path.stem}, Δ = {degree}", parse_math=False)
    axes.set_xlabel("extra switches allowed")
    axes.spines[["top", "right"]].set_visible(False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("traces", nargs="+", type=Path)
    parser.add_argument("--degree", type=int, default=8)
    parser.add_argument(
        "--time-limit", type=float, help="seconds for each search; by default, a fixed amount of work"
    )
    parser.add_argument("-o", "--output", type=Path, required=True)
    options = parser.parse_args()

    figure = Figure((3.6 * len(options.traces), 3.2), layout="constrained")
    panels = figure.subplots(1, len(options.traces), squeeze=False)[0]
    for axes, path in zip(panels, options.traces, strict=True):
        plot(axes, path, options.degree, options.time_limit)
    panels[0].set_ylabel("EPL")
    figure.legend(*panels[0].get_legend_handles_labels(), frameon=False, loc="outside lower center", ncols=3)
    with atomic_path(options.output) as scratch:
        figure.savefig(scratch, dpi=130)


if __name__ == "__main__":
    main()
