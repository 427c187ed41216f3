"""Figures with a line of dots for each trace: the self-sizing algorithms, Steiner overhead and emulation."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D

from algorithms.formatting import counted
from topogen.drawing.style import INK
from topogen.sweep.figures.marks import algorithm_mark, network_mark, plain_log_ticks, series_mark
from topogen.sweep.figures.sheet import Drawing, Sheet
from topogen.sweep.results import Row, mean

MOST_LIMITS = 5


class Series(NamedTuple):
    label: str
    mark: Mapping[str, Any]
    algorithm: str
    degree: int | None


Measure = Callable[[list[Row]], float | None]


def self_sizing(sheet: Sheet, traces: Sequence[str]) -> Drawing | None:
    names = sheet.comparison.grid.self_sizing
    series = [Series(sheet.name(name), algorithm_mark(name), name, None) for name in names]
    caption = "The largest degree and the expected path length (EPL) of the algorithms that choose their own degree."
    return _cost_and_epl(
        sheet, traces, series, "Largest degree", lambda runs: mean(runs, "max_degree"), caption
    )


def steiner_overhead(sheet: Sheet, traces: Sequence[str]) -> Drawing | None:
    def size(runs: list[Row]) -> float | None:
        switches = mean(runs, "switches")
        return switches and switches / sheet.comparison.instances[runs[0].trace].nodes

    grid = sheet.comparison.grid
    limits = grid.limits[:: math.ceil(len(grid.limits) / MOST_LIMITS)]
    series = [
        Series(grid.short(limit), series_mark(rank), grid.steiner or "", limit)
        for rank, limit in enumerate(limits)
    ]
    caption = (
        "Steiner node insertion: the switches for each node of the trace, and the expected path length (EPL)."
    )
    return _cost_and_epl(sheet, traces, series, "Switches per node", size, caption)


def _cost_and_epl(
    sheet: Sheet, traces: Sequence[str], series: list[Series], cost_title: str, cost: Measure, caption: str
) -> Drawing | None:
    comparison = sheet.comparison
    series = [
        each
        for each in series
        if any(mean(comparison.runs(trace, each.algorithm, each.degree), "epl") for trace in traces)
    ]
    if not series:
        return None
    figure = sheet.figure(0.5 + 0.3 * len(traces))
    left, right = figure.subplots(1, 2, sharey=True)
    panels: list[tuple[Any, Measure]] = [(left, cost), (right, lambda runs: mean(runs, "epl"))]
    # Shift each series a little, so that equal values do not hide each other.
    shifts = (np.arange(len(series)) - (len(series) - 1) / 2) * 0.7 / len(series)
    for axes, measure in panels:
        for (_, mark, algorithm, degree), shift in zip(series, shifts, strict=True):
            values = [measure(comparison.runs(trace, algorithm, degree)) for trace in traces]
            axes.plot(np.array(values, np.float64), np.arange(len(traces)) + shift, **mark, ls="")
        for stripe in range(0, len(traces), 2):
            axes.axhspan(stripe - 0.5, stripe + 0.5, color="#f3f5f8", zorder=0)
        axes.grid(axis="x")
        axes.tick_params(axis="y", length=0, labelcolor=INK)
        axes.spines["left"].set_visible(False)

    costs = [value for line in left.lines for value in line.get_xdata() if value > 0] or [1]
    left.set(xlim=(min(costs) / 1.25, max(*costs, 2 * min(costs)) * 1.25), xlabel=cost_title)
    left.set(xscale="log", ylim=(len(traces) - 0.5, -0.5))
    plain_log_ticks(left.xaxis, sheet.is_narrow)
    left.set_yticks(range(len(traces)), [sheet.name(trace, 0.3 * sheet.inches) for trace in traces])
    longest = max(right.get_xlim()[1], 1.1)
    right.set(xlabel="EPL (hops)", xlim=(1 - (longest - 1) / 25, longest))
    right.locator_params(axis="x", nbins=3 if sheet.is_narrow else 6)
    sheet.add_legend(figure, [(Line2D([], [], **each.mark, ls=""), each.label) for each in series])
    seeds = comparison.grid.seeds
    return Drawing(figure, caption + (f" Means over {seeds} seeds." if seeds > 1 else ""))


def emulated_against_computed(sheet: Sheet) -> Drawing:
    comparison = sheet.comparison
    figure = sheet.figure(2.2 if sheet.is_narrow else 2.8)
    axes = figure.add_subplot(xlabel="Computed EPL (hops)", ylabel="Measured EPL (hops)")
    measured = [row for row in comparison.rows if row.emulated_epl is not None]
    for algorithm in dict.fromkeys(row.algorithm for row in measured):
        points = np.array(
            [(row.computed_epl, row.emulated_epl) for row in measured if row.algorithm == algorithm]
        )
        # The self-sizing algorithms reuse the others' marks, so here theirs are hollow.
        fill = "none" if algorithm in comparison.grid.self_sizing else "full"
        mark = network_mark(comparison.grid, algorithm)
        axes.plot(*points.T, **mark, fillstyle=fill, ls="", label=sheet.name(algorithm))
    span = 0.95, max(*axes.get_xlim(), *axes.get_ylim(), 2)
    axes.plot(span, span, color=INK, linestyle="--", linewidth=1, zorder=1, label="agreement")
    axes.set(xlim=span, ylim=span)
    axes.grid()
    sheet.add_legend(figure, [(line, str(line.get_label())) for line in axes.lines], beside=True)
    designs = counted(len(measured), "design")
    return Drawing(
        figure, f"The expected path length (EPL) of {designs}, as computed and as measured in Mininet."
    )
