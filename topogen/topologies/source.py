"""Where a topology comes from, so that errors and warnings can name the place."""

import json
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from algorithms.errors import InputError
from algorithms.observer import WARNING_PREFIX, Observer
from topogen.port_names import as_port
from topogen.text import splitting
from topogen.text.small_files import SmallFile

# A node or an edge of node-link data.
Row = Mapping[str, Any]
NodeLink = dict[str, Any]
# The key under which a text format records the line of an edge. No file uses it for an attribute.
LINE = "\0line"
ENDS = ("source", "target")
PORT_KEYS = ("source_port", "target_port")
# The key of node-link data that is true if, in this format, a name such as swp4 means port 4.
NAMES_ARE_NUMBERS = "\0names are numbers"

UNKNOWN_FORMAT = "unknown topology format"
SIMPLEST = "the simplest that works has the two switches of one cable on each line, as in 'leaf1 spine1'"
JSON_START = re.compile(r'\s*(\{\s*(["}]|$)|\[\s*[\[\]{])')


@dataclass(frozen=True)
class Source:
    name: str
    observer: Observer

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {problem}")

    def warn(self, problem: str) -> None:
        self.observer.note(f"{WARNING_PREFIX}{self.name}: {problem}")

    def note(self, text: str) -> None:
        self.observer.note(f"{self.name}: {text}")

    def unknown_format(self, reason: str, line: int | None = None) -> InputError:
        return self.error(f"{UNKNOWN_FORMAT}: {reason}; {SIMPLEST}", line)

    @contextmanager
    def parsing(self, kind: str) -> Iterator[None]:
        """For a library's parser, and for nested data: both raise many kinds of error if a file is damaged."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # NetworkX warns of parts that a topology does not need.
                yield
        except InputError:
            raise
        except Exception as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else " ".join(str(error).split())
            raise self.error(f"this is not valid {kind} ({cause}); correct it, or export it again") from error


@dataclass(frozen=True)
class TopologyFile(Source, SmallFile):
    @cached_property
    def opening(self) -> str:
        """The first lines, without comments and blank lines."""
        return "\n".join(line for _, line in self.lines[:20])

    def split(self, delimiter: str) -> list[splitting.Row]:
        try:
            return super().split(delimiter)
        except InputError as error:
            # A stray quote may as well show that the file is no table.
            raise InputError(
                f"{error}. If it is not a table, this is an {UNKNOWN_FORMAT}; {SIMPLEST}"
            ) from None

    @cached_property
    def json(self) -> Any:
        """The data of a JSON file, or None for any other file."""
        if not JSON_START.match(self.text):
            return None
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise self.error(
                f"the JSON is broken ({error}); correct it, or create the design again"
            ) from error


def describe_edge(edge: Row) -> str:
    line = f" on line {edge[LINE]}" if LINE in edge else ""
    return f"the link from {str(edge['source'])!r} to {str(edge['target'])!r}{line}"


def plugs_of(edge: Row) -> list[tuple[str, int | str | None]]:
    """The switch and the port at each end."""
    return [(str(edge[end]), as_port(edge.get(key))) for end, key in zip(ENDS, PORT_KEYS, strict=True)]


def and_more(count: int) -> str:
    """Follows the first of ``count`` things in a message."""
    return f" (and {count - 1:,} more)" if count > 1 else ""
