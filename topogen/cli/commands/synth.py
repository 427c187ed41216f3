"""``topogen synth``"""

from typing import Annotated

import typer

from topogen.cli.arguments import JsonFlag, output_option
from topogen.cli.groups import WRITTEN, Flags, Keywords
from topogen.cli.output import call_and_print
from topogen.options.synthesize import PatternOptions


def command(
    pattern: Annotated[
        str, typer.Argument(metavar="PATTERN", help="uniform, zipf, stencil, ring-allreduce or core-clients.")
    ],
    nodes: Annotated[int, typer.Option(metavar="N", help="The number of nodes.")],
    output: Annotated[
        str, output_option("FILE", "The CSV file to write, or - for standard output."), WRITTEN
    ],
    options: Annotated[Keywords, Flags(PatternOptions)],
    as_json: JsonFlag = False,
) -> None:
    """Generate a trace with a known traffic pattern."""
    from topogen.api.synthesize import synthesize

    call_and_print(as_json, lambda observer: synthesize(pattern, nodes, output=output, **options))
