"""Takes off compression and opens archives, as streams, going by their first bytes."""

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
from topogen.readers import limits
from topogen.readers.batch import Account
from topogen.readers.streams import CutShortError, Stream

PIECE_BYTES = 1 << 20
# Zstandard returns all that its input holds, up to 32,768 times as much, so it is fed in small bites.
ZSTD_BITE_BYTES = 2048
WORKBOOK_PART = "xl/workbook.xml"
HIDDEN_MEMBER = re.compile(r"(^|/)(\.[^./]|__MACOSX/|Thumbs\.db$)")
PROSE_MEMBER = re.compile(r"(^|/)(readme|licen[cs]e|copying|notice|_SUCCESS)[^/]*$|\.(md|pdf)$", re.I)
DAMAGE = (
    *(OSError, ValueError, RuntimeError, OverflowError),
    *(struct.error, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)


class Workbook(Stream):
    """A zip archive that is an xlsx file, and so is not to be taken apart."""


def unpack(stream: Stream, account: Account, depth: int = 0) -> Iterator[Stream]:
    """The plain files inside ``stream``, or the stream itself. Each is valid until the next is taken."""
    head = stream.peek(512)
    opener = next((opener for magic, opener in OPENERS if re.match(magic, head, re.DOTALL)), None)
    if opener is None:
        yield stream
        return
    if depth == limits.ARCHIVE_DEPTH:
        raise InputError(f"{stream.name}: packed more than {depth} times over, which is the limit; unpack it")
    for inner in opener(stream, account):
        yield from [inner] if isinstance(inner, Workbook) else unpack(inner, account, depth + 1)


@contextmanager
def _reporting_damage(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except EOFError as error:
        raise CutShortError(f"{name}: the {kind} data is cut short; fetch or pack the file again") from error
    except DAMAGE as error:
        raise InputError(
            f"{name}: cannot unpack the {kind} data ({error}); fetch or pack it again"
        ) from error


def _pieces(name: str, kind: str, open_file: Callable[[], Any]) -> Iterator[bytes]:
    with _reporting_damage(name, kind), closing(cast(BufferedIOBase, open_file())) as file:
        # Unlike read, read1 loses nothing that came before a cut.
        while piece := file.read1(PIECE_BYTES):
            yield piece


def _compressed(kind: str, open_file: Callable[[Any], Any]) -> Callable[[Stream, Account], Iterator[Stream]]:
    def opener(stream: Stream, account: Account) -> Iterator[Stream]:
        yield Stream(stream.name, _pieces(stream.name, kind, lambda: open_file(stream)))

    return opener


def _open_zstd(stream: Stream, account: Account) -> Iterator[Stream]:
    yield Stream(stream.name, _zstd_pieces(stream))


def _zstd_pieces(stream: Stream) -> Iterator[bytes]:
    """Frame by frame, because the library's own file reader takes a cut for the end."""
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame = None
    with _reporting_damage(stream.name, "zstd"):
        while bite := stream.read(ZSTD_BITE_BYTES):
            while bite:
                frame = frame or decompressor.decompressobj()
                try:
                    yield frame.decompress(bite)
                except zstandard.ZstdError as error:
                    raise ValueError(error) from error
                bite, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
        if frame is not None:
            raise EOFError


def _open_zip(stream: Stream, account: Account) -> Iterator[Stream]:
    with stream.random_access() as file:
        with _reporting_damage(stream.name, "zip"):
            archive = zipfile.ZipFile(file)
        if WORKBOOK_PART in archive.namelist():
            yield Workbook(stream.name, [b"PK"], file)
            return
        if "content.xml" in archive.namelist():
            raise InputError(f"{stream.name}: this is an OpenDocument file; save it as xlsx or CSV")
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if not member.filename.endswith("/") and _holds_data(stream.name, member.filename, account):
                name = f"{stream.name}:{member.filename}"
                if member.flag_bits & 1:
                    raise InputError(f"{name}: it is encrypted; unpack it with its password first")
                yield Stream(name, _pieces(name, "zip", partial(archive.open, member)))


def _open_tar(stream: Stream, account: Account) -> Iterator[Stream]:
    with (
        _reporting_damage(stream.name, "tar"),
        tarfile.open(fileobj=cast(Any, stream), mode="r|") as archive,
    ):
        for member in archive:
            if member.isfile() and _holds_data(stream.name, member.name, account):
                name = f"{stream.name}:{member.name}"
                yield Stream(name, _pieces(name, "tar", partial(archive.extractfile, member)))
    # The compression's checksum comes after the archive's own end.
    for _ in stream.chunks():
        pass


def _holds_data(archive: str, member: str, account: Account) -> bool:
    if HIDDEN_MEMBER.search(member):
        return False
    if PROSE_MEMBER.search(member):
        account.note(f"{archive}: {member} is left out, as it is no trace")
        return False
    return True


OPENERS: list[tuple[bytes, Callable[[Stream, Account], Iterator[Stream]]]] = [
    (rb"\x1f\x8b", _compressed("gzip", gzip.open)),
    (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", _compressed("bzip2", bz2.open)),
    (rb"\xfd7zXZ\x00", _compressed("xz", lzma.open)),
    (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _open_zstd),
    (rb"PK(\x03\x04|\x05\x06)", _open_zip),
    (rb".{257}ustar(\x00|  \x00)", _open_tar),
]
