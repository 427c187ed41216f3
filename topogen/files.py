"""Writes files safely. A file is written completely or left as it was, and an input is never written over."""

import os
import re
import shutil
import stat
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from algorithms.errors import InputError
from emulation.sandbox.sudo import give_to_user
from topogen.scratch import scratch_folder

StrPath = str | os.PathLike[str]

STANDARD_STREAM = "-"
_MOST_SYMLINKS = 40
_DESCRIPTOR_PATH = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")

_protected: ContextVar[tuple[StrPath, ...]] = ContextVar("protected", default=())


@contextmanager
def protecting(*inputs: object) -> Iterator[None]:
    """Inside this block, refuse every write to a file of these inputs. ``input_paths`` says what they may be."""
    token = _protected.set((*_protected.get(), *input_paths(inputs)))
    try:
        yield
    finally:
        _protected.reset(token)


def input_paths(values: Iterable[object]) -> Iterator[StrPath]:
    """The paths among these values, in their lists and dictionaries, and in their ``inputs``, as a Trace has.

    >>> list(input_paths(["a.csv", None, {"name": ["b.csv", 3]}]))
    ['a.csv', 'b.csv']
    """
    for value in values:
        if isinstance(value, str | os.PathLike):
            yield value
        elif isinstance(value, Mapping):
            yield from input_paths(value.values())
        elif isinstance(value, list | tuple | set):
            yield from input_paths(value)
        elif isinstance(inputs := getattr(value, "inputs", None), tuple):
            yield from input_paths(inputs)


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Yield a temporary path with the same suffix. That file replaces ``path`` if the block succeeds."""
    target = Path(path)
    with _explaining_failure(path):
        _check_target(path, ())
        if (descriptor := _descriptor(path)) is not None:
            # Opening /dev/stdout again would empty the file that it is redirected to, even after ``>>``.
            with tempfile.TemporaryDirectory() as folder:
                yield (scratch := Path(folder, f"output{target.suffix}"))
                _copy_to_descriptor(scratch, descriptor)
        elif is_stream(path):
            yield target
        else:
            target = Path(os.path.realpath(target))
            with scratch_folder(target.parent) as scratches:
                yield (scratch := scratches / f"partial{target.suffix}")
                give_to_user(scratch, replaces=target)
                scratch.replace(target)


def protect_too(path: StrPath) -> None:
    """Add a file that was found beside the inputs, until their protection ends."""
    if protected := _protected.get():
        _protected.set((*protected, path))


def write_together(
    writers: Mapping[Path, Callable[[Path], object]],
    opening: Callable[[Path], AbstractContextManager[Path]] = atomic_path,
) -> None:
    """Call each writer with a temporary path. No file is replaced until all of them have succeeded."""
    with ExitStack() as stack:
        # The last is finished first. A stream may still fail at that point.
        for path in sorted(writers, key=is_stream):
            writers[path](stack.enter_context(opening(path)))


def write_bytes(path: StrPath, content: bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: StrPath, text: str) -> None:
    write_bytes(path, text.encode())


def check_writable(path: StrPath, inputs: Iterable[object] = ()) -> None:
    """Check, before any long work, that a path can be written and is not one of the inputs."""
    with _explaining_failure(path):
        _check_target(path, inputs)
        if is_stream(path):
            return
        target = Path(os.path.realpath(path))
        with suppress(FileNotFoundError):
            target.stat()  # Fails for a name that is too long, and for a loop of links.
            if not os.access(target, os.W_OK):
                raise InputError(f"{path}: this file is read-only; choose another path")
        folder = next(parent for parent in target.parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()


def check_side_file(path: StrPath, inputs: Iterable[object] = (), *, is_ours: bool = False) -> None:
    """Like ``check_writable``, for a file that the user did not name. It may exist only if topogen wrote it."""
    check_writable(path, inputs)
    if _is_taken(path) and not is_ours:
        raise InputError(
            f"{path}: this file is in the way, and topogen did not write it as it is now; "
            "move it, or choose another path for the output"
        )


def output_file(path: StrPath, default_name: str, inputs: Iterable[object] = ()) -> Path:
    """Check an output path, and return the file to write. For ``folder/``, that is ``default_name`` in it."""
    if os.fspath(path).endswith(os.sep):
        file = Path(path, default_name)
        check_writable(file, inputs)
        if _is_taken(file):
            raise InputError(f"{file}: this file exists; to replace it, give its full name as the output")
        return file
    check_writable(path, inputs)
    # Path would shorten ./- to -, which is standard output.
    return Path(path) if is_stream(path) or str(Path(path)) != STANDARD_STREAM else Path(path).absolute()


def check_distinct(outputs: Iterable[StrPath]) -> None:
    """Check that no two outputs of one command are the same file."""
    seen = set()
    for path in outputs:
        if (real := _descriptor(path) or os.path.realpath(path)) in seen and real != os.devnull:
            raise InputError(f"{path}: two outputs would go to this one file; give each its own path")
        seen.add(real)


def is_stream(path: StrPath) -> bool:
    """Whether this is standard output, a device or a pipe. These are written to, and never replaced."""
    status = _status(path) or _status(os.path.realpath(path))
    is_special = status is not None and not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode))
    return is_special or _descriptor(path) is not None


def is_standard_output(path: StrPath) -> bool:
    """
    >>> [is_standard_output(path) for path in ("-", "/dev/stdout", "/dev/fd/1", "./-", "/dev/null")]
    [True, True, True, False, False]
    """
    return _descriptor(path) == 1


def shown_path(path: StrPath) -> str:
    return "standard output" if is_standard_output(path) else str(path)


def is_input(path: StrPath, inputs: Iterable[object] = ()) -> bool:
    """Whether this is a protected file or one of ``inputs``, by any spelling, link or redirection."""
    descriptor = _descriptor(path)
    written = _status(os.path.realpath(path) if descriptor is None else descriptor)
    if written is None or not stat.S_ISREG(written.st_mode):
        return False
    sources = (*_protected.get(), *input_paths(inputs))
    statuses = (_status(0 if os.fspath(source) == STANDARD_STREAM else source) for source in sources)
    return any(status and os.path.samestat(status, written) for status in statuses)


def _check_target(path: StrPath, inputs: Iterable[object]) -> None:
    if not os.fspath(path):
        raise InputError("the output path is empty; give the name of a file")
    is_folder = (
        os.fspath(path).rpartition(os.sep)[2] in ("", ".", "..") or Path(os.path.realpath(path)).is_dir()
    )
    if is_folder and _descriptor(path) is None:
        raise InputError(f"{path}: this is a folder; give the name of a file")
    if is_input(path, inputs):
        raise InputError(f"{path}: this file is an input too, and would be overwritten; choose another path")


def _is_taken(path: StrPath) -> bool:
    # We write to the real path. That of "missing/../file" exists, although the path itself does not.
    return os.path.lexists(path) or os.path.lexists(os.path.realpath(path))


def _status(file: StrPath | int) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        return os.stat(file)  # noqa: PTH116
    return None


def _descriptor(path: StrPath) -> int | None:
    """The number of the open file that a path such as ``-``, /dev/stdout or /dev/fd/3 stands for."""
    if os.fspath(path) == STANDARD_STREAM:
        return 1
    link = Path(path)
    for _ in range(_MOST_SYMLINKS):
        link = Path(os.path.realpath(link.parent), link.name)
        match = _DESCRIPTOR_PATH.fullmatch(str(link))
        if match and match["process"] in (None, str(os.getpid())):
            return int(match["number"])
        try:
            link = link.parent / link.readlink()
        except OSError:
            break
    return None


def _copy_to_descriptor(file: Path, descriptor: int) -> None:
    sys.stdout.flush()
    with file.open("rb") as source, open(descriptor, "wb", closefd=False) as stream:
        shutil.copyfileobj(source, stream)


@contextmanager
def _explaining_failure(path: StrPath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # The reader, such as ``head``, has seen enough. The command line ends quietly.
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{path}: cannot write it ({cause}); choose another path") from error
