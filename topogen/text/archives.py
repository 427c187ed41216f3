"""Decompresses files and opens archives. The first bytes of a file show how it is packed."""

import bz2
import gzip
import lzma
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from io import BufferedIOBase
from typing import Any, cast

from algorithms.errors import InputError
from topogen.text import limits
from topogen.text.inputs import CutShortError, Stream
from topogen.text.log import Log

PIECE_BYTES = 1 << 20
# Zstandard can expand its input 32,768 times in one call, so it gets small pieces.
ZSTD_INPUT_BYTES = 2048
WORKBOOK_PART = "xl/workbook.xml"
HIDDEN_MEMBER = re.compile(r"(^|/)(\.[^./]|__MACOSX/|Thumbs\.db$)")
DOCUMENT_MEMBER = re.compile(r"(^|/)(readme|licen[cs]e|copying|notice|_SUCCESS)[^/]*$|\.(md|pdf)$", re.I)
UNPACK_ERRORS = (
    *(OSError, ValueError, RuntimeError, OverflowError),
    *(struct.error, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)


class Workbook(Stream):
    """An xlsx file. It is a zip archive, but it must not be unpacked."""


def unpack(stream: Stream, log: Log, depth: int = 0) -> Iterator[Stream]:
    """Yield each file inside ``stream``, or the stream itself. Read each one before taking the next."""
    head = stream.peek(512)
    opener = next((opener for magic, opener in OPENERS if re.match(magic, head, re.DOTALL)), None)
    if opener is None:
        yield stream
        return
    if depth == limits.ARCHIVE_DEPTH:
        raise InputError(
            f"{stream.name}: archives are nested more than {depth} deep, which is the limit; unpack it"
        )
    for inner in opener(stream, log):
        yield from [inner] if isinstance(inner, Workbook) else unpack(inner, log, depth + 1)


@contextmanager
def _reporting_damage(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except EOFError as error:
        raise CutShortError(
            f"{name}: the {kind} data is cut short; download or pack the file again"
        ) from error
    except UNPACK_ERRORS as error:
        raise InputError(
            f"{name}: cannot unpack the {kind} data ({error}); download or pack it again"
        ) from error


def _pieces(name: str, kind: str, open_file: Callable[[], Any]) -> Iterator[bytes]:
    with _reporting_damage(name, kind), closing(cast(BufferedIOBase, open_file())) as file:
        # If the data ends too early, read1 still returns what came before. read does not.
        while piece := file.read1(PIECE_BYTES):
            yield piece


def _open_compressed(
    kind: str, open_file: Callable[[Any], Any], stream: Stream, log: Log
) -> Iterator[Stream]:
    yield Stream(stream.name, _pieces(stream.name, kind, partial(open_file, stream)))


def _open_zstd(stream: Stream, log: Log) -> Iterator[Stream]:
    yield Stream(stream.name, _zstd_pieces(stream))


def _zstd_pieces(stream: Stream) -> Iterator[bytes]:
    """Decompress one frame at a time. The library's own reader does not notice a file that ends early."""
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame = None
    with _reporting_damage(stream.name, "zstd"):
        while packed := stream.read(ZSTD_INPUT_BYTES):
            while packed:
                frame = frame or decompressor.decompressobj()
                try:
                    yield frame.decompress(packed)
                except zstandard.ZstdError as error:
                    raise ValueError(error) from error
                packed, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
        if frame is not None:
            raise EOFError


def _open_zip(stream: Stream, log: Log) -> Iterator[Stream]:
    with stream.random_access() as file:
        with _reporting_damage(stream.name, "zip"):
            archive = zipfile.ZipFile(file)
        if WORKBOOK_PART in archive.namelist():
            yield Workbook(stream.name, [b"PK"], file)
            return
        if "content.xml" in archive.namelist():
            raise InputError(f"{stream.name}: this is an OpenDocument file; save it as xlsx or CSV")
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if not member.filename.endswith("/") and _holds_data(stream.name, member.filename, log):
                name = f"{stream.name}:{member.filename}"
                if member.flag_bits & 1:
                    raise InputError(f"{name}: it is encrypted; unpack it with its password first")
                yield Stream(name, _pieces(name, "zip", partial(archive.open, member)))


def _open_tar(stream: Stream, log: Log) -> Iterator[Stream]:
    with _reporting_damage(stream.name, "tar"), tarfile.open(fileobj=cast(Any, stream), mode="r|") as archive:
        for member in archive:
            if member.isfile() and _holds_data(stream.name, member.name, log):
                name = f"{stream.name}:{member.name}"
                yield Stream(name, _pieces(name, "tar", partial(archive.extractfile, member)))
    # Read to the end, because the checksum of the compression comes after the archive.
    for _ in stream.chunks():
        pass


def _holds_data(archive: str, member: str, log: Log) -> bool:
    if HIDDEN_MEMBER.search(member):
        return False
    if DOCUMENT_MEMBER.search(member):
        log.warn(f"{archive}: {member} is left out, because it is a document")
        return False
    return True


OPENERS: list[tuple[bytes, Callable[[Stream, Log], Iterator[Stream]]]] = [
    (rb"\x1f\x8b", partial(_open_compressed, "gzip", gzip.open)),
    (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", partial(_open_compressed, "bzip2", bz2.open)),
    (rb"\xfd7zXZ\x00", partial(_open_compressed, "xz", lzma.open)),
    (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _open_zstd),
    (rb"PK(\x03\x04|\x05\x06)", _open_zip),
    (rb".{257}ustar(\x00|  \x00)", _open_tar),
]
