"""``topogen emulate``"""

from pathlib import Path
from typing import Annotated

import typer

from topogen.cli.emulation_options import EmulationOptions
from topogen.cli.emulation_rows import measurement_rows
from topogen.cli.output import JsonFlag, print_json, print_rows, watching
from topogen.cli.trace_options import TraceArgument, TraceOptions


def command(
    topology: Annotated[Path, typer.Argument(metavar="DESIGN", help="A design, or any topology file.")],
    trace: TraceArgument,
    emulation: EmulationOptions,
    reading: TraceOptions,
    seed: Annotated[int, typer.Option(metavar="N", help="Random seed for the sample and the order.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Replay a trace in Mininet and measure the hops. Compares them with the computed ones."""
    from topogen.topologies import load_design

    design = load_design(topology)
    with watching() as observer:
        measurement = emulation.emulate(design, reading.read(trace, observer), seed, observer)
    if as_json:
        print_json(measurement.as_json())
    else:
        print_rows(measurement_rows(measurement))
    raise typer.Exit(0 if measurement.passed else 1)
