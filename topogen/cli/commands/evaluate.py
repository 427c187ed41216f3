"""``topogen evaluate``"""

from typing import Annotated

import topogen
from topogen.cli.arguments import DesignArgument, JsonFlag, Reading, TraceArgument, trace_files
from topogen.cli.groups import Flags, Keywords
from topogen.cli.output import call_and_print
from topogen.options.evaluate import EvaluateOptions


def command(
    topology: DesignArgument,
    trace: TraceArgument,
    options: Annotated[Keywords, Flags(EvaluateOptions)],
    reading: Reading,
    as_json: JsonFlag = False,
) -> None:
    """Compute a topology's expected path length (EPL), link loads and weak points."""
    call_and_print(as_json, topogen.evaluate, topology, trace_files(trace, reading), **options)
