"""``topogen run``"""

import json
from pathlib import Path
from typing import Annotated

import typer

from algorithms.errors import MachineError
from topogen.cli.design_options import DesignOptions
from topogen.cli.emulation_options import EmulationOptions
from topogen.cli.emulation_rows import measurement_rows
from topogen.cli.groups import WRITTEN, output_option
from topogen.cli.output import JsonFlag, print_result, watching
from topogen.cli.summaries import design_json, design_rows
from topogen.cli.trace_options import TraceArgument, TraceOptions
from topogen.folders import OutputFolder
from topogen.folders.unrecorded import run_files

DESIGN, RESULTS, REPORT = FILES = "design.json", "results.json", "report.html"


def command(
    trace: TraceArgument,
    options: DesignOptions,
    emulation: EmulationOptions,
    reading: TraceOptions,
    output: Annotated[
        Path, output_option("DIR", "The folder for the design and the results."), WRITTEN
    ] = Path("topogen-out"),
    as_json: JsonFlag = False,
) -> None:
    """Design a topology, test it in Mininet, and write a report."""
    from topogen.evaluating import evaluate

    folder = OutputFolder(output, "run", run_files)
    folder.check(FILES)
    with watching() as observer:
        traffic = reading.read(trace, observer)
        design = options.design(traffic, observer)
        # Remove old results first, so that nobody takes them for the results of the new design.
        folder.remove(RESULTS)
        folder.remove(REPORT)
        with folder.writing(DESIGN) as scratch:
            design.save(scratch)
        if design.interrupted:
            observer.note(f"Interrupted: {output / DESIGN} holds the best design so far.")
            raise KeyboardInterrupt
        try:
            measurement = emulation.emulate(design, traffic, options.seed, observer)
        except MachineError:
            observer.note(f"The design is in {output / DESIGN}, but it was not emulated.")
            raise
        observer.progress("Evaluating", 0, None)
        evaluation = evaluate(design, traffic.demand)
        results = measurement.as_json() | design_json(design, evaluation) | {"design_seconds": design.seconds}
        folder.write(RESULTS, f"{json.dumps(results, allow_nan=False)}\n".encode())
        observer.progress("Writing the report", 0, None)
        from topogen.report import write_report

        with folder.writing(REPORT) as scratch:
            write_report(scratch, design, evaluation, measurement, title=traffic.name)
        folder.tidy()
    rows = [*design_rows(design, evaluation), ("", ""), *measurement_rows(measurement)]
    print_result(as_json, results, [*rows, ("Wrote", ", ".join(str(output / name) for name in FILES))])
    raise typer.Exit(0 if measurement.passed else 1)
