"""``topogen.draw``"""

from typing import TYPE_CHECKING

from algorithms.errors import InputError
from algorithms.observer import WARNINGS_ONLY, Observer
from algorithms.option_names import option
from topogen.api.export import evaluated
from topogen.drawing.style import styled
from topogen.drawing.topology import Picture, draw_topology, figure_size, shown_labels
from topogen.exports import FORMATS
from topogen.options.export import ExportOptions
from topogen.topologies import Topology, as_design

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from topogen.traffic import Traffic


def draw(
    topology: Topology,
    traffic: "Traffic | None" = None,
    *,
    ax: "Axes | None" = None,
    routing: str | None = None,
    floor_plan: bool = True,
    observer: Observer = WARNINGS_ONLY,
) -> "Axes":
    """Draw a topology with Matplotlib. This is the picture that `export` writes.

    Args:
        topology: A design, a network, the path of a topology file, or a NetworkX graph.
        traffic: The traffic whose link loads the colours show. The default is the traffic that a design was made for.
        ax: The Matplotlib axes to draw on. Without them, pyplot makes a new figure.
        routing: "shortest", "ecmp" or "balanced". The default is a design's own routing, if it has one.
        floor_plan: Whether to draw the switches at their positions, if all have one.
        observer: Receives progress and warnings.

    Returns:
        The axes.

    Raises:
        InputError: The topology or the traffic cannot be read, or there is a routing but no traffic.

    Examples:
        >>> import networkx as nx
        >>> from matplotlib.figure import Figure
        >>> left, right = Figure().subplots(1, 2)
        >>> draw(nx.petersen_graph(), nx.complete_graph(10), ax=right) is right
        True
    """
    options = ExportOptions.of({"routing": routing})
    design = as_design(topology, observer=observer)
    evaluation = design.evaluation if traffic is None else None
    if evaluation and routing:
        traffic = evaluation.trace or evaluation.demand
    if traffic is not None:
        design, evaluation = evaluated(design, traffic, FORMATS["svg"], options, None, observer)
    elif routing:
        raise InputError(f"{option('routing', routing)} needs traffic; add {option('traffic')}")
    picture = Picture.of(design, evaluation, evaluation.fixed_routes if evaluation else None, floor_plan)
    if ax is None:
        from matplotlib import pyplot

        # Outside of our style, because leaving that would undo the settings of a notebook's first figure.
        ax = pyplot.figure(figsize=figure_size(picture.layout), layout="constrained").add_subplot()
    with styled(shown_labels(picture.network)) as letter:
        draw_topology(ax, picture, letter)
    return ax
