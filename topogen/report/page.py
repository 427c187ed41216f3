"""Fills the report's template."""

import base64
import math
from typing import TYPE_CHECKING, NamedTuple

import jinja2
import numpy as np
from matplotlib.figure import Figure

from topogen.drawing.style import render, styled
from topogen.drawing.topology import draw_topology, shown_labels
from topogen.escaping import shortened, visible
from topogen.evaluating import Evaluation
from topogen.files import StrPath, write_text
from topogen.report import baselines
from topogen.report.bars import hop_bars, port_bars
from topogen.report.heat_map import MOST_LABELLED, draw_demand
from topogen.topologies.design_file import Design

if TYPE_CHECKING:
    from emulation.measurement import Measurement

MOST_LINKS_LISTED = 8
MOST_PAIRS_LISTED = 25


class BusyLink(NamedTuple):
    """``packets`` is what the two switches counted; None unless the packets were in proportion to the demand."""

    source: str
    target: str
    load: float
    packets: int | None


def write_report(
    path: StrPath,
    design: Design,
    evaluation: Evaluation,
    measurement: "Measurement | None" = None,
    *,
    title: str = "Design",
) -> None:
    """Write a report on a design, as one HTML file.

    Args:
        path: The file to write.
        design: The design to report on.
        evaluation: The result of `evaluate` for this design.
        measurement: The result of `emulate`. Without it, the report says that nothing was emulated.
        title: The heading of the report.

    Raises:
        InputError: `path` cannot be written.

    Examples:
        >>> import pathlib, tempfile, topogen
        >>> demand = topogen.synthesize("uniform", 4)
        >>> ring = topogen.design(demand, degree=2, algorithm="ring")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_report(f"{folder}/ring.html", ring, topogen.evaluate(ring, demand), title="Ring")
        ...     b"<h1>Ring</h1>" in pathlib.Path(folder, "ring.html").read_bytes()
        True
    """
    network, demand = design.network, evaluation.demand
    labels = [*shown_labels(network), *(demand.labels if demand.nodes <= MOST_LABELLED else ())]
    with styled(labels, viewer_has_fonts=True) as letter:
        heat_map = _embedded(draw_demand(demand, letter))
        topology = _embedded(draw_topology(network, evaluation.link_loads, letter))
    shares = (
        [measurement.computed_shares, measurement.measured_shares] if measurement else [evaluation.hop_shares]
    )
    page = _template().render(
        title=title,
        design=design,
        network=network,
        demand=demand,
        evaluation=evaluation,
        connected=math.isfinite(evaluation.epl),
        stranded_share=float(demand.weights[evaluation.hops < 0].sum()),
        measurement=measurement,
        baselines=baselines.baselines(evaluation),
        baseline_seeds=baselines.SEEDS,
        heat_map=heat_map,
        topology=topology,
        hop_bars=hop_bars(*shares),
        port_bars=port_bars(network),
        busy_links=_busy_links(evaluation, measurement),
        most_pairs=MOST_PAIRS_LISTED,
    )
    write_text(path, page)


def _embedded(figure: Figure) -> str:
    """The figure as a data URL. In an <img> element, an SVG cannot run scripts or load anything."""
    # A drawing that is mostly pixels already is a tenth of the size as WebP.
    is_pixels = any(layer.get_rasterized() for layer in figure.axes[0].collections)
    format, media_type = ("webp", "image/webp") if is_pixels else ("svg", "image/svg+xml")
    return f"data:{media_type};base64,{base64.b64encode(render(figure, format)).decode()}"


def _busy_links(evaluation: Evaluation, measurement: "Measurement | None") -> list[BusyLink]:
    network, loads = evaluation.network, evaluation.link_loads
    counted = measurement.link_loads if measurement and measurement.method != "pairs" else None
    return [
        BusyLink(
            network.labels[network.links[link, 0]],
            network.labels[network.links[link, 1]],
            float(loads[link]),
            counted[link].packets if counted else None,
        )
        for link in np.argsort(-loads, kind="stable")[:MOST_LINKS_LISTED].tolist()
        if loads[link] > 0
    ]


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("topogen.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        label=lambda text: shortened(visible(str(text)), 100),
        count=lambda number: f"{number:,}",
        epl=lambda hops: "none" if hops is None else f"{hops:,.4f}" if math.isfinite(hops) else "∞",
        share=_share,
    )
    return environment.get_template("report.html.jinja")


def _share(share: float) -> str:
    """Format a share, without rounding a small one to 0% or a large one to 100%.

    >>> [_share(share) for share in (0, 1e-6, 0.0042, 0.25, 0.99999)]
    ['0%', '<0.01%', '0.42%', '25.0%', '>99.9%']
    """
    if share < 0.01:
        return "0%" if share <= 0 else "<0.01%" if share < 1e-4 else f"{share:.2%}"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-9 else f"{share:,.1%}"
