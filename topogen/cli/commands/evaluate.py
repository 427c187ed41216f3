"""``topogen evaluate``"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from topogen.cli.design_options import BoundTimeOption, DesignArgument, ReportOption
from topogen.cli.finding_rows import failure_rows, failures_json, finite, window_rows, windows_json
from topogen.cli.groups import options_under
from topogen.cli.output import JsonFlag, histogram_rows, print_result, shown_path, watching
from topogen.cli.routing_options import RoutingOptions
from topogen.cli.summaries import design_json, design_rows, routing_rows
from topogen.cli.trace_options import TraceArgument, TraceOptions
from topogen.files import output_file

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes
    from topogen.evaluating import Evaluation

EXAMPLES = 5
# The diameter, the link loads and the failures need a search from nearly every switch.
MOST_SWITCHES_TIMES_LINKS = 2e10

_routing = options_under("Routing options")


def command(
    topology: DesignArgument,
    trace: TraceArgument,
    routing: RoutingOptions,
    reading: TraceOptions,
    link_speed: Annotated[
        str | None, _routing("SPEED", "The speed of links that state none, such as 100G.")
    ] = None,
    time_limit: Annotated[
        float | None, _routing("S", "Balance the routes for at most this many seconds.")
    ] = None,
    windows: Annotated[
        int | None, typer.Option(metavar="N", help="Also give the figures for each of N time windows.")
    ] = None,
    report: ReportOption = None,
    bound_time: BoundTimeOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compute a topology's expected path length (EPL), link loads and weak points."""
    from topogen.evaluating import check_bound_time, check_windows, evaluate
    from topogen.topologies import load_design

    check_windows(windows)
    check_bound_time(bound_time)
    report_path = None if report is None else output_file(report, "report.html")
    with watching() as observer:
        design = load_design(topology, link_speed=link_speed, observer=observer)
        traffic = reading.read(trace, observer, "always" if windows else False)
        observer.progress("Evaluating", 0, None)
        evaluation = evaluate(
            design,
            traffic,
            routing=routing.routing,
            time_limit=time_limit,
            windows=windows,
            bound_time=bound_time,
            observer=observer,
        )
        observer.progress("Proving a lower bound", 0, None)
        result = design_json(design, evaluation)
        if is_huge := design.network.switches * len(design.network.links) > MOST_SWITCHES_TIMES_LINKS:
            observer.note(
                "The diameter, the most loaded link and the worst failures are left out. They take too long when "
                f"the switches times the links are over {MOST_SWITCHES_TIMES_LINKS:,.0f}."
            )
        observer.progress("Finding the busiest links and the weak points", 0, None)
        result |= _details(evaluation, is_huge) | failures_json(evaluation, is_huge)
        result |= windows_json(evaluation.windows, routing.routing is not None)
        if report_path:
            from topogen.report import write_report

            observer.progress("Writing the report", 0, None)
            write_report(report_path, design, evaluation, title=traffic.name, observer=observer)
        if result["epl"] is None:
            share = result["unreachable_share"] + result["unknown_share"]
            observer.note(
                f"warning: {share:.2%} of the traffic has no path in {topology}, so the EPL is infinite"
            )
    rows = [*design_rows(design, evaluation), *histogram_rows(evaluation.hop_shares), *_rows(result)]
    rows += [*failure_rows(evaluation, is_huge), *routing_rows(evaluation), *window_rows(evaluation.windows)]
    print_result(as_json, result, rows + ([("Wrote", shown_path(report_path))] if report_path else []))


def _details(evaluation: "Evaluation", is_huge: bool) -> dict[str, Any]:
    network, demand = evaluation.network, evaluation.demand
    unreachable, unknown = evaluation.unreachable, evaluation.unknown
    busiest = None
    if not is_huge and (loads := evaluation.link_loads).any():
        source, target = (network.labels[end] for end in network.links[loads.argmax()])
        busiest = {"source": source, "target": target, "load": float(loads.max())}
    return {
        "matched_by": evaluation.matched_by,
        "diameter": None if is_huge else evaluation.diameter,
        "most_loaded_link": busiest,
        "reachable_epl": finite(evaluation.reachable_epl),
        "unreachable_pairs": int(unreachable.sum()),
        "unreachable_share": float(demand.weights[unreachable].sum()),
        "unreachable_examples": [
            [demand.labels[demand.sources[pair]], demand.labels[demand.targets[pair]]]
            for pair in unreachable.nonzero()[0][:EXAMPLES]
        ],
        "unknown_pairs": int(unknown.sum()),
        "unknown_share": float(demand.weights[unknown].sum()),
        "unknown_endpoints": evaluation.unknown_endpoints,
        **({"link_loads": _directions(evaluation.routes)} if evaluation.routes else {}),
    }


def _directions(routes: "Routes") -> list[dict[str, Any]]:
    labels, links, ports = routes.network.labels, routes.network.links, routes.network.link_ports
    columns = (each.ravel().tolist() for each in (links, links[:, ::-1], ports, routes.traffic, routes.loads))
    return [
        {
            "source": labels[source],
            "target": labels[target],
            "source_port": port,
            "traffic": traffic,
            "load": load,
        }
        for source, target, port, traffic, load in zip(*columns, strict=True)
    ]


def _rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [
        (
            "Diameter",
            str(result["diameter"] or ("none: not connected" if result["parts"] > 1 else "left out")),
        )
    ]
    if link := result["most_loaded_link"]:
        ends = f"{link['source']} to {link['target']}"
        rows.append(("Most loaded link", f"{ends}, {link['load']:.2%} of the traffic"))
    examples = {
        "unreachable": ("No path", [" to ".join(pair) for pair in result["unreachable_examples"]]),
        "unknown": ("Unknown endpoint", result["unknown_endpoints"][:EXAMPLES]),
    }
    for key, (title, some) in examples.items():
        if some:
            count, share = result[f"{key}_pairs"], result[f"{key}_share"]
            rows.append((title, f"{count:,} pairs, {share:.2%} of the traffic, such as {', '.join(some)}"))
    if result["epl"] is None and result["reachable_epl"] is not None:
        rows.append(("EPL of the rest", f"{result['reachable_epl']:.4f}"))
    return rows
