"""The options of ``evaluate``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from algorithms.model.speeds import LINK_SPEED
from algorithms.options import RACKS, ROUTES, TIME_LIMIT, Count, Number, Option, Options, file_path
from algorithms.routing import ROUTING
from topogen.files import StrPath

if TYPE_CHECKING:
    from topogen.inventory import Inventory

MOST_WINDOWS = 1000
GENERAL = "Options"


def _inventory(name: str, table: Any) -> "Inventory":
    from topogen.inventory import read_inventory

    return read_inventory(table)


SWITCHES = Option(RACKS, "FILE", "Your switches: a table of switch,ports,hosts.", _inventory, file="read")
BOUND_TIME = Option(
    "Lower bound",
    "S",
    "Spend up to S seconds on proving a higher lower bound.",
    Number(lambda seconds: seconds >= 0, "a number of seconds, or 0 for the quick bounds only"),
)
ROUTING_TIME = TIME_LIMIT._replace(heading=ROUTES, help="Search for balanced routes for at most S seconds.")


@dataclass(frozen=True)
class ReportOptions(Options):
    report: Annotated[
        StrPath | None,
        Option(GENERAL, "FILE", "Also write an HTML report, with no emulation.", file_path, file="written"),
    ] = None


@dataclass(frozen=True)
class EvaluateOptions(ReportOptions):
    windows: Annotated[
        int | None,
        Option(GENERAL, "N", "Also give the figures for each of N time windows.", Count(1, MOST_WINDOWS)),
    ] = None
    routing: Annotated[str | None, ROUTING] = None
    time_limit: Annotated[float | None, ROUTING_TIME] = None
    switches: Annotated["Inventory | None", SWITCHES] = None
    link_speed: Annotated[float | None, LINK_SPEED] = None
    bound_time: Annotated[float | None, BOUND_TIME] = None
