"""Writes files atomically: a file is either written completely or left as it was."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from algorithms.errors import InputError

StrPath = str | os.PathLike[str]


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path with the same suffix. That file replaces ``path`` if the block succeeds."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file() and not target.is_dir():
            # A device or a pipe, such as /dev/stdout, must be written to and never replaced.
            yield target
            return
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{path}: cannot write it ({cause}); choose another path") from error


def write_bytes(path: StrPath, content: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: StrPath, text: str) -> None:
    write_bytes(path, text.encode())


def check_writable(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Check, before any long work, that a path can be written and is not one of the inputs."""
    target = Path(path).absolute()
    if target.is_dir():
        raise InputError(f"{path}: this is a folder; give the name of a file")
    if target.exists() and not target.is_file():
        return
    if any(target.resolve() == Path(source).resolve() for source in inputs):
        raise InputError(f"{path}: this file is an input too, and would be overwritten; choose another path")
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write in {folder}; choose another path")
