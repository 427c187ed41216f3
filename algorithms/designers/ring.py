"""A ring over the nodes in label order."""

from algorithms.designers.request import Layout, Request
from algorithms.designers.torus import torus_links


def build(request: Request) -> Layout:
    return Layout(torus_links([request.demand.nodes]))
