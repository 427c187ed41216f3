"""How traffic is routed over a network, and the load that this puts on each link.

Each routing has a row in ROUTINGS. `routes.route` is the way in. Each module imports only from those below it.

| Module           | Job                                                                  |
|------------------|----------------------------------------------------------------------|
| `judging`        | The peak load that a design is made for: over windows and failures   |
| `paths`          | Turns next hops into whole paths, for simulators                     |
| `routes`         | Checks the input, runs one of the routings, and holds the result     |
| `losses`         | The cable or switch whose loss gives the highest peak                |
| `window_weights` | The balanced routing for many windows at once                        |
| `window_loads`   | The loads of fixed routes in each window, also with cables down      |
| `balancing`      | The balanced routing: the lowest peak load, and then the fewest hops |
| `fewest_hops`    | The shortest-path routing and ECMP                                   |
| `solution`       | What the function of a routing returns                               |
| `bottlenecks`    | Finds the ports, the cut or the total capacity that limit the peak   |
| `forwarding`     | Turns paths into weights for each switch and destination             |
| `shifting`       | Moves traffic between the paths of each flow                         |
| `cheapest_paths` | Finds new paths                                                      |
| `fabric`         | Links with capacities, and directed flows                            |
"""

from typing import NamedTuple

from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.option_names import option
from algorithms.options import ROUTES, Choice, Option


class Routing(NamedTuple):
    """``solver`` is "module:function" in this package. It is called as ``fewest_hops.ecmp`` is.

    A routing that ``has_weights`` depends on the traffic, and the controller is given its next hops. The controller
    computes the others itself. One that ``searches`` evens out the loads, and takes a time limit. One that is not
    ``multipath`` uses only one cable of a bundle. In a design for throughput, ``hop_weight`` says how much the hops
    count beside the loads. Up to ``quick_size`` nodes times links, the routing takes only a moment.

    For several windows, ``window_solver`` makes one set of routes, as ``window_weights.balanced`` does. Without
    one, they are the routes for the sum of the windows.
    """

    solver: str
    summary: str
    has_weights: bool = True
    searches: bool = False
    multipath: bool = True
    hop_weight: float = 0.1
    quick_size: float = 2e7
    window_solver: str | None = None


# The simplest come first.
ROUTINGS = {
    "shortest": Routing(
        "fewest_hops:one_path", "one path", has_weights=False, multipath=False, hop_weight=0.5
    ),
    "ecmp": Routing("fewest_hops:ecmp", "all shortest paths", has_weights=False),
    "balanced": Routing(
        "balancing:balanced",
        "weights for the lowest peak load",
        searches=True,
        hop_weight=1.0,
        quick_size=2e6,
        window_solver="window_weights:balanced",
    ),
}
# Loads are designed for and compared under the first, because nearly every switch has it. The second is what our
# controller does unless it is told otherwise.
DEFAULT_ROUTING, CONTROLLER_ROUTING = "ecmp", "shortest"

_SUMMARIES = ", ".join(f"{name} ({row.summary})" for name, row in ROUTINGS.items())
ROUTING = Option(ROUTES, "NAME", f"How switches forward traffic: {_SUMMARIES}.", Choice(ROUTINGS))


# The name of routes that come from a file. No function makes these, so they have no row in ROUTINGS.
GIVEN_ROUTES = "given"
GIVEN = Option(ROUTES, "FILE", "Use these next hops, in the form that export writes.", file="read")


CABLE, SWITCH, CIRCUIT_SWITCH = range(3)


class FailureKind(NamedTuple):
    """What can be ``lost``: a cable, a switch with all its cables, or a circuit switch with all its circuits."""

    noun: str
    lost: int


# Any network has these two. Its evaluation shows the worst of each, even if failures are not asked for.
COMMON_FAILURES = {"cables": FailureKind("cable", CABLE), "switches": FailureKind("switch", SWITCH)}
FAILURES = COMMON_FAILURES | {"circuit-switches": FailureKind("circuit switch", CIRCUIT_SWITCH)}


def needs_circuit_switches(failures: str | None) -> bool:
    return failures is not None and FAILURES[failures].lost == CIRCUIT_SWITCH


def routing_row(routing: str) -> Routing:
    return Routing("", "from a file") if routing == GIVEN_ROUTES else ROUTINGS[routing]


def routing_searches(routing: str | None) -> bool:
    return routing is not None and routing_row(routing).searches


def routing_has_weights(routing: str | None) -> bool:
    return routing is not None and routing_row(routing).has_weights


def routings_that(attribute: str) -> str:
    """The option with each routing that has this attribute, in words."""
    return " or ".join(option("routing", name) for name, row in ROUTINGS.items() if getattr(row, attribute))


def routing_time(routing: str | None, time_limit: float | None, observer: Observer) -> float | None:
    """The time limit if the routing has a use for it. If not, this warns."""
    if time_limit is None or routing_searches(routing):
        return time_limit
    observer.note(
        f"{WARNING_PREFIX}{option('time_limit')} is not used, because it only limits {routings_that('searches')}"
    )
    return None
