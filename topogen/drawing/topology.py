"""Draws a network of any size, with its hosts, its parallel cables, and the speed or the load of its links."""

import re
from typing import TYPE_CHECKING, NamedTuple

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
from topogen.drawing.positions import by_springs, in_rings
from topogen.drawing.style import BLUE, GREEN, INK, MOST_SHAPES, MUTED, SQUARE_WITH_SCALE, Letterer, percent
from topogen.topologies.design_file import has_racks

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes

MOST_LABELLED, MOST_WITH_LONG_LABELS = 64, 36
MOST_ON_SPRINGS = 200  # A spring layout of more switches is too tangled to read.
MOST_LINKS = 2500
CROSS_LINKS = 150
MOST_WIDE_LINKS = 25  # If more links are near the peak load, they get thinner, so that they do not merge.

LOAD_COLOURS = LinearSegmentedColormap.from_list("load", ["#ccd3dc", "#f2b24c", "#dd4b2b", "#6d0f3b"])
LINK_COLOUR = "#8b96a5"
CABLE_GAP, WIDEST_BUNDLE = 0.03, 0.2  # Between the middles of parallel cables. The picture is 2 wide.


class LoadScale(NamedTuple):
    """The title of the colour scale, and the load that it shows as 100%."""

    title: str
    whole: float = 1.0


SHARE_OF_TRAFFIC = LoadScale("Link load: share of all traffic")


def shown_labels(network: Network) -> tuple[str, ...]:
    """A label for each switch, or none at all. It is empty if it would say no more than the legend."""
    racks = network.labels[: network.endpoints]
    most = MOST_LABELLED if all(len(label) <= 6 for label in racks) else MOST_WITH_LONG_LABELS
    if network.switches > most:
        return ()
    others = network.labels[network.endpoints :]
    return (*racks, *("" if re.fullmatch(r"_*steiner-\d+", label) else label for label in others))


def draw_routes(routes: "Routes", letter: Letterer) -> Figure:
    """Like ``draw_topology``. Each link has the colour of its busier direction under a routing."""
    title = (
        f"Link load in the busier direction, with {routes.routing} routing\n"
        f"(100% is the peak load, {format_load(routes.peak_load)})"
    )
    return draw_topology(routes.network, routes.loads.max(axis=1), letter, LoadScale(title, routes.peak_load))


def draw_topology(
    network: Network, loads: Floats | None, letter: Letterer, scale: LoadScale = SHARE_OF_TRAFFIC
) -> Figure:
    """Call this inside ``styled``. ``loads`` has a number for each link. A note says if links are left out."""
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
    if speeds := network.speeds:
        remarks.append(_about_speeds(speeds, network))
    if remarks:
        axes.text(0, -1.07, "\n".join(remarks), ha="center", va="top", color=MUTED, size=9)

    _draw_links(axes, network, points, drawn, loads if has_loads else None, scale)
    _draw_switches(axes, network, points, [letter(label, 15) for label in shown_labels(network)])
    return figure


def _about_speeds(speeds: list[float], network: Network) -> str:
    some = network.capacities is not None and np.isnan(network.capacities).any()
    known = "Known link speeds" if some else "Link speeds"
    if len(speeds) == 1:
        return f"{known}: {format_speed(speeds[0])}."
    return f"{known}: {format_speed(speeds[0])} (thinnest) to {format_speed(speeds[-1])} (widest)."


def _shapes(network: Network, points: Floats, drawn: Ints) -> list[Floats]:
    """The line of each drawn link. Parallel cables bend apart, so that each can be seen."""
    links = np.sort(network.links[drawn], axis=1)
    if not network.has_parallel_links:
        return list(points[links])
    keys = pair_keys(links[:, 0], links[:, 1], network.switches)
    _, bundles, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    ranks = np.empty(len(links))
    ranks[np.argsort(keys, kind="stable")] = np.arange(len(links)) - np.repeat(
        np.cumsum(sizes) - sizes, sizes
    )
    bends = (ranks - (sizes[bundles] - 1) / 2) * np.minimum(CABLE_GAP, WIDEST_BUNDLE / sizes[bundles])
    starts, spans = points[links[:, 0]], points[links[:, 1]] - points[links[:, 0]]
    sideways = spans[:, ::-1] * (1, -1) / np.linalg.norm(spans, axis=1, keepdims=True).clip(min=1e-9)
    along = np.linspace(0, 1, 9)[:, None]
    arcs = 4 * along * (1 - along) * (sideways * bends[:, None])[:, None]
    return list(starts[:, None] + along * spans[:, None] + arcs)


def _speed_ranks(network: Network) -> Floats | None:
    """From 0 for the slowest links to 1 for the fastest, or None if the speeds do not differ."""
    speeds = network.speeds
    if len(speeds) < 2 or network.capacities is None:
        return None
    return np.searchsorted(speeds, np.nan_to_num(network.capacities)) / np.float64(len(speeds) - 1)


def _draw_links(
    axes: Axes, network: Network, points: Floats, drawn: Ints, loads: Floats | None, load_scale: LoadScale
) -> None:
    """The colour shows the load. The width shows the speed if the speeds differ, and otherwise the load too."""
    thinnest = float(np.clip(10 / max(len(drawn), 1) ** 0.5, 0.2, 1.0))
    if loads is None:
        lines = LineCollection(_shapes(network, points, drawn), colors=LINK_COLOUR, linewidths=thinnest)
    else:
        drawn = drawn[np.argsort(loads[drawn], kind="stable")]
        norm = _load_norm(loads[drawn])
        scale = ScalarMappable(norm, LOAD_COLOURS)
        emphasis = np.asarray(norm(loads[drawn])) ** 1.6
        emphasis *= min(1, MOST_WIDE_LINKS / np.count_nonzero(emphasis > 0.5))
        widths = thinnest + (1.6 + 2 * thinnest) * emphasis
        lines = LineCollection(
            _shapes(network, points, drawn), colors=scale.to_rgba(loads[drawn]), linewidths=widths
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


def _load_norm(loads: Floats) -> PowerNorm:
    """A colour scale on which the median link is pale, so the busiest stand out even if loads are similar."""
    median = float(np.clip(np.median(loads) / loads.max(), 0.01, 0.9))
    return PowerNorm(float(np.clip(np.log(0.1) / np.log(median), 0.7, 3)), 0, loads.max())


def _draw_switches(axes: Axes, network: Network, points: Floats, labels: list[str]) -> None:
    width = float(np.clip(75 / network.switches**0.5, 1.1, 11))
    racks = labels[: network.endpoints]
    inside = bool(racks) and max(map(len, racks)) <= 3 and "".join(racks).isascii()
    hosts = network.hosts[: network.endpoints]
    with_hosts = "Switches with a host"
    if has_racks(network):
        with_hosts = f"Switches with {' to '.join(map(str, sorted({hosts.min(), hosts.max()})))} hosts"
    kinds = (
        ("Steiner switches", points[network.endpoints :], "s", GREEN, width * 0.9),
        (with_hosts, points[: network.endpoints], "o", BLUE, 17.5 if inside else width),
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
    axes.figure.legend(handles=legend[::-1], loc="outside upper center", ncols=2, handletextpad=0.1)

    plate = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    for switch, (label, (x, y)) in enumerate(zip(labels, points.tolist(), strict=False)):
        if inside and switch < network.endpoints:
            axes.text(x, y, label, ha="center", va="center_baseline", color="white", size=8)
        elif label:
            axes.text(x, y + 0.045, label, ha="center", va="bottom", color=INK, size=7.5, bbox=plate)
