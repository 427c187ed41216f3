"""A picture of the topology, as SVG, PNG or PDF."""

from topogen.drawing.style import render, styled
from topogen.drawing.topology import draw_routes, draw_topology, shown_labels
from topogen.exports import Job
from topogen.files import write_bytes


def write(job: Job) -> None:
    network = job.design.network
    evaluation = job.evaluation
    with styled(shown_labels(network), viewer_has_fonts=job.format == "svg") as letter:
        if job.routes:
            figure = draw_routes(job.routes, letter)
        else:
            figure = draw_topology(network, evaluation.link_loads if evaluation else None, letter)
        write_bytes(job.path, render(figure, job.format))
