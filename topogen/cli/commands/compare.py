"""``topogen compare``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

import topogen
from algorithms.errors import MachineError, TopogenError
from algorithms.formatting import Row
from algorithms.observer import Observer
from topogen.cli.arguments import JsonFlag, Reading, output_option, trace_files
from topogen.cli.groups import WRITTEN, Flags, Keywords
from topogen.cli.output import call_and_print
from topogen.options.compare import ALL, CompareOptions, TopologyOptions
from topogen.options.paper import PaperOptions
from topogen.readers.options import ReadOptions
from topogen.sweep import RESULTS_FILE, SUMMARY_FILE

if TYPE_CHECKING:
    from topogen.sweep.results import Comparison

TYPED_DEFAULTS = {"degrees": "", "ports": "", "algorithms": ALL, "hosts": "1"}


class _Printed(NamedTuple):
    """The ``rows`` of a comparison are its runs, and not the rows to print."""

    comparison: "Comparison"

    def as_json(self) -> dict[str, Any]:
        return self.comparison.as_json()

    def rows(self) -> list[Row]:
        wrote = f"{self.comparison.folder / SUMMARY_FILE}, with {RESULTS_FILE}, tables, figures and designs"
        return [*self.comparison.summary(), ("Wrote", wrote)]


def command(
    traces: Annotated[
        list[str], typer.Argument(metavar="TRACE...", help="Trace files, or folders. Each file is one trace.")
    ],
    output: Annotated[Path, output_option("DIR", "The folder to write, or to resume in."), WRITTEN],
    options: Annotated[
        Keywords, Flags(CompareOptions, defaults=TYPED_DEFAULTS), Flags(TopologyOptions), Flags(PaperOptions)
    ],
    reading: Reading,
    as_json: JsonFlag = False,
) -> None:
    """Compare algorithms, and your own network, on some traces."""
    ReadOptions(
        **reading
    )  # A wrong option must not pass for an unreadable file in a folder, which is skipped.

    def compare(observer: Observer) -> _Printed:
        return _Printed(
            topogen.compare(
                traces,
                output,
                read=lambda path: trace_files([path], reading).read(observer),
                observer=observer,
                **options,
            )
        )

    comparison = call_and_print(as_json, compare).comparison
    if wrong := comparison.disagreements:
        raise TopogenError(
            f"the emulation disagrees in {len(wrong):,} runs, such as {wrong[0].cell}: {wrong[0].message}"
        )
    if errors := comparison.errors:
        raise MachineError(f"{len(errors):,} of the runs crashed; repeat the command to retry only those")
