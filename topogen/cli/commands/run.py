"""``topogen run``"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from algorithms.errors import MachineError
from algorithms.formatting import format_count
from topogen.cli.design_options import BoundTimeOption, DesignOptions
from topogen.cli.emulation_options import EmulationOptions
from topogen.cli.finding_rows import findings_json, findings_rows
from topogen.cli.groups import WRITTEN, options_under, output_option
from topogen.cli.output import JsonFlag, print_result, shown_path, watching
from topogen.cli.routing_options import RoutingOptions
from topogen.cli.summaries import design_json, design_rows, routing_rows
from topogen.cli.trace_options import TraceArgument, TraceOptions
from topogen.files import check_distinct
from topogen.folders import OutputFolder
from topogen.folders.unrecorded import run_files

if TYPE_CHECKING:
    from topogen.report.baselines import Baseline

report = options_under("The report")

DESIGN, RESULTS, REPORT = FILES = "design.json", "results.json", "report.html"


def command(
    trace: TraceArgument,
    options: DesignOptions,
    routes: RoutingOptions,
    emulation: EmulationOptions,
    reading: TraceOptions,
    output: Annotated[
        Path, output_option("DIR", "The folder for the design and the results."), WRITTEN
    ] = Path("topogen-out"),
    topology: Annotated[
        list[Path] | None, report("FILE", "Show this existing network too. Repeatable.")
    ] = None,
    bound_time: BoundTimeOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Design a topology, test it in Mininet, and write a report."""
    from topogen.evaluating import check_bound_time
    from topogen.existing import fitted, name_topologies, read_topologies

    routing = options.routing_for(routes.routing)
    check_bound_time(bound_time)
    folder = OutputFolder(output, "run", run_files)
    folder.check(FILES)
    changes = options.changes_file()
    written = [*(output / name for name in FILES), *([changes] if changes else [])]
    check_distinct(written)
    with watching() as observer:
        given = read_topologies(name_topologies(topology or ()), options.link_speed, observer)
        traffic = reading.read(trace, observer, options.keep_pipes)
        given = {name: fitted(name, network, traffic.demand, observer) for name, network in given.items()}
        design = options.design(traffic, observer, routing)
        # Remove old results first, so that nobody takes them for the results of the new design.
        folder.remove(RESULTS)
        folder.remove(REPORT)
        with folder.writing(DESIGN) as scratch:
            design.save(scratch)
        if changes and design.rewiring:
            design.rewiring.save(changes)
        traffic = design.holdout.earlier if design.holdout else traffic
        if design.interrupted:
            observer.note(f"Interrupted: {output / DESIGN} holds the best design so far.")
            raise KeyboardInterrupt
        evaluation = options.evaluate(design, traffic.demand, observer, routing, bound_time)
        try:
            measurement = emulation.emulate(design, traffic, options.seed, observer, evaluation.routes)
        except MachineError:
            observer.note(f"The design is in {output / DESIGN}, but it was not emulated.")
            raise
        from topogen.report.baselines import baselines
        from topogen.report.page import render_report

        observer.progress("Proving a lower bound", 0, None)
        others = baselines(evaluation, given)
        results = measurement.as_json() | design_json(design, evaluation) | findings_json(design, evaluation)
        results |= {"design_seconds": design.seconds, "baselines": [other._asdict() for other in others]}
        folder.write(RESULTS, f"{json.dumps(results, allow_nan=False)}\n".encode())
        observer.progress("Writing the report", 0, None)
        folder.write(REPORT, render_report(design, evaluation, measurement, traffic.name, others).encode())
        folder.tidy()
    rows = [*design_rows(design, evaluation), *routing_rows(evaluation), *findings_rows(design, evaluation)]
    rows += [("Compared with", _in_words(other)) for other in others if given]
    rows += [("", ""), *measurement.rows()]
    print_result(as_json, results, [*rows, ("Wrote", ", ".join(map(shown_path, written)))])
    raise typer.Exit(0 if measurement.passed else 1)


def _in_words(other: "Baseline") -> str:
    if other.epl is None:
        return f"{other.name}: {'some traffic has no path' if other.switches else 'no design'}"
    switches, cables, ports = (
        format_count(count or 0) for count in (other.switches, other.links, other.ports_used)
    )
    return f"{other.name}: EPL {other.epl:.4f}, {switches} switches, {cables} cables, {ports} ports"
