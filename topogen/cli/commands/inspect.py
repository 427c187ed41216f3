"""``topogen inspect``"""

from topogen.cli.arguments import JsonFlag, Reading, TraceArgument, trace_files
from topogen.cli.output import call_and_print


def command(trace: TraceArgument, reading: Reading, as_json: JsonFlag = False) -> None:
    """Show how a trace is read, and statistics of its demand."""
    call_and_print(as_json, trace_files(trace, reading).read, keep_pipes=False)
