"""A torus over the nodes in label order. If no shape is given, it takes the one that has the shortest paths."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from algorithms.arrays import Ints
from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError
from algorithms.model.settings import can_twist, shape_text
from algorithms.option_names import option


def build(request: Request) -> Layout:
    nodes, degree, twist = request.demand.nodes, request.one_degree(), request.settings.twist
    shapes = _shapes(request)
    fitting = [sides for sides in shapes if _degree(sides, twist) <= degree]
    if not fitting:
        needed = min(_degree(sides, twist) for sides in shapes)
        kind = " ".join(filter(None, ["twisted" if twist else "", request.settings.torus_shape, "torus"]))
        raise NoDesignError(f"a {kind} of {nodes} nodes needs degree {needed}, not {degree}; raise the limit")
    sides = min(fitting, key=_path_length)
    return Layout(torus_links(sides, twist), {"sides": sides})


def torus_links(sides: Sequence[int], twist: bool = False) -> Ints:
    """Link each node of a grid to the next one along every axis, and the last one to the first.

    With a twist, the link that closes a short axis also goes half way round every long axis.
    """
    grid = np.arange(math.prod(sides)).reshape(sides)
    short = min(sides)
    long_axes = tuple(axis for axis, side in enumerate(sides) if side > short)
    following = []
    for axis, side in enumerate(sides):
        first, others = np.split(grid, [1], axis)
        if twist and side == short:
            first = np.roll(first, short, long_axes)
        following.append(np.concatenate((others, first), axis).ravel())
    return np.column_stack((np.tile(grid.ravel(), grid.ndim), np.concatenate(following)))


def _shapes(request: Request) -> list[list[int]]:
    """Those that have the right number of nodes, and that the user allows."""
    nodes, settings = request.demand.nodes, request.settings
    size = math.prod(settings.torus_sides)
    if settings.torus_shape and size == nodes:
        return [settings.torus_sides]
    shapes = [sides for sides in _factorings(nodes, 2) if len(sides) > 1]
    if not shapes:
        raise NoDesignError(f"no torus has {nodes} nodes, a prime number; try 'ring' or 'random-graph'")
    if settings.twist and not (shapes := list(filter(can_twist, shapes))):
        raise NoDesignError(f"no torus of {nodes} nodes has sides of K and 2K; leave out {option('twist')}")
    if settings.torus_shape:
        example = min(shapes, key=lambda sides: (len(sides), _path_length(sides)))
        raise NoDesignError(
            f"a {settings.torus_shape} torus has {size:,} switches, but there are {nodes:,}; "
            f"choose another shape, such as {option('torus_shape', shape_text(example))}"
        )
    return shapes


def _path_length(sides: Sequence[int]) -> tuple[float, int]:
    """The mean hops with no twist. Of two equal shapes, the one with fewer sides is better."""
    return sum(side * side // 4 / side for side in sides), len(sides)


def _degree(sides: Sequence[int], twist: bool) -> int:
    """The two links along a side of 2 are the same link, unless one is twisted."""
    return sum(2 if twist else min(side - 1, 2) for side in sides)


def _factorings(number: int, least: int) -> Iterator[list[int]]:
    yield [number]
    for side in range(least, math.isqrt(number) + 1):
        if number % side == 0:
            yield from ([side, *rest] for rest in _factorings(number // side, side))
