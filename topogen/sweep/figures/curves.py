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
from topogen.drawing.style import FAINT, INK, MUTED, Letterer
from topogen.sweep.figures.marks import network_mark
from topogen.sweep.results import Comparison

BOUND: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1.2, "marker": "_"}


class Curve(NamedTuple):
    """The EPL over the seeds, at each degree. NaN if any run failed, because a mean of the rest would mislead."""

    mean: Floats
    low: Floats
    high: Floats


def mean_over_traces(comparison: Comparison, letter: Letterer) -> Figure:
    traces = list(comparison.instances)
    figure = Figure(figsize=(8.4, 4.6))
    axes = figure.add_subplot(xlabel=_limit_title(comparison), ylabel="Expected path length (hops)")
    remarks = _draw(axes, comparison, traces)
    axes.set_title(f"Mean over {len(traces)} traces" if len(traces) > 1 else letter(traces[0], 50))
    _explain(figure, comparison, remarks, letter)
    return figure


def per_trace(comparison: Comparison, letter: Letterer, traces: Sequence[str]) -> Figure:
    columns = 2 if len(traces) == 4 else min(len(traces), 3)
    rows = math.ceil(len(traces) / columns)
    figure = Figure(
        figsize=(3 * columns + 2.2, max(2.6 * rows + 0.6, 3.8, 1 + 0.21 * len(comparison.grid.networks)))
    )
    remarks = []
    for place, trace in enumerate(traces):
        axes = figure.add_subplot(rows, columns, place + 1, title=letter(trace, 28))
        remarks.append(set(_draw(axes, comparison, [trace]).items()))
        if place + columns >= len(traces):
            axes.set_xlabel(_limit_title(comparison))
        if place % columns == 0:
            axes.set_ylabel("EPL (hops)")
    _explain(figure, comparison, dict(set.intersection(*remarks)), letter)
    return figure


def curve(comparison: Comparison, traces: Sequence[str], algorithm: str) -> Curve:
    limits = [comparison.grid.limit_for(algorithm, limit) for limit in comparison.grid.limits]
    epls = [
        [[row.epl for row in comparison.runs(trace, algorithm, limit)] for trace in traces]
        for limit in limits
    ]
    by_seed = np.array(epls, np.float64).mean(axis=1)
    return Curve(by_seed.mean(axis=1), by_seed.min(axis=1), by_seed.max(axis=1))


def _draw(axes: Axes, comparison: Comparison, traces: Sequence[str]) -> dict[str, str]:
    """Draw the curves. Return a note for the legend about each curve that is not fully visible."""
    degrees = np.array(comparison.grid.limits)
    curves = {name: curve(comparison, traces, name) for name in comparison.grid.networks}
    bounds = [[comparison.lower_bound(trace, degree) for trace in traces] for degree in degrees.tolist()]
    bound = np.array(bounds, np.float64).mean(axis=1)
    top = _ceiling(list(curves.values()))
    axes.plot(degrees, bound, **BOUND, zorder=2)
    axes.fill_between(degrees, 1, bound, color=FAINT, linewidth=0)

    remarks = {}
    for rank, (name, (mean, low, high)) in enumerate(curves.items()):
        mark = _line(comparison, name)
        axes.fill_between(degrees, low, high, color=mark["color"], alpha=0.2, linewidth=0)
        axes.vlines(degrees, low, high, color=mark["color"], linewidth=1)
        axes.plot(degrees, mean, **mark, markersize=5, linewidth=1.5, zorder=3 + 1 / (1 + rank))
        if (failed := np.isnan(mean)).any():
            listed = ", ".join(map(str, degrees[failed]))
            some = f"{listed} ports" if comparison.grid.ports else f"Δ = {listed}"
            where = "every limit" if failed.all() else some
            remarks[name] = f"failures at {where}"
        elif (mean > top).all():
            remarks[name] = "off the scale"

    axes.set_xscale("log", base=2)
    ticks = degrees[:: math.ceil(len(degrees) / 9)]
    axes.set_xticks(ticks, [str(degree) for degree in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlim=(degrees[0] / 1.1, degrees[-1] * 1.1), ylim=(1 - (top - 1) / 40, top))
    axes.grid()
    return remarks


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


def _explain(figure: Figure, comparison: Comparison, remarks: dict[str, str], letter: Letterer) -> None:
    handles = []
    for name in comparison.grid.networks:
        adds = "adds switches" if comparison.grid.adds_switches(name) else None
        notes = "; ".join(filter(None, [adds, remarks.get(name)]))
        label = letter(name, 26) + (f" ({notes})" if notes else "")
        handles.append(Line2D([], [], **_line(comparison, name), markersize=5, label=label))
    handles.append(Line2D([], [], **BOUND, label="lower bound"))
    figure.legend(handles=handles, loc="outside right center", fontsize=9)
    seeds = comparison.grid.seeds
    spread = f"Bands show the range of {seeds} seeds. " if seeds > 1 else ""
    figure.supxlabel(f"{spread}A missing point failed or is off the scale.", color=MUTED, size=8.5)
