"""Keeps a bounded part of what the user's apps print."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

from controller.user_apps import is_own_file

LONGEST_LINE = 400
MOST_LINES = 200
MOST_TRACEBACKS = 5
TRACEBACK_LINES = 60
LARGEST_LOG = 4 << 20

_TRACEBACK_START = "Traceback (most recent call last):"
_FILE = re.compile(r'File "([^"\n]+)')
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")


class AppOutput:
    """The last lines, and the first different exceptions. The framework logs each one, and carries on."""

    def __init__(self) -> None:
        self._lines: deque[str] = deque(maxlen=MOST_LINES)
        self._tracebacks: dict[str, str] = {}
        self._calls: deque[str] | None = None

    def last_lines(self, count: int = MOST_LINES) -> list[str]:
        return list(self._lines)[-count:]

    def tracebacks(self) -> list[str]:
        return list(self._tracebacks.values())

    def read(self, stream: IO[bytes], log: Path, apps: Sequence[str]) -> None:
        """Read to the end, and copy to ``log``. A traceback is kept if it passes through the apps' own code."""
        with log.open("wb", buffering=0) as copy:
            size = 0
            for line in _short_lines(stream):
                self._lines.append(line)
                self._follow_traceback(line, apps)
                if size > LARGEST_LOG:
                    size = copy.truncate(copy.seek(0))
                size += copy.write(f"{line}\n".encode())

    def _follow_traceback(self, line: str, apps: Sequence[str]) -> None:
        if line.endswith(_TRACEBACK_START):
            self._calls = deque(maxlen=TRACEBACK_LINES)
        elif self._calls is not None and line.startswith((" ", "\t")):
            self._calls.append(line)
        elif self._calls is not None:
            calls = "\n".join(self._calls)
            self._calls = None
            is_own = any(is_own_file(apps, file) for file in _FILE.findall(calls))
            if is_own and len(self._tracebacks) < MOST_TRACEBACKS:
                self._tracebacks.setdefault(calls, f"{_TRACEBACK_START}\n{calls}\n{line}")


def _short_lines(stream: IO[bytes]) -> Iterator[str]:
    most_bytes = 4 * LONGEST_LINE + 1  # A character takes up to four bytes.
    while start := stream.readline(most_bytes):
        rest = start
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(1 << 16)
        yield shortened(start.decode(errors="replace").rstrip("\r\n"))


def shortened(line: str) -> str:
    r"""A line that is safe to print on a terminal.

    >>> shortened("\x1b[31mred\x1b[0m\a"), shortened("x" * 1000)[-10:]
    ('red?', 'xxxx [cut]')
    """
    plain = _CONTROL.sub("?", _COLOUR.sub("", line))
    return plain if len(plain) <= LONGEST_LINE else f"{plain[:LONGEST_LINE]} [cut]"
