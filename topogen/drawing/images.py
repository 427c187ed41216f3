"""Figures as images inside a page: for the report, and for a notebook."""

import base64

from matplotlib.figure import Figure

from topogen.drawing.style import render, styled
from topogen.drawing.topology import Picture, draw_figure, shown_labels
from topogen.results.weak_points import is_huge
from topogen.topologies.design_file import Design


def data_url(figure: Figure) -> str:
    """In an <img> element, an SVG cannot run scripts or load anything."""
    # A drawing that is mostly pixels already is a tenth of the size as WebP.
    is_pixels = any(layer.get_rasterized() for layer in figure.axes[0].collections)
    format, media_type = ("webp", "image/webp") if is_pixels else ("svg", "image/svg+xml")
    return f"data:{media_type};base64,{base64.b64encode(render(figure, format)).decode()}"


def picture_in_html(design: Design) -> str:
    """The picture of a design, with the loads of the traffic that it was made for."""
    evaluation = None if is_huge(design.network) else design.evaluation
    picture = Picture.of(design, evaluation, evaluation.fixed_routes if evaluation else None)
    with styled(shown_labels(picture.network), viewer_has_fonts=True) as letter:
        source = data_url(draw_figure(picture, letter))
    return f"<img src='{source}' alt='The switches and their links' width='480'>"
