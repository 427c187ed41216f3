"""How the sweep's figures tell their series apart, and number their axes."""

from typing import Any

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from algorithms.designers import ALGORITHMS, REFERENCE_FABRICS
from topogen.drawing.style import INK
from topogen.sweep.grid import Grid

# Okabe and Ito's colours come first. Each series has a marker too, for print and for colour-blind readers.
_COLOURS = ("#d55e00", "#009e73", "#0072b2", "#8c6d31", "#7f7f7f", "#e69f00", "#cc79a7", "#56b4e9")
_MORE_COLOURS = ("#6a3d9a", "#8fa31e", "#17595e", "#b2182b", "#003c71", "#b565d8")
_MARKERS = "osDvXP<>hp*^dH"


def series_mark(index: int) -> dict[str, Any]:
    colours = _COLOURS + _MORE_COLOURS
    return {"color": colours[index % len(colours)], "marker": _MARKERS[index % len(_MARKERS)]}


def algorithm_mark(algorithm: str) -> dict[str, Any]:
    """The same in every figure of every sweep."""
    rows = ALGORITHMS | REFERENCE_FABRICS
    peers = [name for name, row in rows.items() if row.self_sizing == rows[algorithm].self_sizing]
    return series_mark(peers.index(algorithm))


def network_mark(grid: Grid, name: str) -> dict[str, Any]:
    """The mark of one of our algorithms. That of a user's own is black, and that of their topology is hollow too."""
    if name in grid.own_algorithms:
        return {**series_mark(list(grid.own_algorithms).index(name)), "color": INK}
    if name not in grid.topologies:
        return algorithm_mark(name)
    return {**series_mark(grid.topologies.index(name)), "color": INK, "markerfacecolor": "none"}


def plain_log_ticks(axis: Axis, is_short: bool) -> None:
    """Number a logarithmic axis 1, 2, 5, 10, with no powers of ten."""
    low, high = axis.get_view_interval()
    dense, sparse = (3, 30) if is_short else (8, 500)
    steps = range(1, 10) if high < dense * low else (1, 2, 5) if high < sparse * low else (1,)
    axis.set_major_locator(LogLocator(subs=tuple(steps)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(NullFormatter())
