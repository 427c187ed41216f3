"""How traffic is routed over a network, and the load that this puts on each link.

`routes.route` is the way in. Each module imports only from those below it.

| Module           | Job                                                                  |
|------------------|----------------------------------------------------------------------|
| `routes`         | Checks the input, runs one of the routings, and holds the result     |
| `bottlenecks`    | Finds the ports, the cut or the total capacity that limit the peak   |
| `forwarding`     | Turns paths into weights for each switch and destination             |
| `balancing`      | The balanced routing: the lowest peak load, and then the fewest hops |
| `shifting`       | Moves traffic between the paths of each flow                         |
| `cheapest_paths` | Finds new paths                                                      |
| `fewest_hops`    | The shortest-path routing and ECMP                                   |
| `fabric`         | Links with capacities, and directed flows                            |
"""

import math

from algorithms.errors import InputError
from algorithms.observer import WARNING_PREFIX, Observer

ROUTINGS = ("shortest", "ecmp", "balanced")


def check_routing(routing: str | None, time_limit: float | None = None) -> None:
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit is {time_limit}; give a number of seconds above 0")
    if routing is not None and routing not in ROUTINGS:
        raise InputError(f"there is no routing {routing!r}; choose from {', '.join(ROUTINGS)}")


def balancing_time(routing: str | None, time_limit: float | None, observer: Observer) -> float | None:
    """The time limit if the routing has a use for it. If not, this warns."""
    if time_limit is None or routing == "balanced":
        return time_limit
    observer.note(f"{WARNING_PREFIX}--time-limit is not used, because it only limits --routing balanced")
    return None
