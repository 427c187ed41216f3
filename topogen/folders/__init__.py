"""An output folder that the user may also keep files in. Only what topogen wrote there is replaced or removed."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from algorithms.errors import InputError
from topogen.files import StrPath, atomic_path, check_side_file, is_input, is_stream, write_text


def file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


class OutputFolder:
    """A hidden record lists the name and the checksum of each file that one command wrote.

    A file is ours only while it has that checksum. So a file that the user has edited or replaced is theirs.
    ``recognise`` names our files in a folder that has no record, because version 0.1.0 kept none.
    """

    def __init__(self, path: StrPath, command: str, recognise: Callable[[Path], Iterable[str]]) -> None:
        if not os.fspath(path) or is_stream(path) or Path(path).is_file():
            raise InputError(
                f"{path}: this is not a folder, and '{command}' writes several files; give a folder"
            )
        # A path such as "missing/../out" can be written to, but not read.
        self.path = Path(
            os.path.realpath(path) if ".." in Path(path).parts and not Path(path).exists() else path
        )
        self._record = self.path / f".topogen-{command}"
        self._heading = f"# The files that 'topogen {command}' wrote here, and may replace.\n"
        self._is_tidy = False
        entries = self._read_record()
        check_side_file(self._record, is_ours=entries is not None)
        if entries is None:
            entries = [(name, file_digest(self.path / name)) for name in set(recognise(self.path))]
        self._digests: dict[str, set[str]] = {}
        for name, digest in entries:
            self._digests.setdefault(name, set()).add(digest)

    def check(self, names: Iterable[str]) -> None:
        """Raise InputError if one of these files cannot be written, or if a file of the user's has its name."""
        for name in names:
            check_side_file(self.path / name, is_ours=self.owns(name))

    def owns(self, name: str) -> bool:
        path = self.path / name
        with suppress(OSError):
            is_plain = name in self._digests and path.is_file() and not path.is_symlink()
            return is_plain and file_digest(path) in self._digests[name]
        return False

    @property
    def names(self) -> list[str]:
        """The files that we once wrote. Some may be gone, or the user's by now."""
        return list(self._digests)

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Yield a temporary path. That file becomes ``name`` if the block succeeds."""
        with atomic_path(self.path / name) as scratch:
            yield scratch
            self.check([name])  # The user may have put a file here while we worked.
            # The record comes first, and keeps the old checksum too. So the file is ours wherever we are killed.
            digest = file_digest(scratch)
            self._add_to_record(name, digest)
        self._digests[name] = {digest}

    def write(self, name: str, content: bytes) -> None:
        with self.writing(name) as scratch:
            scratch.write_bytes(content)

    def remove(self, name: str) -> None:
        """Remove a file if it is ours, and is not an input."""
        if self.owns(name) and not is_input(self.path / name):
            (self.path / name).unlink()
            del self._digests[name]

    def tidy(self) -> None:
        """Write the record again, without the checksums of files that were replaced or removed since."""
        entries = [(name, digest) for name, digests in self._digests.items() for digest in sorted(digests)]
        write_text(self._record, self._heading + "".join(f"{json.dumps(entry)}\n" for entry in entries))
        self._is_tidy = True

    def _add_to_record(self, name: str, digest: str) -> None:
        if not self._is_tidy:
            self.tidy()
        with self._record.open("a") as record:
            record.write(f"{json.dumps([name, digest])}\n")

    def _read_record(self) -> list[tuple[str, str]] | None:
        try:
            heading, *lines = self._record.read_text().splitlines(keepends=True)
        except (OSError, ValueError):
            return None
        entries = []
        for line in lines:
            with suppress(ValueError, TypeError):  # A killed command can leave half a line.
                name, digest = json.loads(line)
                if not Path(name).is_absolute() and ".." not in Path(name).parts:
                    entries.append((name, str(digest)))
        return entries if heading == self._heading else None
