"""The report's figures of changing traffic and of rewiring. Call these functions inside ``styled``."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from topogen.drawing.style import BLUE, INK, MUTED, ORANGE
from topogen.report.load_figures import SIZE
from topogen.results.evaluation import Evaluation
from topogen.results.rewiring import Rewiring
from topogen.trace import BY_TIME


def draw_windows(evaluation: Evaluation) -> Figure:
    """A window with no traffic, or with traffic that has no path, leaves a gap."""
    periods = [window.period for window in evaluation.windows]
    if periods[0].order == BY_TIME:
        label, edges = "Time from the start", [each.start - periods[0].start for each in periods]
        edges.append(periods[-1].end - periods[0].start)
    else:
        label, edges = periods[0].order.capitalize(), [0.5, *(each.end + 0.5 for each in periods)]

    def values(name: str) -> list[float]:
        return _drawable([getattr(each, name, None) for _, each in evaluation.windows])

    figure, panels = _panels(label, evaluation.routes is not None)
    panels[0].stairs(values("epl"), edges, baseline=None, color=BLUE, lw=2, label="each window")
    panels[0].stairs(
        values("lower_bound"), edges, baseline=None, color=MUTED, ls=":", label="its lower bound"
    )
    if math.isfinite(evaluation.epl):
        panels[0].axhline(evaluation.epl, color=INK, ls="--", lw=1, label="whole trace")
    for axes in panels[1:]:
        axes.stairs(values("peak_load"), edges, baseline=None, color=BLUE, lw=2)
        axes.set_ylim(0, None)
    figure.legend(loc="outside upper center", ncols=3)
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


def _drawable(values: Sequence[float | None]) -> list[float]:
    return [math.nan if value is None or math.isinf(value) else value for value in values]
