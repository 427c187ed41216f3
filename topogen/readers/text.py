"""A text file as a sample to look at, and then as blocks or lines to read."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from topogen.readers import limits
from topogen.readers.batch import Account
from topogen.readers.decoding import count_lines, utf8_chunks
from topogen.readers.streams import Stream

COMMENT_MARKS = ("#", "%", "//")
SAMPLE_BYTES = 1 << 18
FEWEST_SAMPLE_LINES, MOST_SAMPLE_LINES = 5, 500_000
# DOS programs end a file with Ctrl-Z.
BLANK = " \t\x1a\xa0"
CONTENT_LINE = re.compile(rb"^[ \t]*(?!//)[^\s#%].*", re.MULTILINE)


class Block(NamedTuple):
    """Whole lines of UTF-8, each ending in a newline; ``line`` is the number of the first."""

    line: int
    data: bytes

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.data.decode().split("\n")[:-1], self.line)


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS)


def has_content(line: str) -> bool:
    return bool(line.strip(BLANK)) and not is_comment(line)


class Text:
    """Look at ``head`` and ``sample`` first; then read it once, by one of the methods."""

    def __init__(self, stream: Stream, encoding: str | None, account: Account) -> None:
        self.name = stream.name
        self._stream = Stream(stream.name, utf8_chunks(stream, encoding, account))

    @cached_property
    def head(self) -> str:
        """The beginning, which may stop in the middle of a line."""
        return self._stream.peek(SAMPLE_BYTES).decode(errors="ignore")

    @cached_property
    def opening(self) -> list[str]:
        """The first few lines of ``head`` that are neither blank nor comments, trimmed."""
        return [line.strip() for line in islice(filter(has_content, self.head.split("\n")), 5)]

    @cached_property
    def sample(self) -> tuple[Block, bool]:
        """The first whole lines, and whether they are all that there is."""
        size = SAMPLE_BYTES
        while len(data := self._stream.peek(size)) == size:
            whole = data[: data.rfind(b"\n") + 1]
            lines = count_lines(whole)
            limits.check_line(self.name, lines + 1, size - len(whole))
            content = len(list(islice(CONTENT_LINE.finditer(whole), FEWEST_SAMPLE_LINES)))
            if content == FEWEST_SAMPLE_LINES or size > limits.LINE_BYTES or lines > MOST_SAMPLE_LINES:
                return Block(1, whole), False
            size = min(4 * size, limits.LINE_BYTES + 1)
        self._stream.check_whole()
        return Block(1, data if data.endswith(b"\n") else data + b"\n"), True

    def chunks(self) -> Iterator[bytes]:
        """UTF-8 cut anywhere, for the formats in which lines mean nothing."""
        return self._stream.chunks()

    def blocks(self, first_line: int = 1) -> Iterator[Block]:
        """The text from the line numbered ``first_line`` on."""
        line, unfinished = 1, b""
        for chunk in self.chunks():
            end = chunk.rfind(b"\n") + 1
            limits.check_line(self.name, line, len(unfinished) + (chunk.find(b"\n") if end else len(chunk)))
            if end:
                data, unfinished = b"".join((unfinished, memoryview(chunk)[:end])), b""
                unwanted = max(0, first_line - line)
                if wanted := data.split(b"\n", unwanted)[-1] if unwanted else data:
                    yield Block(line + unwanted, wanted)
                line += count_lines(data)
            unfinished += chunk[end:]
        if unfinished and line >= first_line:
            yield Block(line, unfinished + b"\n")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is neither blank nor a comment, with its number."""
        for block in self.blocks():
            yield from ((number, line) for number, line in block.lines() if has_content(line))
