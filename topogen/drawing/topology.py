"""Draws a network of any size, with its hosts, its parallel cables, and the speed or the load of its links."""

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from algorithms.arrays import Floats, Ints
from algorithms.formatting import format_load
from algorithms.model.demand import pair_keys
from algorithms.model.network import Network
from algorithms.model.speeds import format_speed
from topogen.drawing.positions import Layout, lay_out, ranks_among_equals
from topogen.drawing.style import BLUE, GREEN, INK, MOST_SHAPES, MUTED, SQUARE_WITH_SCALE, Letterer, percent
from topogen.hardware import NO_HARDWARE, Hardware
from topogen.topologies.design_file import Design, has_racks
from topogen.units import LoadScale as Units

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes
    from topogen.results.evaluation import Evaluation

MOST_LABELLED, MOST_WITH_LONG_LABELS = 64, 36
MOST_LINKS = 2500
CROSS_LINKS = 150
MOST_WIDE_LINKS = 25  # If more links are near the peak load, they get thinner, so that they do not merge.

LOAD_COLOURS = LinearSegmentedColormap.from_list("load", ["#ccd3dc", "#f2b24c", "#dd4b2b", "#6d0f3b"])
LINK_COLOUR = "#8b96a5"
CABLE_GAP, WIDEST_BUNDLE = 0.03, 0.2  # Between the middles of parallel cables. The picture is 2 wide.
# On a floor plan, a cable bends by this times the root of its length, or those in a row would hide each other.
FLOOR_BEND = 0.17
POINTS_PER_UNIT = 145  # Of type, in a figure of our own size.


class LoadScale(NamedTuple):
    """The title of the colour scale, and the load that it shows as 100%."""

    title: str
    whole: float = 1.0


SHARE_OF_TRAFFIC = LoadScale("Link load: share of all traffic")


class Picture(NamedTuple):
    """What is drawn. ``loads`` has a number for each link."""

    network: Network
    layout: Layout
    loads: Floats | None = None
    scale: LoadScale = SHARE_OF_TRAFFIC

    @classmethod
    def of(
        cls, design: Design, evaluation: "Evaluation | None", routes: "Routes | None", floor_plan: bool = True
    ) -> "Picture":
        """With routes, a link shows the load of its busier direction. Otherwise it shows its share of the traffic."""
        network = evaluation.network if evaluation else design.network
        loads, scale = None, SHARE_OF_TRAFFIC
        if routes:
            loads = routes.loads.max(axis=1)
            meaning = evaluation.whole_scale if evaluation else Units()
            peak = meaning.short(routes.peak_load)
            title = f"Link load in the busier direction, with {routes.routing} routing"
            if full := meaning.utilisation(1.0):
                scale = LoadScale(f"{title}\n(100% is a full link; the busiest is at {peak})", 1 / full)
            else:
                scale = LoadScale(f"{title}\n(100% is the peak load, {peak})", routes.peak_load)
        elif evaluation and evaluation.link_loads.any():
            loads = evaluation.link_loads
        hardware = hardware_of(design, network) if floor_plan else ()
        return cls(network, lay_out(network, loads, hardware), loads, scale)


def hardware_of(design: Design, network: Network) -> tuple[Hardware, ...]:
    """The design's hardware, or none. To fit some traffic, ``network`` may have other labels and another order."""
    if not design.hardware or design.network.links.shape != network.links.shape:
        return ()
    by_label = dict(zip(design.network.labels, design.hardware, strict=True))
    by_links = dict(zip(network.links.ravel().tolist(), design.network.links.ravel().tolist(), strict=True))
    return tuple(
        design.hardware[by_links[switch]] if switch in by_links else by_label.get(label, NO_HARDWARE)
        for switch, label in enumerate(network.labels)
    )


def shown_labels(network: Network) -> tuple[str, ...]:
    """A label for each switch, or none at all. It is empty if it would say no more than the legend."""
    racks = network.labels[: network.endpoints]
    most = MOST_LABELLED if all(len(label) <= 6 for label in racks) else MOST_WITH_LONG_LABELS
    if network.switches > most:
        return ()
    others = network.labels[network.endpoints :]
    return (*racks, *("" if re.fullmatch(r"_*steiner-\d+", label) else label for label in others))


def draw_figure(picture: Picture, letter: Letterer) -> Figure:
    """Call this inside ``styled``."""
    figure = Figure(figsize=figure_size(picture.layout))
    draw_topology(figure.add_subplot(), picture, letter)
    return figure


def figure_size(layout: Layout) -> tuple[float, float]:
    """In inches. A long and narrow floor needs less than a square."""
    width, height = SQUARE_WITH_SCALE
    return width, height - 4.2 * (1 - _half_height(layout))


def _half_height(layout: Layout) -> float:
    return min(float(layout.points[:, 1].max()) + 0.25, 1.0) if layout.metres else 1.0


def draw_topology(axes: Axes, picture: Picture, letter: Letterer) -> None:
    """Call this inside ``styled``. A note says if links are left out."""
    network, layout, loads, scale = picture
    height = _half_height(layout)
    axes.set(xlim=(-1.13, 1.13), ylim=(-height - 0.1, height + 0.1), aspect="equal")
    axes.set_axis_off()
    busiest = np.arange(len(network.links)) if loads is None else np.argsort(-loads, kind="stable")
    drawn, remarks = busiest[:MOST_LINKS], []
    if layout.tree is not None:
        drawn = np.union1d(layout.tree, busiest[: 0 if loads is None else CROSS_LINKS])
        middle = "largest" if loads is None else "busiest"
        remarks.append(f"Each ring is one hop further from the {middle} switch.")
    if layout.metres:
        across, deep = (format_load(side, 3) for side in np.ptp(layout.points, axis=0) * layout.metres)
        remarks.append(
            f"The floor plan: {across} m from left to right (x), and {deep} m from bottom to top (y)."
        )
    if len(drawn) < len(busiest):
        remarks.append(f"{len(drawn):,} of {len(busiest):,} links are drawn.")
    if speeds := network.speeds:
        remarks.append(_about_speeds(speeds, network))
    if remarks:
        axes.set_ylim(-height - 0.1 - 0.08 * len(remarks), None)
        axes.text(0, -height - 0.09, "\n".join(remarks), ha="center", va="top", color=MUTED, size=9)

    _draw_links(axes, network, layout, drawn, loads, scale)
    _draw_switches(axes, network, layout, [letter(label, 15) for label in shown_labels(network)])


def _about_speeds(speeds: list[float], network: Network) -> str:
    some = network.capacities is not None and np.isnan(network.capacities).any()
    known = "Known link speeds" if some else "Link speeds"
    if len(speeds) == 1:
        return f"{known}: {format_speed(speeds[0])}."
    return f"{known}: {format_speed(speeds[0])} (thinnest) to {format_speed(speeds[-1])} (widest)."


def _bends(links: Ints, layout: Layout) -> Floats:
    """How far the middle of each link is to the right of a straight line. Parallel cables bend apart."""
    keys = pair_keys(links[:, 0], links[:, 1], len(layout.points))
    _, bundles, counts = np.unique(keys, return_inverse=True, return_counts=True)
    sizes = counts[bundles]
    offsets = (ranks_among_equals(keys) - (sizes - 1) / 2) * np.minimum(CABLE_GAP, WIDEST_BUNDLE / sizes)
    if layout.metres:
        starts, ends = layout.points[np.sort(links, axis=1).T]
        is_middle_left = starts[:, 0] * ends[:, 1] - starts[:, 1] * ends[:, 0] > 1e-9
        lengths = np.linalg.norm(ends - starts, axis=1)
        is_in_line = np.abs(ends - starts).min(axis=1) < 0.1 * lengths
        offsets += (
            np.where(is_middle_left, -FLOOR_BEND, FLOOR_BEND) * np.where(is_in_line, 1, 0.25) * lengths**0.5
        )
    return np.where(links[:, 0] < links[:, 1], offsets, -offsets)


def _shapes(network: Network, layout: Layout, drawn: Ints) -> list[Floats]:
    """The line of each drawn link."""
    links, points = network.links[drawn], layout.points
    if not (network.has_parallel_links or layout.metres):
        return list(points[links])
    starts, spans = points[links[:, 0]], points[links[:, 1]] - points[links[:, 0]]
    sideways = spans[:, ::-1] * (1, -1) / np.linalg.norm(spans, axis=1, keepdims=True).clip(min=1e-9)
    along = np.linspace(0, 1, 17)[:, None]
    arcs = 4 * along * (1 - along) * (sideways * _bends(links, layout)[:, None])[:, None]
    return list(starts[:, None] + along * spans[:, None] + arcs)


def _speed_ranks(network: Network) -> Floats | None:
    """From 0 for the slowest links to 1 for the fastest, or None if the speeds do not differ."""
    speeds = network.speeds
    if len(speeds) < 2 or network.capacities is None:
        return None
    return np.searchsorted(speeds, np.nan_to_num(network.capacities)) / np.float64(len(speeds) - 1)


def _draw_links(
    axes: Axes, network: Network, layout: Layout, drawn: Ints, loads: Floats | None, load_scale: LoadScale
) -> None:
    """The colour shows the load. The width shows the speed if the speeds differ, and otherwise the load too."""
    thinnest = float(np.clip(10 / max(len(drawn), 1) ** 0.5, 0.2, 1.0))
    if loads is None:
        lines = LineCollection(_shapes(network, layout, drawn), colors=LINK_COLOUR, linewidths=thinnest)
    else:
        drawn = drawn[np.argsort(loads[drawn], kind="stable")]
        norm = load_norm(loads[drawn])
        scale = ScalarMappable(norm, LOAD_COLOURS)
        emphasis = np.asarray(norm(loads[drawn])) ** 1.6
        emphasis *= min(1, MOST_WIDE_LINKS / np.count_nonzero(emphasis > 0.5))
        widths = thinnest + (1.6 + 2 * thinnest) * emphasis
        lines = LineCollection(
            _shapes(network, layout, drawn), colors=scale.to_rgba(loads[drawn]), linewidths=widths
        )
        bar = axes.figure.colorbar(scale, ax=axes, location="bottom", shrink=0.8, aspect=40, pad=0.01)
        places = norm.inverse(np.array([0, 0.3, 0.62, 0.94])) / load_scale.whole
        shares = [float(f"{share:.2g}") for share in places]
        if loads.max() == load_scale.whole:
            shares[-1] = 1
        bar.set_ticks([share * load_scale.whole for share in shares], labels=list(map(percent, shares)))
        bar.set_label(load_scale.title)
        bar.ax.spines[:].set_visible(False)
    if (ranks := _speed_ranks(network)) is not None:
        lines.set_linewidth((thinnest * (0.8 + 2.2 * ranks[drawn])).tolist())
    lines.set(capstyle="round", rasterized=len(drawn) > MOST_SHAPES, zorder=1)
    axes.add_collection(lines)


def load_norm(loads: Floats) -> PowerNorm:
    """A colour scale on which the median link is pale, so the busiest stand out even if loads are similar."""
    median = float(np.clip(np.median(loads) / loads.max(), 0.01, 0.9))
    return PowerNorm(float(np.clip(np.log(0.1) / np.log(median), 0.7, 3)), 0, loads.max())


def _draw_switches(axes: Axes, network: Network, layout: Layout, labels: list[str]) -> None:
    points, spacing = layout.points, layout.spacing * POINTS_PER_UNIT
    # The user's axes may be a small part of a figure.
    room = float(np.clip(min(axes.bbox.size) / axes.figure.dpi / 4, 0.65, 1)) if labels else 1.0
    width = room * float(np.clip(min(75 / network.switches**0.5, 0.9 * spacing), 1.1, 11))
    racks = labels[: network.endpoints]
    inside = bool(racks) and max(map(len, racks)) <= 3 and "".join(racks).isascii() and spacing > 16
    hosts = network.hosts[: network.endpoints]
    with_hosts = "Switches with a host"
    if has_racks(network):
        with_hosts = f"Switches with {' to '.join(map(str, sorted({hosts.min(), hosts.max()})))} hosts"
    kinds = (
        ("Steiner switches", points[network.endpoints :], "s", GREEN, width * 0.9),
        (with_hosts, points[: network.endpoints], "o", BLUE, 17.5 * room if inside else width),
    )
    legend = []
    for name, places, marker, colour, size in kinds:
        if len(places):
            dots = axes.scatter(places[:, 0], places[:, 1], size**2, colour, marker=marker, zorder=2)
            dots.set(edgecolor="white", linewidth=0.6 * (size > 4), rasterized=len(points) > MOST_SHAPES)
            if marker == "o" and hosts.min() < hosts.max():
                dots.set_sizes(size**2 * (0.8 + 0.8 * hosts / hosts.max()))
            legend.append(
                Line2D([], [], ls="", marker=marker, color=colour, label=f"{name} ({len(places):,})")
            )
    axes.set_ylim(None, axes.get_ylim()[1] + (0.14 if room > 0.9 else 0.22 * len(legend)))
    look = {"handletextpad": 0.1, "borderpad": 0, "borderaxespad": 0, "fontsize": 10 * room}
    axes.legend(handles=legend[::-1], loc="upper center", ncols=2 if room > 0.9 else 1, **look)

    turn = 90 if 5 * max(map(len, labels), default=0) > spacing else 0
    plate = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    above: dict[str, Any] = {"ha": "center", "va": "bottom", "rotation": turn, "bbox": plate}
    for switch, (label, (x, y)) in enumerate(zip(labels, points.tolist(), strict=False)):
        if inside and switch < network.endpoints:
            axes.text(x, y, label, ha="center", va="center_baseline", color="white", size=8 * room)
        elif label:
            axes.text(x, y + 0.045, label, color=INK, size=7.5 * room, **above)
