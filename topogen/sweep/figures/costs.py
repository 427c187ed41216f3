"""Figures of what each network costs, and of how much it can carry, beside its EPL."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from algorithms.formatting import format_count, format_epl
from algorithms.model.speeds import format_speed
from topogen.drawing.style import BLUE, GREEN, INK, MUTED, ORANGE, Letterer
from topogen.sweep.figures.marks import network_mark
from topogen.sweep.results import Comparison


def cost_bars(comparison: Comparison, letter: Letterer, limit: int | None) -> Figure:
    grid, costs = comparison.grid, comparison.costs(limit)
    panels: list[tuple[str, str, Callable[[float], str]]] = [
        ("EPL (hops)", "epl", partial(format_epl, digits=2)),
        ("Switches", "switches", format_count),
        ("Cables", "links", format_count),
        ("Ports used", "ports_used", format_count),
    ]
    colours = [
        ORANGE if name in grid.topologies else GREEN if grid.adds_switches(name) else BLUE
        for name, *_ in costs
    ]
    figure = Figure(figsize=(8.4, 1.4 + 0.27 * len(costs)))
    for axes, (title, column, form) in zip(figure.subplots(1, len(panels), sharey=True), panels, strict=True):
        values = [getattr(cost, column) for cost in costs]
        bars = axes.barh(range(len(costs)), values, 0.68, color=colours)
        axes.bar_label(bars, list(map(form, values)), padding=3, size=8.5)
        axes.set(xticks=[], xlim=(0, 1.4 * max(values, default=1)), ylim=(max(len(costs), 1) - 0.5, -0.5))
        axes.set_title(title, size=10)
        axes.set_yticks(range(len(costs)), [letter(cost.name, 26) for cost in costs])
        axes.tick_params(length=0, labelcolor=INK)
        axes.spines["bottom"].set_visible(False)
    keys = {
        GREEN: "Green networks may add switches. ",
        ORANGE: "Orange networks are the ones that you gave. ",
    }
    _caption(figure, comparison, letter, limit, "".join(text for key, text in keys.items() if key in colours))
    return figure


def epl_against_throughput(comparison: Comparison, letter: Letterer, limit: int | None) -> Figure:
    grid, costs = comparison.grid, comparison.costs(limit)
    has_speeds = grid.choices.link_speed is not None
    figure = Figure(figsize=(8.4, 4.6))
    axes = figure.add_subplot(xlabel="Expected path length (hops)")
    unit = "bit/s" if has_speeds else "times the speed of one link"
    axes.set_ylabel(f"Throughput with {grid.choices.routing} routing\n({unit})")
    for cost in costs:
        label = f"{letter(cost.name, 26)} ({format_count(cost.links)} cables)"
        axes.plot(
            [cost.epl], [cost.throughput or 0], **network_mark(grid, cost.name), ls="", ms=8, label=label
        )
    axes.set_ylim(0, 1.1 * max((cost.throughput or 0 for cost in costs), default=1))
    if has_speeds:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: format_speed(value)))
    axes.grid()
    if costs:
        # Explicit labels, because Matplotlib would hide one that starts with an underscore.
        labels = [str(line.get_label()) for line in axes.lines]
        figure.legend(list(axes.lines), labels, loc="outside right center", fontsize=9)
    _caption(figure, comparison, letter, limit, "Higher and further left is better. ")
    return figure


def _caption(figure: Figure, comparison: Comparison, letter: Letterer, limit: int | None, key: str) -> None:
    grid, traces = comparison.grid, list(comparison.instances)
    subject = f"Mean over {len(traces)} traces" if len(traces) > 1 else letter(traces[0], 50)
    figure.suptitle(subject + grid.describe(limit), size=11, x=0.01, ha="left")
    failed = len(grid.networks) - len(comparison.costs(limit))
    missing = f"Left out: {failed} that failed." if failed else ""
    figure.supxlabel(key + missing, color=MUTED, size=8.5)
