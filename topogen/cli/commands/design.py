"""``topogen design``"""

from pathlib import Path
from typing import Annotated

import typer

from topogen.cli.design_options import DesignOptions
from topogen.cli.output import JsonFlag, histogram_rows, print_result, watching
from topogen.cli.summaries import design_json, design_rows
from topogen.cli.trace_options import TraceArgument, TraceOptions
from topogen.exports import FORMATS
from topogen.files import check_writable


def command(
    trace: TraceArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The design file to write.")],
    options: DesignOptions,
    reading: TraceOptions,
    as_json: JsonFlag = False,
) -> None:
    """Design a topology for a trace."""
    from topogen.evaluating import evaluate

    check_writable(output, inputs=trace)
    with watching() as observer:
        if any(output.suffix.lower() in entry.suffixes for entry in FORMATS.values()):
            observer.note(
                f"warning: {output} will be JSON despite its suffix; use 'topogen export' for other formats"
            )
        demand = reading.read(trace, observer).demand
        design = options.design(demand, observer)
        design.save(output)
        if design.interrupted:
            observer.note(f"Interrupted: {output} holds the best design so far.")
        observer.progress("Evaluating", 0, None)
        evaluation = evaluate(design, demand)
        result = design_json(design, evaluation)
    result |= {"seconds": design.seconds, "interrupted": design.interrupted}
    rows = [*design_rows(design, evaluation), *histogram_rows(evaluation.hop_shares)]
    print_result(as_json, result, [*rows, ("Wrote", f"{output} (designed in {design.seconds:.1f} s)")])
    if design.interrupted:
        raise KeyboardInterrupt
