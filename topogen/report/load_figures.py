"""The report's figures of link loads and throughput. Call these functions inside ``styled``."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from algorithms.model.speeds import format_speed
from algorithms.routing import GIVEN_ROUTES, ROUTINGS
from algorithms.routing.routes import Routes
from topogen.drawing.style import BLUE, GREEN, INK, MOST_SHAPES, MUTED, ORANGE, RED, Letterer
from topogen.report.loads import Loads
from topogen.results.run import Baseline
from topogen.units import LoadScale

if TYPE_CHECKING:
    from emulation.measurement import Measurement

SIZE = 5.4, 3.7
MOST_POINTS = 400
# For the routings, in the order of their table.
LINES = (ORANGE, ":"), (BLUE, "--"), (GREEN, "-"), (RED, "-."), (MUTED, "-")


def draw_sorted_loads(loads: Loads, scale: LoadScale) -> Figure:
    figure = Figure(figsize=SIZE)
    axes = figure.add_subplot(xlabel="Link directions, busiest first")
    full = scale.utilisation(1.0)
    axes.set_ylabel(
        "Load (100% is a full link)" if full else f"Load (100% is the peak of {loads.used.routing})"
    )
    lines = dict(zip([*ROUTINGS, GIVEN_ROUTES], cycle(LINES)))
    for name, routes in loads.routes.items():
        ordered = np.sort(routes.loads.ravel())[::-1] * (full or 1 / loads.used.peak_load)
        ranks = np.unique(np.linspace(0, len(ordered) - 1, MOST_POINTS).astype(int))
        colour, line = lines[name]
        axes.stairs(
            ordered[ranks], [*ranks, len(ordered)], baseline=None, color=colour, ls=line, lw=2, label=name
        )
        axes.plot([0], ordered[:1], "o", color=colour, ms=5, clip_on=False)
    axes.set(xlim=(0, loads.used.loads.size), ylim=(0, None))
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid()
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def draw_throughputs(epl: float, ours: Routes, others: Sequence[Baseline], letter: Letterer) -> Figure:
    figure = Figure(figsize=SIZE)
    axes = figure.add_subplot(xlabel="EPL (hops)")
    axes.set_ylabel("Throughput (bit/s)" if ours.has_speeds else "Throughput (link speeds)")
    points = [(epl, ours.throughput, "this design", BLUE, "o")]
    for other, marker in zip(others, cycle("sD^vPX<>")):
        if other.epl and other.throughput:
            colour = MUTED if other.algorithm else ORANGE
            points.append((other.epl, other.throughput, letter(other.name, 32), colour, marker))
    marks = [
        axes.plot([x], [y], marker, color=colour, ms=9, markeredgecolor=INK, mew=0.5, alpha=0.85)[0]
        for x, y, _, colour, marker in points
    ]
    axes.margins(x=0.12)
    axes.set_ylim(0, 1.12 * max(y for _, y, *_ in points))
    if ours.has_speeds:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: format_speed(value)))
    axes.grid()
    names = [name for _, _, name, *_ in points]
    figure.legend(
        marks, names, loc="outside upper center", ncols=2, fontsize=9, handletextpad=0.1, columnspacing=1
    )
    return figure


def draw_measured_loads(measurement: "Measurement") -> Figure:
    figure = Figure(figsize=SIZE)
    axes = figure.add_subplot(xlabel="Computed load (100% is its peak)", ylabel="Load from the counters")
    loads = measurement.direction_loads
    points = np.array([(load.computed_load, load.emulated_load) for load in loads])
    points /= points[:, 0].max() or 1
    agrees = np.array([load.agrees for load in loads])
    for label, shown, colour, marker in ("as expected", agrees, BLUE, "o"), ("unexpected", ~agrees, RED, "x"):
        if shown.any():
            dots = axes.scatter(
                points[shown, 0], points[shown, 1], s=22, color=colour, marker=marker, alpha=0.7, label=label
            )
            dots.set_rasterized(len(loads) > MOST_SHAPES)
    axes.axline((0, 0), slope=1, color=INK, ls="--", lw=1, zorder=0, label="equal")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(PercentFormatter(1))
    axes.grid()
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def draw_trials(measurement: "Measurement") -> Figure:
    figure = Figure(figsize=SIZE)
    axes = figure.add_subplot(xlabel="Offered traffic (Mbit/s)", ylabel="Delivered traffic (Mbit/s)")
    for outcome, colour, marker in ("carried", BLUE, "o"), ("overloaded", ORANGE, "s"):
        if trials := [trial for trial in measurement.throughput_trials if trial.outcome == outcome]:
            offered, delivered = (
                [each.offered_mbps for each in trials],
                [each.delivered_mbps for each in trials],
            )
            axes.plot(offered, delivered, marker, color=colour, label=outcome)
    axes.axline((0, 0), slope=1, color=MUTED, ls=":", lw=1, zorder=0, label="no loss")
    if measurement.computed_throughput_mbps:
        axes.axvline(measurement.computed_throughput_mbps, color=INK, ls="--", lw=1, label="computed")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.grid()
    figure.legend(loc="outside upper center", ncols=4, fontsize=9, handletextpad=0.3, columnspacing=1)
    return figure
