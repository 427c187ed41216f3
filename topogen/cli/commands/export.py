"""``topogen export``"""

from pathlib import Path
from typing import Annotated

import typer

from topogen.cli.design_options import DesignArgument
from topogen.cli.output import JsonFlag, print_error, print_json, print_rows
from topogen.exports import FORMATS, export


def command(
    topology: DesignArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The file to write.")],
    format: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"One of {', '.join(FORMATS)}. Default: from the file's suffix."),
    ] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="In a picture, show the link loads for this trace.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a cabling list, a picture, or a file for another tool."""
    written = export(topology, output, format, traffic=trace)
    if as_json:
        print_json({"files": [str(path) for path in written]})
    elif output.is_file() and output.parent != Path("/dev"):
        print_rows(("Wrote", str(path)) for path in written)
    else:
        # The exported file may be standard output, so keep this message out of it.
        print_error(f"Wrote {output}")
