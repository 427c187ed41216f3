"""``topogen evaluate``"""

from typing import TYPE_CHECKING, Annotated, Any

from topogen.cli.design_options import DesignArgument
from topogen.cli.groups import options_under
from topogen.cli.output import JsonFlag, histogram_rows, print_result, watching
from topogen.cli.routing_options import RoutingOptions
from topogen.cli.summaries import design_json, design_rows, finite, routing_rows
from topogen.cli.trace_options import TraceArgument, TraceOptions

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes
    from topogen.evaluating import Evaluation

EXAMPLES = 5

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
    as_json: JsonFlag = False,
) -> None:
    """Compute a topology's expected path length (EPL) and link loads."""
    from topogen.evaluating import evaluate
    from topogen.topologies import load_design

    with watching() as observer:
        design = load_design(topology, link_speed=link_speed, observer=observer)
        demand = reading.read(trace, observer).demand
        observer.progress("Evaluating", 0, None)
        evaluation = evaluate(
            design,
            demand,
            routing=routing.routing,
            time_limit=time_limit,
            observer=observer,
        )
        result = {**design_json(design, evaluation), **_details(evaluation)}
        if result["epl"] is None:
            share = result["unreachable_share"] + result["unknown_share"]
            observer.note(
                f"warning: {share:.2%} of the traffic has no path in {topology}, so the EPL is infinite"
            )
    rows = [*design_rows(design, evaluation), *histogram_rows(evaluation.hop_shares), *_rows(result)]
    print_result(as_json, result, [*rows, *routing_rows(evaluation)])


def _details(evaluation: "Evaluation") -> dict[str, Any]:
    network, demand, loads = evaluation.network, evaluation.demand, evaluation.link_loads
    unreachable, unknown = evaluation.unreachable, evaluation.unknown
    busiest = None
    if loads.any():
        source, target = (network.labels[end] for end in network.links[loads.argmax()])
        busiest = {"source": source, "target": target, "load": float(loads.max())}
    return {
        "matched_by": evaluation.matched_by,
        "diameter": evaluation.diameter,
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
    rows = [("Diameter", "none: not connected" if result["diameter"] is None else str(result["diameter"]))]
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
