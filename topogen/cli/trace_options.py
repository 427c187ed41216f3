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
    """The fields are the keywords of ``read_trace``."""

    format: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The trace's format, where its content does not show it."),
    ] = None
    source: Annotated[
        str | None, typer.Option(metavar="COL", help="The source column: a name, or a number from 1.")
    ] = None
    target: Annotated[str | None, typer.Option(metavar="COL", help="The target column.")] = None
    weight: Annotated[
        str | None, typer.Option(metavar="WHAT", help="What to add up: records, packets, bytes or a COL.")
    ] = None
    group_by: Annotated[
        str | None,
        typer.Option(metavar="KIND", help="Group hosts by other columns: rack for srcrack, dstrack."),
    ] = None
    prefix: Annotated[
        str | None,
        typer.Option(metavar="V4[,V6]", help="Group hosts by IP prefix length (IPv6: 64 unless given)."),
    ] = None
    mapping: Annotated[
        str | None, typer.Option(metavar="FILE", help="Group hosts by a file of host,switch rows.")
    ] = None
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Keep records from this time on: seconds, an ISO date, or +5m."),
    ] = None
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Keep records before this time.")] = None
    time: Annotated[str | None, typer.Option(metavar="COL", help="The column of times.")] = None
    top: Annotated[
        int | None, typer.Option(metavar="N", help="Keep the traffic among the N busiest nodes.")
    ] = None
    header: Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="Whether the first row is a header, not a record."),
    ] = None
    delimiter: Annotated[
        str | None, typer.Option(metavar="CHAR", help="What separates cells: a character, tab or space.")
    ] = None
    decimal: Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark.")] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1251 or shift_jis.")
    ] = None
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of an xlsx workbook.")] = None

    def read(self, paths: Sequence[str], observer: Observer, keep_pipes: bool = True) -> "Trace":
        """Read the trace, and tell the observer what was taken from it and what was not."""
        from topogen.readers import read_trace
        from topogen.trace import count_reasons

        trace = read_trace(paths, **asdict(self), keep_pipes=keep_pipes, observer=observer)
        observer.note(
            f"{trace.name}: {trace.records:,} record{'s' * (trace.records != 1)} ({trace.format}); "
            f"source: {trace.source}; target: {trace.target}; weight: {trace.weight}"
        )
        if trace.skipped:
            observer.note(f"skipped: {count_reasons(trace.skipped)}")
        if self.narrows:
            observer.note(f"kept {trace.kept_share:.2%} of the traffic")
        for note in trace.notes:
            observer.note(f"warning: {note}")
        return trace

    @property
    def narrows(self) -> bool:
        """Whether only a part of the traffic is asked for."""
        return any(option is not None for option in (self.since, self.until, self.top))
