"""Reads text in any encoding and with any line ends. The result is UTF-8 with Unix line ends."""

import codecs
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.text import limits
from topogen.text.inputs import Stream
from topogen.text.log import Log

COMMENT_MARKS = ("#", "%", "//")
# What a spreadsheet writes in a cell whose formula failed. At the start of a line, it is no comment.
CELL_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#ERROR!")
STARTS_WITH_CELL_ERROR = re.compile(rf"({'|'.join(map(re.escape, CELL_ERRORS))})[,;|\t]")
SAMPLE_BYTES = 1 << 18
FEWEST_SAMPLE_LINES, MOST_SAMPLE_LINES = 5, 500_000
# DOS programs end a file with Ctrl-Z.
BLANK = " \t\x1a\xa0"
CONTENT_LINE = re.compile(rb"^[ \t]*(?!//)[^\s#%].*", re.MULTILINE)

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
]
XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# The five unused bytes get their own characters, so that different labels stay different.
WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


class Block(NamedTuple):
    """Whole lines of UTF-8. Each ends with a newline, and ``line`` is the number of the first."""

    line: int
    data: bytes

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.data.decode().split("\n")[:-1], self.line)


def is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


def is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(COMMENT_MARKS) and not STARTS_WITH_CELL_ERROR.match(line)


def has_content(line: str) -> bool:
    return bool(line.strip(BLANK)) and not is_comment(line)


class _ChunkLines:
    """Counts the newlines in a chunk. Decoding and splitting mostly see the same chunk, which is counted once."""

    def __init__(self) -> None:
        self._chunk, self._lines = b"", 0

    def count(self, chunk: bytes) -> int:
        if chunk is not self._chunk:
            self._chunk, self._lines = chunk, count_lines(chunk)
        return self._lines


class Text:
    """A text file. The properties look at its start. After that, call one method once to read all of it."""

    def __init__(self, stream: Stream, encoding: str | None, log: Log) -> None:
        self.name, self._lines = stream.name, _ChunkLines()
        self._stream = Stream(stream.name, _utf8_chunks(stream, encoding, log, self._lines))

    @cached_property
    def head(self) -> str:
        """The start of the text. It may end in the middle of a line."""
        return self._stream.peek(SAMPLE_BYTES).decode(errors="ignore")

    @cached_property
    def opening(self) -> list[str]:
        """The first five lines, trimmed. Blank lines and comments are left out."""
        return [line.strip() for line in islice(filter(has_content, self.head.split("\n")), 5)]

    @cached_property
    def first_block(self) -> tuple[Block, bool]:
        """The first whole lines, and whether they are the whole file."""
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

    def pieces(self) -> Iterator[str]:
        """Yield the text in pieces that may end anywhere. This suits formats such as XML and JSON."""
        return codecs.iterdecode(self._stream.chunks(), "utf-8")

    def blocks(self, first_line: int = 1) -> Iterator[Block]:
        """Yield the text in blocks of whole lines, starting at line number ``first_line``."""
        line, unfinished = 1, b""
        for chunk in self._stream.chunks():
            end = chunk.rfind(b"\n") + 1
            limits.check_line(self.name, line, len(unfinished) + (chunk.find(b"\n") if end else len(chunk)))
            if end:
                data, unfinished = b"".join((unfinished, memoryview(chunk)[:end])), b""
                unwanted = max(0, first_line - line)
                if wanted := data.split(b"\n", unwanted)[-1] if unwanted else data:
                    yield Block(line + unwanted, wanted)
                line += self._lines.count(chunk)
            unfinished += chunk[end:]
        if unfinished and line >= first_line:
            yield Block(line, unfinished + b"\n")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield the number and the text of each line. Blank lines and comments are left out."""
        for block in self.blocks():
            yield from ((number, line) for number, line in block.lines() if has_content(line))


def count_lines(data: bytes) -> int:
    """Count the newlines. This is several times faster than ``bytes.count``."""
    text = np.frombuffer(data, np.uint8)
    slices = (text[start : start + limits.SLICE_BYTES] for start in range(0, len(text), limits.SLICE_BYTES))
    return sum(int(np.count_nonzero(part == ord("\n"))) for part in slices)


def _utf8_chunks(stream: Stream, encoding: str | None, log: Log, lines: _ChunkLines) -> Iterator[bytes]:
    encoding = _marked_encoding(stream.peek(1024), encoding)
    line = 1
    try:
        decoded = _recoded(stream, encoding, log) if encoding else _utf8_or_windows_1252(stream, log)
        for chunk in _unix_line_ends(decoded):
            if (position := chunk.find(b"\0")) >= 0:
                raise InputError(
                    f"{stream.name}, line {line + count_lines(chunk[:position])}: a zero byte, so this is "
                    "damaged text or a binary format that topogen does not read; export it as CSV"
                )
            line += lines.count(chunk)
            yield chunk
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding or "utf-8", "replace").count("\n")
        raise InputError(
            f"{stream.name}, line {line}: this is not {encoding or 'UTF-8'} text; {_encoding_advice(log)}"
        ) from error


def _encoding_advice(log: Log) -> str:
    other_way = f"name its encoding with {option('encoding')}, or " if log.has_options else ""
    return f"{other_way}save it as UTF-8"


def _marked_encoding(head: bytes, wanted: str | None) -> str | None:
    """Return the encoding that the file shows or the user gave, if there is one."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if wanted:
        return wanted
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = XML_DECLARATION.match(head)
    # If the declaration can be read as ASCII, the file is not UTF-16, even if it says so.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _recoded(stream: Stream, encoding: str, log: Log) -> Iterator[bytes]:
    if not is_encoding(encoding):
        raise InputError(f"{stream.name}: {encoding} is not a known encoding; {_encoding_advice(log)}")
    decoder = codecs.getincrementaldecoder(encoding)()
    for chunk in chain(stream.chunks(), [b""]):
        yield _encoded(decoder.decode(chunk, final=not chunk))


def _utf8_or_windows_1252(stream: Stream, log: Log) -> Iterator[bytes]:
    """Read UTF-8. Change to Windows-1252 if the first text that is not ASCII has no valid UTF-8 in it."""
    chunks = chain(stream.chunks(), [b""])
    unfinished, proven = b"", False
    for chunk in chunks:
        data = unfinished + chunk
        if data.isascii():
            yield data
            continue
        try:
            text, used = codecs.utf_8_decode(data, "strict", not chunk)
        except UnicodeDecodeError:
            if proven or not (b"\0" in data or data.decode(errors="ignore").isascii()):
                raise
            advice = f"add {option('encoding')}" if log.has_options else "save it as UTF-8"
            log.warn(f"{stream.name}: not UTF-8, so read as Windows-1252; if labels look wrong, {advice}")
            for rest in chain([data], chunks):
                yield rest.decode("latin-1").translate(WINDOWS_1252).encode()
            return
        unfinished, proven = data[used:], proven or not text.isascii()
        yield _encoded(text)


def _encoded(text: str) -> bytes:
    # Files that were joined have byte-order marks in the middle too.
    return text.replace("\ufeff", "").encode()


def _unix_line_ends(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in filter(None, chunks):
        rest = chunk[1:] if after_return and chunk.startswith(b"\n") else chunk
        after_return = chunk.endswith(b"\r")
        yield rest.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in rest else rest
