"""A connected random graph to which no link can be added (section 5.4); also known as Jellyfish."""

from algorithms.completion import NO_LINKS, complete
from algorithms.designers.request import Layout, Request


def build(request: Request) -> Layout:
    return Layout(complete(NO_LINKS, request.limits.degrees, request.generator))
