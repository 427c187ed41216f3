"""Measures designs for circuit switches, for a longest cable, and around fixed cables.

    python benchmarks/hardware.py rewiring TABLE       beside the searches that the table has
    python benchmarks/hardware.py circuits TRACE...    beside the design with no circuit switches
    python benchmarks/hardware.py grids                beside the best known networks
    python benchmarks/hardware.py ring TRACE...        beside the heaviest matching, from HiGHS

The table has a series, its circuit switches and two EPLs in each row. The series and their old designs are in the
folder "series" beside it.
"""

import argparse
import csv
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import networkx as nx
import numpy as np
from scipy.optimize import milp
from scipy.sparse import csr_array

import topogen

QUIET = topogen.Observer()
DEGREE = 8
# Columns, rows, degree, longest cable, and the EPL that mnakao/ODP reached in one to two minutes.
GRIDS = ((10, 5, 4, 4, 2.6971), (10, 10, 4, 3, 3.4586), (20, 20, 6, 4, 4.1857))


def show(*cells: object) -> None:
    texts = (f"{cell:.4f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def figure(design: topogen.Design) -> float:
    return design.epl or np.inf


def rewiring(files: list[Path], common: dict[str, Any]) -> None:
    show("Series", "Circuit switches", "Limit", "Old EPL", "New EPL", "Reference", "With no circuit switches")
    with files[0].open() as table:
        rows = list(csv.DictReader(table))
    for row in rows:
        folder, count = files[0].parent / "series", int(row["circuit_switches"])
        later = (
            topogen.read_trace(folder / f"{row['series']}.csv", observer=QUIET).split([0.5], QUIET)[1].trace
        )
        for limit, column in ("10%", "epl_tenth_new"), ("25%", "epl_quarter_new"):
            old = {"from_design": folder / f"{row['series']}.circuits.csv", "max_changes": limit}
            made, free = (
                topogen.design(later, circuit_switches=each, **old, **common) for each in (count, None)
            )
            old_epl = made.rewiring and made.rewiring.old_epl
            show(row["series"], count, limit, old_epl, figure(made), row[column], figure(free))


def circuits(files: list[Path], common: dict[str, Any]) -> None:
    show("Demand", "Nodes", "Free EPL", f"On {DEGREE} circuit switches", "Ratio")
    ratios = []
    for path in files:
        trace = topogen.read_trace(path, observer=QUIET)
        free, made = (
            figure(topogen.design(trace, degree=DEGREE, circuit_switches=count, **common))
            for count in (None, DEGREE)
        )
        ratios.append(made / free)
        show(path.stem, trace.demand.nodes, free, made, ratios[-1])
    show("Geometric mean", "", "", "", geometric_mean(ratios))


def grids(_: list[Path], common: dict[str, Any]) -> None:
    show("Grid", "Degree", "Longest cable", "EPL", "ODP", "Ratio", "Bound", "Bound without the lengths")
    for columns, rows, degree, longest, best in GRIDS:
        floor = [
            {"switch": place, "x": place % columns, "y": place // columns} for place in range(columns * rows)
        ]
        demand = nx.complete_graph(len(floor))
        made = topogen.design(demand, degree=degree, switches=floor, max_length=longest, **common)
        plain = topogen.evaluate(made.network, demand, bound_time=0).lower_bound
        show(
            f"{columns} x {rows}",
            degree,
            longest,
            figure(made),
            best,
            figure(made) / best,
            made.lower_bound,
            plain,
        )


def heaviest_matching(demand: topogen.Demand) -> list[tuple[str, str]]:
    """Of the pairs that are no neighbours on the ring. NetworkX would take many minutes."""
    is_new = ~np.isin(abs(demand.sources - demand.targets), (1, demand.nodes - 1))
    ends, weights = np.column_stack((demand.sources, demand.targets))[is_new], demand.weights[is_new]
    uses = csr_array((np.ones(ends.size), (ends.ravel(), np.arange(len(ends)).repeat(2))))
    found = milp(
        -weights / weights.max(),
        integrality=1,
        bounds=(0, 1),
        constraints=(uses, 0, 1),
        options={"mip_rel_gap": 1e-7},
    )
    return [(demand.labels[one], demand.labels[other]) for one, other in ends[found.x > 0.5].tolist()]


def ring(files: list[Path], common: dict[str, Any]) -> None:
    show("Demand", "Nodes", "Ring and matching", "With --keep", "Ratio")
    for path in files:
        demand = topogen.read_trace(path, observer=QUIET).demand
        fixed = nx.cycle_graph(demand.labels)
        matched = nx.Graph([*fixed.edges, *heaviest_matching(demand)])
        peer = topogen.evaluate(matched, demand, bound_time=0).epl
        ours = figure(topogen.design(demand, keep=fixed, degree=3, **common))
        show(path.stem, demand.nodes, peer, ours, ours / peer)


def main() -> None:
    measures = {each.__name__: each for each in (rewiring, circuits, grids, ring)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=measures)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--effort", type=float, help="do this much work, in place of ten seconds")
    options = parser.parse_args()
    budget = {"effort": options.effort} if options.effort else {"time_limit": 10}
    measures[options.measure](options.files, {**budget, "bound_time": 0, "observer": QUIET})


if __name__ == "__main__":
    main()
