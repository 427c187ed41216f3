"""Reads a file that fits in memory, such as a topology or a side table, and finds its rows and its header."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Generic, TypeVar

from algorithms.errors import InputError
from topogen.files import StrPath
from topogen.text.archives import Workbook, unpack
from topogen.text.decoding import BLANK, Text, has_content
from topogen.text.inputs import Input
from topogen.text.log import Log
from topogen.text.splitting import (
    DELIMITER_HINT,
    DELIMITERS,
    MOST_TITLE_ROWS,
    SAMPLE_ROWS,
    Row,
    find_delimiter,
    split_rows,
)
from topogen.text.workbooks import read_sheet

Columns = TypeVar("Columns")


@dataclass(frozen=True)
class Table(Generic[Columns]):
    """``columns`` is what the caller found in the ``header``. The ``rows`` are those below it."""

    header: Row
    columns: Columns
    rows: list[Row]


@dataclass(frozen=True)
class SmallFile:
    """``text`` has Unix line ends. The sheet of a workbook is CSV."""

    name: str
    text: str

    @cached_property
    def lines(self) -> list[tuple[int, str]]:
        """The number and the trimmed text of each line. Blank lines and comments are left out."""
        numbered = enumerate(self.text.split("\n"), 1)
        trimmed = ((number, line.strip().strip(BLANK)) for number, line in numbered)
        return [(number, line) for number, line in trimmed if has_content(line)]

    @cached_property
    def delimiter(self) -> str:
        return find_delimiter(list(filter(has_content, self.text.split("\n")))[:SAMPLE_ROWS])

    @cached_property
    def rows(self) -> list[Row]:
        return self.split(self.delimiter)

    def split(self, delimiter: str) -> list[Row]:
        """The rows that are not empty. Cells are trimmed, and empty cells at the end of a row are removed."""
        lines = (
            each for each in enumerate(self.text.split("\n"), 1) if not DELIMITER_HINT.fullmatch(each[1])
        )
        rows = list(split_rows(self.name, lines, delimiter))
        for _, cells in rows:
            while not cells[-1]:
                cells.pop()
        return rows

    def table(self, read_header: Callable[[list[Row], int], Columns | None]) -> Table[Columns] | None:
        """Find the header below any titles. ``read_header`` gets all rows, and the position of one to try.

        >>> file = SmallFile("ports.txt", "Our switches\\nas of May\\nin hall 2\\nname;ports\\na;4\\n")
        >>> file.table(lambda rows, at: "ports" in rows[at].cells or None).rows
        [Row(line=5, cells=['a', '4'])]
        """
        # In a short file, the titles can hide the delimiter.
        opening = "".join(line for _, line in self.lines[:MOST_TITLE_ROWS])
        ways = [self.rows]
        for delimiter in DELIMITERS:
            if delimiter != self.delimiter and delimiter in opening:
                with suppress(InputError):
                    ways.append(self.split(delimiter))
        for rows in ways:
            for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
                if (columns := read_header(rows, at)) is not None:
                    return Table(row, columns, rows[at + 1 :])
        return None


def read_small_files(path: StrPath, log: Log, is_header: Callable[[list[str]], object]) -> list[SmallFile]:
    """Read a file, or each file of an archive. ``is_header`` helps to choose among the sheets of a workbook."""
    if Path(path).is_dir():
        raise InputError(f"{path}: cannot read it, because it is a folder; name a file")
    files = []
    with Input(path).open() as stream:
        for member in unpack(stream, log):
            plain = read_sheet(member, log, is_header) if isinstance(member, Workbook) else member
            files.append(SmallFile(plain.name, "".join(Text(plain, None, log).pieces())))
    return files
