"""Where a topology comes from, so that errors and warnings can name the place."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from algorithms.errors import InputError
from algorithms.observer import WARNING_PREFIX, Observer

# A node or an edge of node-link data.
Row = Mapping[str, Any]
# The key under which a text format records the line of an edge. No file uses it for an attribute.
LINE = "\0line"


class Source(NamedTuple):
    name: str
    observer: Observer

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {problem}")

    def warn(self, problem: str) -> None:
        self.observer.note(f"{WARNING_PREFIX}{self.name}: {problem}")


def describe_edge(edge: Row) -> str:
    line = f" on line {edge[LINE]}" if LINE in edge else ""
    return f"the link from {str(edge['source'])!r} to {str(edge['target'])!r}{line}"
