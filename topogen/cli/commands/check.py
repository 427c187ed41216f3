"""``topogen check``"""

from typing import Annotated

import typer

import topogen
from topogen.cli.arguments import DesignArgument, JsonFlag, Reading, optional_trace
from topogen.cli.groups import Flags, Keywords
from topogen.cli.output import call_and_print
from topogen.options.check import CheckOptions

OBSERVED = "What is plugged in: a topology file, or the JSON of lldpcli from each switch."


def command(
    *,
    topology: DesignArgument,
    observed: Annotated[list[str], typer.Argument(metavar="OBSERVED...", help=OBSERVED)],
    trace: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="The trace, to show what the differences cost.")
    ] = None,
    options: Annotated[Keywords, Flags(CheckOptions)],
    reading: Reading,
    as_json: JsonFlag = False,
) -> None:
    """Compare a design with the cables that are plugged in. Exits with 1 if they differ."""
    traffic = optional_trace(trace, reading)
    result = call_and_print(as_json, topogen.check, topology, observed, traffic=traffic, **options)
    raise typer.Exit(0 if result.passed else 1)
