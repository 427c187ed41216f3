"""One unpacked file on its way to a reader."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from algorithms.errors import InputError
from topogen.readers.archives import Workbook
from topogen.readers.batch import ONE_PER_RECORD, Account, Taken
from topogen.readers.grid import Grid, sample_grid
from topogen.readers.numbers import Blame, Numbers
from topogen.readers.options import ReadOptions
from topogen.readers.streams import Stream
from topogen.readers.text import Text


@dataclass
class Source:
    """A reader uses ``stream`` or ``text``, never both. ``for_replay`` asks it for times and sizes."""

    stream: Stream
    options: ReadOptions
    account: Account
    for_replay: bool = False
    container: str | None = None

    @property
    def name(self) -> str:
        return self.stream.name

    @cached_property
    def magic(self) -> bytes:
        return self.stream.peek(16)

    @cached_property
    def text(self) -> Text:
        return Text(self.stream, self.options.encoding, self.account)

    @cached_property
    def grid(self) -> Grid:
        return sample_grid(self.text, self.options)

    def numbers(self, delimiter: str | None = None) -> Numbers:
        return Numbers(self.options.decimal_mark, delimiter == ";", self.note)

    def blame_lines(self, lines: Sequence[int]) -> Blame:
        """Errors for a batch whose rows came from these lines."""
        return lambda row, problem: self.error(lines[row], problem)

    def error(self, place: int | str | None, problem: str) -> InputError:
        """An error at a line, at a place in other words, or in the file as a whole."""
        where = "" if place is None else f", line {place}" if isinstance(place, int) else f", {place}"
        return InputError(f"{self.name}{where}: {problem}")

    def note(self, text: str) -> None:
        self.account.note(f"{self.name}: {text}")

    def took(self, format: str, source: str, target: str, weight: str) -> None:
        self.account.taken.append(Taken(self.container or format, source, target, weight))

    def took_fixed(
        self, format: str, source: str, target: str, weight: str, weights: tuple[str, ...] = ()
    ) -> None:
        """As ``took``, for a format with no columns to choose; ``weights`` are those it offers."""
        options = self.options
        if options.names_endpoints or options.time:
            raise self.error(
                None, f"the {format} format has no columns; drop --source, --target, --group-by and --time"
            )
        offered = ("records", *weights)
        if options.weight not in (None, *offered):
            raise self.error(
                None,
                f"the {format} format has no {options.weight}; drop --weight, or give {' or '.join(offered)}",
            )
        self.took(format, source, target, ONE_PER_RECORD if options.weight == "records" else weight)


def open_source(stream: Stream, options: ReadOptions, account: Account, for_replay: bool = False) -> Source:
    """A workbook's sheet arrives as CSV, so that it may hold whatever a CSV file may."""
    if not isinstance(stream, Workbook):
        return Source(stream, options, account, for_replay)
    from topogen.readers.workbooks import sheet_as_csv

    as_csv = replace(options, delimiter=",", encoding="utf-8")
    return Source(sheet_as_csv(stream, options, account), as_csv, account, for_replay, "xlsx")
