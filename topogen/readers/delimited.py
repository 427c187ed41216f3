"""Reads the body of a delimited file into frames of text.

Polars reads a block in which every line is a plain record. It would pad or cut a ragged row in
silence, so any other block is split line by line, where each fault gets its line number.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from topogen.readers.cells import WHITESPACE, Row, keeping_quotes_whole, split_rows
from topogen.readers.column_names import plain
from topogen.readers.source import Source
from topogen.readers.text import Block

MOST_THREADS = 8
# Small enough that the masks stay in the processor's cache.
SLICE_BYTES = 1 << 18
COMMENT_LINE = re.compile(rb"\n[ \t]*(?:#|%|//)")


@dataclass(frozen=True)
class Shape:
    """Rows have ``least_width`` to ``width`` cells, and any number of empty ones after those.

    ``ends`` are the source and target columns. A ``header`` may recur where files were joined.
    ``footer`` matches the lines of a summary that is no record.
    """

    delimiter: str
    width: int
    least_width: int
    first_line: int
    ends: tuple[int, int]
    header: Sequence[str] | None = None
    footer: re.Pattern[str] | None = None


def read_frames(
    source: Source, shape: Shape, needed: list[int]
) -> Iterator[tuple[pl.DataFrame, Sequence[int]]]:
    """The ``needed`` columns, each named by its position, and the line that each row came from."""
    blocks = keeping_quotes_whole(source.text.blocks(shape.first_line))
    careful = _LineByLine(source, shape, needed)
    for block, frame in _ahead(partial(_plain_frame, shape, needed), blocks):
        if frame is None:
            yield careful.frame(block)
        else:
            yield frame, range(block.line, block.line + len(frame))


def _ahead(
    parse: Callable[[bytes], pl.DataFrame | None], blocks: Iterator[Block]
) -> Iterator[tuple[Block, pl.DataFrame | None]]:
    """Parse a few blocks at once, and hand them over in order."""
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


def _plain_frame(shape: Shape, needed: list[int], data: bytes) -> pl.DataFrame | None:
    """The block's cells, if every line is a record of the full width."""
    if any(mark in data for mark in (b"#", b"%", b"/")) and COMMENT_LINE.search(b"\n" + data):
        return None
    quoted = b'"' in data
    if shape.delimiter == WHITESPACE:
        if quoted or not data.isascii():
            return None
        data = _single_spaced(data)
    delimiter = shape.delimiter.encode()
    if not _has_width(data, delimiter, shape.width) or (quoted and not _quotes_pair_up(data, delimiter)):
        return None
    # Polars would take text that begins with "x^" for compressed data, unless a line comes first.
    shielded = data.startswith(b"x")
    frame = pl.read_csv(
        b"\n" + data if shielded else data,
        skip_lines=int(shielded),
        has_header=False,
        separator=shape.delimiter,
        quote_char=None,
        schema={str(column): pl.String for column in range(shape.width)},
        columns=needed,
    )
    frame = frame.fill_null("")
    if quoted:
        cell = pl.all().str.strip_chars()
        if frame.select(cell.str.contains(r'^("([^"]|"")*"|[^"]*)$').all()).row(0).count(False):
            return None
        frame = frame.select(cell.str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"'))
    return None if _may_hold_other_rows(frame, shape) else frame


def _single_spaced(data: bytes) -> bytes:
    text = np.frombuffer(data, np.uint8)
    gaps = text <= ord(" ")
    if b"\t" in data or gaps[0] or (gaps[1:] & gaps[:-1]).any():
        return b"\n".join(b" ".join(line.split()) for line in data.split(b"\n"))
    return data


def _has_width(data: bytes, delimiter: bytes, width: int) -> bool:
    """Whether every line has ``width - 1`` delimiters."""
    text = np.frombuffer(data, np.uint8)
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + SLICE_BYTES) + 1 or len(data)
        part = text[start:end]
        line_ends = np.flatnonzero(part == ord("\n"))
        marks = part == ord(delimiter)
        # Sums of bytes are fast but wrap at 256. A line with too many then shows in the total.
        counts = np.add.reduceat(
            marks.view(np.uint8),
            np.append(0, line_ends[:-1] + 1),
            dtype=np.uint8 if width <= 256 else np.int64,
        )
        if (counts != width - 1).any() or np.count_nonzero(marks) != len(line_ends) * (width - 1):
            return False
        start = end
    return True


def _quotes_pair_up(data: bytes, delimiter: bytes) -> bool:
    """Whether no quoted cell holds a delimiter or a line end."""
    others = bytes(set(range(256)) - set(b'"\n' + delimiter))
    return b'"' not in data.translate(None, others).replace(b'""', b"")


def _may_hold_other_rows(frame: pl.DataFrame, shape: Shape) -> bool:
    """Whether a row may be blank or a repeated header."""
    cells = frame[str(shape.ends[0])]
    suspects = ["", shape.header[shape.ends[0]]] if shape.header else [""]
    return bool(cells.str.strip_chars().is_in(suspects).any())


class _LineByLine:
    def __init__(self, source: Source, shape: Shape, needed: list[int]) -> None:
        self._source = source
        self._shape = shape
        self._needed = needed
        self._footer_rows = 0

    def frame(self, block: Block) -> tuple[pl.DataFrame, list[int]]:
        comments: list[Row] = []
        lines: list[int] = []
        columns: dict[int, list[str]] = {column: [] for column in self._needed}
        for row in split_rows(self._source.name, block.lines(), self._shape.delimiter, comments):
            if self._is_record(row):
                lines.append(row.line)
                for column, cells in columns.items():
                    cells.append(row.cells[column])
        # Such a comment may be a record whose label begins with #, so it must not vanish unseen.
        records = sum(self._fits(cells) and not self._is_header(cells) for _, cells in comments)
        self._source.account.skip("commented out", records if self._shape.delimiter != WHITESPACE else 0)
        return pl.DataFrame(
            [pl.Series(str(column), cells, pl.String) for column, cells in columns.items()]
        ), lines

    def _fits(self, cells: list[str]) -> bool:
        return len(cells) >= self._shape.least_width and not any(cells[self._shape.width :])

    def _is_header(self, cells: list[str]) -> bool:
        header = self._shape.header
        return header is not None and all(cells[end] == header[end] for end in self._shape.ends)

    def _is_record(self, row: Row) -> bool:
        shape, cells = self._shape, row.cells
        if shape.footer and self._in_footer(shape.footer, cells[0]):
            return False
        if not self._fits(cells):
            raise self._source.error(
                row.line,
                f"{len(cells)} cell{'s' * (len(cells) != 1)}, where the table has {shape.width} columns; "
                "complete or remove the row, and quote any cell that holds the delimiter",
            )
        if self._is_header(cells):
            self._source.account.skip("repeated header")
            return False
        return True

    def _in_footer(self, footer: re.Pattern[str], first_cell: str) -> bool:
        """A summary is a line of its own, and may go on with a row of names and a row of totals."""
        if footer.match(first_cell):
            self._footer_rows = 2
            return True
        inside = self._footer_rows == 1 or (self._footer_rows == 2 and plain(first_cell) == "flows")
        self._footer_rows = self._footer_rows - 1 if inside else 0
        return inside
