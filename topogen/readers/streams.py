"""Bytes that are read once, front to back, with a look ahead."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from algorithms.errors import InputError, MachineError
from topogen.readers import limits


class CutShortError(InputError):
    """Compressed data ends early. It is raised only after all the bytes that could be recovered."""


class Stream:
    """``file`` holds the same bytes with random access, where the stream comes straight from a file."""

    def __init__(self, name: str, chunks: Iterable[bytes], file: IO[bytes] | None = None) -> None:
        self.name = name
        self._chunks = iter(chunks)
        self._file = file
        self._ahead = b""
        self._position = 0
        self._cut: CutShortError | None = None

    def peek(self, size: int) -> bytes:
        """The next ``size`` bytes, or all that are left, without using them up."""
        missing = self._position + size - len(self._ahead)
        if missing > 0:
            parts = [self._ahead[self._position :]] if self._position < len(self._ahead) else []
            try:
                while missing > 0 and (chunk := next(self._chunks, None)) is not None:
                    parts.append(chunk)
                    missing -= len(chunk)
            except CutShortError as cut:
                self._cut = cut
            self._ahead, self._position = b"".join(parts), 0
        return self._ahead[self._position : self._position + size]

    def read(self, size: int = -1, /) -> bytes:
        """The next ``size`` bytes, or a block if no size is given; fewer only at the end."""
        data = self.peek(limits.BLOCK_BYTES if size < 0 else size)
        self._position += len(data)
        if size and not data:
            self.check_whole()
        return data

    def check_whole(self) -> None:
        """Raise now if looking ahead has met a cut."""
        if self._cut:
            raise self._cut

    def chunks(self) -> Iterator[bytes]:
        return iter(self.read, b"")

    @contextmanager
    def random_access(self) -> Iterator[IO[bytes]]:
        """The whole stream as a file, for the formats that keep their index at the end."""
        if self._file is not None:
            self._file.seek(0)
            yield self._file
            return
        with tempfile.TemporaryFile() as copy:
            for chunk in self.chunks():
                try:
                    copy.write(chunk)
                except OSError as error:
                    raise MachineError(
                        f"{self.name}: cannot make a temporary copy ({error.strerror}); "
                        "set TMPDIR to a folder with room, or unpack it into a file"
                    ) from error
            copy.seek(0)
            yield copy
