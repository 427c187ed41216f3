"""The argument and the options of every command that reads a trace."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from algorithms.errors import InputError
from algorithms.observer import Observer
from topogen.cli.groups import options_under

if TYPE_CHECKING:
    from topogen.trace import Trace

TraceArgument = Annotated[
    list[str],
    typer.Argument(metavar="TRACE...", help="The trace: one or more files, or - for standard input."),
]

READING = "Reading the trace (usually detected)"
reading = options_under(READING)
selecting = options_under("Grouping and filtering the trace")


@dataclass(frozen=True)
class TraceOptions:
    """The fields are the keyword arguments of ``read_trace``."""

    format: Annotated[str | None, reading("NAME", "The format of the trace.")] = None
    source: Annotated[str | None, reading("COL", "The source column: its name, or number from 1.")] = None
    target: Annotated[str | None, reading("COL", "The target (destination) column.")] = None
    weight: Annotated[str | None, reading("WHAT", "What to sum: records, packets, bytes or a column.")] = None
    multiply_by: Annotated[
        str | None, reading("COL", "Multiply each weight by this column, such as a sampling rate.")
    ] = None
    time: Annotated[str | None, reading("COL", "The column with the time of each record.")] = None
    header: Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="Whether row 1 is a header.", rich_help_panel=READING),
    ] = None
    delimiter: Annotated[str | None, reading("CHAR", "The separator: a character, tab or space.")] = None
    decimal: Annotated[str | None, reading("point|comma", "The decimal mark in numbers.")] = None
    encoding: Annotated[str | None, reading("NAME", "The text encoding, such as cp1251 or shift_jis.")] = None
    sheet: Annotated[str | None, reading("NAME", "The sheet to read from an xlsx workbook.")] = None
    keep_labels: Annotated[
        bool,
        typer.Option(
            "--keep-labels",
            help="Keep labels as written: 2.0 is not 2, and ports stay.",
            rich_help_panel=READING,
        ),
    ] = False
    group_by: Annotated[
        str | None, selecting("KIND", "Group hosts by other columns. 'rack' uses srcrack and dstrack.")
    ] = None
    prefix: Annotated[
        str | None, selecting("V4[,V6]", "Group hosts by IP prefixes of this length (IPv6: 64 by default).")
    ] = None
    mapping: Annotated[str | None, selecting("FILE", "Group hosts by a file of host,switch rows.")] = None
    since: Annotated[
        str | None, selecting("TIME", "Keep records from this time on: seconds, an ISO date, or +5m.")
    ] = None
    until: Annotated[str | None, selecting("TIME", "Keep records before this time.")] = None
    top: Annotated[int | None, selecting("N", "Keep only the traffic among the N busiest nodes.")] = None

    def read(
        self, paths: Sequence[str], observer: Observer, keep_pipes: bool | Literal["always"] = True
    ) -> "Trace":
        """Read the trace, and tell the observer what was used and what was skipped."""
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
        return trace

    def require(self, paths: Sequence[str] | None) -> None:
        """For a command whose trace is optional: refuse these options if there is no trace."""
        if not paths and self != type(self)():
            raise InputError("there are options for reading a trace, but no trace; add --trace FILE")

    @property
    def narrows(self) -> bool:
        """Whether the options keep only a part of the traffic."""
        return any(option is not None for option in (self.since, self.until, self.top))


@dataclass(frozen=True)
class ExportTraceOptions(TraceOptions):
    """The same options for ``export``, whose ``--format`` is that of the output."""

    format: Annotated[
        str | None,
        typer.Option(
            "--trace-format", metavar="NAME", help="The format of the trace.", rich_help_panel=READING
        ),
    ] = None
