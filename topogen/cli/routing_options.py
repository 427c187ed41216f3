"""The option that chooses a routing, which many commands share."""

from dataclasses import dataclass
from typing import Annotated

import typer

from algorithms.routing import check_routing


@dataclass(frozen=True)
class RoutingOptions:
    routing: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="How switches forward traffic: shortest (one path), ecmp (all shortest paths) or balanced "
            "(weights for the lowest peak load).",
        ),
    ] = None

    def __post_init__(self) -> None:
        check_routing(self.routing)
