"""Figures of what each network costs, and of how much it can carry, beside its EPL."""

from collections.abc import Callable
from functools import partial

from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from algorithms.formatting import format_count, format_epl
from algorithms.model.speeds import format_speed
from topogen.drawing.style import BLUE, GREEN, INK, ORANGE
from topogen.sweep.figures.marks import network_mark
from topogen.sweep.figures.sheet import LINE_INCHES, Drawing, Sheet, width_of

_PANELS: list[tuple[str, str, Callable[[float], str]]] = [
    ("EPL (hops)", "epl", partial(format_epl, digits=2)),
    ("Switches", "switches", format_count),
    ("Cables", "links", format_count),
    ("Ports used", "ports_used", format_count),
]
_KINDS = {BLUE: "adds no switches", GREEN: "may add switches", ORANGE: "existing network"}


def cost_bars(sheet: Sheet, limit: int | None) -> Drawing | None:
    grid, costs = sheet.comparison.grid, sheet.comparison.costs(limit)
    if not costs:
        return None
    colours = [
        ORANGE if name in grid.topologies else GREEN if grid.adds_switches(name) else BLUE
        for name, *_ in costs
    ]
    names = [sheet.name(cost.name, min(0.38 * sheet.inches, 1.8)) for cost in costs]
    rows, columns = (2, 2) if sheet.is_narrow else (1, 4)
    panel_inches = (sheet.inches - max(map(width_of, names))) / columns - 0.15
    figure = sheet.figure(rows * (0.3 + LINE_INCHES * len(costs)))
    panels = figure.subplots(rows, columns, sharey=True).flat
    for axes, (title, column, form) in zip(panels, _PANELS, strict=True):
        values = [getattr(cost, column) for cost in costs]
        bars = axes.barh(range(len(costs)), values, 0.68, color=colours)
        axes.bar_label(bars, list(map(form, values)), padding=2)
        for_bars = max(1 - (width_of(form(max(values))) + 0.03) / panel_inches, 0.2)
        axes.set(title=title, xticks=[], xlim=(0, max(values) / for_bars), ylim=(len(costs) - 0.5, -0.5))
        axes.set_yticks(range(len(costs)), names)
        axes.tick_params(length=0, labelcolor=INK)
        axes.spines["bottom"].set_visible(False)
    if len(set(colours)) > 1:
        sheet.add_legend(figure, [(Patch(color=key), kind) for key, kind in _KINDS.items() if key in colours])
    lead = f"Expected path length (EPL) and cost{grid.describe(limit)}, {sheet.subject}."
    return Drawing(figure, lead + _left_out(sheet, limit))


def epl_against_throughput(sheet: Sheet, limit: int | None) -> Drawing | None:
    grid, costs = sheet.comparison.grid, sheet.comparison.costs(limit)
    if not costs:
        return None
    has_speeds = grid.choices.link_speed is not None
    figure = sheet.figure(2.1 if sheet.is_narrow else 2.6)
    unit = "bit/s" if has_speeds else "link speeds"
    axes = figure.add_subplot(xlabel="Expected path length (hops)", ylabel=f"Throughput ({unit})")
    keys = []
    for cost in costs:
        (point,) = axes.plot([cost.epl], [cost.throughput or 0], **network_mark(grid, cost.name), ls="", ms=5)
        keys.append((point, f"{sheet.name(cost.name)} ({format_count(cost.links)})"))
    axes.set_ylim(0, 1.1 * max(cost.throughput or 0 for cost in costs))
    if has_speeds:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: format_speed(value)))
    axes.grid()
    sheet.add_legend(figure, keys, beside=True)
    caption = (
        f"Throughput with {grid.choices.routing} routing against path length{grid.describe(limit)}, {sheet.subject}. "
        "Higher and further left is better. The number after a name is that network's cables."
    )
    return Drawing(figure, caption + _left_out(sheet, limit))


def _left_out(sheet: Sheet, limit: int | None) -> str:
    comparison = sheet.comparison
    shown = {cost.name for cost in comparison.costs(limit)}
    partial = [
        name for name in comparison.grid.networks if name not in shown and comparison.has_result(name, limit)
    ]
    return f" Left out, because some runs gave no design: {sheet.listed(partial)}." if partial else ""
