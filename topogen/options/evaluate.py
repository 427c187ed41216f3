"""The options of ``evaluate``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from algorithms.constraints import LATER
from algorithms.errors import InputError
from algorithms.model.speeds import LINK_SPEED
from algorithms.option_names import option
from algorithms.options import RACKS, ROUTES, TIME_LIMIT, Choice, Count, Number, Option, Options, file_path
from algorithms.routing import FAILURES, GIVEN, ROUTING, needs_circuit_switches
from topogen.files import StrPath
from topogen.periods import check_windows

if TYPE_CHECKING:
    from topogen.inventory import Inventory
    from topogen.patching import Patching

GENERAL, HARDWARE = "Options", "Circuit switches and cable lengths"


def _inventory(name: str, table: Any) -> "Inventory":
    from topogen.inventory import read_inventory

    return read_inventory(table)


def _patching(name: str, table: Any) -> "Patching":
    from topogen.patching import read_patching

    return read_patching(table)


def check_circuit_failures(failures: str | None, has_circuit_switches: bool) -> None:
    if needs_circuit_switches(failures) and not has_circuit_switches:
        raise InputError(
            f"{option('failures', failures)} needs circuit switches; add {option('circuit_switches', metavar='K')}"
        )


CIRCUIT_SWITCHES = Option(
    HARDWARE, "K", "Each switch's link ports go to K circuit switches in turn.", Count(1, 4096)
)
PATCHING = Option(
    HARDWARE, "FILE", "The real fibres: switch,port,circuit_switch,circuit_port.", _patching, file="read"
)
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
    circuit_switches: Annotated[int | None, CIRCUIT_SWITCHES] = None
    patching: Annotated["Patching | None", PATCHING] = None
    bound_time: Annotated[float | None, BOUND_TIME] = None

    def check(self) -> None:
        super().check()
        self.refuse("routes", "gives the routes already", "routing", "combine")
        self.refuse("patching", "says where the fibres go", "circuit_switches")
