"""``topogen emulate``"""

from pathlib import Path
from typing import Annotated

import typer

from topogen.cli.emulation_options import EmulationOptions
from topogen.cli.output import JsonFlag, print_json, print_rows, watching
from topogen.cli.routing_options import RoutingOptions
from topogen.cli.trace_options import TraceArgument, TraceOptions


def command(
    topology: Annotated[Path, typer.Argument(metavar="DESIGN", help="A design, or any topology file.")],
    trace: TraceArgument,
    routing: RoutingOptions,
    emulation: EmulationOptions,
    reading: TraceOptions,
    link_speed: Annotated[
        str | None, typer.Option(metavar="SPEED", help="The speed of links that state none, such as 100G.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Random seed for the packets and their order.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Replay a trace in Mininet and measure the hops. Compares them with the computed ones."""
    from topogen.topologies import load_design

    with watching() as observer:
        design = load_design(topology, link_speed=link_speed, observer=observer)
        measurement = emulation.emulate(
            design, reading.read(trace, observer), seed, observer, routing.routing
        )
    if as_json:
        print_json(measurement.as_json())
    else:
        print_rows(measurement.rows())
    raise typer.Exit(0 if measurement.passed else 1)
