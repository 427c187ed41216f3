"""Reads the body of a delimited file into frames of text: plain blocks whole, the others line by line."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import polars as pl

from topogen.readers.cells import WHITESPACE, Row, keeping_quotes_whole, split_rows
from topogen.readers.column_names import plain
from topogen.readers.plain_blocks import PlainBlocks, Shape
from topogen.readers.source import Source
from topogen.readers.text import Block

MOST_THREADS = 8


def read_frames(
    source: Source, shape: Shape, needed: list[int]
) -> Iterator[tuple[pl.DataFrame, Sequence[int]]]:
    """The ``needed`` columns, each named by its position, and the line that each row came from."""
    blocks = keeping_quotes_whole(source.text.blocks(shape.first_line))
    careful = _LineByLine(source, shape, needed)
    for block, frame in _ahead(PlainBlocks(shape, needed).frame, blocks):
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
        return header is not None and all(cells[end] == header[end] for end in self._shape.ends or ())

    def _is_record(self, row: Row) -> bool:
        shape, cells = self._shape, row.cells
        if shape.footer and self._in_footer(shape.footer, cells):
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

    def _in_footer(self, footer: re.Pattern[str], cells: list[str]) -> bool:
        """A summary is a line of its own, and may go on with a row of names and a row of totals."""
        if footer.match(next(filter(None, cells))):
            self._footer_rows = 2
            return True
        inside = self._footer_rows == 1 or (self._footer_rows == 2 and "flows" in map(plain, cells))
        self._footer_rows = self._footer_rows - 1 if inside else 0
        return inside
