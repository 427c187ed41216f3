"""Reads, at full speed, a block of delimited text in which every line is a plain record."""

import re
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from topogen.readers import limits
from topogen.readers.cells import WHITESPACE

COMMENT_LINE = re.compile(rb"\n[ \t]*(?:#|%|//)")
WHOLLY_QUOTED_OR_BARE = r'^("([^"]|"")*"|[^"]*)$'
# Loading the compiled scanner takes as long as it saves on about this much text.
BYTES_BEFORE_SCANNER = 64 << 20


@dataclass(frozen=True)
class Shape:
    """Rows have ``least_width`` to ``width`` cells, and any number of empty ones after those.

    ``ends`` are the source and target columns, if the rows have labels. A ``header`` may recur where
    files were joined. ``footer`` matches the lines of a summary that is no record.
    """

    delimiter: str
    width: int
    least_width: int
    first_line: int
    ends: tuple[int, int] | None = None
    header: Sequence[str] | None = None
    footer: re.Pattern[str] | None = None


class PlainBlocks:
    """Several threads may call ``frame`` at once."""

    def __init__(self, shape: Shape, needed: list[int]) -> None:
        self._shape = shape
        self._needed = needed
        self._bytes_seen = 0
        self._of_thread = threading.local()

    def frame(self, data: bytes) -> pl.DataFrame | None:
        """The needed columns, or None if some line is no record or needs more care."""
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
        if frame is None and _has_width(data, shape.delimiter, shape.width):
            frame = self._unquoted(data) if quoted else self._parsed(data, self._needed)
        if frame is None or self._has_other_rows(
            frame, padded=shape.delimiter != WHITESPACE and b" " in data
        ):
            return None
        return frame

    def _scanned(self, data: bytes) -> pl.DataFrame | None:
        shape = self._shape
        if shape.ends is None or self._bytes_seen < BYTES_BEFORE_SCANNER:
            return None
        if not hasattr(self._of_thread, "scanner"):
            from topogen.readers.scanning import Scanner

            self._of_thread.scanner = Scanner(shape.delimiter, shape.width, shape.ends)
        if (columns := self._of_thread.scanner.endpoints(data)) is None:
            return None
        others = [column for column in self._needed if column not in shape.ends]
        return self._parsed(data, others).hstack(columns) if others else pl.DataFrame(columns)

    def _parsed(self, data: bytes, columns: list[int]) -> pl.DataFrame:
        # Polars would take text that begins with "x^" for compressed data, unless a line comes first.
        shielded = data.startswith(b"x")
        return pl.read_csv(
            b"\n" + data if shielded else data,
            skip_lines=int(shielded),
            has_header=False,
            separator=self._shape.delimiter,
            quote_char=None,
            schema={str(column): pl.String for column in range(self._shape.width)},
            columns=columns,
        ).fill_null("")

    def _unquoted(self, data: bytes) -> pl.DataFrame | None:
        """Only for quotes that hold no delimiter and no line end."""
        others = bytes(set(range(256)) - set(f'"\n{self._shape.delimiter}'.encode()))
        if b'"' in data.translate(None, others).replace(b'""', b""):
            return None
        frame = self._parsed(data, self._needed).select(pl.all().str.strip_chars())
        if not all(frame.select(pl.all().str.contains(WHOLLY_QUOTED_OR_BARE).all()).row(0)):
            return None
        return frame.select(pl.all().str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"'))

    def _has_other_rows(self, frame: pl.DataFrame, padded: bool) -> bool:
        """Whether a row may be blank, a repeated header, or a footer that a spreadsheet filled out."""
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


def _has_width(data: bytes, delimiter: str, width: int) -> bool:
    """Whether every line has ``width - 1`` delimiters. Polars would pad or cut a ragged row in silence."""
    text = np.frombuffer(data, np.uint8)
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + limits.SLICE_BYTES) + 1 or len(data)
        part = text[start:end]
        line_starts = np.append(0, np.flatnonzero(part == ord("\n"))[:-1] + 1)
        marks = part == ord(delimiter)
        # Sums of bytes are fast but wrap at 256. A line with too many then shows in the total.
        counts = np.add.reduceat(
            marks.view(np.uint8), line_starts, dtype=np.uint8 if width <= 256 else np.int64
        )
        if (counts != width - 1).any() or np.count_nonzero(marks) != len(line_starts) * (width - 1):
            return False
        start = end
    return True
