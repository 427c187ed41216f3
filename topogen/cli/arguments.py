"""The arguments and flags that several commands share, and that are no options of a Python function."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from algorithms.errors import InputError
from topogen.cli.groups import Flags, Keywords
from topogen.readers.options import ReadOptions

if TYPE_CHECKING:
    from topogen.traffic import TraceFiles

TraceArgument = Annotated[
    list[str],
    typer.Argument(metavar="TRACE...", help="The trace: one or more files, or - for standard input."),
]
DesignArgument = Annotated[Path, typer.Argument(metavar="DESIGN", help="A design, or any topology file.")]
TraceOption = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE", help="The trace for link loads, balanced routes or a simulator."),
]
Reading = Annotated[Keywords, Flags(ReadOptions)]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]


def output_option(metavar: str, text: str) -> Any:
    return typer.Option("-o", "--output", metavar=metavar, help=text)


def trace_files(paths: list[str], reading: Keywords, flags: Mapping[str, str] | None = None) -> "TraceFiles":
    from topogen.traffic import TraceFiles

    return TraceFiles(tuple(paths), reading, flags)


def optional_trace(
    paths: list[str] | None, reading: Keywords, flags: Mapping[str, str] | None = None
) -> "TraceFiles | None":
    if reading and not paths:
        raise InputError("there are options for reading a trace, but no trace; add --trace FILE")
    return trace_files(paths, reading, flags) if paths else None
