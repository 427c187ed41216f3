"""A torus over the nodes in label order. Of the shapes that fit, it takes the one with the shortest paths."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from algorithms.arrays import Ints
from algorithms.designers.request import Layout, Request
from algorithms.errors import NoDesignError


def build(request: Request) -> Layout:
    nodes, degree = request.demand.nodes, request.one_degree()
    shapes = [sides for sides in _factorings(nodes, 2) if len(sides) > 1]
    if not shapes:
        raise NoDesignError(f"no torus has {nodes} nodes, a prime number; try 'ring' or 'random-graph'")
    fitting = [sides for sides in shapes if _degree(sides) <= degree]
    if not fitting:
        needed = min(map(_degree, shapes))
        raise NoDesignError(f"a torus of {nodes} nodes needs degree {needed}, not {degree}; raise the limit")
    sides = min(fitting, key=lambda sides: (sum(side * side // 4 / side for side in sides), len(sides)))
    return Layout(torus_links(sides), {"sides": sides})


def torus_links(sides: Sequence[int]) -> Ints:
    """Link each node of a grid to the next one along every axis, and the last one to the first."""
    grid = np.arange(math.prod(sides)).reshape(sides)
    following = [np.roll(grid, -1, axis).ravel() for axis in range(grid.ndim)]
    return np.column_stack((np.tile(grid.ravel(), grid.ndim), np.concatenate(following)))


def _degree(sides: Sequence[int]) -> int:
    return sum(min(side - 1, 2) for side in sides)


def _factorings(number: int, least: int) -> Iterator[list[int]]:
    yield [number]
    for side in range(least, math.isqrt(number) + 1):
        if number % side == 0:
            yield from ([side, *rest] for rest in _factorings(number // side, side))
