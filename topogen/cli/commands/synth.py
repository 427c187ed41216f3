"""``topogen synth``"""

from typing import Annotated

import typer

from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.cli.arguments import JsonFlag, output_option
from topogen.cli.groups import WRITTEN, Flags, Keywords
from topogen.cli.output import call_and_print
from topogen.options.synthesize import PatternOptions, TrainingOptions


def command(
    *,
    pattern: Annotated[
        str,
        typer.Argument(
            metavar="PATTERN", help="uniform, zipf, stencil, ring-allreduce, core-clients or training."
        ),
    ],
    nodes: Annotated[
        int | None, typer.Option(metavar="N", help="The number of nodes, for all patterns but training.")
    ] = None,
    output: Annotated[
        str, output_option("FILE", "The CSV file to write, or - for standard output."), WRITTEN
    ],
    options: Annotated[Keywords, Flags(PatternOptions)],
    job: Annotated[Keywords, Flags(TrainingOptions)],
    as_json: JsonFlag = False,
) -> None:
    """Generate a trace with a known traffic pattern."""
    from topogen.api.synthesize import TrainingStep, synthesize, synthesize_training

    if pattern == "training":
        if given := [*["nodes"] * (nodes is not None), *options]:
            raise InputError(f"the model and its parallelism fix the traffic; leave out {option(given[0])}")
        call_and_print(as_json, lambda observer: TrainingStep(synthesize_training(output=output, **job)))
        return
    if job:
        raise InputError(f"{option(next(iter(job)))} is only for the pattern training; leave it out")
    if nodes is None:
        raise InputError(f"the pattern needs a size; add {option('nodes', metavar='N')}")
    call_and_print(as_json, lambda observer: synthesize(pattern, nodes, output=output, **options))
