"""``topogen.export``"""

import importlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from algorithms.errors import InputError
from algorithms.model.speeds import parse_speed
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.option_names import option
from algorithms.routing import routing_has_weights, routing_time, routings_that
from topogen.equipment import equip
from topogen.exports import FORMATS, Format, Job
from topogen.files import StrPath, input_paths, output_file, protecting, shown_path
from topogen.options.export import ExportOptions
from topogen.results import WrittenFiles
from topogen.topologies import Topology, as_design

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes
    from topogen.inventory import SwitchTable
    from topogen.results.evaluation import Evaluation
    from topogen.topologies.design_file import Design
    from topogen.traffic import Traffic

# A simulator needs speeds.
USUAL_SPEED = "100G"


def export(
    topology: Topology,
    path: StrPath,
    format: str | None = None,
    *,
    traffic: "Traffic | None" = None,
    routing: str | None = None,
    routes: "StrPath | Routes | None" = None,
    windows: int | str | None = None,
    combine: str = "worst",
    time_limit: float | None = None,
    switches: "SwitchTable | None" = None,
    link_speed: str | float | None = None,
    host_cables: bool = False,
    from_design: "Topology | None" = None,
    observer: Observer = WARNINGS_ONLY,
) -> WrittenFiles:
    """Write a topology as a cabling list, a table of routes, a picture, or a file for another tool.

    Args:
        topology: A design, a network, the path of a topology file, or a NetworkX graph.
        path: The file to write.
        format: A format such as "graphml", "cabling" or "svg". By default the suffix of `path` chooses it.
        traffic: The traffic whose link loads a picture shows, that "balanced" routes are made for, or that a
            simulator sends.
        routing: "shortest", "ecmp" or "balanced", for a picture, the routes, Mininet, containerlab or SimGrid.
        routes: In place of a routing, the `fixed_routes` of an evaluation, or a file of routes.
        windows: Make "balanced" routes for these time windows of the traffic, as in `evaluate`. A simulator
            sends them one after the other.
        combine: Whether those routes lower the peak load of the "worst" window, or the "mean" of all.
        time_limit: The most seconds for the "balanced" routing.
        switches: The ports and hosts of the switches, as for `design`. They replace those of the topology.
        link_speed: The speed of links that state none, such as "100G".
        host_cables: Whether the cabling list has the cables to the hosts too.
        from_design: An older design. "cross-connects" and "sonic" then have only what changes from it.
        observer: Receives progress, and a warning if the format cannot hold something.

    Returns:
        The files that were written. The "mininet" format and those for simulators and for SONiC write several.

    Raises:
        InputError: The format is unknown or cannot hold this topology, or `path` cannot be written.

    Examples:
        >>> import tempfile, networkx as nx
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     export(nx.path_graph(2), f"{folder}/cables.csv")[0].read_text().split()
        ['switch_a,port_a,switch_b,port_b', '0,2,1,2']
    """
    options = ExportOptions.of(locals())
    name = options.format or _format_from_suffix(path)
    _check_for_format(name, options, traffic is not None, observer)
    inputs = tuple(input_paths((topology, traffic, options)))
    target = output_file(path, f"topology{FORMATS[name].suffixes[0]}", inputs)
    seconds = routing_time(routing, options.time_limit, observer)
    design, evaluation = as_design(topology, link_speed=options.link_speed, observer=observer), None
    if FORMATS[name].flow_routing and not design.network.speeds:
        observer.note(
            f"{WARNING_PREFIX}the links have no speed, so they get {USUAL_SPEED}; {option('link_speed')} sets it"
        )
        design = replace(design, network=design.network.with_link_speed(parse_speed("", USUAL_SPEED)))
    if traffic is None:
        design = equip(design, options.switches, None, observer)
    else:
        design, evaluation = evaluated(design, traffic, FORMATS[name], options, seconds, observer)
    fixed = evaluation.fixed_routes if evaluation else None
    if routes is not None and fixed is None:
        from topogen.route_files import as_routes

        fixed = as_routes(routes, design, None)
    write: Callable[[Job], list[Path] | None] = importlib.import_module(
        f"topogen.exports.{FORMATS[name].module}"
    ).write
    old = None if from_design is None else as_design(from_design, observer=observer)
    job = Job(design, target, name, evaluation, inputs, routing, options.host_cables, observer, fixed, old)
    if FORMATS[name].loses_port_names and job.has_port_names:
        job.warn("this format has no port names, so they are left out")
    with protecting(inputs):
        return WrittenFiles(write(job) or [target])


def evaluated(
    design: "Design",
    traffic: "Traffic",
    row: Format,
    options: ExportOptions,
    seconds: float | None,
    observer: Observer,
) -> tuple["Design", "Evaluation"]:
    from topogen.results.evaluation import Evaluation
    from topogen.route_files import as_routes
    from topogen.traffic import in_windows, tell_if_summed

    trace = in_windows(traffic, options.windows, options.is_mean, observer, keep_pipes=False)
    demand = trace.demand
    design = equip(design, options.switches, demand, observer)
    if (places := design.network.locate(demand.labels)).min() < 0:
        raise InputError(
            f"the design has no host for the trace's node {demand.labels[places.argmin()]!r}, so the link "
            "loads would be wrong; give the trace that it was designed for"
        )
    if row.flow_routing or routing_has_weights(options.routing):
        tell_if_summed(trace, "flows" if row.flow_routing else "routes", observer)
    named = options.routing or row.flow_routing
    routing = named if options.routes is None else as_routes(options.routes, design, demand)
    return design, Evaluation.of(design.network, trace, routing, seconds, observer)


def _format_from_suffix(path: StrPath) -> str:
    names = {suffix: name for name, entry in FORMATS.items() for suffix in entry.suffixes}
    suffixes = [] if os.fspath(path).endswith(os.sep) else Path(path).suffixes
    for suffix in ("".join(suffixes[-2:]).lower(), "".join(suffixes[-1:]).lower()):
        if suffix in names:
            return names[suffix]
    cause = "its suffix is not a known format" if suffixes else "there is no suffix to choose the format"
    raise InputError(f"{shown_path(path)}: {cause}; add {option('format')} with one of {', '.join(FORMATS)}")


def _check_for_format(name: str, options: ExportOptions, has_traffic: bool, observer: Observer) -> None:
    row, routing = FORMATS[name], options.routing
    given = [*["traffic"] * has_traffic, *filter(options.is_given, ("routing", "routes"))]
    if row.flow_routing and not row.has_routes and given[has_traffic:]:
        raise InputError(
            f"this simulator makes its own ECMP routes; leave out {option(given[-1])} for {name!r}"
        )
    if not (row.has_routes or row.has_loads or row.flow_routing) and given:
        raise InputError(
            "only a picture, the routes, Mininet, containerlab and the simulators depend on traffic and routing; "
            f"leave out {option(given[0])} for {name!r}"
        )
    uses_traffic = row.has_loads or routing_has_weights(routing)
    if given and uses_traffic and not has_traffic:
        raise InputError(
            f"{option(given[0], routing)} needs traffic for {name!r}; add {option('traffic', metavar='FILE')}"
        )
    has_flows = has_traffic and row.flow_routing is not None
    if options.windows is not None and not (has_flows or routing_has_weights(routing)):
        observer.note(
            f"{WARNING_PREFIX}{option('windows')} does not change {name!r} "
            f"unless you add {routings_that('has_weights')}"
        )
    if options.host_cables and not row.has_host_cables:
        raise InputError(f"only the cabling list takes {option('host_cables')}; leave it out for {name!r}")
    if options.from_design is not None and not row.has_changes:
        formats = " and ".join(repr(each) for each, entry in FORMATS.items() if entry.has_changes)
        raise InputError(f"only {formats} take {option('from_design')}; leave it out for {name!r}")
    if has_traffic and not (has_flows or uses_traffic):
        observer.note(
            f"{WARNING_PREFIX}{option('traffic')} does not change the routes in the format {name!r} "
            f"unless you add {routings_that('has_weights')}"
        )
