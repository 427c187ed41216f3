"""``topogen design``"""

from typing import Annotated

from topogen.cli.design_options import BoundTimeOption, DesignOptions, ReportOption
from topogen.cli.finding_rows import findings_json, findings_rows
from topogen.cli.groups import WRITTEN, output_option
from topogen.cli.output import JsonFlag, histogram_rows, print_result, shown_path, watching
from topogen.cli.routing_options import RoutingOptions
from topogen.cli.summaries import design_json, design_rows, routing_rows
from topogen.cli.trace_options import TraceArgument, TraceOptions
from topogen.exports import FORMATS
from topogen.files import check_distinct, output_file


def command(
    trace: TraceArgument,
    output: Annotated[
        str, output_option("FILE", "The design file to write, or - for standard output."), WRITTEN
    ],
    options: DesignOptions,
    routes: RoutingOptions,
    reading: TraceOptions,
    report: ReportOption = None,
    bound_time: BoundTimeOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Design a topology for a trace, or improve an existing one."""
    from topogen.evaluating import check_bound_time

    routing = options.routing_for(routes.routing)
    check_bound_time(bound_time)
    path = output_file(output, "design.json")
    changes, report_path = (
        options.changes_file(),
        None if report is None else output_file(report, "report.html"),
    )
    written = [file for file in (path, changes, report_path) if file]
    check_distinct(written)
    with watching() as observer:
        if any(path.suffix.lower() in entry.suffixes for entry in FORMATS.values()):
            observer.note(
                f"warning: {path} will be JSON despite its suffix; use 'topogen export' for other formats"
            )
        traffic = reading.read(trace, observer, options.keep_pipes)
        design = options.design(traffic, observer, routing)
        design.save(path)
        if changes and design.rewiring:
            design.rewiring.save(changes)
        traffic = design.holdout.earlier if design.holdout else traffic
        if design.interrupted:
            observer.note(f"Interrupted: {shown_path(path)} holds the best design so far.")
        evaluation = options.evaluate(design, traffic.demand, observer, routing, bound_time)
        observer.progress("Proving a lower bound", 0, None)
        result = design_json(design, evaluation) | findings_json(design, evaluation)
        if report_path:
            from topogen.report import write_report

            observer.progress("Writing the report", 0, None)
            write_report(report_path, design, evaluation, title=traffic.name, observer=observer)
    result |= {"seconds": design.seconds, "interrupted": design.interrupted}
    rows = [
        *design_rows(design, evaluation),
        *histogram_rows(evaluation.hop_shares),
        *routing_rows(evaluation),
        *findings_rows(design, evaluation),
        ("Wrote", f"{', '.join(map(shown_path, written))} (designed in {design.seconds:.1f} s)"),
    ]
    print_result(as_json, result, rows)
    if design.interrupted:
        raise KeyboardInterrupt
