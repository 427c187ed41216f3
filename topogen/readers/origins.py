"""Where a trace's bytes come from, and how to get the same bytes a second time."""

import os
import stat
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO

from algorithms.errors import InputError, MachineError
from algorithms.observer import SILENT, Observer
from topogen.files import StrPath
from topogen.readers import limits
from topogen.readers.streams import Stream

STANDARD_INPUT = "-"


class Recording:
    """A compressed copy of what came through a pipe, in a file that has no name and so cannot be left."""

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

    def __reduce__(self) -> tuple[Callable[..., "Recording"], tuple[list[bytes]]]:
        return Recording, (list(self._frames()),)


class Origin:
    """A file, a pipe or standard input. With ``record``, a pipe too can be opened again."""

    def __init__(self, path: StrPath, record: bool = False) -> None:
        self._path = None if path == STANDARD_INPUT else Path(path).absolute()
        self.name = "standard input" if self._path is None else os.fspath(path)
        self._record = record
        self._drained = False
        self._recording: Recording | None = None
        self._version: tuple[int, int] | None = None

    def stop_recording(self) -> None:
        self._record, self._recording = False, None

    @contextmanager
    def open(self, observer: Observer = SILENT) -> Iterator[Stream]:
        if self._drained:
            if self._recording is None:
                raise MachineError(
                    f"{self.name}: no copy was kept to read it again; save the trace as a file, "
                    "or set TMPDIR to a folder with room"
                )
            yield Stream(self.name, self._recording.chunks())
            return
        with self._open_file() as file:
            status = os.fstat(file.fileno()) if self._path else None
            if status and stat.S_ISREG(status.st_mode):
                self._check_unchanged(status)
                yield Stream(self.name, self._chunks(file, status.st_size, observer), file)
            else:
                self._drained = True
                self._recording = Recording() if self._record else None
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
        # A full disk must not fail this reading, since a second one may never be asked for.
        recording, self._recording = self._recording, None
        if recording is not None:
            with suppress(OSError):
                recording.add(chunk)
                self._recording = recording

    def _unreadable(self, error: OSError) -> InputError:
        return InputError(f"{self.name}: cannot read it ({error.strerror or error}); check the path")
