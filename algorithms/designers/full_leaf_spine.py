"""A leaf-spine with all of each rack's links, and so with twice the cables of a network with no spines."""

from algorithms.designers.leaf_spine import with_uplinks
from algorithms.designers.request import Layout, Request


def build(request: Request) -> Layout:
    degrees = request.limits.degrees[: request.limits.endpoints]
    return with_uplinks(request, degrees)
