"""The options that belong to single algorithms. A row of ALGORITHMS names its own in ``takes``."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from algorithms.errors import InputError
from algorithms.option_names import option
from algorithms.options import Count, Option, Options, yes_or_no

SHAPES = "The shape of a torus, a leaf-spine or a fat-tree"


def shape_text(sides: Iterable[object]) -> str:
    return "x".join(map(str, sides))


def can_twist(sides: Sequence[int]) -> bool:
    """Whether the long sides are twice as long as the short ones."""
    return bool(sides) and set(sides) == {min(sides), 2 * min(sides)}


def _shape(name: str, shape: Any) -> str:
    """The sides as text, whether they come as text or as numbers.

    >>> _shape("shape", (4, 4, 8)), _shape("shape", "4 × 8")
    ('4x4x8', '4x8')
    """
    is_list = isinstance(shape, Iterable) and not isinstance(shape, str)
    sides = re.split(r"\s*[xX×,]\s*", shape_text(shape) if is_list else str(shape).strip())
    if len(sides) < 2 or not all(re.fullmatch("[1-9][0-9]{0,6}", side) for side in sides):
        raise InputError(f"{name} is {shape!r}; give two or more sides, such as 8x16 or 4x4x8")
    return shape_text(sides)


@dataclass(frozen=True)
class AlgorithmSettings(Options):
    """An algorithm finds these in ``request.settings``."""

    torus_shape: Annotated[
        str | None, Option(SHAPES, "AxB", "The sides of the torus, such as 8x16 or 4x4x8.", _shape)
    ] = None
    twist: Annotated[
        bool, Option(SHAPES, "", "Twist the torus. Its sides must be K and 2K, as in 4x4x8.", yes_or_no)
    ] = False
    clos_ports: Annotated[
        int | None,
        Option(SHAPES, "P", "The ports of the switches that a leaf-spine or a fat-tree adds.", Count(2)),
    ] = None
    uplinks: Annotated[
        int | None,
        Option(SHAPES, "N", "Link each rack to those with up to N cables, not half its ports.", Count(1)),
    ] = None

    def check(self) -> None:
        super().check()
        if self.twist and self.torus_shape and not can_twist(self.torus_sides):
            raise InputError(
                f"a {self.torus_shape} torus has no twist; give sides of K and 2K, such as 4x8, 4x4x8 or 4x8x8, "
                f"or leave out {option('twist')}"
            )

    @property
    def torus_sides(self) -> list[int]:
        """A side of 1 has no links, and is left out."""
        return [int(side) for side in (self.torus_shape or "1").split("x") if side != "1"]
