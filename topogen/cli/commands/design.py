"""``topogen design``"""

from typing import Annotated

from topogen.cli.design_options import DesignOptions
from topogen.cli.groups import WRITTEN, output_option
from topogen.cli.output import JsonFlag, histogram_rows, print_result, shown_path, watching
from topogen.cli.routing_options import RoutingOptions
from topogen.cli.summaries import design_json, design_rows, routing_rows
from topogen.cli.trace_options import TraceArgument, TraceOptions
from topogen.exports import FORMATS
from topogen.files import output_file


def command(
    trace: TraceArgument,
    output: Annotated[
        str, output_option("FILE", "The design file to write, or - for standard output."), WRITTEN
    ],
    options: DesignOptions,
    routes: RoutingOptions,
    reading: TraceOptions,
    as_json: JsonFlag = False,
) -> None:
    """Design a topology for a trace."""
    from topogen.evaluating import evaluate

    routing = options.routing_for(routes.routing)
    path = output_file(output, "design.json")
    with watching() as observer:
        if any(path.suffix.lower() in entry.suffixes for entry in FORMATS.values()):
            observer.note(
                f"warning: {path} will be JSON despite its suffix; use 'topogen export' for other formats"
            )
        traffic = reading.read(trace, observer)
        design = options.design(traffic, observer, routing)
        design.save(path)
        if design.interrupted:
            observer.note(f"Interrupted: {shown_path(path)} holds the best design so far.")
        observer.progress("Evaluating", 0, None)
        evaluation = evaluate(
            design, traffic.demand, routing=routing, time_limit=options.time_limit, observer=observer
        )
        result = design_json(design, evaluation)
    result |= {"seconds": design.seconds, "interrupted": design.interrupted}
    rows = [
        *design_rows(design, evaluation),
        *histogram_rows(evaluation.hop_shares),
        *routing_rows(evaluation),
    ]
    print_result(
        as_json, result, [*rows, ("Wrote", f"{shown_path(path)} (designed in {design.seconds:.1f} s)")]
    )
    if design.interrupted:
        raise KeyboardInterrupt
