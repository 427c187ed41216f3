"""Finds, names and reads the traces of a sweep, each once."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from algorithms.errors import InputError
from algorithms.observer import Observer
from topogen.files import StrPath, input_paths
from topogen.trace import Trace
from topogen.traffic import Traffic, as_trace

Traces: TypeAlias = "StrPath | Iterable[StrPath] | Mapping[str, Traffic]"
Reader = Callable[[str], Trace]

_NO_TRACE = re.compile(r"\..*|(readme|licen[cs]e)(\..*)?|.*\.md", re.IGNORECASE)
_SUFFIXES = re.compile(r"(?<=.)(\.[a-z][a-z0-9]{0,6})?(\.(gz|bz2|xz|zst|zip))?$", re.IGNORECASE)


def read_instances(traces: Traces, read: Reader, results: Path, observer: Observer) -> dict[str, Trace]:
    """Return each trace by name. An unreadable file is skipped, unless the user named it directly."""
    found = {}
    if isinstance(traces, Mapping):
        for name, given in traces.items():
            traffic = read(os.fspath(given)) if isinstance(given, str | os.PathLike) else given
            found[str(name)] = as_trace(traffic, observer)
    else:
        files = _files(as_paths(traces), results)
        for name, (path, required) in zip(_names(list(files)), files.items(), strict=True):
            try:
                found[name] = read(str(path))
            except InputError as error:
                if required:
                    raise
                observer.note(f"warning: left out {error}")
    if not found:
        raise InputError("there is no trace to compare; give trace files, or a folder that holds some")
    return found


def trace_files(traces: Traces, results: Path) -> list[StrPath]:
    """Every file that ``read_instances`` reads, including those that it skips."""
    return list(input_paths([traces]) if isinstance(traces, Mapping) else _files(as_paths(traces), results))


def as_paths(traces: StrPath | Iterable[StrPath]) -> list[Path]:
    try:
        return [Path(path) for path in ([traces] if isinstance(traces, str | os.PathLike) else traces)]
    except TypeError:
        raise InputError("traffic that is not a file needs a name; give it as {'name': traffic}") from None


def _files(paths: Iterable[Path], results: Path) -> dict[Path, bool]:
    """Map each distinct file to whether the user named it directly."""
    spellings: dict[Path, Path] = {}
    required: dict[Path, bool] = {}
    for path in paths:
        if path.resolve() == results.resolve():
            raise InputError(f"{path}: the sweep would write its results over this; choose another folder")
        for file in _traces_in(path, results) if path.is_dir() else [path]:
            first = spellings.setdefault(file.resolve(), file)
            required[first] = required.get(first, False) or file == path
    return required


def _traces_in(folder: Path, results: Path) -> list[Path]:
    files = [
        file
        for file in sorted(folder.iterdir())
        if file.is_file() and not _NO_TRACE.fullmatch(file.name) and file.resolve() != results.resolve()
    ]
    if not files:
        raise InputError(f"{folder}: there is no trace directly in this folder; give one that holds some")
    return files


def _names(paths: list[Path]) -> list[str]:
    """Give each file a unique name: its name without suffixes, or else its full name, or else its path.

    >>> _names([Path("a.csv.gz"), Path("b.csv"), Path("b.pcap"), Path("x/c.csv"), Path("y/c.csv")])
    ['a', 'b.csv', 'b.pcap', 'x/c.csv', 'y/c.csv']
    """
    options = [(_SUFFIXES.sub("", path.name, count=1), path.name, path.as_posix()) for path in paths]
    uses = Counter(name for names in options for name in set(names))
    return [next((name for name in names if uses[name] == 1), names[-1]) for names in options]
