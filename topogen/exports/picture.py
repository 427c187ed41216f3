"""A picture of the topology, as SVG, PNG or PDF."""

from topogen.drawing.style import render, styled
from topogen.drawing.topology import draw_topology, shown_labels
from topogen.exports import Job
from topogen.files import write_bytes


def write(job: Job) -> None:
    network = job.design.network
    loads = job.evaluation.link_loads if job.evaluation else None
    with styled(shown_labels(network), viewer_has_fonts=job.format == "svg") as letter:
        write_bytes(job.path, render(draw_topology(network, loads, letter), job.format))
