"""One unpacked file, with everything that a format needs to read it and to report problems."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from algorithms.errors import InputError
from algorithms.observer import SILENT, Observer
from algorithms.option_names import option
from topogen.readers.log import ONE_PER_RECORD, ColumnsUsed, ReadLog
from topogen.readers.options import ReadOptions
from topogen.text.archives import unpack
from topogen.text.decoding import Text
from topogen.text.inputs import Input, Stream

COLUMN_OPTIONS = ("source", "target", "group_by", "time", "multiply_by")

# Makes the error for a problem in one row of a batch.
RowError = Callable[[int, str], InputError]


@dataclass(eq=False)
class TraceFile:
    """A format reads either ``stream`` (bytes) or ``text``, never both.

    ``container`` is reported in place of the format's name. A workbook sets it.
    """

    stream: Stream
    options: ReadOptions
    log: ReadLog
    container: str | None = None

    @property
    def name(self) -> str:
        return self.stream.name

    @cached_property
    def magic(self) -> bytes:
        """The first 16 bytes. Most binary formats can be recognised by them."""
        return self.stream.peek(16)

    @cached_property
    def text(self) -> Text:
        return Text(self.stream, self.options.encoding, self.log)

    def errors_at(self, lines: Sequence[int]) -> RowError:
        """Return a function that makes errors for a batch. ``lines`` has the line number of each row."""
        return lambda row, problem: self.error(problem, lines[row])

    def error(self, problem: str, place: int | str | None = None) -> InputError:
        """Make an error that names the file. ``place`` is a line number, or words such as "row 5"."""
        where = "" if place is None else f", line {place}" if isinstance(place, int) else f", {place}"
        return InputError(f"{self.name}{where}: {problem}")

    def warn(self, text: str) -> None:
        self.log.warn(f"{self.name}: {text}")

    def report_columns(self, format: str, source: str, target: str, weight: str) -> None:
        self.log.columns_used.append(ColumnsUsed(self.container or format, source, target, weight))

    def report_format(
        self, format: str, source: str, target: str, weight: str, weights: Sequence[str] = ()
    ) -> None:
        """Like ``report_columns``, for a format that has no columns to choose from.

        Options that choose columns are refused. ``weights`` lists the values that ``--weight`` may have.
        """
        options = self.options
        if given := [option(name) for name in COLUMN_OPTIONS if getattr(options, name)]:
            raise self.error(f"the {format} format has no columns; remove {' and '.join(given)}")
        offered = ("records", *weights)
        if options.weight not in (None, *offered):
            raise self.error(
                f"the {format} format has no {options.weight}; "
                f"remove {option('weight')}, or give {' or '.join(offered)}"
            )
        self.report_columns(format, source, target, ONE_PER_RECORD if options.weight == "records" else weight)


@contextmanager
def open_files(
    trace_input: Input, options: ReadOptions, log: ReadLog, observer: Observer = SILENT
) -> Iterator[Iterator[TraceFile]]:
    """Open an input, and give the unpacked files that it contains."""
    with trace_input.open(observer) as stream:
        yield (TraceFile(member, options, log) for member in unpack(stream, log))
