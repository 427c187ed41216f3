"""The options of ``evaluate``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from algorithms.constraints import LATER
from algorithms.errors import InputError
from algorithms.model.speeds import LINK_SPEED
from algorithms.option_names import option
from algorithms.options import RACKS, ROUTES, TIME_LIMIT, Choice, Number, Option, Options, file_path
from algorithms.routing import FAILURES, GIVEN, ROUTING
from topogen.files import StrPath
from topogen.periods import check_windows

if TYPE_CHECKING:
    from topogen.inventory import Inventory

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
WORST, MEAN = "worst", "mean"
FAILURE = Option(LATER, "|".join(FAILURES), "Also count the loss of any one of these.", Choice(FAILURES))
ROUTING_TIME = TIME_LIMIT._replace(heading=ROUTES, help="Search for balanced routes for at most S seconds.")


@dataclass(frozen=True)
class ReportOptions(Options):
    report: Annotated[
        StrPath | None,
        Option(GENERAL, "FILE", "Also write an HTML report, with no emulation.", file_path, file="written"),
    ] = None


@dataclass(frozen=True)
class WindowOptions(Options):
    windows: Annotated[
        int | str | None,
        Option(
            LATER,
            "N|each|TIME",
            "Split the trace: N equal windows, each time, or windows like 1h.",
            check_windows,
        ),
    ] = None
    combine: Annotated[
        str,
        Option(LATER, "worst|mean", "Which of the windows' peak loads to lower.", Choice((WORST, MEAN))),
    ] = WORST

    def check(self) -> None:
        if self.is_given("combine") and self.windows is None:
            raise InputError(
                f"{option('combine')} is for time windows; add {option('windows')}, or leave it out"
            )

    @property
    def is_mean(self) -> bool:
        return self.combine == MEAN


@dataclass(frozen=True)
class EvaluateOptions(ReportOptions, WindowOptions):
    failures: Annotated[str | None, FAILURE] = None
    routing: Annotated[str | None, ROUTING] = None
    routes: Annotated[Any, GIVEN] = None
    time_limit: Annotated[float | None, ROUTING_TIME] = None
    switches: Annotated["Inventory | None", SWITCHES] = None
    link_speed: Annotated[float | None, LINK_SPEED] = None
    bound_time: Annotated[float | None, BOUND_TIME] = None

    def check(self) -> None:
        super().check()
        self.refuse("routes", "gives the routes already", "routing", "combine")
