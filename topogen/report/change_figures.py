"""The report's figures of changing traffic and of rewiring. Call these functions inside ``styled``."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from topogen.drawing.style import BLUE, INK, MUTED, ORANGE, RED
from topogen.periods import BY_TIME, span_in_words
from topogen.report.load_figures import SIZE
from topogen.results.rewiring import Rewiring
from topogen.results.windows import WindowList

TIME_UNITS = {"Days": 86400, "Hours": 3600, "Minutes": 60, "Seconds": 1}


def draw_windows(windows: WindowList) -> Figure:
    """A window with no traffic, or with traffic that has no path, leaves a gap."""
    evaluation, periods = windows.evaluation, windows.periods
    starts, ends = periods.spans.T
    if periods.order == BY_TIME:
        edges = np.append(starts, starts[-1] + (periods.seconds or 0)) - starts[0]
        name, seconds = next(each for each in TIME_UNITS.items() if edges[-1] >= 3 * each[1] or each[1] == 1)
        label, edges = f"{name} from {span_in_words(BY_TIME, starts[0], starts[0])}", edges / seconds
    else:
        label, edges = periods.order.capitalize(), np.append(0.5, ends + 0.5)

    def draw(axes: Axes, column: str, factor: float = 1.0, **style: Any) -> None:
        values = (windows.columns | {"lower_bound": windows.lower_bounds})[column]
        if np.isfinite(values).any():
            axes.stairs(np.where(np.isfinite(values), factor * values, np.nan), edges, baseline=None, **style)

    figure, panels = _panels(label, evaluation.routes is not None)
    width = 2 if len(starts) < 100 else 1
    draw(panels[0], "epl", color=BLUE, lw=width, label="each window")
    draw(panels[0], "lower_bound", color=MUTED, ls=":", label="its lower bound")
    if math.isfinite(evaluation.epl):
        panels[0].axhline(evaluation.epl, color=INK, ls="--", lw=1, label="whole trace")
    for axes in panels[1:]:
        unit, factor = evaluation.scale.shown_unit
        factor *= 100 if unit == "%" else 1
        draw(axes, "fixed_peak_load", factor, color=BLUE, lw=width)
        if evaluation.reroutes:
            draw(axes, "peak_load", factor, color=ORANGE, lw=1, label="with new routes")
        if unit:
            axes.set_ylabel(f"Busiest link ({'% full' if unit == '%' else unit})")
        if evaluation.window_peaks and evaluation.window_peaks.overloaded:
            axes.axhline(100, color=RED, lw=1)
        axes.set_ylim(0, None)
    figure.legend(loc="outside upper center", ncols=4, fontsize=8.5)
    return figure


def draw_gains(rewiring: Rewiring) -> Figure:
    gains, chosen = rewiring.gains, rewiring.chosen
    figure, panels = _panels("New cables", chosen.peak_load is not None)
    for axes, name, old in zip(
        panels, ("epl", "peak_load"), (rewiring.old_epl, rewiring.old_peak_load), strict=False
    ):
        counts, values = [gain.new_links for gain in gains], [getattr(gain, name) for gain in gains]
        axes.plot(counts, values, "o-", color=BLUE, label="best found")
        axes.plot([chosen.new_links], [getattr(chosen, name)], "D", color=ORANGE, ms=9, label="this design")
        if old is not None and math.isfinite(old):
            axes.axhline(old, color=INK, ls="--", lw=1, label="old design")
        most = max(*counts, 1)
        axes.set_xlim(-0.05 * most, 1.05 * most)
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _panels(label: str, with_loads: bool) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(SIZE[0], SIZE[1] * (1.3 if with_loads else 1)))
    panels = list(figure.subplots(1 + with_loads, sharex=True, squeeze=False)[:, 0])
    for axes, name in zip(panels, ("EPL (hops)", "Peak load"), strict=False):
        axes.set_ylabel(name)
        axes.grid()
    panels[-1].set_xlabel(label)
    return figure, panels
