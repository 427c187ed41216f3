"""The options of ``check``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from algorithms.model.speeds import LINK_SPEED
from algorithms.options import Options
from algorithms.routing import ROUTING
from topogen.options.evaluate import ROUTING_TIME, SWITCHES

if TYPE_CHECKING:
    from topogen.inventory import Inventory


@dataclass(frozen=True)
class CheckOptions(Options):
    routing: Annotated[str | None, ROUTING] = None
    time_limit: Annotated[float | None, ROUTING_TIME] = None
    switches: Annotated["Inventory | None", SWITCHES] = None
    link_speed: Annotated[float | None, LINK_SPEED] = None
