"""Opens a file, a pipe or standard input as a stream of bytes, and opens it again for a replay."""

import os
import stat
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from algorithms.errors import InputError, MachineError
from algorithms.observer import SILENT, Observer
from topogen.files import StrPath
from topogen.text import limits

STANDARD_INPUT = "-"


class CutShortError(InputError):
    """Compressed data ends too early. This is raised after all the readable bytes were returned."""


class Stream:
    """Bytes that are read once, in order. ``file`` is the open file, if the bytes come directly from one."""

    def __init__(self, name: str, chunks: Iterable[bytes], file: IO[bytes] | None = None) -> None:
        self.name = name
        self._chunks = iter(chunks)
        self._file = file
        self._ahead = b""
        self._position = 0
        self._cut: CutShortError | None = None

    def peek(self, size: int) -> bytes:
        """Return the next ``size`` bytes, or all that are left. They can still be read afterwards."""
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
        """Read ``size`` bytes, or one block if no size is given. Only the last read returns fewer."""
        data = self.peek(limits.BLOCK_BYTES if size < 0 else size)
        self._position += len(data)
        if size and not data:
            self.check_whole()
        return data

    def check_whole(self) -> None:
        """Raise ``CutShortError`` if ``peek`` has found that the data ends too early."""
        if self._cut:
            raise self._cut

    def chunks(self) -> Iterator[bytes]:
        return iter(self.read, b"")

    @contextmanager
    def random_access(self, named: bool = False) -> Iterator[IO[bytes]]:
        """Give the whole stream as a file. Formats that have their index at the end need this.

        Another process can open a ``named`` file, by the real path of its ``name``.
        """
        if self._file is not None and (not named or Path(self._file.name).resolve().is_file()):
            self._file.seek(0)
            yield self._file
            return
        with (tempfile.NamedTemporaryFile if named else tempfile.TemporaryFile)() as copy:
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


class PipeCopy:
    """A compressed copy of piped data. Its temporary file has no name, so it is never left behind."""

    def __init__(self, frames: list[bytes] | None = None) -> None:
        self._file = tempfile.SpooledTemporaryFile(limits.BLOCK_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._sizes = [self._file.write(frame) for frame in frames or []]

    def add(self, chunk: bytes) -> None:
        import zstandard

        self._sizes.append(self._file.write(zstandard.compress(chunk, 1)))

    def chunks(self) -> Iterator[bytes]:
        import zstandard

        return map(zstandard.decompress, self._frames())

    def _frames(self) -> Iterator[bytes]:
        self._file.seek(0)
        return map(self._file.read, self._sizes)

    def __reduce__(self) -> tuple[Callable[..., "PipeCopy"], tuple[list[bytes]]]:
        return PipeCopy, (list(self._frames()),)


class Input:
    """A file, a pipe or standard input. With ``keep_copy``, even a pipe can be opened a second time."""

    def __init__(self, path: StrPath, keep_copy: bool = False) -> None:
        self._path = None if path == STANDARD_INPUT else Path(path).absolute()
        self.name = "standard input" if self._path is None else os.fspath(path)
        self._keep_copy = keep_copy
        self._pipe_used = False
        self._copy: PipeCopy | None = None
        self._version: tuple[int, int] | None = None

    @property
    def path(self) -> Path | None:
        return self._path

    def discard_copy(self) -> None:
        self._keep_copy, self._copy = False, None

    @contextmanager
    def open(self, observer: Observer = SILENT) -> Iterator[Stream]:
        if self._pipe_used:
            if self._copy is None:
                raise MachineError(
                    f"{self.name}: no copy was kept to read it again; save the trace as a file, "
                    "or set TMPDIR to a folder with room"
                )
            yield Stream(self.name, self._copy.chunks())
            return
        with self._open_file() as file:
            status = os.fstat(file.fileno()) if self._path else None
            if status and stat.S_ISREG(status.st_mode):
                self._check_unchanged(status)
                yield Stream(self.name, self._chunks(file, status.st_size, observer), file)
            else:
                self._pipe_used = True
                self._copy = PipeCopy() if self._keep_copy else None
                yield Stream(self.name, self._chunks(file, None, observer))

    def _open_file(self) -> AbstractContextManager[IO[bytes]]:
        if self._path is None:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("standard input: nothing is piped in; pipe a trace in, or name a file")
            return nullcontext(sys.stdin.buffer)
        if self._path.is_dir():
            raise InputError(f"{self.name}: this is a folder; name its files, as in {Path(self.name) / '*'}")
        try:
            return self._path.open("rb")
        except OSError as error:
            raise self._unreadable(error) from error

    def _check_unchanged(self, status: os.stat_result) -> None:
        version = status.st_size, status.st_mtime_ns
        if self._version not in (None, version):
            raise InputError(f"{self.name}: it changed after it was first read; work on a copy of it")
        self._version = version

    def _chunks(self, file: IO[bytes], size: int | None, observer: Observer) -> Iterator[bytes]:
        done = 0
        try:
            while chunk := file.read(limits.BLOCK_BYTES):
                done += len(chunk)
                observer.progress(f"reading {Path(self.name).name}", done, size, f"{done / 1e6:,.0f} MB")
                self._keep(chunk)
                yield chunk
        except OSError as error:
            raise self._unreadable(error) from error

    def _keep(self, chunk: bytes) -> None:
        # Ignore a full disk here, because the copy may never be needed.
        copy, self._copy = self._copy, None
        if copy is not None:
            with suppress(OSError):
                copy.add(chunk)
                self._copy = copy

    def _unreadable(self, error: OSError) -> InputError:
        return InputError(f"{self.name}: cannot read it ({error.strerror or error}); check the path")


class InMemory(NamedTuple):
    """A DataFrame, a matrix or a graph that a Python caller gave in place of a file."""

    name: str
    value: Any


Source = Input | InMemory
