"""``topogen.check``"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from algorithms.errors import InputError
from algorithms.observer import SILENT, WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.option_names import option
from algorithms.routing import routing_time
from topogen.checking import as_plugged_in, compare_cables
from topogen.equipment import equip
from topogen.options.check import CheckOptions
from topogen.results.check import Check
from topogen.topologies import Topology, as_design

if TYPE_CHECKING:
    from topogen.inventory import SwitchTable
    from topogen.traffic import Traffic


def check(
    topology: Topology,
    observed: "Topology | Sequence[Topology]",
    *,
    traffic: "Traffic | None" = None,
    routing: str | None = None,
    time_limit: float | None = None,
    switches: "SwitchTable | None" = None,
    link_speed: str | float | None = None,
    observer: Observer = WARNINGS_ONLY,
) -> Check:
    """Compare a design with the cables that are plugged in.

    Args:
        topology: The design: a design, a network, the path of a topology file, or a NetworkX graph.
        observed: What is plugged in: any topology, or a list of files with the JSON of `lldpcli show neighbors`.
            Each of those files is named after its switch.
        traffic: Traffic, to compute what the differences cost.
        routing: "shortest", "ecmp" or "balanced", to also compute the peak loads.
        time_limit: The most seconds for the "balanced" routing of each of the two networks.
        switches: The inventory, as for `design`. It can give the design its port names.
        link_speed: The speed of links that state none, such as "100G".
        observer: Receives the progress, and a warning if something could not be checked.

    Returns:
        The missing and the unexpected cables, and the shortest fix.

    Raises:
        InputError: A file cannot be read, or is not about the design's switches.

    Examples:
        >>> import networkx as nx
        >>> result = check(nx.cycle_graph("abcd"), nx.cycle_graph("acbd"), traffic=nx.Graph(["ab"]))
        >>> len(result.missing), len(result.swapped), result.designed.epl, result.observed.epl
        (2, 1, 1.0, 2.0)
    """
    options = CheckOptions.of(locals())
    if routing and traffic is None:
        raise InputError(f"{option('routing')} needs traffic; add {option('traffic', metavar='FILE')}")
    is_several = hasattr(observed, "__iter__") and not (
        isinstance(observed, str) or hasattr(observed, "edges")
    )
    given: list[Topology] = list(observed) if is_several else [observed]  # type: ignore[arg-type,list-item]
    if not given:
        raise InputError("there is nothing to check; give a topology, or the LLDP neighbours of the switches")
    seconds = routing_time(routing, options.time_limit, observer)
    design = as_design(topology, link_speed=options.link_speed, observer=observer)
    design = equip(design, options.switches, None, observer)
    result = compare_cables(design, given, observer)
    places = design.placement or {}
    if not result.passed and places.keys() & places.values():
        observer.note(
            f"{WARNING_PREFIX}the design's switches have the labels of the nodes that were placed on them; to check "
            f"the real cables, give the topology of {option('onto')} in its place"
        )
    if traffic is None:
        return result
    from topogen.results.evaluation import Evaluation
    from topogen.traffic import in_windows

    trace = in_windows(traffic, None, False, observer, keep_pipes=False)
    planned = equip(replace(design, with_hosts=None), None, trace.demand, observer).network
    plugged = equip(as_plugged_in(design, result), None, trace.demand, SILENT).network
    designed = Evaluation.of(planned, trace, routing, seconds, observer)
    real = designed if result.passed else Evaluation.of(plugged, trace, observer=observer)
    if routing and not result.passed and math.isfinite(real.epl):
        real = Evaluation.of(plugged, trace, routing, seconds, observer)
    return replace(result, designed=designed, observed=real)
