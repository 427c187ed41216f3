"""``topogen.evaluate``"""

import math
from dataclasses import replace

from algorithms.designers import ALGORITHMS, REFERENCE_FABRICS
from algorithms.errors import NoDesignError
from algorithms.formatting import format_share
from algorithms.observer import SILENT, WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.routing import DEFAULT_ROUTING, routing_time
from algorithms.routing.routes import Routes, check_size
from topogen.equipment import equip, with_fibres
from topogen.files import StrPath, output_file, protecting
from topogen.inventory import SwitchTable
from topogen.options.evaluate import EvaluateOptions, check_circuit_failures
from topogen.patching import PatchingTable
from topogen.results import weak_points
from topogen.results.bound_effort import NO_EFFORT, BoundEffort
from topogen.results.evaluation import Evaluation
from topogen.route_files import as_routes
from topogen.topologies import Topology, as_design
from topogen.topologies.design_file import Design
from topogen.trace import Trace
from topogen.traffic import Traffic, in_windows


def evaluate(
    topology: Topology,
    traffic: Traffic,
    *,
    routing: str | None = None,
    switches: SwitchTable | None = None,
    circuit_switches: int | None = None,
    patching: PatchingTable | None = None,
    routes: StrPath | Routes | None = None,
    link_speed: str | float | None = None,
    time_limit: float | None = None,
    windows: int | str | None = None,
    combine: str = "worst",
    failures: str | None = None,
    bound_time: float | None = None,
    report: StrPath | None = None,
    observer: Observer = WARNINGS_ONLY,
) -> Evaluation:
    """Compute how well a topology suits some traffic.

    Args:
        topology: A design, a network, the path of a topology file, or a NetworkX graph.
        traffic: A trace, a demand, the path of a trace file, a table, a matrix or a weighted NetworkX graph.
        routing: "shortest", "ecmp" or "balanced", to also compute the load on each link.
        switches: The ports and hosts of the switches, as for `design`. They replace those of the topology.
        circuit_switches: Say whether the network fits this many circuit switches; see `design`.
        patching: Or whether it fits these fibres. A design file may have its own fibres.
        routes: In place of a routing: a file of routes, or the `fixed_routes` of an earlier evaluation.
        link_speed: The speed of links that state none, such as "100G".
        time_limit: The most seconds for the "balanced" routing. With windows it gets as many again for the one set
            of routes, and for all the windows' own routes together.
        windows: Also split the trace, and evaluate each part: into this many windows of equal length, into one
            for "each" time, or into windows such as "1h". One set of routes then serves all windows.
        combine: Whether "balanced" lowers the peak load of the "worst" window, or the "mean" of all.
        failures: "cables", "switches" or "circuit-switches", to also compute the peak load after the loss of any
            one. The default routing is then "ecmp".
        bound_time: The most seconds for proving a higher lower bound. By default it gets a fixed amount of work,
            and at most a fifth of the design's time limit.
            A design by one of our algorithms that do not search gets none.
        report: The HTML report to write.
        observer: Receives the progress and the warnings.

    Returns:
        The EPL, the lower bound and more. Traffic with no path makes the EPL infinite.

    Raises:
        InputError: The topology or the traffic cannot be read, or there is a routing and some traffic has no
            path, or there are windows and the trace has no order.

    Examples:
        >>> import networkx as nx
        >>> result = evaluate(nx.petersen_graph(), nx.complete_graph(10))
        >>> round(result.epl, 4), round(result.gap, 9)
        (1.6667, 0.0)
        >>> evaluate(nx.cycle_graph(4), nx.DiGraph([(0, 2)]), routing="ecmp").peak_load
        0.5
    """
    options = EvaluateOptions.of(locals())
    with protecting(topology, traffic, options):
        files = () if report is None else (output_file(report, "report.html"),)
        seconds = routing_time(routing, options.time_limit, observer)
        design = as_design(topology, link_speed=options.link_speed, observer=observer)
        trace = in_windows(traffic, options.windows, options.is_mean, observer, keep_pipes=False)
        hosts_assumed = design.hosts_assumed
        design = equip(design, options.switches, trace.demand, observer)
        design = with_fibres(design, options.circuit_switches, options.patching, hosts_assumed)
        check_circuit_failures(failures, any(each.fibres for each in design.hardware))
        routed: str | Routes | None = routing or (DEFAULT_ROUTING if failures else None)
        if routes is not None:
            routed = as_routes(routes, design, trace.demand)
        elif routing:
            check_size(trace.demand, len(design.network.links), routing)
        observer.progress("Evaluating", 0, None)
        evaluation = score(design, trace, routed, seconds, options.bound_time, failures, observer)
        evaluation = replace(evaluation, files=files)
        _tell_what_is_missing(evaluation, observer)
        for path in files:
            from topogen.report import write_report

            observer.progress("Writing the report", 0, None)
            write_report(path, design, evaluation, title=trace.name, observer=observer)
    return evaluation


def score(
    design: Design,
    trace: Trace,
    routing: str | Routes | None,
    time_limit: float | None,
    bound_time: float | None,
    failures: str | None,
    observer: Observer = SILENT,
) -> Evaluation:
    """The bound's effort depends only on what a design file holds, so ``design`` and ``evaluate`` agree."""
    effort = BoundEffort.chosen(bound_time, trace.demand, design.parameters.get("time_limit"), observer)
    row = (ALGORITHMS | REFERENCE_FABRICS).get(design.algorithm or "")
    if bound_time is None and row is not None and "effort" not in row.takes:
        effort = NO_EFFORT  # This algorithm takes almost no time, and the bound must not take more.
    return replace(
        Evaluation.of(design.network, trace, routing, time_limit, observer, failures),
        matched_by=design.matched_by,
        algorithm=design.algorithm,
        seed=design.seed,
        _effort=effort,
        _are_ports_assumed=design.names_no_ports,
        hardware=design.hardware,
        max_length=design.max_length,
    )


def _tell_what_is_missing(evaluation: Evaluation, observer: Observer) -> None:
    try:
        evaluation.network.check_fit()
    except NoDesignError as error:
        observer.note(f"{WARNING_PREFIX}{error}")
    if math.isinf(evaluation.epl):
        share = format_share(evaluation.demand.weights[evaluation.hops < 0].sum())
        observer.note(
            f"{WARNING_PREFIX}{share} of the traffic has no path in the topology, so the EPL is infinite"
        )
    if weak_points.is_huge(evaluation.network):
        observer.note(
            "The diameter, the most loaded link and the worst failures are left out. They take too long when "
            f"the switches times the links are over {weak_points.MOST_SWITCHES_TIMES_LINKS:,.0f}."
        )
