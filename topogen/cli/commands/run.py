"""``topogen run``"""

from pathlib import Path
from typing import Annotated

import typer

import topogen
from emulation.settings import Settings
from topogen.cli.arguments import JsonFlag, Reading, TraceArgument, output_option, trace_files
from topogen.cli.groups import WRITTEN, Flags, Keywords
from topogen.cli.output import call_and_print
from topogen.options.compare import TopologyOptions
from topogen.options.design import DesignOptions

# Routes belong to a network that exists already.
SETTINGS = [name for name in Settings.offered() if name != "routes"]


def command(
    trace: TraceArgument,
    options: Annotated[
        Keywords, Flags(DesignOptions), Flags(Settings, only=SETTINGS), Flags(TopologyOptions)
    ],
    reading: Reading,
    output: Annotated[
        Path, output_option("DIR", "The folder for the design and the results."), WRITTEN
    ] = Path("topogen-out"),
    as_json: JsonFlag = False,
) -> None:
    """Design a topology, test it in Mininet, and write a report."""
    result = call_and_print(as_json, topogen.run, trace_files(trace, reading), output, **options)
    raise typer.Exit(0 if result.passed else 1)
