"""Draws the demand as a matrix of limited size."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, StrMethodFormatter

from algorithms.arrays import Floats, Ints
from algorithms.model.demand import Demand
from algorithms.model.statistics import node_weights
from topogen.drawing.style import FAINT, SQUARE_WITH_SCALE, Letterer, percent

MOST_CELLS = 160
MOST_LABELLED = 36
DECADES = 4  # The powers of ten that the colour scale covers. Smaller shares get the lightest colour.


class HeatMap(NamedTuple):
    """The figure has ``side`` rows and columns. Node ``i`` is in the row and the column ``cells[i]``."""

    figure: Figure
    cells: Ints
    side: int

    @property
    def box(self) -> tuple[float, ...]:
        """The left, top, width and height of the matrix, as shares of the figure, once that is rendered."""
        box = self.figure.axes[0].get_position()
        return box.x0, 1 - box.y1, box.width, box.height


def draw_demand(demand: Demand, letter: Letterer) -> HeatMap:
    """Call this inside ``styled``."""
    ranks, order = _order(demand)
    block = math.ceil(demand.nodes / MOST_CELLS)
    cells = binned(demand, ranks, block)
    high = cells.max()
    low = float(np.clip(cells[cells > 0].min(), high / 10**DECADES, high / 10))

    figure = Figure(figsize=SQUARE_WITH_SCALE)
    axes = figure.add_subplot()
    edge = len(cells) * block - 0.5
    image = axes.imshow(
        np.ma.masked_where(cells == 0, cells.clip(min=low)),
        LinearSegmentedColormap.from_list("demand", colormaps["YlGnBu"](np.linspace(0.15, 1, 9))),
        LogNorm(low, high),
        interpolation="nearest",
        extent=(-0.5, edge, edge, -0.5),
    )
    axes.spines[:].set(visible=True, color=FAINT)
    if demand.nodes <= MOST_LABELLED:
        labels = [letter(label, 14) for label in demand.labels]
        axes.set_xticks(range(demand.nodes), labels, size=7.5, rotation=90 * (max(map(len, labels)) > 2))
        axes.set_yticks(range(demand.nodes), labels, size=7.5)
        axes.tick_params(length=0)
    else:
        axes.set_xlabel(f"Nodes, {order}" + (f"; a cell is {block} × {block} nodes" if block > 1 else ""))
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))

    bar = figure.colorbar(image, location="bottom", shrink=0.9, aspect=40, pad=0.03)
    bar.set_label("Share of all traffic")
    ticks = LogLocator(subs=(1, 3) if high < 100 * low else (1,))
    bar.ax.xaxis.set(
        major_locator=ticks, major_formatter=FuncFormatter(percent), minor_formatter=NullFormatter()
    )
    bar.ax.spines[:].set_visible(False)
    return HeatMap(figure, ranks // block, len(cells))


def binned(demand: Demand, ranks: Ints, block: int) -> Floats:
    """The traffic between blocks of nodes, as a symmetric matrix. One triangle and the diagonal sum to 1."""
    side = math.ceil(demand.nodes / block)
    places = ranks[demand.sources] // block * side + ranks[demand.targets] // block
    cells = np.bincount(places, demand.weights, side * side).reshape(side, side)
    return np.asarray(cells + cells.T - np.diag(cells.diagonal()), np.float64)


def _order(demand: Demand) -> tuple[Ints, str]:
    """Order the nodes by label (good for rack numbers) or by traffic (good for hashes), whichever is clearer."""
    by_label = np.arange(demand.nodes)
    by_traffic = np.argsort(np.argsort(-node_weights(demand), kind="stable"))

    def scatter(ranks: Ints) -> float:
        shares = binned(demand, ranks, math.ceil(demand.nodes / 20))
        return -float((shares * np.log2(shares.clip(min=1e-300))).sum()) / 2

    if demand.nodes > MOST_LABELLED and scatter(by_traffic) < scatter(by_label) - 0.5:
        return by_traffic, "busiest first"
    return by_label, "in the order of their labels"
