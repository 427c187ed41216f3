"""Turns text in any encoding, with any line ends, into UTF-8 with ``\\n``."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from algorithms.errors import InputError
from topogen.readers import limits
from topogen.readers.batch import Account
from topogen.readers.streams import Stream

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
]
XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# Windows-1252, with its five unused bytes kept apart too, so that different labels stay different.
WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def count_lines(data: bytes) -> int:
    """Several times faster than ``bytes.count``."""
    text = np.frombuffer(data, np.uint8)
    slices = (text[start : start + limits.SLICE_BYTES] for start in range(0, len(text), limits.SLICE_BYTES))
    return sum(int(np.count_nonzero(part == ord("\n"))) for part in slices)


def utf8_chunks(stream: Stream, encoding: str | None, account: Account) -> Iterator[bytes]:
    encoding = _marked_encoding(stream.peek(1024), encoding)
    line = 1
    try:
        decoded = _recoded(stream, encoding) if encoding else _utf8_or_western(stream, account)
        for chunk in _unix_line_ends(decoded):
            if (position := chunk.find(b"\0")) >= 0:
                raise InputError(
                    f"{stream.name}, line {line + count_lines(chunk[:position])}: a zero byte, so this is "
                    "damaged text or a binary format that topogen does not read; export it as CSV"
                )
            line += count_lines(chunk)
            yield chunk
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].decode(encoding or "utf-8", "replace").count("\n")
        raise InputError(
            f"{stream.name}, line {line}: this is not {encoding or 'UTF-8'} text; "
            "name its encoding with --encoding, or save it as UTF-8"
        ) from error


def _marked_encoding(head: bytes, wanted: str | None) -> str | None:
    """The encoding that the file or the user states."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if wanted:
        return wanted
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = XML_DECLARATION.match(head)
    # A declaration that reads as ASCII is not in UTF-16, whatever it says.
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _recoded(stream: Stream, encoding: str) -> Iterator[bytes]:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"{stream.name}: {encoding} is no known encoding; give one such as --encoding cp1250"
        ) from error
    decoder = codecs.getincrementaldecoder(encoding)()
    for chunk in chain(stream.chunks(), [b""]):
        yield _encoded(decoder.decode(chunk, final=not chunk))


def _utf8_or_western(stream: Stream, account: Account) -> Iterator[bytes]:
    """UTF-8, unless the first text beyond ASCII has nothing of UTF-8 in it."""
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
            account.note(
                f"{stream.name}: not UTF-8, so read as Windows-1252; if labels look wrong, add --encoding"
            )
            for rest in chain([data], chunks):
                yield rest.decode("latin-1").translate(WESTERN).encode()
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
