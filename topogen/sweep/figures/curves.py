"""Figures of EPL against the degree or the ports, with the spread over seeds and the lower bound."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from algorithms.arrays import Floats
from topogen.drawing.style import FAINT, INK
from topogen.sweep.figures.marks import network_mark
from topogen.sweep.figures.sheet import Drawing, Sheet
from topogen.sweep.results import Comparison

BOUND: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 0.9, "marker": "_"}
PANEL_INCHES, TICK_INCHES = 1.6, 0.3


class Curve(NamedTuple):
    """The EPL over the seeds, at each degree. NaN if any run failed, because a mean of the rest would mislead."""

    mean: Floats
    low: Floats
    high: Floats


class Plot(NamedTuple):
    """The networks that have a point in view, and those that have points only above it.

    ``hidden_by`` has, for a curve that lies wholly on another, the name of that other one.
    """

    visible: set[str]
    too_high: set[str]
    hidden_by: dict[str, str]
    has_holes: bool


def mean_over_traces(sheet: Sheet) -> Drawing | None:
    comparison = sheet.comparison
    figure = sheet.figure(2.2 if sheet.is_narrow else 2.8)
    axes = figure.add_subplot(xlabel=_limit_title(comparison), ylabel="EPL (hops)")
    plot = _draw(axes, comparison, list(comparison.instances), 0.8 * sheet.inches)
    return _explained(sheet, figure, [plot], f"Expected path length (EPL), {sheet.subject}.")


def per_trace(sheet: Sheet, traces: Sequence[str]) -> Drawing | None:
    rows = math.ceil(len(traces) / max(int(sheet.inches / PANEL_INCHES), 1))
    columns = math.ceil(len(traces) / rows)
    figure = sheet.figure(0.3 + rows * (1.25 if sheet.is_narrow else 1.8))
    inches = (sheet.inches - 0.2) / columns - 0.35
    plots = []
    for place, trace in enumerate(traces):
        axes = figure.add_subplot(rows, columns, place + 1, title=sheet.name(trace, inches))
        plots.append(_draw(axes, sheet.comparison, [trace], inches))
        if place + columns >= len(traces):
            axes.set_xlabel(_limit_title(sheet.comparison))
        if place % columns == 0:
            axes.set_ylabel("EPL (hops)")
    return _explained(sheet, figure, plots, "Expected path length (EPL) for each trace.")


def curve(comparison: Comparison, traces: Sequence[str], algorithm: str) -> Curve:
    limits = [comparison.grid.limit_for(algorithm, limit) for limit in comparison.grid.limits]
    epls = [
        [[row.epl for row in comparison.runs(trace, algorithm, limit)] for trace in traces]
        for limit in limits
    ]
    by_seed = np.array(epls, np.float64).mean(axis=1)
    return Curve(by_seed.mean(axis=1), by_seed.min(axis=1), by_seed.max(axis=1))


def _draw(axes: Axes, comparison: Comparison, traces: Sequence[str], inches: float) -> Plot:
    degrees = np.array(comparison.grid.limits)
    curves = {name: curve(comparison, traces, name) for name in comparison.grid.networks}
    bounds = [[comparison.lower_bound(trace, degree) for trace in traces] for degree in degrees.tolist()]
    bound = np.array(bounds, np.float64).mean(axis=1)
    top = _ceiling(list(curves.values()))
    if (bound <= top).any():
        axes.plot(degrees, bound, **BOUND, zorder=2, gid="bound")
        axes.fill_between(degrees, 1, bound, color=FAINT, linewidth=0)

    in_view = {name: each.mean for name, each in curves.items() if (each.mean <= top).any()}
    hidden_by = _hidden_by(in_view)
    visible = [name for name in in_view if name not in hidden_by]
    for rank, name in enumerate(visible):
        (mean, low, high), mark = curves[name], _line(comparison, name)
        axes.fill_between(degrees, low, high, color=mark["color"], alpha=0.2, linewidth=0)
        axes.vlines(degrees, low, high, color=mark["color"], linewidth=0.6)
        size = 2.5 if inches / len(degrees) < 0.15 else None
        axes.plot(degrees, mean, **mark, markersize=size, zorder=3 + 1 / (1 + rank))

    _number_limits(axes, degrees.tolist(), inches)
    axes.set_ylim(1 - (top - 1) / 40, top)
    axes.grid()
    too_high = {name for name in curves if name not in in_view and (curves[name].mean > top).any()}
    return Plot(set(visible), too_high, hidden_by, any(np.isnan(curves[name].mean).any() for name in visible))


def _hidden_by(means: dict[str, Floats]) -> dict[str, str]:
    hidden_by, shown = {}, list[str]()
    for name in sorted(means, key=lambda name: np.isnan(means[name]).sum()):
        known = ~np.isnan(means[name])
        if equal := [other for other in shown if np.allclose(means[name][known], means[other][known])]:
            hidden_by[name] = equal[0]
        else:
            shown.append(name)
    return hidden_by


def _number_limits(axes: Axes, limits: list[int], inches: float) -> None:
    """The axis is linear for a range such as 4-16, and logarithmic otherwise. Numbers that would touch are left out."""
    is_range = len(limits) > 2 and len(set(np.diff(limits))) == 1
    places = np.array(limits) if is_range else np.log2(limits)
    if not is_range:
        axes.set_xscale("log", base=2)
    ticks, last = [], -math.inf
    for limit, place in zip(limits, places * inches / (np.ptp(places) or 1), strict=True):
        if place - last >= TICK_INCHES * (1 if limit > 99 else 0.7):
            ticks.append(limit)
            last = place
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.xaxis.set_minor_locator(NullLocator())
    margin = 0.04 * (limits[-1] - limits[0])
    axes.set_xlim(
        (limits[0] - margin, limits[-1] + margin) if is_range else (limits[0] / 1.1, limits[-1] * 1.1)
    )


def _limit_title(comparison: Comparison) -> str:
    return "Ports of a switch" if comparison.grid.ports else "Maximum degree Δ"


def _line(comparison: Comparison, name: str) -> dict[str, Any]:
    """A given topology is the same at every limit, so its line is flat. It is dotted."""
    return {**network_mark(comparison.grid, name), "ls": ":" if name in comparison.grid.topologies else "-"}


def _ceiling(curves: list[Curve]) -> float:
    """The top of the axis. It leaves out very high curves, such as a ring's, which would flatten the others."""
    peaks = sorted(float(np.nanmax(high)) for _, _, high in curves if not np.isnan(high).all())
    in_view = [peak for peak in peaks if peak <= 2.5 * peaks[(len(peaks) - 1) // 2]]
    return 1 + max(max(in_view, default=2) - 1, 0.1) * 1.07


def _explained(sheet: Sheet, figure: Figure, plots: Sequence[Plot], lead: str) -> Drawing | None:
    """Add a legend of what can be seen. The caption names what cannot."""
    comparison, grid = sheet.comparison, sheet.comparison.grid
    visible = [name for name in grid.networks if any(name in plot.visible for plot in plots)]
    if not visible:
        return None
    keys = [(Line2D([], [], **_line(comparison, name)), sheet.name(name)) for name in visible]
    if any(line.get_gid() == "bound" for axes in figure.axes for line in axes.lines):
        keys.append((Line2D([], [], **BOUND), "lower bound"))
    sheet.add_legend(figure, keys, beside=len(plots) == 1)

    too_high = [name for name in grid.networks if any(name in plot.too_high for plot in plots)]
    hidden_by = {name: other for plot in plots for name, other in plot.hidden_by.items()}
    hidden = (name for name in grid.networks if name not in (*visible, *too_high, *hidden_by))
    partial = [name for name in hidden if any(comparison.has_result(name, limit) for limit in grid.limits)]
    sentences = [lead]
    if grid.seeds > 1:
        sentences.append(f"Lines are means over {grid.seeds} seeds, and bands show their range.")
    if any(plot.has_holes for plot in plots):
        sentences.append("A point is missing if one of its runs gave no design.")
    somewhere = " for some traces" if len(plots) > 1 else ""
    for pair in sorted({tuple(sorted(pair)) for pair in hidden_by.items()}):
        sentences.append(f"One line stands for both {sheet.listed(pair)}{somewhere}.")
    notes = {
        "With added switches": list(filter(grid.adds_switches, visible)),
        "Above the scale"
        + ("" if all(set(too_high) == plot.too_high for plot in plots) else somewhere): too_high,
        "Left out, because some runs gave no design": partial,
    }
    sentences += [f"{note}: {sheet.listed(names)}." for note, names in notes.items() if names]
    return Drawing(figure, " ".join(sentences))
