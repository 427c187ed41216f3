"""``topogen design``"""

from typing import Annotated

import topogen
from topogen.cli.arguments import JsonFlag, Reading, TraceArgument, output_option, trace_files
from topogen.cli.groups import WRITTEN, Flags, Keywords
from topogen.cli.output import call_and_print
from topogen.options.design import DesignOptions
from topogen.options.evaluate import ReportOptions


def command(
    trace: TraceArgument,
    output: Annotated[
        str, output_option("FILE", "The design file to write, or - for standard output."), WRITTEN
    ],
    options: Annotated[Keywords, Flags(DesignOptions), Flags(ReportOptions)],
    reading: Reading,
    as_json: JsonFlag = False,
) -> None:
    """Design a topology for a trace, or improve an existing one."""
    design = call_and_print(as_json, topogen.design, trace_files(trace, reading), output=output, **options)
    if design.interrupted:
        raise KeyboardInterrupt
