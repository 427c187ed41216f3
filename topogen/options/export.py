"""The options of ``export``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from algorithms.model.speeds import LINK_SPEED
from algorithms.options import Choice, Option, yes_or_no
from algorithms.routing import GIVEN, ROUTING
from topogen.exports import ALIASES, FORMATS
from topogen.options.evaluate import GENERAL, ROUTING_TIME, SWITCHES, WindowOptions

if TYPE_CHECKING:
    from topogen.inventory import Inventory


def format_name(name: str, format: Any) -> str:
    wanted = str(format).lower()
    return Choice(FORMATS)(name, ALIASES.get(wanted, wanted))


@dataclass(frozen=True)
class ExportOptions(WindowOptions):
    format: Annotated[
        str | None,
        Option(
            GENERAL, "NAME", f"One of {', '.join(FORMATS)}. Default: from the file's suffix.", format_name
        ),
    ] = None
    host_cables: Annotated[
        bool, Option(GENERAL, "", "In the cabling list, show the cables to the hosts too.", yes_or_no)
    ] = False
    from_design: Annotated[
        Any,
        Option(
            GENERAL,
            "DESIGN",
            "Write only the cross-connects that change from this one.",
            flag="--from",
            file="read",
        ),
    ] = None
    routing: Annotated[str | None, ROUTING] = None
    routes: Annotated[Any, GIVEN] = None
    time_limit: Annotated[float | None, ROUTING_TIME] = None
    switches: Annotated["Inventory | None", SWITCHES] = None
    link_speed: Annotated[float | None, LINK_SPEED] = None

    def check(self) -> None:
        super().check()
        self.refuse("routes", "gives the routes already", "routing", "windows")
