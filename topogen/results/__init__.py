"""What the functions return. A result is a list of parts, and each part has its own JSON keys and rows of text.

The docstring of each ``as_json`` lists its keys. The manual's list of keys is made from those.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Protocol

from algorithms.formatting import Row, as_printed
from topogen.files import shown_path


class Part(Protocol):
    def as_json(self) -> dict[str, Any]: ...

    def rows(self) -> list[Row]: ...


def joined_json(parts: Iterable[Part | None]) -> dict[str, Any]:
    return as_printed({key: value for part in parts if part for key, value in part.as_json().items()})


def joined_rows(parts: Iterable[Part | None]) -> list[Row]:
    return [row for part in parts if part for row in part.rows()]


class WrittenFiles(list[Path]):
    """The paths that ``export`` wrote."""

    def as_json(self) -> dict[str, Any]:
        """From `export`.

        Keys:
            files: The files that were written.
        """
        return {"files": list(map(str, self))}

    def rows(self) -> list[Row]:
        return [("Wrote", ", ".join(map(shown_path, self)))] if self else []
