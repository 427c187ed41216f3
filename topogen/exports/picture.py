"""A picture of the topology, as SVG, PNG or PDF."""

from topogen.drawing.style import render, styled
from topogen.drawing.topology import Picture, draw_figure, shown_labels
from topogen.exports import Job
from topogen.files import write_bytes


def write(job: Job) -> None:
    picture = Picture.of(job.design, job.evaluation, job.routes)
    with styled(shown_labels(picture.network), viewer_has_fonts=job.format == "svg") as letter:
        write_bytes(job.path, render(draw_figure(picture, letter), job.format))
