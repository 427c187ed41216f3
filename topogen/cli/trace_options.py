"""The argument and the options of every command that reads a trace."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from algorithms.observer import Observer

if TYPE_CHECKING:
    from topogen.trace import Trace

TraceArgument = Annotated[
    list[str],
    typer.Argument(metavar="TRACE...", help="The trace. Several files are one trace; - is standard input."),
]


@dataclass(frozen=True)
class TraceOptions:
    format: Annotated[str | None, typer.Option(metavar="NAME", help="The trace's format.")] = None
    source: Annotated[str | None, typer.Option(metavar="COL", help="The source column.")] = None
    target: Annotated[str | None, typer.Option(metavar="COL", help="The target column.")] = None
    weight: Annotated[str | None, typer.Option(metavar="COL", help="The weight column.")] = None

    def read(self, paths: Sequence[str], observer: Observer) -> "Trace":
        from topogen.readers import read_trace

        return read_trace(paths, **asdict(self), observer=observer)
