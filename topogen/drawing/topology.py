"""Draws a network of any size, with its Steiner switches and the load on its links."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from algorithms.arrays import Floats, Ints
from algorithms.model.network import Network
from topogen.drawing.positions import by_springs, in_rings
from topogen.drawing.style import BLUE, GREEN, INK, MUTED, SQUARE_WITH_SCALE, Letterer, percent

MOST_LABELLED, MOST_WITH_LONG_LABELS = 64, 36
MOST_ON_SPRINGS = 200  # A spring layout of more switches is too tangled to read.
MOST_LINKS = 2500
CROSS_LINKS = 150
MOST_SHAPES = 1500  # More are drawn as pixels, which limits the size of an SVG or a PDF.

LOAD_COLOURS = LinearSegmentedColormap.from_list("load", ["#ccd3dc", "#f2b24c", "#dd4b2b", "#6d0f3b"])


def shown_labels(network: Network) -> tuple[str, ...]:
    labels = network.labels[: network.endpoints]
    most = MOST_LABELLED if all(len(label) <= 6 for label in labels) else MOST_WITH_LONG_LABELS
    return labels if network.switches <= most else ()


def draw_topology(network: Network, loads: Floats | None, letter: Letterer) -> Figure:
    """Call this inside ``styled``. If some links are left out, a note in the picture says so."""
    figure = Figure(figsize=SQUARE_WITH_SCALE)
    axes = figure.add_subplot(xlim=(-1.13, 1.13), ylim=(-1.1, 1.1), aspect="equal")
    axes.set_axis_off()
    has_loads = loads is not None and bool(loads.any())
    weights = loads if loads is not None and has_loads else np.ones(len(network.links))
    busiest = np.argsort(-weights, kind="stable")
    remarks = []
    if network.switches <= MOST_ON_SPRINGS:
        points, drawn = by_springs(network, weights, 1.35 / network.switches**0.5), busiest[:MOST_LINKS]
    else:
        rings = in_rings(network, weights)
        points, drawn = rings.points, np.union1d(rings.tree, busiest[: CROSS_LINKS * has_loads])
        middle = "busiest" if has_loads else "largest"
        remarks.append(f"Each ring is one hop further from the {middle} switch.")
    if len(drawn) < len(weights):
        remarks.append(f"{len(drawn):,} of {len(weights):,} links are drawn.")
    if remarks:
        axes.text(0, -1.07, "\n".join(remarks), ha="center", va="top", color=MUTED, size=9)

    _draw_links(axes, points[network.links], drawn, loads if has_loads else None)
    _draw_switches(axes, network, points, [letter(label, 15) for label in shown_labels(network)])
    return figure


def _draw_links(axes: Axes, segments: Floats, drawn: Ints, loads: Floats | None) -> None:
    thinnest = float(np.clip(10 / max(len(drawn), 1) ** 0.5, 0.2, 1.0))
    if loads is None:
        lines = LineCollection(list(segments[drawn]), colors="#8b96a5", linewidths=thinnest)
    else:
        drawn = drawn[np.argsort(loads[drawn], kind="stable")]
        norm = _load_norm(loads[drawn])
        scale = ScalarMappable(norm, LOAD_COLOURS)
        widths = thinnest + (1.6 + 2 * thinnest) * np.asarray(norm(loads[drawn])) ** 1.6
        lines = LineCollection(list(segments[drawn]), colors=scale.to_rgba(loads[drawn]), linewidths=widths)
        bar = axes.figure.colorbar(scale, ax=axes, location="bottom", shrink=0.8, aspect=40, pad=0.01)
        bar.set_ticks([float(f"{load:.2g}") for load in norm.inverse(np.array([0, 0.3, 0.62, 0.94]))])
        bar.set_label("Link load: share of all traffic")
        bar.ax.xaxis.set(major_formatter=FuncFormatter(percent))
        bar.ax.spines[:].set_visible(False)
    lines.set(capstyle="round", rasterized=len(drawn) > MOST_SHAPES, zorder=1)
    axes.add_collection(lines)


def _load_norm(loads: Floats) -> PowerNorm:
    """A colour scale on which the median link is pale, so the busiest stand out even if loads are similar."""
    median = float(np.clip(np.median(loads) / loads.max(), 0.01, 0.9))
    return PowerNorm(float(np.clip(np.log(0.1) / np.log(median), 0.7, 3)), 0, loads.max())


def _draw_switches(axes: Axes, network: Network, points: Floats, labels: list[str]) -> None:
    width = float(np.clip(75 / network.switches**0.5, 1.1, 11))
    inside = bool(labels) and max(map(len, labels)) <= 3 and "".join(labels).isascii()
    kinds = (
        ("Steiner switches", points[network.endpoints :], "s", GREEN, width * 0.9),
        ("Switches with a host", points[: network.endpoints], "o", BLUE, 17.5 if inside else width),
    )
    legend = []
    for name, places, marker, colour, size in kinds:
        if len(places):
            dots = axes.scatter(places[:, 0], places[:, 1], size**2, colour, marker=marker, zorder=2)
            dots.set(edgecolor="white", linewidth=0.6 * (size > 4), rasterized=len(points) > MOST_SHAPES)
            legend.append(
                Line2D([], [], ls="", marker=marker, color=colour, label=f"{name} ({len(places):,})")
            )
    axes.figure.legend(handles=legend[::-1], loc="outside upper center", ncols=2, handletextpad=0.1)

    plate = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    for label, (x, y) in zip(labels, points.tolist(), strict=False):
        if inside:
            axes.text(x, y, label, ha="center", va="center_baseline", color="white", size=8)
        else:
            axes.text(x, y + 0.045, label, ha="center", va="bottom", color=INK, size=7.5, bbox=plate)
