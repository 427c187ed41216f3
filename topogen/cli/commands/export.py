"""``topogen export``"""

import os
from pathlib import Path
from typing import Annotated

import typer

from algorithms.errors import InputError
from topogen.cli.design_options import DesignArgument
from topogen.cli.groups import WRITTEN, options_under, output_option
from topogen.cli.output import JsonFlag, print_result, shown_path, watching
from topogen.cli.routing_options import RoutingOptions
from topogen.cli.trace_options import ExportTraceOptions
from topogen.exports import ALIASES, FORMATS, checked_format, export
from topogen.files import is_stream, output_file

routing = options_under("Routing options")


def command(
    *,
    topology: DesignArgument,
    output: Annotated[str, output_option("FILE", "The file to write, or - for standard output."), WRITTEN],
    output_format: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="NAME", help=f"One of {', '.join(FORMATS)}. Default: from the file's suffix."
        ),
    ] = None,
    trace: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="The trace for a picture's link loads, or for balanced routes."),
    ] = None,
    host_cables: Annotated[
        bool, typer.Option("--host-cables", help="In the cabling list, show the cables to the hosts too.")
    ] = False,
    link_speed: Annotated[
        str | None, typer.Option(metavar="SPEED", help="The speed of links that state none, such as 100G.")
    ] = None,
    routes: RoutingOptions,
    time_limit: Annotated[
        float | None, routing("S", "Search for balanced routes for at most S seconds.")
    ] = None,
    reading: ExportTraceOptions,
    as_json: JsonFlag = False,
) -> None:
    """Write a cabling list, a picture, or a file for another tool."""
    if output_format is None and (output.endswith(os.sep) or (is_stream(output) and not Path(output).suffix)):
        raise InputError(
            f"{shown_path(output)}: there is no suffix to choose the format; "
            f"add --format with one of {', '.join(FORMATS)}"
        )
    path = output_file(output, topology.stem + _suffix(output_format))
    checked_format(path, output_format, bool(trace), routes.routing, time_limit, host_cables)
    reading.require(trace)
    with watching() as observer:
        written = export(
            topology,
            path,
            output_format,
            traffic=reading.read(trace, observer, keep_pipes=False) if trace else None,
            routing=routes.routing,
            time_limit=time_limit,
            link_speed=link_speed,
            host_cables=host_cables,
            observer=observer,
        )
    rows = [("Wrote", shown_path(file)) for file in written]
    print_result(as_json, {"files": list(map(str, written))}, rows)


def _suffix(format: str | None) -> str:
    """The usual suffix of a format. ``export`` reports a format that does not exist."""
    name = (format or "").lower()
    entry = FORMATS.get(ALIASES.get(name, name))
    return entry.suffixes[0] if entry else ""
