"""``topogen export``"""

from pathlib import Path
from typing import Annotated

import typer

from topogen.cli.output import JsonFlag, print_error, print_json, print_rows
from topogen.exports import FORMATS, export


def command(
    topology: Annotated[
        Path, typer.Argument(metavar="DESIGN", help="A design file, GraphML, GML or edge list.")
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The file to write.")],
    format: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"One of {', '.join(FORMATS)}. By default, FILE's suffix tells."),
    ] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Show this trace's link loads in a picture.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a topology for another tool, as a cabling list, or as a picture."""
    written = export(topology, output, format, traffic=trace)
    if as_json:
        print_json({"files": [str(path) for path in written]})
    elif output.is_file() and output.parent != Path("/dev"):
        print_rows(("Wrote", str(path)) for path in written)
    else:
        # The export itself may be on standard output.
        print_error(f"Wrote {output}")
