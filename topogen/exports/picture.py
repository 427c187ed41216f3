"""A picture of the topology, as SVG, PNG or PDF."""

from topogen.drawing.style import render, styled
from topogen.drawing.topology import draw_topology, shown_labels
from topogen.exports import Job
from topogen.files import atomic_path


def write(job: Job) -> None:
    network = job.design.network
    loads = job.evaluation.link_loads if job.evaluation else None
    with styled(shown_labels(network), viewer_has_fonts=job.format == "svg") as letter:
        content = render(draw_topology(network, loads, letter), job.format)
    with atomic_path(job.path) as scratch:
        scratch.write_bytes(content)
