"""Figures with a line of dots for each trace: the self-sizing algorithms, Steiner overhead and emulation."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from topogen.drawing.style import INK, Letterer
from topogen.sweep.figures.marks import algorithm_mark, network_mark, plain_log_ticks, series_mark
from topogen.sweep.results import Comparison, Row, mean


class Series(NamedTuple):
    label: str
    mark: Mapping[str, Any]
    algorithm: str
    degree: int | None


Measure = Callable[[list[Row]], float | None]


def self_sizing(comparison: Comparison, letter: Letterer, traces: Sequence[str]) -> Figure:
    series = [Series(name, algorithm_mark(name), name, None) for name in comparison.grid.self_sizing]
    return _cost_and_epl(
        comparison, traces, letter, series, "Largest degree needed", lambda runs: mean(runs, "max_degree")
    )


def steiner_overhead(comparison: Comparison, letter: Letterer, traces: Sequence[str]) -> Figure:
    def size(runs: list[Row]) -> float | None:
        switches = mean(runs, "switches")
        return switches and switches / comparison.instances[runs[0].trace].nodes

    grid = comparison.grid
    series = [
        Series(grid.short(limit), series_mark(rank), grid.steiner or "", limit)
        for rank, limit in enumerate(grid.limits)
    ]
    return _cost_and_epl(comparison, traces, letter, series, "Switches per node, with Steiner nodes", size)


def _cost_and_epl(
    comparison: Comparison,
    traces: Sequence[str],
    letter: Letterer,
    series: list[Series],
    cost_title: str,
    cost: Measure,
) -> Figure:
    figure = Figure(figsize=(8.4, 1.3 + 0.42 * len(traces)))
    left, right = figure.subplots(1, 2, sharey=True)
    panels: list[tuple[Any, Measure]] = [(left, cost), (right, lambda runs: mean(runs, "epl"))]
    # Shift each series a little, so that equal values do not hide each other.
    shifts = (np.arange(len(series)) - (len(series) - 1) / 2) * 0.7 / len(series)
    for axes, measure in panels:
        for (_, mark, algorithm, degree), shift in zip(series, shifts, strict=True):
            values = [measure(comparison.runs(trace, algorithm, degree)) for trace in traces]
            axes.plot(
                np.array(values, np.float64), np.arange(len(traces)) + shift, **mark, ls="", markersize=5.5
            )
        for stripe in range(0, len(traces), 2):
            axes.axhspan(stripe - 0.5, stripe + 0.5, color="#f3f5f8", zorder=0)
        axes.grid(axis="x")
        axes.tick_params(axis="y", length=0, labelcolor=INK)
        axes.spines["left"].set_visible(False)

    costs = [value for line in left.lines for value in line.get_xdata() if value > 0] or [1]
    left.set(xlim=(min(costs) / 1.25, max(*costs, 2 * min(costs)) * 1.25), xlabel=cost_title)
    left.set(xscale="log", ylim=(len(traces) - 0.5, -0.5))
    plain_log_ticks(left.xaxis)
    left.set_yticks(range(len(traces)), [letter(trace, 26) for trace in traces])
    longest = max(right.get_xlim()[1], 1.1)
    right.set(xlabel="Expected path length (hops)", xlim=(1 - (longest - 1) / 25, longest))
    right.locator_params(axis="x", nbins=6)
    handles = [Line2D([], [], **entry.mark, ls="", label=entry.label) for entry in series]
    figure.legend(handles=handles, loc="outside upper center", ncols=min(len(series), 6), handletextpad=0.1)
    return figure


def emulated_against_computed(comparison: Comparison, letter: Letterer) -> Figure:
    figure = Figure(figsize=(6.4, 4.4))
    axes = figure.add_subplot(xlabel="Computed EPL (hops)", ylabel="EPL measured in Mininet (hops)")
    measured = [row for row in comparison.rows if row.emulated_epl is not None]
    for algorithm in dict.fromkeys(row.algorithm for row in measured):
        points = np.array(
            [(row.computed_epl, row.emulated_epl) for row in measured if row.algorithm == algorithm]
        )
        # The self-sizing algorithms reuse the others' marks, so here theirs are hollow.
        fill = "none" if algorithm in comparison.grid.self_sizing else "full"
        mark = network_mark(comparison.grid, algorithm)
        axes.plot(*points.T, **mark, fillstyle=fill, ls="", label=letter(algorithm, 26))
    span = 0.95, max(*axes.get_xlim(), *axes.get_ylim(), 2)
    axes.plot(span, span, color=INK, linestyle="--", linewidth=1, zorder=1, label="agreement")
    axes.set(xlim=span, ylim=span, title=f"Emulated designs: {len(measured):,}")
    axes.grid()
    figure.legend(loc="outside right center", fontsize=9)
    return figure
