"""``topogen emulate``"""

from typing import Annotated

import typer

import topogen
from emulation.settings import Settings
from topogen.cli.arguments import DesignArgument, JsonFlag, Reading, TraceArgument, trace_files
from topogen.cli.groups import Flags, Keywords
from topogen.cli.output import call_and_print
from topogen.options.evaluate import WindowOptions


def command(
    topology: DesignArgument,
    trace: TraceArgument,
    options: Annotated[Keywords, Flags(Settings), Flags(WindowOptions)],
    reading: Reading,
    as_json: JsonFlag = False,
) -> None:
    """Replay a trace in Mininet and measure the hops. Compares them with the computed ones."""
    measurement = call_and_print(as_json, topogen.emulate, topology, trace_files(trace, reading), **options)
    raise typer.Exit(0 if measurement.passed else 1)
