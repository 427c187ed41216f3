"""``topogen export``"""

import os
from typing import Annotated

import topogen
from algorithms.option_names import option
from topogen.cli.arguments import DesignArgument, JsonFlag, TraceOption, optional_trace, output_option
from topogen.cli.groups import WRITTEN, Flags, Keywords
from topogen.cli.output import call_and_print
from topogen.exports import FORMATS
from topogen.files import StrPath, output_file
from topogen.options.export import ExportOptions, format_name
from topogen.readers.options import ReadOptions

# Here, --format is that of the output.
RENAMED = {"format": "--trace-format"}


def command(
    *,
    topology: DesignArgument,
    output: Annotated[str, output_option("FILE", "The file to write, or - for standard output."), WRITTEN],
    trace: TraceOption = None,
    options: Annotated[Keywords, Flags(ExportOptions)],
    reading: Annotated[Keywords, Flags(ReadOptions, renamed=RENAMED)],
    as_json: JsonFlag = False,
) -> None:
    """Write a cabling list, a picture, or a file for another tool."""
    path: StrPath = output
    if output.endswith(os.sep) and "format" in options:
        suffix = FORMATS[format_name(option("format"), options["format"])].suffixes[0]
        path = output_file(output, topology.stem + suffix)
    call_and_print(
        as_json, topogen.export, topology, path, traffic=optional_trace(trace, reading, RENAMED), **options
    )
