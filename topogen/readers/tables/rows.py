"""Reads all the rows of a table, one block of lines at a time.

Polars reads a block if every line in it is an ordinary record. Any other block is read line by line, because
Polars does not report the line of an error, and accepts rows of the wrong width.
"""

import math
import re
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import polars as pl

from algorithms.formatting import counted
from topogen.readers.columns.column_names import simplify
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import text_frame
from topogen.text.decoding import Block
from topogen.text.splitting import WHITESPACE, Row, join_quoted_blocks, split_rows

MOST_THREADS = 8
# Text never has a zero byte, so no cell can be taken for this mark.
END_MARK = "\0"
COMMENT_LINE = re.compile(rb"\n[ \t]*(?:#|%|//)")
WHOLLY_QUOTED_OR_BARE = r'^("([^"]|"")*"|[^"]*)$'
# The compiled scanner takes time to load. It pays off only after about this much text.
BYTES_BEFORE_SCANNER = 64 << 20


@dataclass(frozen=True)
class RowShape:
    """What the rows look like. A row has ``least_width`` to ``width`` cells, and may end with more empty ones.

    ``ends`` are the source and target columns, if the rows have labels. The ``header`` may appear again where
    files were joined. ``footer`` matches the lines of a summary at the end. If the rows are ``ragged``, they
    may have any number of cells after ``least_width``. Reading stops after ``most_rows``.
    """

    delimiter: str
    width: int
    least_width: int
    first_line: int
    ends: tuple[int, int] | None = None
    header: Sequence[str] | None = None
    footer: re.Pattern[str] | None = None
    ragged: bool = False
    most_rows: int | None = None


def read_frames(
    file: TraceFile, shape: RowShape, needed: list[int]
) -> Iterator[tuple[pl.DataFrame, Sequence[int]]]:
    """Yield the ``needed`` columns, named by their positions, with the line number of each row."""
    blocks = join_quoted_blocks(file.text.blocks(shape.first_line))
    line_by_line = _LineByLine(file, shape, needed)
    room = math.inf if shape.most_rows is None else shape.most_rows
    for block, whole in _parse_in_threads(_WholeBlocks(shape, needed).frame, blocks):
        if whole is None or len(whole) > room:
            frame, lines, first_unread = line_by_line.frame(block, room)
        else:
            frame, lines, first_unread = whole, range(block.line, block.line + len(whole)), None
        yield frame, lines
        room -= len(frame)
        if first_unread:
            file.warn(
                f"it states {counted(shape.most_rows or 0, 'row')}, so line {first_unread} and the rest are left out"
            )
            return


def _parse_in_threads(
    parse: Callable[[bytes], pl.DataFrame | None], blocks: Iterator[Block]
) -> Iterator[tuple[Block, pl.DataFrame | None]]:
    """Parse several blocks at the same time, and yield them in their original order."""
    threads = min(pl.thread_pool_size(), MOST_THREADS)
    running: deque[tuple[Block, Future[pl.DataFrame | None]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for block in blocks:
            running.append((block, pool.submit(parse, block.data)))
            if len(running) > threads:
                oldest, future = running.popleft()
                yield oldest, future.result()
        for block, future in running:
            yield block, future.result()


class _WholeBlocks:
    """The fast way to read a block. Several threads may call ``frame`` at the same time."""

    def __init__(self, shape: RowShape, needed: list[int]) -> None:
        self._shape = shape
        self._needed = needed
        self._bytes_seen = 0
        self._of_thread = threading.local()

    def frame(self, data: bytes) -> pl.DataFrame | None:
        """Return the needed columns, or None if the block must be read line by line."""
        shape = self._shape
        self._bytes_seen += len(data)
        if any(mark in data for mark in (b"#", b"%", b"/")) and COMMENT_LINE.search(b"\n" + data):
            return None
        quoted = b'"' in data
        if shape.delimiter == WHITESPACE:
            if quoted or not data.isascii():
                return None
            data = _single_spaced(data)
        frame = None if quoted else self._scanned(data)
        if frame is None:
            frame = self._unquoted(data) if quoted else self._with_equal_rows(data)
        padded = shape.delimiter != WHITESPACE and b" " in data
        return None if frame is None or self._has_other_rows(frame, padded) else frame

    def _scanned(self, data: bytes) -> pl.DataFrame | None:
        shape = self._shape
        if shape.ends is None or self._bytes_seen < BYTES_BEFORE_SCANNER:
            return None
        if not hasattr(self._of_thread, "scanner"):
            from topogen.readers.tables.compiled_scanner import Scanner

            self._of_thread.scanner = Scanner(shape.delimiter, shape.width, shape.ends)
        if (columns := self._of_thread.scanner.endpoints(data)) is None:
            return None
        others = [column for column in self._needed if column not in shape.ends]
        return self._parsed(data, others, shape.width).hstack(columns) if others else pl.DataFrame(columns)

    def _with_equal_rows(self, data: bytes) -> pl.DataFrame | None:
        """Parse the block, or return None if a row has the wrong number of cells.

        Polars fills or cuts such a row without an error. So we add a last cell to each line, and check that
        it arrives in the last column.
        """
        width = self._shape.width
        marked = data.replace(b"\n", f"{self._shape.delimiter}{END_MARK}\n".encode())
        try:
            frame = self._parsed(marked, [*self._needed, width], width + 1)
        except pl.exceptions.PolarsError:
            return None
        return frame if (frame.drop_in_place(str(width)) == END_MARK).all() else None

    def _parsed(self, data: bytes, columns: list[int], width: int) -> pl.DataFrame:
        # Polars mistakes text that begins with "x^" for compressed data. A blank first line prevents that.
        needs_blank_line = data.startswith(b"x")
        return pl.read_csv(
            b"\n" + data if needs_blank_line else data,
            skip_lines=int(needs_blank_line),
            has_header=False,
            separator=self._shape.delimiter,
            quote_char=None,
            schema={str(column): pl.String for column in range(width)},
            columns=columns,
        ).fill_null("")

    def _unquoted(self, data: bytes) -> pl.DataFrame | None:
        """Parse a block that has quotes. Return None if a quoted cell contains a delimiter or a line end."""
        others = bytes(set(range(256)) - set(f'"\n{self._shape.delimiter}'.encode()))
        if b'"' in data.translate(None, others).replace(b'""', b""):
            return None
        if (frame := self._with_equal_rows(data)) is None:
            return None
        frame = frame.select(pl.all().str.strip_chars())
        if not all(frame.select(pl.all().str.contains(WHOLLY_QUOTED_OR_BARE).all()).row(0)):
            return None
        return frame.select(pl.all().str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"'))

    def _has_other_rows(self, frame: pl.DataFrame, padded: bool) -> bool:
        """Whether a row may be blank, a repeated header, or a footer that a spreadsheet filled with empty cells."""
        shape = self._shape
        column = shape.ends[0] if shape.ends else self._needed[0]
        cells = frame[str(column)].cast(pl.String).str.strip_chars() if padded else frame[str(column)]
        suspects = ["", shape.header[column]] if shape.header else [""]
        return any((cells == suspect).any() for suspect in suspects)


def _single_spaced(data: bytes) -> bytes:
    gaps = np.frombuffer(data, np.uint8) <= ord(" ")
    if b"\t" in data or gaps[0] or (gaps[1:] & gaps[:-1]).any():
        return b"\n".join(b" ".join(line.split()) for line in data.split(b"\n"))
    return data


class _LineByLine:
    """The slow way to read a block. It handles comments, footers and all quoting, and finds bad rows."""

    def __init__(self, file: TraceFile, shape: RowShape, needed: list[int]) -> None:
        self._file = file
        self._shape = shape
        self._needed = needed
        self._footer_rows = 0

    def frame(self, block: Block, room: float) -> tuple[pl.DataFrame, Sequence[int], int | None]:
        """Return at most ``room`` rows, their line numbers, and the number of the first line that had no room."""
        comments: list[Row] = []
        lines: list[int] = []
        columns: dict[int, list[str]] = {column: [] for column in self._needed}
        for row in split_rows(self._file.name, block.lines(), self._shape.delimiter, comments):
            if len(lines) >= room:
                return text_frame(columns), lines, row.line
            if self._is_record(row):
                lines.append(row.line)
                for column, cells in columns.items():
                    cells.append(row.cells[column])
        # A comment that looks like a row may be a record whose label begins with #, so count it.
        records = sum(self._fits(cells) and not self._is_header(cells) for _, cells in comments)
        self._file.log.skip("commented out", records if self._shape.delimiter != WHITESPACE else 0)
        return text_frame(columns), lines, None

    def _fits(self, cells: list[str]) -> bool:
        shape = self._shape
        return len(cells) >= shape.least_width and (shape.ragged or not any(cells[shape.width :]))

    def _is_header(self, cells: list[str]) -> bool:
        header = self._shape.header
        return header is not None and all(cells[end] == header[end] for end in self._shape.ends or ())

    def _is_record(self, row: Row) -> bool:
        shape, cells = self._shape, row.cells
        if shape.footer and self._in_footer(shape.footer, cells):
            return False
        if not self._fits(cells):
            raise self._file.error(
                f"{counted(len(cells), 'cell')}, where the table has {shape.width} columns; "
                "complete or remove the row, and quote any cell that contains the delimiter",
                row.line,
            )
        if self._is_header(cells):
            self._file.log.skip("repeated header")
            return False
        return True

    def _in_footer(self, footer: re.Pattern[str], cells: list[str]) -> bool:
        """A footer is a summary line. A row of names and a row of totals may follow it."""
        if footer.match(next(filter(None, cells))):
            self._footer_rows = 2
            return True
        inside = self._footer_rows == 1 or (self._footer_rows == 2 and "flows" in map(simplify, cells))
        self._footer_rows = self._footer_rows - 1 if inside else 0
        return inside
