"""A hypercube over the nodes in label order."""

from algorithms.designers.request import Layout, Request
from algorithms.designers.torus import torus_links
from algorithms.errors import NoDesignError


def build(request: Request) -> Layout:
    nodes = request.demand.nodes
    dimensions = nodes.bit_length() - 1
    if nodes != 1 << dimensions:
        raise NoDesignError(f"a hypercube's size must be a power of two, not {nodes} nodes; try 'torus'")
    return Layout(torus_links([2] * dimensions), {"dimensions": dimensions})
