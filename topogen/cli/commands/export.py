"""``topogen export``"""

import os
from pathlib import Path
from typing import Annotated

import typer

from algorithms.errors import InputError
from topogen.cli.design_options import DesignArgument
from topogen.cli.groups import WRITTEN, output_option
from topogen.cli.output import JsonFlag, print_result, shown_path
from topogen.exports import ALIASES, FORMATS, export
from topogen.files import is_stream, output_file


def command(
    topology: DesignArgument,
    output: Annotated[str, output_option("FILE", "The file to write, or - for standard output."), WRITTEN],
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
    if format is None and (output.endswith(os.sep) or (is_stream(output) and not Path(output).suffix)):
        raise InputError(
            f"{shown_path(output)}: there is no suffix to choose the format; "
            f"add --format with one of {', '.join(FORMATS)}"
        )
    written = export(topology, output_file(output, topology.stem + _suffix(format)), format, traffic=trace)
    rows = [("Wrote", shown_path(path)) for path in written]
    print_result(as_json, {"files": [str(path) for path in written]}, rows)


def _suffix(format: str | None) -> str:
    """The usual suffix of a format. ``export`` reports a format that does not exist."""
    name = (format or "").lower()
    entry = FORMATS.get(ALIASES.get(name, name))
    return entry.suffixes[0] if entry else ""
